// Sorting, the search box, and opening every fold. The report reads without any of them.
// Text only ever moves as nodes or as textContent, so a name can never become markup.
"use strict";
const language = document.documentElement.lang;
const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const element = (tag, properties) => Object.assign(document.createElement(tag), properties);

const collator = new Intl.Collator(language, { numeric: true, sensitivity: "base" });
const decimalSign = (0.5).toLocaleString(language)[1];

// A number, or the first in a text such as an interval. Null sorts last either way.
function sortKey(cell, numeric) {
  const text = cell.textContent;
  if (!numeric) return text === "–" ? null : text;
  const [digits] = text.match(/−?\d[\d.,]*(e[-+]\d+)?/) ?? [];
  if (!digits) return null;
  return Number(digits.replace(/[.,]/g, sign => (sign === decimalSign ? "." : "")).replace("−", "-"));
}

function sortBy(head) {
  const numeric = head.classList.contains("n"), body = head.closest("table").tBodies[0];
  const now = head.getAttribute("aria-sort"), rising = now ? now === "descending" : !numeric;
  const compare = numeric ? (a, b) => a - b : collator.compare;
  const rows = [...body.rows].map(row => [sortKey(row.cells[head.cellIndex], numeric), row]);
  rows.sort(([a], [b]) =>
    a === null || b === null ? (a === null) - (b === null) : (rising ? 1 : -1) * compare(a, b));
  body.append(...rows.map(([, row]) => row));
  for (const other of head.parentNode.cells) other.removeAttribute("aria-sort");
  head.setAttribute("aria-sort", rising ? "ascending" : "descending");
}

for (const head of all("th")) {
  const button = element("button", { type: "button" });
  button.append(...head.childNodes);
  head.append(button);
}
addEventListener("click", ({ target }) => target.closest("th") && sortBy(target.closest("th")));

const MOST_FOUND = 12; // rows of each instance
const plain = text => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
const wordsOf = text => plain(text).match(/[\p{L}\p{N}]+/gu) ?? [];
const players = all("[data-find]").map(row => ({ row, words: wordsOf(row.dataset.find) }));
const found = document.getElementById("found");

function matching(query) {
  const wanted = wordsOf(query);
  // A number is an id, which 1 must not find in 211.
  const has = ({ words }, word) => (/^\d+$/.test(word) ? words.includes(word) : words.join(" ").includes(word));
  const whole = players.filter(player => wanted.length && wanted.every(word => has(player, word)));
  // Decks abbreviate, so "Água Vermelha" has to find A. VERMELHA.
  const partly = ({ words }) => wanted.some(word => word.length > 3 && words.includes(word));
  return whole.length ? whole : players.filter(partly);
}

document.getElementById("find").addEventListener("input", ({ target }) => {
  const rows = matching(target.value).map(({ row }) => row);
  found.replaceChildren();
  for (const table of new Set(rows.map(row => row.closest("table")))) {
    const own = rows.filter(row => table.contains(row)), copy = table.cloneNode(false);
    copy.append(table.tHead.cloneNode(true));
    copy.createTBody().append(...own.slice(0, MOST_FOUND).map(row => row.cloneNode(true)));
    found.append(element("p", { className: "caption", textContent: table.getAttribute("aria-label") }));
    found.appendChild(element("div", { className: "scroll" })).append(copy);
    if (own.length > MOST_FOUND) found.append(element("p", { className: "note", textContent: found.dataset.more }));
    found.append(...all(".note", table.closest(".table")).map(note => note.cloneNode(true)));
  }
  if (!rows.length && target.value.trim()) found.append(element("p", { textContent: found.dataset.none }));
});

document.getElementById("open-all").addEventListener("click", ({ target }) => {
  const open = target.getAttribute("aria-pressed") !== "true";
  target.setAttribute("aria-pressed", open);
  for (const fold of all("details")) fold.open = open;
});
// A link in the contents opens the instance that it names.
for (const link of all("nav .instance a")) {
  const fold = document.getElementById(link.getAttribute("href").slice(1));
  link.addEventListener("click", () => (fold.open = true));
}
document.querySelector(".tools").hidden = false;
