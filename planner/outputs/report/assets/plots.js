"use strict";

// Each chart or map is drawn as it nears the view, and again whenever its width changes.
const drawings = new Map();
const drawnWidths = new Map();

const isPrinting = () => document.documentElement.classList.contains("is-printing");

function storedIn(figure) {
  return JSON.parse(figure.querySelector(":scope > script").textContent);
}

function refresh(plot) {
  if (!plot.clientWidth || plot.clientWidth === drawnWidths.get(plot)) return;
  drawnWidths.set(plot, plot.clientWidth);
  drawings.get(plot)();
}

// Plotly is slow to start, so it waits as text until a chart needs it.
function startedPlotly() {
  if (!window.Plotly) {
    const { text } = document.getElementById("plotly-source");
    document.head.append(Object.assign(document.createElement("script"), { text }));
  }
  return window.Plotly;
}

function drawChart(plot, { data, layout }) {
  const family = getComputedStyle(plot).fontFamily;
  const look = { width: plot.clientWidth, height: plot.clientHeight, font: { family }, hoverlabel: { font: { family } } };
  startedPlotly().newPlot(plot, data, { ...layout, ...look }, { displayModeBar: false, showTips: false });
  readPoints(plot);
}

for (const figure of document.querySelectorAll("figure.chart")) {
  const plot = figure.querySelector(".drawing");
  drawings.set(plot, () => drawChart(plot, storedIn(figure)));
  plot.addEventListener("focus", () => refresh(plot));
}

const resizing = new ResizeObserver((entries) => entries.forEach(({ target }) => refresh(target)));
const nearing = new IntersectionObserver(
  (entries) => entries.forEach(({ target, isIntersecting }) => isIntersecting && resizing.observe(target)),
  { rootMargin: "600px" },
);
addEventListener("load", () => {
  // The first map is quick to draw, and the table of circuits leads to it.
  const map = document.querySelector("#map .drawing");
  if (map) refresh(map);
  for (const plot of drawings.keys()) nearing.observe(plot);
});

const reading = new IntersectionObserver(
  (entries) => {
    for (const { target, isIntersecting } of entries) {
      document.querySelector(`nav a[href="#${target.id}"]`).ariaCurrent = isIntersecting;
    }
  },
  { rootMargin: "-20% 0px -80% 0px" },
);
document.querySelectorAll("section").forEach((section) => reading.observe(section));
