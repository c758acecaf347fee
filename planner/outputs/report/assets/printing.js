"use strict";

// Paper gets the whole record, however the page was left, and the page is then put back.
// The browser lays out its pages too late to redraw, so a class gives the paper's width early.
let folded = [];

function setPrinting(isOn) {
  if (isOn === isPrinting()) return;
  document.documentElement.classList.toggle("is-printing", isOn);
  if (isOn) folded = [...document.querySelectorAll("details:not([open])")];
  for (const details of folded) details.open = isOn;
  filtering.dispatchEvent(new Event("change"));
  for (const plot of drawings.keys()) {
    drawnWidths.delete(plot);
    resizing.observe(plot);
    refresh(plot);
  }
  const tables = [...document.querySelectorAll(".scroller > table")];
  const fits = tables.map((table) => table.parentElement.clientWidth / table.offsetWidth);
  tables.forEach((table, i) => (table.style.zoom = isOn && fits[i] < 1 ? 0.97 * fits[i] : ""));
}

addEventListener("beforeprint", () => setPrinting(true));
addEventListener("afterprint", () => setPrinting(false));
