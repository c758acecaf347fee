"""The look that all charts share."""

import html
from collections.abc import Iterable
from typing import Any

import plotly.graph_objects as go
import polars as pl

from planner.outputs.report.words import in_order, method_name

# Okabe and Ito's colours, which stay apart under each kind of colour blindness.
BLUE, ORANGE, GREEN = "#0072b2", "#e69f00", "#009e73"
PINK, SKY, VERMILION = "#cc79a7", "#56b4e9", "#d55e00"
INK, GREY, RULE = "#1b2430", "#8a929c", "#e6e8eb"
_OTHER_COLOURS = (GREEN, PINK, VERMILION, SKY, INK)
_OTHER_SYMBOLS = ("diamond", "triangle-up", "x", "triangle-down", "cross", "star", "pentagon")
_AXIS = {
    "automargin": True,
    "fixedrange": True,
    "gridcolor": RULE,
    "zerolinecolor": GREY,
    "zerolinewidth": 1,
    "ticklabelstandoff": 6,
    "exponentformat": "B",
    "title": {"standoff": 10, "font": {"size": 12}},
}
_TEMPLATE = go.layout.Template(
    layout={
        "font": {"size": 12, "color": "#48525f"},
        "margin": {"l": 8, "r": 16, "t": 12, "b": 8},
        "xaxis": _AXIS,
        "yaxis": _AXIS,
        "legend": {"orientation": "h", "x": 0, "y": 1.03, "yanchor": "bottom"},
        "hoverlabel": {"bgcolor": "white", "font": {"color": INK}, "namelength": -1},
        "hovermode": "closest",
        # A finger finds the nearest point, and a swipe scrolls the page.
        "hoverdistance": 60,
        "dragmode": False,
    }
)


def plain(text: str) -> str:
    """A user's text, escaped for Plotly, which reads tags in every label."""
    return html.escape(text, quote=False)


def chart(x_title: str, y_title: str, height: int = 320) -> go.Figure:
    axes = {"xaxis_title_text": plain(x_title), "yaxis_title_text": plain(y_title)}
    return go.Figure(layout={"template": _TEMPLATE, "height": height}).update_layout(**axes)


def xy(rows: pl.DataFrame, x: str, y: str) -> dict[str, list[Any]]:
    """Two columns, as the arguments of a trace."""
    return {"x": rows[x].to_list(), "y": rows[y].to_list()}


def other_look(position: int) -> tuple[str, str]:
    """A colour and a symbol, for a series that has none of its own."""
    colours, symbols = _OTHER_COLOURS, _OTHER_SYMBOLS
    return colours[position % len(colours)], symbols[position % len(symbols)]


def series_styles(methods: Iterable[str]) -> dict[str, dict[str, Any]]:
    """Each method's name, colour and symbol, as arguments of a scatter trace."""
    own = {"robust": (BLUE, "circle"), "default": (BLUE, "circle"), "ranking": (ORANGE, "square")}
    ordered = in_order(methods)
    looks = own | {
        method: other_look(i) for i, method in enumerate(m for m in ordered if m not in own)
    }
    return {
        method: {
            "name": plain(method_name(method)),
            "line_color": looks[method][0],
            "marker": {"color": looks[method][0], "symbol": looks[method][1], "size": 8},
        }
        for method in ordered
    }


def add_series(plot: go.Figure, rows: pl.DataFrame, x: str, y: str, by: str = "method") -> None:
    """A line for each method."""
    for method, style in series_styles(rows[by]).items():
        own = rows.filter(pl.col(by) == method).drop_nulls([x, y]).sort(x)
        plot.add_scatter(**xy(own, x, y), mode="lines+markers", **style)


def add_record(plot: go.Figure, x: list[Any], recorded: pl.Series, modelled: pl.Series) -> None:
    """Bars of what was recorded, under a line that takes the name of `modelled`."""
    plot.add_bar(x=x, y=recorded.to_list(), name="Recorded", marker_color="#c3c9d1")
    plot.add_scatter(x=x, y=modelled.to_list(), name=modelled.name, line_color=BLUE)


def add_reference(plot: go.Figure, name: str, x: list[Any], y: list[Any]) -> None:
    line = {"color": GREY, "dash": "dash", "width": 1.5}
    plot.add_scatter(x=x, y=y, mode="lines", name=name, line=line, hoverinfo="skip")


def whiskers(value: pl.Series, lower: pl.Series, upper: pl.Series) -> dict[str, Any]:
    above, below = (upper - value).to_list(), (value - lower).to_list()
    return {"array": above, "arrayminus": below, "thickness": 1.5, "width": 3}
