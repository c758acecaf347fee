"use strict";

// The lists of work, rules and circuits. The screen, the download and the paper take the same rows.
const PAGE_ROWS = 20;
const MOST_RECORD_ROWS = 500;
const LONGEST_UNBROKEN = 24;

const csvCell = (value) => (typeof value === "string" ? `"${value.replaceAll('"', '""')}"` : (value ?? ""));
const howMany = (count, noun) => `${fixed(count)} ${noun}${count === 1 ? "" : "s"}`;
const made = (tag, properties) => Object.assign(document.createElement(tag), properties);

function save(name, records) {
  // The mark at the start tells a spreadsheet that the text is UTF-8.
  const text = `\ufeff${records.map((record) => `${record.map(csvCell).join(",")}\r\n`).join("")}`;
  made("a", { href: URL.createObjectURL(new Blob([text], { type: "text/csv" })), download: name }).click();
}

class List {
  constructor(figure) {
    const [table, count, more, note] = ["table", ".paging output", ".more", ".chosen"].map((part) => figure.querySelector(part));
    const { answers, ...stored } = storedIn(figure);
    Object.assign(this, stored, { figure, table, count, more, note, headers: [...table.tHead.rows[0].cells], limit: PAGE_ROWS });
    this.rows = this.columns.circuit_id.at.map((_, place) => {
      const [id, name] = ["circuit_id", "circuit"].map((column) => this.text({ place }, column));
      const own = Object.entries(answers).map(([filter, { values, at }]) => [filter, values[at[place]]]);
      return { place, id, name: `${id}\n${name}`.toLowerCase(), answers: Object.fromEntries(own) };
    });
    this.sorted = [...this.rows];
    filtering.addEventListener("change", () => this.show());
    more.addEventListener("click", () => this.showAll());
    figure.querySelector(".download").addEventListener("click", () => this.save());
    figure.querySelector(".print").addEventListener("click", () => printList(this));
    for (const header of this.headers) header.addEventListener("click", () => this.sortBy(header));
    table.tBodies[0].addEventListener("click", (event) => event.target.matches("a") && follow(event));
    this.show();
  }

  value({ place }, name) {
    return this.columns[name].values[this.columns[name].at[place]];
  }

  text({ place }, name) {
    return this.columns[name].texts[this.columns[name].at[place]];
  }

  matching() {
    return this.sorted.filter(passes);
  }

  // Null where no row has a value, since work without a price is not free.
  sum(rows, name) {
    const values = rows.map((row) => this.value(row, name)).filter((value) => value !== null);
    return values.length ? Number(values.reduce((a, b) => a + b).toFixed(6)) : null;
  }

  total(rows, name) {
    if (this.counts.includes(name)) {
      return howMany(new Set(rows.filter((row) => this.value(row, name) !== null).map(({ id }) => id)).size, "circuit");
    }
    if (!Object.hasOwn(this.sums, name)) return "";
    const sum = this.sum(rows, name);
    return sum === null ? "–" : `${name.endsWith("_usd") ? "$" : ""}${fixed(sum, this.sums[name])}`;
  }

  cell(row, name, column) {
    const textContent = this.text(row, name);
    const cell = made("td", { className: this.headers[column].className });
    cell.classList.toggle("prose", column > 0 && textContent.length > LONGEST_UNBROKEN);
    if (/\S{46}/.test(textContent)) cell.classList.add("long");
    const href = (!column && firstMap?.has(row.id) && "#map") || (name === "segments" && this.value(row, name) && "#feeder");
    const ariaLabel = href === "#feeder" ? `Draw the tree of ${textContent} segments` : null;
    cell.append(href ? made("a", { href, textContent, ariaLabel }) : textContent);
    return cell;
  }

  // The total is of all the rows, however few are drawn.
  show(rows = this.matching(), limit = this.limit) {
    const [[body], foot] = [this.table.tBodies, this.table.tFoot];
    body.replaceChildren();
    for (const row of rows.slice(0, limit)) {
      const line = body.appendChild(made("tr"));
      line.dataset.id = row.id;
      line.append(...this.shown.map((name, column) => this.cell(row, name, column)));
    }
    const totals = this.shown.map((name, column) => (column ? this.total(rows, name) : `Total, ${howMany(rows.length, "row")}`));
    foot.rows[0].replaceChildren(...totals.map((textContent, column) => made("td", { textContent, className: this.headers[column].className })));
    foot.hidden = !rows.length || !totals.slice(1).some(Boolean);
    const kind = `${isFiltered() ? "matching " : ""}${this.name === "circuits" ? "circuit" : "row"}`;
    this.count.value = rows.length ? `Showing ${fixed(body.rows.length)} of ${howMany(rows.length, kind)}.` : "Nothing matches.";
    this.more.hidden = limit >= rows.length;
    for (const button of this.figure.querySelectorAll(".download, .print")) button.disabled = !rows.length;
  }

  showAll() {
    this.limit = Infinity;
    this.show();
    // The button has gone, and Tab goes on from the first row that it added.
    const added = this.table.tBodies[0].rows[PAGE_ROWS];
    (added.querySelector("a") ?? Object.assign(added, { tabIndex: -1 })).focus();
  }

  // In the whole report, every year's rule for every device would bury the rest.
  showInRecord() {
    const isWhole = this.name !== "rules" || this.rows.length <= MOST_RECORD_ROWS;
    this.show(this.rows, isWhole ? Infinity : 0);
    this.note.textContent = isWhole ? "" : "Only the total stands here. On screen, the list has a button that prints every row.";
  }

  showOnSheet(rows, words) {
    this.show(rows, Infinity);
    this.note.textContent = words;
    this.figure.classList.add("is-on-sheet");
  }

  save() {
    const rows = this.matching();
    const records = rows.map((row) => this.download.map((name) => this.value(row, name)));
    const total = this.download.map((name, column) => (Object.hasOwn(this.sums, name) ? this.sum(rows, name) : column ? null : "Total"));
    save(`${this.name}.csv`, [this.download, ...records, ...(Object.keys(this.sums).length ? [total] : [])]);
  }

  sortBy(header) {
    const [name, isFigure] = [this.shown[header.cellIndex], header.classList.contains("figure")];
    const isFalling = header.ariaSort ? header.ariaSort === "ascending" : isFigure;
    for (const other of this.headers) other.ariaSort = null;
    header.ariaSort = isFalling ? "descending" : "ascending";
    const words = new Intl.Collator("en", { numeric: true });
    const order = (a, b) => (isFigure ? this.value(a, name) - this.value(b, name) : words.compare(this.text(a, name), this.text(b, name)));
    this.sorted.sort((a, b) => (isFalling ? -1 : 1) * order(a, b));
    this.show();
  }
}

// Each link that is followed is a step of the browser's history, so that Back returns to its row.
function follow(event) {
  const link = event.target;
  event.preventDefault();
  history.replaceState("list", "");
  history.pushState(null, "", link.hash);
  // The browser restores an offset, but the page above may since have changed its length.
  const { top } = link.getBoundingClientRect();
  const putBack = () => {
    if (!link.isConnected) return;
    scrollBy(0, link.getBoundingClientRect().top - top);
    link.focus({ preventScroll: true });
  };
  onpopstate = ({ state }) => state === "list" && setTimeout(putBack);
  (link.hash === "#feeder" ? feederPicture : firstMap).locate(link.closest("tr").dataset.id);
}

const lists = Object.fromEntries([...document.querySelectorAll("figure.listing")].map((figure) => new List(figure)).map((list) => [list.name, list]));
filtering.addEventListener("change", () => firstMap?.filter(lists.circuits.matching().map(({ id }) => id)));
