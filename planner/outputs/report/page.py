"""Choosing a run's sections, and rendering them as one page."""

import base64
import hashlib
from importlib.resources import files
from typing import Any

import jinja2
import polars as pl
from plotly.offline import get_plotlyjs

from planner.common import __version__
from planner.outputs.report.blocks import Column, Feeder, Map, Missing, Section, Table
from planner.outputs.report.chart_figures import as_table, with_readings
from planner.outputs.report.columns import filled
from planner.outputs.report.geography import Geography, read_geography
from planner.outputs.report.listings import packed, selection
from planner.outputs.report.sections import (
    assumptions,
    backtest,
    baselines,
    benefits,
    case_study,
    catastrophe,
    circuits,
    decision,
    feeders,
    forecast,
    operations,
    outages,
    quality,
    replay,
    solver,
    sweep,
    synthetic,
    uncertainty,
    work,
)
from planner.outputs.report.stored_run import StoredRun, newest_run
from planner.outputs.report.words import GLOSSARY

_STUDIES = {
    "backtest": (backtest.section, "backtest", "Backtest", "backtest CONFIG"),
    "sweep": (sweep.section, "sweep", "Sensitivity", "sweep CONFIG"),
    "case_study": (case_study.section, "case-study", "Case study", "study case CONFIG"),
    "synthetic_study": (synthetic.section, "synthetic", "Synthetic study", "study synthetic"),
}
"""For each kind of run: its section, that section's anchor and topic, and the command."""
_SCRIPTS = ("points", "plots", "filters", "maps", "schematic", "feeders", "tables", "printing")
_LONGEST_WORD = 45
"""Only a longer word, such as a hash, may be broken to fit a cell."""


def report_page(run: StoredRun) -> str:
    main, appendix = _sections(run)
    sections, plotly = main + appendix, get_plotlyjs()
    scripts = [_asset(f"{name}.js") for name in _SCRIPTS]
    return _template().render(
        run=run,
        sections=sections,
        opening=decision.opening(run) if run.kind == "plan" else None,
        main_count=len(main),
        selection=selection(run) if run.kind == "plan" else None,
        geography=vars(_geography(run, sections)),
        style=_asset("report.css") + _asset("page.css"),
        plotly=plotly,
        scripts=scripts,
        script_hashes=[_digest(script) for script in (plotly, *scripts)],
        version=__version__,
    )


def _sections(run: StoredRun) -> tuple[list[Section], list[Section]]:
    """The main part, and the appendix."""
    if run.kind != "plan":
        return [_STUDIES[run.kind][0](run), assumptions.section(run)], []
    studies = {kind: _study(kind, run) for kind in _STUDIES}
    on_the_record = [replay.section(run), studies.pop("backtest")]
    planned = circuits.planned_circuits(run)
    main = [
        decision.section(run, on_the_record),
        work.changes_section(run),
        circuits.map_section(run, planned),
        work.section(run),
        operations.section(run),
        feeders.section(run),
        catastrophe.section(run),
        benefits.section(run),
        baselines.section(run),
        *on_the_record,
        circuits.table_section(run, planned),
    ]
    appendix = [
        quality.section(run),
        assumptions.section(run),
        outages.section(run),
        solver.frontier_section(run),
        uncertainty.losses_section(run),
        uncertainty.coverage_section(run),
        forecast.section(run),
        solver.proof_section(run),
        *studies.values(),
    ]
    empty = [each for each in (*main, *appendix) if each and _is_empty(each)]
    return (
        [each for each in main if each and not _is_empty(each)],
        [each for each in appendix if not _is_empty(each)] + [_left_out(empty)] * bool(empty),
    )


def _is_empty(section: Section) -> bool:
    return all(isinstance(block, Missing) for block in section.blocks)


def _left_out(empty: list[Section]) -> Section:
    """One list, in place of the sections that have nothing to show."""
    rows = pl.DataFrame(
        {"topic": section.topic, "text": block.text, "command": block.command or None}
        for section in empty
        for block in section.blocks
        if isinstance(block, Missing)
    )
    columns = Column("topic", "Section"), Column("text", "Note"), Column("command", "Command")
    caption = "Run the command, or add what is needed and plan again. Then make this report again."
    table = Table("The sections that are left out", rows, filled(rows, *columns), caption)
    return Section("left-out", "Not included", "What can be added to this report", [table])


def _study(kind: str, plan: StoredRun) -> Section:
    section, anchor, topic, command = _STUDIES[kind]
    if run := newest_run(plan.connection, kind):
        return section(run)
    missing = Missing(GLOSSARY["studies"][kind], f"planner {command}")
    if kind in ("backtest", "case_study") and plan.rows("histories").is_empty():
        missing = Missing("It needs a record of ignitions, and this run had none.")
    return Section(anchor, topic, "", [missing])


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
    environment.filters |= {"as_table": as_table, "with_readings": with_readings}
    environment.filters["kind"] = lambda block: type(block).__name__.lower()
    environment.filters["drawing"] = _drawing
    environment.filters["trees"] = _trees
    environment.filters["packed"] = packed
    environment.tests["long"] = lambda text: any(len(word) > _LONGEST_WORD for word in text.split())
    return environment.get_template("page.html")


def _drawing(block: Map) -> dict[str, Any]:
    return {
        "circuits": block.circuits.to_dicts(),
        "marks": [vars(mark) for mark in block.marks],
        "panels": [panel.marks for panel in block.panels],
    }


def _trees(block: Feeder) -> dict[str, Any]:
    return {"marks": {name: vars(m) for name, m in block.marks.items()}, "packed": block.packed}


def _digest(script: str) -> str:
    """A script's digest, without which the page's security policy does not let it run."""
    return base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
