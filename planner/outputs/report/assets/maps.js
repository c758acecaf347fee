"use strict";

// A map is a few SVG paths of longitude and latitude. It needs no tiles, nor Plotly's slow start.
const geography = JSON.parse(document.getElementById("geography").textContent);
const linesOf = new Map(Object.entries(geography.lines));
const KM_PER_DEGREE = 111.2;
const LEAST_SPAN_DEGREES = 0.1;
const REACH_PX = 12;
const PIN_PX = 55;
const FAINT = { colour: "#ccd1d8", symbol: "circle-open", size: 3 };
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

const ring = (r) => `m${-r} 0a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;
const SYMBOLS = {
  circle: ring,
  "circle-open": ring,
  square: (r) => `m${-r} ${-r}h${2 * r}v${2 * r}h${-2 * r}z`,
  diamond: (r) => `m0 ${-r}l${r} ${r} ${-r} ${r} ${-r} ${-r}z`,
  triangle: (r) => `m0 ${-r}l${r} ${1.7 * r}h${-2 * r}z`,
};

const pathsOf = (circuit) => linesOf.get(circuit.circuit_id) ?? [];
const outline = (paths) => paths.map((path) => `M${path.join(" ")}`).join("");

function addPath(parent, attributes) {
  const path = parent.appendChild(document.createElementNS(parent.namespaceURI, "path"));
  for (const [name, value] of Object.entries(attributes)) path.setAttribute(name, value);
  return path;
}

// A view is a centre and the least spans, in degrees, that every panel must show.
function viewOf(circuits, margin) {
  const numbers = circuits.flatMap((c) => [c.longitude, c.latitude].concat(pathsOf(c).flat()));
  const [across, up] = [0, 1].map((axis) => {
    const sorted = Float64Array.from(numbers.filter((_, i) => i % 2 === axis)).sort();
    const [low, high] = [sorted[0] ?? 0, sorted.at(-1) ?? 0];
    return { centre: (low + high) / 2, span: Math.max((high - low) * margin, LEAST_SPAN_DEGREES) };
  });
  return { x: across.centre, y: up.centre, width: across.span, height: up.span };
}

// Pixels to a degree across and up, and the conversions between the two.
function projection(view, { clientWidth, clientHeight }) {
  const squeeze = Math.max(Math.cos((view.y * Math.PI) / 180), 0.1);
  const up = Math.min(clientWidth / (view.width * squeeze), clientHeight / view.height);
  const across = up * squeeze;
  const [left, top] = [clientWidth / 2 - across * view.x, clientHeight / 2 + up * view.y];
  return {
    across,
    up,
    matrix: `matrix(${across} 0 0 ${-up} ${left} ${top})`,
    pixels: (longitude, latitude) => [left + across * longitude, top - up * latitude],
    degrees: (x, y) => [(x - left) / across, (top - y) / up],
  };
}

function pixelsFromPath(path, [x, y], { across, up }) {
  let least = Infinity;
  for (let i = 0; i + 3 < path.length; i += 2) {
    const [ax, ay] = [(path[i] - x) * across, (path[i + 1] - y) * up];
    const [dx, dy] = [(path[i + 2] - path[i]) * across, (path[i + 3] - path[i + 1]) * up];
    const along = Math.min(Math.max(-(ax * dx + ay * dy) / (dx * dx + dy * dy) || 0, 0), 1);
    least = Math.min(least, (ax + along * dx) ** 2 + (ay + along * dy) ** 2);
  }
  return Math.sqrt(least);
}

class Panel {
  constructor(element, map, positions) {
    Object.assign(this, { element, map });
    this.markOf = new Map(map.circuits.map((circuit, i) => [circuit, map.marks[positions[i]]]));
    [this.land, this.scale, this.tip, this.pin] = ["g", ".scale", ".tip", ".pin"].map((part) => element.parentElement.querySelector(part));
    drawings.set(element, () => this.draw());
    element.addEventListener("pointerdown", (event) => this.press(event));
    element.addEventListener("pointermove", (event) => this.move(event));
    element.addEventListener("lostpointercapture", () => (this.held = null));
    element.addEventListener("pointerleave", (event) => event.pointerType === "touch" || (this.tip.hidden = true));
    element.addEventListener("wheel", (event) => this.wheel(event));
    element.addEventListener("keydown", (event) => this.key(event));
  }

  addLayers() {
    for (const path of this.element.querySelectorAll("path")) path.remove();
    for (const [tier, rings] of Object.entries(geography.districts)) {
      addPath(this.land, { d: outline(rings), style: `fill: var(--tier-${tier}, var(--tier-1))` });
    }
    const drawnAs = (circuit) => (this.map.passes(circuit) ? this.markOf.get(circuit) : FAINT);
    return [FAINT, ...this.map.marks].map((mark) => {
      const circuits = this.map.placed.filter((circuit) => drawnAs(circuit) === mark);
      const lines = this.map.circuits.filter((circuit) => drawnAs(circuit) === mark).flatMap(pathsOf);
      addPath(this.land, { d: outline(lines), stroke: mark.colour, fill: "none" });
      const look = mark.symbol.endsWith("open") ? { stroke: mark.colour, fill: "none" } : { fill: mark.colour, stroke: "white", "stroke-width": 0.5 };
      return { mark, circuits, path: addPath(this.land.parentNode, look) };
    });
  }

  draw() {
    const { element, map } = this;
    this.layers ??= this.addLayers();
    this.frame = projection(isPrinting() ? map.whole : map.view, element);
    this.land.setAttribute("transform", this.frame.matrix);
    const size = Math.min(1, 0.35 + element.clientWidth / 1000);
    for (const { mark, circuits, path } of this.layers) {
      const symbol = SYMBOLS[mark.symbol]((mark.size * size) / 2);
      path.setAttribute("d", circuits.map((c) => `M${this.frame.pixels(c.longitude, c.latitude)}${symbol}`).join(""));
    }
    this.drawScale();
    this.tip.hidden ||= this.described !== map.pinned;
    this.pin.hidden = !map.pinned;
    if (map.pinned) {
      const [x, y] = this.frame.pixels(map.pinned.longitude, map.pinned.latitude);
      this.pin.textContent = map.pinned.details[0];
      this.pin.classList.toggle("is-below", y < PIN_PX);
      Object.assign(this.pin.style, { left: `${x}px`, top: `${y}px` });
      if (!this.tip.hidden) this.describe(x, y, map.pinned);
    }
    // Under a finger, the whole map lets the page scroll.
    element.style.touchAction = map.view === map.whole ? "auto" : "none";
  }

  drawScale() {
    const pixelsPerKm = this.frame.up / KM_PER_DEGREE;
    const mostKm = this.element.clientWidth / 5 / pixelsPerKm;
    const power = 10 ** Math.floor(Math.log10(mostKm));
    const km = power * ([5, 2].find((step) => step * power <= mostKm) ?? 1);
    this.scale.textContent = `${+km.toPrecision(1)} km`;
    this.scale.style.width = `${km * pixelsPerKm}px`;
  }

  pointed({ clientX, clientY }) {
    const { left, top } = this.element.getBoundingClientRect();
    return [clientX - left, clientY - top];
  }

  press(event) {
    if (event.button) return;
    this.element.setPointerCapture(event.pointerId);
    this.held = this.pointed(event);
    // On a phone the details stand under the map, so the pin says whose they are.
    if (event.pointerType === "touch") this.open(this.nearest(this.frame.degrees(...this.held)));
    else this.describe(...this.held);
  }

  move(event) {
    if (!this.frame) return;
    const [x, y] = this.pointed(event);
    if (!this.held) return this.describe(x, y);
    const [{ view }, { across, up }] = [this.map, this.frame];
    const centre = { x: view.x - (x - this.held[0]) / across, y: view.y + (y - this.held[1]) / up };
    this.held = [x, y];
    if (event.pointerType !== "touch" || view !== this.map.whole) this.map.show({ ...view, ...centre });
  }

  // Without Ctrl, the wheel scrolls the page.
  wheel(event) {
    if (!event.ctrlKey) return;
    event.preventDefault();
    const factor = Math.exp(Math.max(-20, Math.min(event.deltaY, 20)) / 100);
    this.map.zoom(factor, this.frame.degrees(...this.pointed(event)));
  }

  // A mark within reach comes before any line, and the pinned one before those that share its place.
  nearest(place) {
    const { pinned } = this.map;
    const [placed, circuits] = [this.map.placed, this.map.circuits].map((all) => all.filter(this.map.passes));
    const asPoint = (c) => [[c.longitude, c.latitude, c.longitude, c.latitude]];
    for (const [candidates, shapeOf] of [[pinned ? [pinned, ...placed] : placed, asPoint], [circuits, pathsOf]]) {
      let [found, least] = [null, REACH_PX];
      for (const circuit of candidates) {
        for (const path of shapeOf(circuit)) {
          const distance = pixelsFromPath(path, place, this.frame);
          if (distance < least) [found, least] = [circuit, distance];
        }
      }
      if (found) return found;
    }
    return null;
  }

  key(event) {
    const { map } = this;
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const action = {
      "+": () => map.zoom(0.5),
      "=": () => map.zoom(0.5),
      "-": () => map.zoom(2),
      0: () => map.show(map.whole),
      Enter: () => this.step(0),
      n: () => this.step(1),
      p: () => this.step(-1),
      Escape: () => this.open(null),
    }[event.key];
    if (!action && !ARROWS[event.key]) return;
    event.preventDefault();
    action ? action() : this.pan(...ARROWS[event.key]);
  }

  pan(right, up) {
    const [{ view }, { clientWidth, clientHeight }] = [this.map, this.element];
    const [x, y] = this.frame.degrees(clientWidth * (0.5 + right / 8), clientHeight * (0.5 - up / 8));
    this.map.show({ ...view, x, y });
  }

  // Goes through the circuits from the centre of the view outwards.
  step(by) {
    const { view, placed, pinned } = this.map;
    const distance = (c) => Math.hypot((c.longitude - view.x) * this.frame.across, (c.latitude - view.y) * this.frame.up);
    const order = placed.filter(this.map.passes).sort((a, b) => distance(a) - distance(b));
    this.open(order[by ? Math.min(Math.max(order.indexOf(pinned) + by, 0), order.length - 1) : 0]);
  }

  open(circuit) {
    this.map.pinned = circuit;
    this.map.show(this.map.view);
    if (circuit) this.describe(...this.frame.pixels(circuit.longitude, circuit.latitude), circuit);
  }

  describe(x, y, circuit = this.nearest(this.frame.degrees(x, y))) {
    const { element, tip } = this;
    [this.described, tip.hidden] = [circuit, !circuit];
    if (!circuit) return;
    const lines = [...circuit.details, this.markOf.get(circuit).label];
    tip.replaceChildren(...lines.map((textContent) => Object.assign(document.createElement("div"), { textContent })));
    const beside = (at, size, room) => `${Math.max(Math.min(at + REACH_PX + size > room ? at - REACH_PX - size : at + REACH_PX, room - size), 0)}px`;
    tip.style.left = beside(x, tip.offsetWidth, element.clientWidth);
    tip.style.top = `calc(${element.offsetTop}px + ${beside(y, tip.offsetHeight, element.clientHeight)})`;
  }
}

class CircuitMap {
  constructor(figure) {
    const { circuits, marks, panels } = storedIn(figure);
    Object.assign(this, { circuits, marks });
    this.placed = circuits.filter((c) => c.longitude !== null && c.latitude !== null);
    this.view = this.whole = viewOf(this.placed, 1.08);
    this.panels = [...figure.querySelectorAll(".drawing")].map((element, i) => new Panel(element, this, panels[i]));
    this.count = figure.querySelector("output");
    this.passes = (circuit) => this.found?.has(circuit.circuit_id) ?? true;
    for (const button of figure.querySelectorAll("[data-zoom]")) {
      const factor = Number(button.dataset.zoom);
      button.addEventListener("click", () => (factor ? this.zoom(factor) : this.show(this.whole)));
    }
  }

  has(circuitId) {
    this.placedIds ??= new Set(this.placed.map((circuit) => circuit.circuit_id));
    return this.placedIds.has(circuitId);
  }

  // The view goes to the circuits that are found, and they are then what "Show all" shows.
  filter(circuitIds) {
    this.found = new Set(circuitIds);
    this.count.value = isFiltered() ? `${fixed(this.found.size)} of ${fixed(this.circuits.length)} circuits match` : "";
    const placed = this.placed.filter(this.passes);
    this.whole = viewOf(placed.length ? placed : this.placed, 1.08);
    this.pinned = null;
    for (const panel of this.panels) panel.layers = null;
    this.show(this.whole);
  }

  show(view) {
    this.view = view;
    for (const panel of this.panels) panel.draw();
  }

  zoom(factor, [x, y] = [this.view.x, this.view.y]) {
    const { view } = this;
    const centre = { x: x + (view.x - x) * factor, y: y + (view.y - y) * factor };
    this.show({ ...centre, width: view.width * factor, height: view.height * factor });
  }

  locate(circuitId) {
    const [circuit, [panel]] = [this.placed.find((each) => each.circuit_id === circuitId), this.panels];
    this.view = viewOf([circuit], 2);
    panel.open(circuit);
    panel.element.parentElement.scrollIntoView({ block: "center" });
    panel.element.focus({ preventScroll: true });
  }
}

// A study's map may come first, where the plan has none.
const firstMap = [...document.querySelectorAll("figure.map")].map((figure) => new CircuitMap(figure)).find(({ count }) => count);
