"use strict";

// A chart's points and the calendar's days give their figures to a pointer, a touch or the keys.
const clamped = (position, count) => Math.max(0, Math.min(position, count - 1));
const stepsOf = (down) => ({ ArrowLeft: -1, ArrowRight: 1, ArrowUp: -down, ArrowDown: down, Home: -Infinity, End: Infinity });

function readPoints(plot) {
  const reading = plot.nextElementSibling;
  let [series, position] = [0, 0];
  const shown = () => plot.data.filter((trace) => trace.customdata?.length && trace.visible !== "legendonly");

  function show() {
    const trace = shown()[(series = clamped(series, shown().length))];
    if (!trace) return;
    position = clamped(position, trace.customdata.length);
    const point = { curveNumber: plot.data.indexOf(trace), pointNumber: position };
    Plotly.Fx.hover(plot, [point], `x${trace.yaxis ?? "y"}`);
    reading.textContent = trace.customdata[position] ?? "No figure";
  }

  plot.onfocus = () => plot.matches(":focus-visible") && show();
  plot.onblur = () => {
    Plotly.Fx.unhover(plot);
    reading.textContent = "";
  };
  plot.onkeydown = (event) => {
    if (event.key === "Escape") return plot.onblur();
    const step = stepsOf(1)[event.key];
    if (!step || event.altKey || event.metaKey) return;
    event.preventDefault();
    // Along the series as it lies on the page, and across to the next.
    const isAcross = (plot.data.some((trace) => trace.orientation === "h") ? /Left|Right/ : /Up|Down/).test(event.key);
    if (isAcross) series += step;
    else position += step;
    show();
  };
  plot.on("plotly_hover", ({ points }) => (reading.textContent = points[0].customdata));
  plot.onpointerleave = ({ pointerType }) => pointerType === "mouse" && plot.onblur();
  // A tap is only a click.
  plot.on("plotly_click", ({ points: [{ curveNumber, pointNumber }] }) => {
    [series, position] = [shown().indexOf(plot.data[curveNumber]), pointNumber];
    show();
  });
  if (document.activeElement === plot) plot.onfocus();
}

for (const months of document.querySelectorAll(".months")) {
  const days = [...months.querySelectorAll("li")];
  // The calendar is one stop for the Tab key: the day that was last read.
  days[0].tabIndex = 0;
  months.addEventListener("focusin", ({ target }) => days.forEach((day) => (day.tabIndex = day === target ? 0 : -1)));
  months.addEventListener("keydown", (event) => {
    const step = stepsOf(7)[event.key];
    if (!step || event.altKey || event.metaKey) return;
    event.preventDefault();
    days[clamped(days.indexOf(event.target) + step, days.length)].focus();
  });
}
