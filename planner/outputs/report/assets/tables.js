"use strict";

// The table of circuits: filters, search, sorting, a first page and a download.
const PAGE_ROWS = 20;

const csvCell = (value) => (typeof value === "string" ? `"${value.replaceAll('"', '""')}"` : (value ?? ""));

function save(name, records) {
  // The mark at the start tells a spreadsheet that the text is UTF-8.
  const text = `\ufeff${records.map((record) => `${record.map(csvCell).join(",")}\r\n`).join("")}`;
  const href = URL.createObjectURL(new Blob([text], { type: "text/csv" }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
}

function enliven(figure) {
  const [body, search, count, more, download] = ["tbody", "input", "output", ".more", ".download"].map((part) => figure.querySelector(part));
  const file = storedIn(figure);
  const inFirstOrder = [...body.rows].map((row, i) => ({
    row,
    id: row.dataset.id,
    record: file.rows[i],
    text: [...row.querySelectorAll(".name")].map((cell) => cell.textContent).join("\n").toLowerCase(),
  }));
  const rows = [...inFirstOrder];
  let [limit, found] = [PAGE_ROWS, rows];

  function show() {
    const words = search.value.toLowerCase().split(/\s+/);
    found = isPrinting() ? inFirstOrder : rows.filter(({ id, text }) => passes(id) && words.every((word) => text.includes(word)));
    const shown = isPrinting() ? found : found.slice(0, limit);
    body.replaceChildren();
    for (const { row } of shown) body.append(row);
    const kind = search.value.trim() || isFiltered() ? "matching circuits" : "circuits";
    count.value = found.length ? `Showing ${shown.length.toLocaleString("en")} of ${found.length.toLocaleString("en")} ${kind}.` : "No circuit matches.";
    more.hidden = shown.length === found.length;
    download.disabled = !found.length;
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
  filtering.addEventListener("change", show);
  more.addEventListener("click", () => {
    limit = Infinity;
    show();
    // The button has gone, and Tab goes on from the first row that it added.
    const added = body.rows[PAGE_ROWS];
    (added.querySelector("a") ?? Object.assign(added, { tabIndex: -1 })).focus();
  });
  download.addEventListener("click", () => save("circuits.csv", [file.header, ...found.map(({ record }) => record)]));
  for (const header of figure.querySelectorAll("th")) header.addEventListener("click", () => sortBy(header));
  body.addEventListener("click", (event) => {
    if (!event.target.matches("a")) return;
    event.preventDefault();
    (event.target.hash === "#feeder" ? feederPicture : firstMap).locate(event.target.closest("tr").dataset.id);
  });
  show();
  figure.classList.add("is-paged");
}

document.querySelectorAll("figure.circuits").forEach(enliven);
