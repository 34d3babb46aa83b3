// Saves each change to marks.csv, and leaves the page only once that has succeeded.
const find = (id) => document.getElementById(id);
const [form, points, comment, state] = ["form", "points", "comment", "state"].map(find);
const boxes = [...form.querySelectorAll("input[type=checkbox]")];
const earlier = [...form.querySelectorAll(".reuse")];
history.replaceState(null, "", find("student").value); // takes the token out of the address

let unsaved = {}; // only what changed is sent, so that a spreadsheet's other edits stand
let saving = Promise.resolve(true);
let sending = false;
let timer;

function say(text, failed = false) {
  state.textContent = text;
  state.className = failed ? "flag" : "quiet";
}

async function send() {
  const fields = unsaved;
  if (!Object.keys(fields).length) return true;
  unsaved = {};
  sending = true;
  const { question, student, answer, xsrf } = form.dataset;
  try {
    const response = await fetch("/save", {
      method: "POST",
      keepalive: true,
      headers: { "X-XSRFToken": xsrf },
      body: JSON.stringify({ question, student, answer, ...fields }),
    });
    const reply = await response.text();
    if (!response.ok) throw new Error(reply);
    find("total").textContent = reply;
    say("Saved");
    return true;
  } catch (error) {
    unsaved = { ...fields, ...unsaved };
    const cause = error instanceof TypeError ? "is orbitlab mark still running?" : error.message;
    say(`Not saved: ${cause}`, true);
    return false;
  } finally {
    sending = false;
  }
}

function save() {
  clearTimeout(timer);
  return (saving = saving.then(send));
}

function change(fields, pause = 0) {
  Object.assign(unsaved, fields);
  say("Saving");
  clearTimeout(timer);
  timer = setTimeout(save, pause);
}

async function go(address) {
  if (await save()) location.href = address;
}

function tick(wanted) {
  if (!boxes.length) return;
  boxes.forEach((box, k) => (box.checked = wanted(box, k)));
  const sum = boxes.reduce((total, box) => total + box.checked * box.dataset.points, 0);
  points.value = Number(sum.toFixed(6));
  change({ points: points.value, ticked: boxes.flatMap((box, k) => (box.checked ? [k] : [])) });
}

function reuse(button) {
  if (!button || comment.value.includes(button.value)) return;
  comment.value = [comment.value.trim(), button.value].filter(Boolean).join("\n\n");
  change({ comment: comment.value });
}

function turn(step) {
  const tabs = [...document.querySelectorAll("nav[aria-label=Questions] a")];
  go(tabs.at((tabs.findIndex((tab) => tab.ariaCurrent) + step) % tabs.length).href);
}

for (const box of boxes) box.addEventListener("change", () => tick((each) => each.checked));
for (const button of earlier) button.addEventListener("click", () => reuse(button));
// What the mouse has clicked gives up the focus, so that Enter goes on.
addEventListener("click", (event) => {
  if (event.detail) event.target.closest("a, button, summary")?.blur();
});
points?.addEventListener("input", () => {
  boxes.forEach((box) => (box.checked = false));
  change({ points: points.value, ticked: [] }, 500);
});
comment.addEventListener("input", () => change({ comment: comment.value }, 500));
find("confirm")?.addEventListener("click", (event) => {
  change({ points: points.value });
  event.target.parentElement.remove();
});
find("student").addEventListener("change", (event) => go(event.target.value));
for (const link of document.querySelectorAll("header a, #onward")) {
  link.addEventListener("click", (event) => {
    event.preventDefault();
    go(link.href);
  });
}
// The question and the model answer stay as open or shut as they were left.
for (const details of ["prompt", "model"].map(find).filter(Boolean)) {
  const name = `${details.id} ${form.dataset.question}`;
  details.open = JSON.parse(sessionStorage.getItem(name)) ?? details.open;
  details.addEventListener("toggle", () => sessionStorage.setItem(name, details.open));
}
addEventListener("beforeunload", (event) => {
  if (sending || Object.keys(unsaved).length) event.preventDefault();
  save();
});
addEventListener("pageshow", (event) => event.persisted && location.reload());

const keys = {
  f: () => tick(() => true),
  p: () => (points?.focus(), points?.select()),
  c: () => comment.focus(),
  r: () => find("files").querySelector("a")?.click(),
  h: () => go(find("names").href),
  ",": () => turn(-1),
  ".": () => turn(1),
  ArrowLeft: () => go(find("previous").href),
  ArrowRight: () => go(find("next").href),
};

function actionOf(event) {
  const { key, target } = event;
  const control = event.ctrlKey || event.metaKey;
  if (key === "Escape") return () => target.blur();
  if (key === "Enter" && (control || !target.matches("textarea, a, button, summary, select")))
    return () => go(find("onward").href);
  if (control || event.altKey || target.matches("textarea, select, #points")) return null;
  const digit = Number(/^(?:Digit|Numpad)(\d)$/.exec(event.code)?.[1] ?? NaN);
  if (digit && event.shiftKey) return () => reuse(earlier[digit - 1]);
  if (digit === 0) return () => tick(() => false);
  if (digit <= boxes.length) return () => tick((box, k) => box.checked !== (k === digit - 1));
  return keys[key];
}

addEventListener("keydown", (event) => {
  const action = event.repeat ? null : actionOf(event);
  if (!action) return;
  event.preventDefault();
  action();
});
