"use strict";

// Plots near the screen are drawn first, and the others one by one, so that the page stays quick.
const drawings = new Map();
const drawnWidths = new Map();
const PAUSE_MS = 60;
const FONT = getComputedStyle(document.body).fontFamily;

function storedIn(figure) {
  return JSON.parse(figure.querySelector(":scope > script").textContent);
}

function refresh(plot) {
  if (!plot.clientWidth || plot.clientWidth === drawnWidths.get(plot)) return;
  drawnWidths.set(plot, plot.clientWidth);
  drawings.get(plot)();
}

function draw(plot, data, layout, config = {}) {
  const size = { width: plot.clientWidth, height: plot.clientHeight };
  const fonts = { font: { family: FONT }, hoverlabel: { ...layout.hoverlabel, font: { family: FONT, color: "#1b2430" } } };
  Plotly.newPlot(plot, data, { ...layout, ...size, ...fonts }, { displayModeBar: false, showTips: false, ...config });
}

const resizing = new ResizeObserver((entries) => entries.forEach(({ target }) => refresh(target)));
const nearing = new IntersectionObserver(
  (entries) => entries.forEach(({ target, isIntersecting }) => isIntersecting && resizing.observe(target)),
  { rootMargin: "600px" },
);

function drawNext() {
  const waiting = [...document.querySelectorAll(".drawing")].find((plot) => !drawnWidths.has(plot));
  if (!waiting) return;
  refresh(waiting);
  setTimeout(drawNext, PAUSE_MS);
}
addEventListener("load", () => setTimeout(drawNext, PAUSE_MS));

function register(plot, drawing) {
  drawings.set(plot, drawing);
  nearing.observe(plot);
}

for (const figure of document.querySelectorAll("figure.chart")) {
  const plot = figure.querySelector(".drawing");
  register(plot, () => {
    const { data, layout } = storedIn(figure);
    draw(plot, data, layout);
  });
}

// The browser lays out its pages too late to redraw, so the class gives the paper's width early.
function setPrinting(isPrinting) {
  document.documentElement.classList.toggle("is-printing", isPrinting);
  for (const plot of drawings.keys()) {
    resizing.observe(plot);
    refresh(plot);
  }
}
addEventListener("beforeprint", () => setPrinting(true));
addEventListener("afterprint", () => setPrinting(false));

const reading = new IntersectionObserver(
  (entries) => {
    for (const { target, isIntersecting } of entries) {
      document.querySelector(`nav a[href="#${target.id}"]`).ariaCurrent = isIntersecting;
    }
  },
  { rootMargin: "-20% 0px -80% 0px" },
);
document.querySelectorAll("section").forEach((section) => reading.observe(section));
