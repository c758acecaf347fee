"""Choosing a run's sections, and rendering them as one page."""

import base64
import hashlib
from importlib.resources import files
from typing import Any

import jinja2
import polars as pl
from plotly.offline import get_plotlyjs

from planner.common.version import __version__
from planner.outputs.report.blocks import Map, Missing, Section
from planner.outputs.report.geography import Geography, read_geography
from planner.outputs.report.sections import (
    assumptions,
    backtest,
    baselines,
    benefits,
    case_study,
    changes,
    circuits,
    coverage,
    decision,
    forecast,
    frontier,
    losses,
    outages,
    quality,
    solver,
    sweep,
    synthetic,
)
from planner.outputs.report.stored_run import StoredRun, assumed_shutoffs, newest_run

_STUDIES = {
    "backtest": (backtest.section, "backtest", "Backtest", "backtest CONFIG"),
    "sweep": (sweep.section, "sweep", "Sensitivity", "sweep CONFIG"),
    "case_study": (case_study.section, "case-study", "Case study", "study case CONFIG"),
    "synthetic_study": (synthetic.section, "synthetic", "Synthetic study", "study synthetic"),
}
"""For each kind of run: its section, that section's anchor and topic, and the command."""


def report_page(run: StoredRun) -> str:
    sections = _sections(run)
    plotly, scripts = get_plotlyjs(), [_asset(f"{name}.js") for name in ("tables", "plots", "maps")]
    return _template().render(
        run=run,
        sections=sections,
        geography=vars(_geography(run, sections)),
        style=_asset("report.css"),
        plotly=plotly,
        scripts=scripts,
        script_hashes=[_digest(script) for script in (plotly, *scripts)],
        version=__version__,
    )


def _sections(run: StoredRun) -> list[Section]:
    if run.kind != "plan":
        return [_study(run.kind, run), assumptions.section(run)]
    studies = {kind: _study(kind, newest_run(run.connection, kind)) for kind in _STUDIES}
    sections = [
        decision.section(run, studies["backtest"]),
        circuits.map_section(run),
        changes.section(run),
        baselines.section(run),
        outages.section(run),
        benefits.section(run),
        frontier.section(run),
        losses.section(run),
        coverage.section(run),
        studies.pop("backtest"),
        forecast.section(run),
        solver.section(run),
        circuits.table_section(run),
        quality.section(run),
        assumptions.section(run),
        *studies.values(),
    ]
    return [section for section in sections if section]


def _study(kind: str, run: StoredRun | None) -> Section:
    section, anchor, topic, command = _STUDIES[kind]
    if run:
        return section(run)
    name = kind.replace("_", " ")
    missing = Missing(f"The warehouse holds no {name}.", f"planner {command}")
    return Section(anchor, topic, f"No {name} yet", [missing])


def _geography(run: StoredRun, sections: list[Section]) -> Geography:
    maps = [block for section in sections for block in section.blocks if isinstance(block, Map)]
    if not maps:
        return Geography({}, {})
    mapped = pl.concat(block.circuits for block in maps).unique("circuit_id", keep="first")
    return read_geography(run.connection, mapped.sort("circuit_id"))


def _asset(name: str) -> str:
    return (files("planner.outputs.report") / "assets" / name).read_text(encoding="utf-8")


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("planner.outputs.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "sort_keys": True}
    environment.filters["kind"] = lambda block: type(block).__name__.lower()
    environment.filters["drawing"] = _drawing
    environment.filters["shutoffs"] = assumed_shutoffs
    environment.tests["numeric"] = lambda dtype: dtype.is_numeric()
    return environment.get_template("page.html")


def _drawing(block: Map) -> dict[str, Any]:
    return {
        "circuits": block.circuits.to_dicts(),
        "marks": [vars(mark) for mark in block.marks],
        "panels": [panel.marks for panel in block.panels],
    }


def _digest(script: str) -> str:
    """The page's security policy lets only scripts with these digests run."""
    return base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
