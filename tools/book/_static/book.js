// A tap enlarges a figure, and another puts it away. On a phone it can be panned meanwhile.
function enlarge(picture) {
  const dialog = document.body.appendChild(document.createElement("dialog"));
  const copy = dialog.appendChild(picture.cloneNode());
  const fits = Math.min(innerWidth / picture.naturalWidth, innerHeight / picture.naturalHeight);
  copy.style.width = `${picture.naturalWidth * Math.max(1, 0.96 * fits)}px`;
  dialog.className = "enlarged";
  dialog.onclick = () => dialog.close();
  dialog.onclose = () => dialog.remove();
  dialog.showModal();
}

document.addEventListener("click", (event) => {
  if (event.target.matches("article img")) enlarge(event.target);
});

// A search result quotes its page's prose, without the TeX of formulas and code.
document.addEventListener("DOMContentLoaded", () => {
  if (typeof Search === "undefined") return;
  const toText = Search.htmlToText;
  Search.htmlToText = (html, anchor) => {
    const page = new DOMParser().parseFromString(html, "text/html");
    page.querySelectorAll(".math, .cell").forEach((each) => each.replaceWith("…"));
    return toText(page.documentElement.outerHTML, anchor);
  };
});
