"use strict";

// The picture of a feeder and its two tables. Only the chosen circuit is ever in the document.
const DEVICE_SHAPES = { breaker: "M-6-6h12v12h-12z", recloser: `M0 0${ring(6.5)}`, switch: "M-7.5 0 0-7.5 7.5 0 0 7.5z" };
const DEVICE_STEPS = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 };
const SET_BACK_PX = 15;

const fixed = (value, decimals = 0) => value.toLocaleString("en", { minimumFractionDigits: decimals, maximumFractionDigits: decimals });
const titled = (word) => word[0].toUpperCase() + word.slice(1);
const rowsOf = (columns) => (columns?.at ?? []).map((_, i) => Object.fromEntries(Object.entries(columns).map(([name, values]) => [name, values[i]])));

function addShape(parent, tag, attributes, text = "") {
  const shape = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) shape.setAttribute(name, value);
  shape.textContent = text;
  return parent.appendChild(shape);
}

async function unpackedTrees(text) {
  const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  const lines = await new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).text();
  // Each line opens with its circuit's id, and is parsed only when it is chosen.
  return new Map(lines.trim().split("\n").map((line) => [JSON.parse(line.match(/:("(?:[^"\\]|\\.)*")/)[1]), line]));
}

// The segments as they stand in that year.
function segmentsIn(tree, year) {
  const { segment_id: ids, back, hftd_tier: tiers, device } = tree.segments;
  const segments = ids.map((id, i) => ({ id, tier: tiers[i], device: device[i], work: [], rule: {} }));
  segments.forEach((segment, i) => (segment.parent = back[i] ? segments[i - back[i]] : null));
  for (const row of rowsOf(tree.below)) segments[row.at].below = row;
  for (const row of rowsOf(tree.rules)) if (row.year === year) segments[row.at].rule = row;
  for (const row of rowsOf(tree.actions).filter((each) => each.year <= year)) {
    if (Object.hasOwn(DEVICE_SHAPES, row.measure)) Object.assign(segments[row.at], { device: row.measure, added: row.year });
    else segments[row.at].work.push(row);
  }
  return inReadingOrder(segments);
}

function deviceInWords({ id, device, added, below, rule }) {
  const arms = rule.arm && (rule.arm === "season" ? " Armed by the season." : ` Armed from a danger of ${rule.arm}.`);
  return (
    `${titled(device)} on ${id}${added ? `, new in ${added}` : ""}. When it opens, ${fixed(below.customers)} ${below.customers === 1 ? "customer goes" : "customers go"} dark, ` +
    `with ${fixed(100 * below.risk_share, 1)}% of the circuit’s risk.${arms ?? ""}${rule.off ? ` Shut off from a danger of ${rule.off}.` : ""}`
  );
}

function fillTable(table, records) {
  const headers = [...table.tHead.rows[0].cells];
  const details = Object.assign(table.closest("details"), { hidden: !records.length });
  details.querySelector("summary span").textContent = fixed(records.length);
  table.tBodies[0].replaceChildren();
  return records.map((record) => {
    const row = table.tBodies[0].appendChild(document.createElement("tr"));
    row.append(...record.map((text, i) => Object.assign(document.createElement("td"), { textContent: text ?? "–", className: headers[i].className })));
    return row;
  });
}

class FeederPicture {
  constructor(figure) {
    const [circuit, year] = figure.querySelectorAll("select");
    const [frame, svg, readout] = [".schematic", ".schematic svg", ".readout"].map((part) => figure.querySelector(part));
    Object.assign(this, { figure, circuit, year, frame, svg, readout, tables: figure.querySelectorAll("table") });
    for (const select of [circuit, year]) select.addEventListener("change", () => this.draw());
    for (const key of figure.querySelectorAll("[data-shape]")) key.setAttribute("d", DEVICE_SHAPES[key.dataset.shape]);
    svg.addEventListener("keydown", (event) => {
      if (!DEVICE_STEPS[event.key]) return;
      event.preventDefault();
      this.devices[this.devices.findIndex(({ mark }) => mark === event.target) + DEVICE_STEPS[event.key]]?.mark.focus();
    });
    this.ready = new Promise((done) => addEventListener("load", done)).then(async () => {
      const { packed, marks } = storedIn(figure);
      Object.assign(this, { marks, trees: await unpackedTrees(packed) });
      drawings.set(frame, () => this.draw());
      nearing.observe(frame);
    });
  }

  async locate(circuitId) {
    await this.ready;
    this.circuit.value = circuitId;
    this.draw();
    this.figure.scrollIntoView();
    this.devices[0].mark.focus({ preventScroll: true });
  }

  draw() {
    const { svg } = this;
    const hadFocus = this.devices?.findIndex(({ mark }) => mark === document.activeElement);
    const order = (this.order = segmentsIn(JSON.parse(this.trees.get(this.circuit.value)), Number(this.year.value)));
    const { width, height } = layOut(order, this.frame.clientWidth);
    drawnWidths.set(this.frame, this.frame.clientWidth);
    svg.replaceChildren();
    for (const [name, value] of Object.entries({ width, height, viewBox: `0 0 ${width} ${height}` })) svg.setAttribute(name, value);
    for (const [tier, segments] of Map.groupBy(order, (each) => each.tier)) {
      if (tier) addShape(svg, "path", { class: "tier", stroke: `var(--tier-${tier}, var(--tier-1))`, d: segments.map(fromParent).join("") });
    }
    this.glow = addShape(svg, "path", { class: "glow" });
    addShape(svg, "path", { class: "line", d: order.map(fromParent).join("") });
    fillTable(this.tables[1], order.flatMap((segment) => this.drawWork(segment)));
    const fuses = order.filter(({ device }) => device === "fuse");
    addShape(svg, "path", { class: "fuses", d: fuses.map(({ from, to, y }) => `M${Math.min(from + 10, (from + to) / 2)} ${y - 3.5}v7`).join("") });
    this.devices = order.filter(({ device }) => device && device !== "fuse");
    const rows = fillTable(this.tables[0], this.devices.map((segment) => this.drawDevice(segment)));
    this.devices.forEach((segment, i) => this.enliven(Object.assign(segment, { row: rows[i] })));
    this.frame.scrollTo(0, order[0].y - this.frame.clientHeight / 2);
    this.lit = null;
    this.tabStop = Object.assign(this.devices[0].mark, { tabIndex: 0 });
    this.readout.textContent = "Point at a device, or tap it, to light up the line that it darkens.";
    this.devices[hadFocus]?.mark.focus({ preventScroll: true });
  }

  // Returns the segment's rows of the table of work. Measures that share a segment divide it.
  drawWork({ id, tier, work, from, to, y }) {
    const length = (to - from) / work.length;
    return work.map(({ measure, year, quantity, cost_usd: cost }, i) => {
      const { label, colour } = this.marks[measure];
      const d = along({ from: from + i * length, to: from + (i + 1) * length, y });
      addShape(addShape(this.svg, "path", { class: "work", stroke: colour, d }), "title", {}, `${id}: ${label}, ${fixed(quantity, 3)} mi in ${year}`);
      return [id, label, year, tier, fixed(quantity, 3), `$${fixed(cost)}`];
    });
  }

  // Returns the device's row of its table.
  drawDevice(segment) {
    const { id, device, added, below, rule, from, y } = segment;
    const place = { transform: `translate(${from + SET_BACK_PX} ${y})`, tabindex: -1, role: "img", "aria-label": deviceInWords(segment) };
    const mark = (segment.mark = addShape(this.svg, "g", { class: `device ${device}${added ? " is-new" : ""}`, ...place }));
    addShape(mark, "rect", { x: -SET_BACK_PX + 2, y: -ROOM_ABOVE_PX + 2, width: DEVICE_PX - 4, height: ROOM_ABOVE_PX + ROOM_BELOW_PX - 2, rx: 4 });
    addShape(mark, "path", { d: DEVICE_SHAPES[device] });
    addShape(mark, "text", { class: "customers", x: -7, y: -11 }, fixed(below.customers));
    const lines = [["arm", rule.arm], ["off", rule.off]].filter(([, threshold]) => threshold);
    lines.forEach(([verb, threshold], i) => addShape(mark, "text", { class: verb, x: -7, y: 19 + 11 * i }, threshold === "season" ? "by season" : `${verb} ${threshold}`));
    const days = (count) => (count ? fixed(count, 1) : null);
    const reach = [fixed(below.customers), fixed(below.miles, 1), `${fixed(100 * below.risk_share, 1)}%`];
    return [id, titled(device), added ?? "Installed", ...reach, rule.arm, days(rule.days_armed), rule.off, days(rule.days_off)];
  }

  enliven(segment) {
    for (const part of [segment.mark, segment.row]) part.addEventListener("pointerenter", () => this.light(segment));
    segment.mark.addEventListener("focus", () => {
      this.tabStop.tabIndex = -1;
      this.tabStop = Object.assign(segment.mark, { tabIndex: 0 });
      this.light(segment);
    });
  }

  light(segment) {
    for (const part of ["mark", "row"]) {
      this.lit?.[part].classList.remove("is-lit");
      segment[part].classList.add("is-lit");
    }
    this.lit = segment;
    const lower = this.order.slice(segment.place + 1, segment.place + segment.size);
    this.glow.setAttribute("d", along({ ...segment, from: segment.from + SET_BACK_PX }) + lower.map(fromParent).join(""));
    this.readout.textContent = deviceInWords(segment);
  }
}

const [feederPicture] = [...document.querySelectorAll("figure.feeder")].map((figure) => new FeederPicture(figure));
