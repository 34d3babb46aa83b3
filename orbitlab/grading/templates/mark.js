// Saves each change to marks.csv, and leaves the page only once that has succeeded.
const find = (id) => document.getElementById(id);
const [form, points, comment, state] = ["form", "points", "comment", "state"].map(find);
const refusal = find("refusal");
const boxes = [...form.querySelectorAll("input[type=checkbox]")];
const earlier = [...form.querySelectorAll(".reuse")];
history.replaceState(null, "", find("student").value); // takes the token out of the address

let unsaved = {}; // only what changed is sent, so that a spreadsheet's other edits stand
let saving = Promise.resolve(true);
let sending = false;
let timer;
let pointsTyped = false; // they are saved when they are finished: "-10%" passes through "-10"
const STALE = 412;

function say(text, failed = false) {
  state.textContent = text;
  state.className = failed ? "flag" : "quiet";
}

function post(address, fields) {
  const headers = { "X-XSRFToken": form.dataset.xsrf };
  return fetch(address, { method: "POST", keepalive: true, headers, body: JSON.stringify(fields) });
}

function sayFailure(what, error) {
  const cause = error instanceof TypeError ? "is orbitlab mark still running?" : error.message;
  say(`${what}: ${cause}`, true);
}

// The notice takes the keyboard, so that the rest of what was being typed cannot change anything.
function refuse(cause) {
  say(`Not saved: ${cause}`, true);
  refusal.hidden = false;
  refusal.focus();
}

// Somebody else has changed this entry. Theirs is shown, and what was typed here stays in view.
function showNewer(newer) {
  const typed = [points?.value, comment.value].filter(Boolean).join(", ");
  unsaved = {};
  pointsTyped = false;
  find("typed").textContent = typed || "empty";
  if (newer.work !== form.dataset.work) {
    refuse("another notebook counts now. Reload the page to see it.");
    return;
  }
  if (points) points.value = newer.points;
  comment.value = newer.comment;
  boxes.forEach((box, k) => (box.checked = newer.ticked.includes(k)));
  form.dataset.revision = newer.revision;
  refuse("this entry was changed elsewhere. The form now shows the newer one.");
}

async function send() {
  const fields = unsaved;
  if (!Object.keys(fields).length) return true;
  unsaved = {};
  sending = true;
  const { question, student, revision } = form.dataset;
  try {
    const response = await post("/save", { question, student, revision, ...fields });
    if (!response.ok && response.status !== STALE) throw new Error(await response.text());
    const entry = await response.json();
    find("total").textContent = entry.total;
    if (response.status === STALE) {
      showNewer(entry);
      return false;
    }
    form.dataset.revision = entry.revision;
    say("Saved");
    return true;
  } catch (error) {
    unsaved = { ...fields, ...unsaved };
    sayFailure("Not saved", error);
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

function finishPoints() {
  if (pointsTyped) change({ points: points.value, ticked: [] });
  pointsTyped = false;
}

async function go(address) {
  finishPoints();
  if ((await save()) && document.activeElement !== refusal) location.href = address;
}

function keep() {
  if (!find("confirm")) return;
  change({ points: points.value });
  find("confirm").parentElement.remove();
}

function editComment() {
  comment.focus();
  comment.setSelectionRange(comment.value.length, comment.value.length);
}

async function assign(file, student) {
  finishPoints();
  if (!(await save())) return;
  say("Assigning");
  try {
    const response = await post("/assign", { file, student });
    if (!response.ok) throw new Error(await response.text());
    location.reload();
  } catch (error) {
    sayFailure("Not assigned", error);
  }
}

function tick(wanted) {
  if (!boxes.length) return;
  boxes.forEach((box, k) => (box.checked = wanted(box, k)));
  const sum = boxes.reduce((total, box) => total + box.checked * box.dataset.points, 0);
  pointsTyped = false;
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
  pointsTyped = true;
  say("Press Enter to save");
});
points?.addEventListener("blur", finishPoints);
comment.addEventListener("input", () => change({ comment: comment.value }, 500));
find("confirm")?.addEventListener("click", keep);
for (const button of document.querySelectorAll(".assign")) {
  button.addEventListener("click", () => {
    if (find("owner").value.trim()) assign(button.value, find("owner").value);
    else say("Not assigned: give the student's id", true);
  });
}
for (const button of document.querySelectorAll(".aside"))
  button.addEventListener("click", () => assign(button.value, ""));
find("owner")?.addEventListener("focus", (event) => {
  const students = [...find("student").options];
  find("owners").replaceChildren(...students.map((each) => new Option(each.text, each.dataset.id)));
  event.target.select();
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
  finishPoints();
  if (sending || Object.keys(unsaved).length) event.preventDefault();
  save();
});
addEventListener("pageshow", (event) => event.persisted && location.reload());

const keys = {
  f: () => tick(() => true),
  p: () => (points?.focus(), points?.select()),
  c: editComment,
  k: keep,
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
  if (target.matches("#owner, #refusal")) return null;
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
