// Sphinx's usual weights. Lessons come before other pages, and first the one named by the query.
var Scorer = {
  objNameMatch: 11,
  objPartialMatch: 6,
  objPrio: {},
  objPrioDefault: 0,
  title: 15,
  partialTitle: 7,
  term: 5,
  partialTerm: 2,
  score: ([page, title, anchor, , score]) => {
    if (!page.startsWith("notebooks/")) return score;
    const words = new URLSearchParams(location.search).get("q").toLowerCase().match(/\w+/g) ?? [];
    const names = (text) => !anchor && words.every((word) => text.toLowerCase().includes(word));
    return score + 3 + 100 * names(page) + 50 * names(title);
  },
};
