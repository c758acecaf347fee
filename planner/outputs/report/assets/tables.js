"use strict";

// The table of circuits: search, sorting, and a first page.
const PAGE_ROWS = 20;

function enliven(figure) {
  const [body, search, count, more] = ["tbody", "input", "output", ".paging button"].map((part) => figure.querySelector(part));
  const rows = [...body.rows].map((row) => ({ row, text: [...row.cells].map((cell) => cell.textContent).join("\n").toLowerCase() }));
  let limit = PAGE_ROWS;

  function show() {
    const words = search.value.toLowerCase().split(/\s+/);
    const found = rows.filter(({ text }) => words.every((word) => text.includes(word)));
    const shown = found.slice(0, limit);
    body.replaceChildren(...shown.map(({ row }) => row));
    const kind = search.value.trim() ? "matching circuits" : "circuits";
    count.value = found.length ? `Showing ${shown.length.toLocaleString("en")} of ${found.length.toLocaleString("en")} ${kind}.` : "No circuit matches.";
    more.hidden = shown.length === found.length;
  }

  function sortBy(header) {
    const isFigure = header.classList.contains("figure");
    const isFalling = header.ariaSort ? header.ariaSort === "ascending" : isFigure;
    for (const other of header.parentElement.cells) other.ariaSort = null;
    header.ariaSort = isFalling ? "descending" : "ascending";
    const words = new Intl.Collator("en", { numeric: true });
    const order = (a, b) => (isFigure ? a.dataset.value - b.dataset.value : words.compare(a.textContent, b.textContent));
    rows.sort((a, b) => (isFalling ? -1 : 1) * order(a.row.cells[header.cellIndex], b.row.cells[header.cellIndex]));
    show();
  }

  search.addEventListener("input", show);
  more.addEventListener("click", () => {
    limit = Infinity;
    show();
  });
  for (const header of figure.querySelectorAll("th")) header.addEventListener("click", () => sortBy(header));
  body.addEventListener("click", ({ target }) => target.matches("a") && firstMap.locate(target.textContent));
  show();
  figure.classList.add("is-paged");
}

document.querySelectorAll("figure.circuits").forEach(enliven);
