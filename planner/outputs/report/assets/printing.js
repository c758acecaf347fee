"use strict";

// Paper gets the whole report, or a sheet: one list as it is filtered. The page is then put back.
// The browser lays out its pages too late to redraw, so a class gives the paper's width early.
let [folded, askedFor] = [[], null];

function printList(list) {
  askedFor = list;
  print();
}

// A crew's work comes with the rules of its circuits, in the years of that work.
function showSheet(list) {
  const rows = list.matching();
  list.showOnSheet(rows, filtersInWords());
  if (list !== lists.work || !lists.rules) return;
  const keyIn = (own, row) => `${own.value(row, "year")} ${row.id}`;
  const worked = new Set(rows.map((row) => keyIn(list, row)));
  const rules = lists.rules.rows.filter((row) => worked.has(keyIn(lists.rules, row)));
  if (rules.length) lists.rules.showOnSheet(rules, "The circuits of the work list above, in the years of their work.");
}

function setPrinting(isOn) {
  if (isOn === isPrinting()) return;
  const sheet = isOn && (askedFor ?? (isFiltered() && (lists.work?.matching().length ? lists.work : lists.circuits)));
  const isRecord = !sheet && !document.documentElement.classList.contains("is-sheet");
  askedFor = null;
  document.documentElement.classList.toggle("is-printing", isOn);
  document.documentElement.classList.toggle("is-sheet", Boolean(sheet));
  if (isOn) folded = [...document.querySelectorAll("details:not([open])")];
  for (const details of folded) details.open = isOn;
  for (const list of Object.values(lists)) {
    list.figure.classList.remove("is-on-sheet");
    if (!isOn) list.show();
    else if (isRecord) list.showInRecord();
  }
  if (sheet) showSheet(sheet);
  for (const plot of isRecord ? drawings.keys() : []) {
    drawnWidths.delete(plot);
    resizing.observe(plot);
    refresh(plot);
  }
  const tables = [...document.querySelectorAll(".scroller > table")];
  const fits = tables.map((table) => table.parentElement.clientWidth / table.offsetWidth);
  tables.forEach((table, i) => (table.style.zoom = isOn && fits[i] < 1 ? 0.97 * fits[i] : ""));
}

let scrolledTo = 0;
addEventListener("beforeprint", () => {
  if (!isPrinting()) scrolledTo = scrollY;
  setPrinting(true);
});
addEventListener("afterprint", () => {
  setPrinting(false);
  scrollTo(0, scrolledTo);
});
