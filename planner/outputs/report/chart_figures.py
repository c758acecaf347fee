"""A chart's figures in words, from its own data: as a table, and on each of its points."""

import html
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import plotly.graph_objects as go
import polars as pl

from planner.outputs.report.blocks import Chart, Column, Table
from planner.outputs.report.charts import plain
from planner.outputs.report.words import number, percent, roughly

_TITLE = "The figures"


@dataclass(frozen=True)
class _Axis:
    title: str
    show: Callable[[Any], str]


@dataclass(frozen=True)
class _Series:
    position: int
    name: str
    keys: list[str]
    values: list[str | None]


def with_readings(chart: Chart) -> dict[str, Any]:
    """The plot, in which each point carries its value to show and its row to read out."""
    key, value, every = _read(chart.plot)
    plot: dict[str, Any] = chart.plot.to_dict()
    for series in every:
        name = f"{series.name}. " * (len(every) > 1)
        plot["data"][series.position] |= {
            "hoverinfo": "text",
            "hovertext": [plain(figure or "") for figure in series.values],
            "customdata": [
                figure
                and f"{name}{f'{key.title}: ' * bool(key.title)}{at}. {value.title}: {figure}"
                for at, figure in zip(series.keys, series.values, strict=True)
            ],
        }
    return plot


def as_table(chart: Chart) -> Table:
    """A column for each series if they share their points, or else a row for each point."""
    key, value, every = _read(chart.plot)
    first, caption = Column("key", key.title or "Name"), ""
    if len(every) > 1 and all(series.keys == every[0].keys for series in every):
        values = {str(series.position): series.values for series in every}
        rows = pl.DataFrame({"key": every[0].keys} | values)
        columns = [first, *(Column(str(series.position), series.name) for series in every)]
        caption = f"{value.title}."
    else:
        points = [(s.name, *point) for s in every for point in zip(s.keys, s.values, strict=True)]
        rows = pl.DataFrame(
            points, dict.fromkeys(("name", "key", "value"), pl.String), orient="row"
        )
        columns = [*[Column("name", "Series")] * (len(every) > 1), first]
        columns.append(Column("value", value.title))
    return Table(_TITLE, rows, columns, caption, is_folded=True)


def _read(plot: go.Figure) -> tuple[_Axis, _Axis, list[_Series]]:
    """The axis that names the points, that of their values, and each series but the guide lines."""
    traces = [(at, trace) for at, trace in enumerate(plot.data) if trace.hoverinfo != "skip"]
    is_sideways = any(trace.orientation == "h" for _, trace in traces)
    along, across = ("y", "x") if is_sideways else ("x", "y")
    key, value = _axis(plot, along), _axis(plot, across)
    every = [
        _Series(
            at,
            html.unescape(trace.name or ""),
            list(_keys(trace, along, key)),
            list(_values(trace, across, value)),
        )
        for at, trace in traces
    ]
    return key, value, every


def _axis(plot: go.Figure, letter: str) -> _Axis:
    # Stacked panels share one title.
    axes = list(plot.select_xaxes() if letter == "x" else plot.select_yaxes())
    axis = _Axis(html.unescape("".join(each.title.text or "" for each in axes)), number)
    if axes[0].type == "category":
        return replace(axis, show=lambda label: html.unescape(str(label)))
    if (axes[0].tickformat or "").endswith("%"):
        return replace(axis, show=percent)
    return replace(axis, show=roughly) if axes[0].hoverformat == ".2r" else axis


def _keys(trace: Any, letter: str, axis: _Axis) -> Iterator[str]:
    for at, key in enumerate(trace[letter]):
        remark = f" ({html.unescape(trace.hovertext[at])})" if trace.hovertext else ""
        yield ("–" if key is None else axis.show(key)) + remark


def _values(trace: Any, letter: str, axis: _Axis) -> Iterator[str | None]:
    band = trace[f"error_{letter}"]
    for at, value in enumerate(trace[letter]):
        if value is None:
            yield None
        elif band.array and band.array[at] is not None:
            low, high = value - band.arrayminus[at], value + band.array[at]
            yield f"{axis.show(value)} ({axis.show(low)} to {axis.show(high)})"
        else:
            yield axis.show(value)
