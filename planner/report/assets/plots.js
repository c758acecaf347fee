"use strict";

// Plotly is slow to start, so it waits as text until the page is painted.
// Each plot is then drawn as it nears the view.
const drawings = new Map();
const drawnWidths = new Map();
const FONT = getComputedStyle(document.body).fontFamily;

function storedIn(figure) {
  return JSON.parse(figure.querySelector(":scope > script").textContent);
}

function startPlotly() {
  if (window.Plotly) return;
  const { text } = document.getElementById("plotly-source");
  document.head.append(Object.assign(document.createElement("script"), { text }));
}

function refresh(plot) {
  if (!plot.clientWidth || plot.clientWidth === drawnWidths.get(plot)) return;
  startPlotly();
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
  { rootMargin: "400px" },
);

// The first plot does not wait to be neared, so that Plotly starts while the first page is read.
function watchPlots() {
  const [first, ...others] = document.querySelectorAll(".drawing");
  if (first) resizing.observe(first);
  for (const plot of others) nearing.observe(plot);
}
// A timer set within a frame fires once that frame is painted.
addEventListener("load", () => requestAnimationFrame(() => setTimeout(watchPlots)));

for (const figure of document.querySelectorAll("figure.chart")) {
  const plot = figure.querySelector(".drawing");
  drawings.set(plot, () => {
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
