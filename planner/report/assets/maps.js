"use strict";

// Maps are plain plots of longitude and latitude, so they need no tiles and no WebGL.
const geography = JSON.parse(document.getElementById("geography").textContent);
const linesOf = new Map(Object.entries(geography.lines));
const KM_PER_DEGREE = 111.2;
const LEAST_SPAN_DEGREES = 0.1;

function addPaths(trace, paths, text) {
  for (const path of paths) {
    for (let i = 0; i <= path.length; i += 2) {
      // The step past the end adds the gap that parts one path from the next.
      trace.x.push(path[i] ?? null);
      trace.y.push(path[i + 1] ?? null);
      trace.text.push(text);
    }
  }
  return trace;
}

function districtTraces() {
  const style = getComputedStyle(document.body);
  return Object.entries(geography.districts).map(([tier, rings]) => {
    const fillcolor = style.getPropertyValue(`--tier-${tier}`) || style.getPropertyValue("--tier-1");
    const look = { mode: "lines", line: { width: 0 }, fill: "toself", fillcolor, hoverinfo: "skip" };
    return addPaths({ x: [], y: [], text: [], ...look }, rings, "");
  });
}

function circuitTraces(circuits, mark, scale) {
  const hover = { hoverinfo: "text", hoverlabel: { bordercolor: mark.colour } };
  const textOf = (circuit) => `${circuit.details}<br><b>${mark.label}</b>`;
  const lines = { x: [], y: [], text: [], mode: "lines", line: { color: mark.colour, width: 1.1 }, ...hover };
  for (const circuit of circuits) addPaths(lines, linesOf.get(circuit.circuit_id) ?? [], textOf(circuit));
  const isOpen = mark.symbol.endsWith("open");
  const points = {
    x: circuits.map((circuit) => circuit.longitude),
    y: circuits.map((circuit) => circuit.latitude),
    text: circuits.map(textOf),
    mode: "markers",
    marker: { color: mark.colour, symbol: mark.symbol, size: mark.size * scale, line: { color: "white", width: isOpen ? 1 : 0.5 } },
    ...hover,
  };
  return [lines, points].filter((trace) => trace.x.length);
}

// A view is a centre and the least spans, in degrees, that every panel must show.
function viewOf(circuits, margin) {
  const { x, y } = addPaths(
    { x: [], y: [], text: [] },
    circuits.flatMap((c) => [[c.longitude, c.latitude], ...(linesOf.get(c.circuit_id) ?? [])]),
  );
  const [across, up] = [x, y].map((values) => {
    const known = Float64Array.from(values.filter((value) => value !== null)).sort();
    const [low, high] = [known[0] ?? 0, known.at(-1) ?? 0];
    return { centre: (low + high) / 2, span: Math.max((high - low) * margin, LEAST_SPAN_DEGREES) };
  });
  return { x: across.centre, y: up.centre, width: across.span, height: up.span };
}

function scaleBar(kmAcross) {
  const power = 10 ** Math.floor(Math.log10(kmAcross / 5));
  const km = power * [5, 2, 1].find((step) => step * power <= kmAcross / 5);
  const corner = { xref: "paper", yref: "paper" };
  return {
    shapes: [{ type: "line", x0: 0.03, x1: 0.03 + km / kmAcross, y0: 0.03, y1: 0.03, line: { width: 1.5, color: "#48525f" }, ...corner }],
    annotations: [{ text: `${+km.toPrecision(1)} km`, x: 0.03, y: 0.03, xanchor: "left", yanchor: "bottom", showarrow: false, font: { size: 11 }, ...corner }],
  };
}

function framing(view, plot) {
  const squeeze = Math.cos((view.y * Math.PI) / 180);
  const perPixel = Math.max((view.width * squeeze) / plot.clientWidth, view.height / plot.clientHeight);
  const axis = (centre, span) => ({ visible: false, range: [centre - span / 2, centre + span / 2] });
  return {
    xaxis: axis(view.x, (perPixel * plot.clientWidth) / squeeze),
    yaxis: axis(view.y, perPixel * plot.clientHeight),
    ...scaleBar(perPixel * plot.clientWidth * KM_PER_DEGREE),
  };
}

class CircuitMap {
  constructor(figure) {
    Object.assign(this, storedIn(figure));
    this.plots = [...figure.querySelectorAll(".drawing")];
    this.view = this.whole = viewOf(this.circuits, 1.08);
    this.plots.forEach((plot, panel) => drawings.set(plot, () => this.drawPanel(plot, this.panels[panel])));
    for (const button of figure.querySelectorAll("[data-zoom]")) {
      button.addEventListener("click", () => this.zoom(Number(button.dataset.zoom)));
    }
    // Without Ctrl, the wheel scrolls the page.
    figure.addEventListener("wheel", (event) => event.ctrlKey || event.stopPropagation(), { capture: true, passive: true });
  }

  layout(plot) {
    // Under a finger, the whole map lets the page scroll.
    const isStill = this.view === this.whole && matchMedia("(pointer: coarse)").matches;
    return { ...framing(this.view, plot), dragmode: isStill ? false : "pan" };
  }

  drawPanel(plot, marks) {
    const scale = Math.min(1, 0.35 + plot.clientWidth / 1000);
    const circuits = this.marks.flatMap((mark, position) =>
      circuitTraces(this.circuits.filter((_, i) => marks[i] === position), mark, scale),
    );
    const look = { margin: { l: 0, r: 0, t: 0, b: 0 }, showlegend: false, hovermode: "closest", hoverlabel: { bgcolor: "white", align: "left" }, plot_bgcolor: "#fafbfc" };
    draw(plot, [...districtTraces(), ...circuits], { ...look, ...this.layout(plot) }, { scrollZoom: true, doubleClick: false });
    plot.on("plotly_relayout", (change) => "xaxis.range[0]" in change && this.follow(plot));
  }

  follow(plot) {
    const [[west, east], [south, north]] = [plot.layout.xaxis.range, plot.layout.yaxis.range];
    this.show({ x: (west + east) / 2, y: (south + north) / 2, width: 0, height: north - south });
  }

  show(view) {
    this.view = view;
    for (const plot of this.plots) if (plot.layout) Plotly.relayout(plot, this.layout(plot));
  }

  zoom(factor) {
    const { width, height } = this.view;
    this.show(factor ? { ...this.view, width: width * factor, height: height * factor } : this.whole);
  }

  locate(circuitId) {
    const circuit = this.circuits.find((c) => c.circuit_id === circuitId);
    const [plot] = this.plots;
    refresh(plot);
    this.show(viewOf([circuit], 2));
    const label = { text: circuit.details.split("<br>")[0], x: circuit.longitude, y: circuit.latitude, bgcolor: "white", ay: -44, standoff: 6, arrowwidth: 1 };
    Plotly.relayout(plot, { annotations: [...plot.layout.annotations, label] });
  }
}

const [firstMap] = [...document.querySelectorAll("figure.map")].map((figure) => new CircuitMap(figure));
