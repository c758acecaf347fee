"""What every study is made of: trials, each with its settings, plans, metrics and decisions."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import polars as pl

from planner.common.arrays import Ints
from planner.common.text import BORROWED
from planner.evaluate.scores import Scores
from planner.hazard import Hazard
from planner.hazard.uncertainty.groups import regions_of
from planner.hazard.utility import Utility
from planner.planning.catalogue import PSPS
from planner.planning.operation import operate
from planner.planning.options import Options
from planner.settings import Settings
from planner.settings.plan import Method
from planner.studies.resuming import Finished, Frames
from planner.tables.rows import stacked

Metrics = Mapping[str, float | None]
"""Figures by name. True counts as 1, and None is not stored."""


@dataclass(frozen=True)
class Trial:
    settings: dict[str, float] = field(default_factory=dict)
    """The settings that the study sets or could vary, by name."""
    varied_setting: str | None = None

    def row(self, **columns: object) -> pl.DataFrame:
        """The trial as a row of results.trials, with those further columns."""
        own = {
            "settings": json.dumps(self.settings, sort_keys=True, separators=(",", ":")),
            "varied_setting": self.varied_setting,
            "varied_value": self.settings.get(self.varied_setting or ""),
        }
        return pl.DataFrame([own | columns])


def changed(settings: Settings, values: Mapping[str, Any]) -> Settings:
    """The settings with these values, keyed as section.key, checked as a file's would be."""
    for name, value in values.items():
        section_name, key = name.split(".")
        section = getattr(settings, section_name)
        checked = section.model_validate(section.model_dump() | {key: value})
        settings = settings.model_copy(update={section_name: checked})
    return settings


def with_methods(
    settings: Settings, utility: Utility, asked: Sequence[Method], usual: Sequence[Method]
) -> Settings:
    """The settings with the methods asked for, or those of `usual` that the circuits allow."""
    has_regions = any(regions_of(utility.circuits, settings))
    methods = asked or [method for method in usual if has_regions or method != "fixed_groups"]
    return changed(settings, {"plan.methods": methods, "plan.frontier_slacks": ()})


def shaping_the_results(settings: Settings) -> list[dict[str, Any]]:
    """The settings that must be the same for a finished trial to be reused."""
    return [settings.shaping_the_fit(), settings.shaping_the_set(), settings.shaping_the_plans()]


def observed(decided: Options, ignitions: Ints) -> dict[str, float]:
    """The metrics of a decided year in one period, with the operator's best response."""
    operation = operate(decided, ignitions[None])
    return {
        "loss": float(operation.losses[0]),
        "unmitigated_loss": float(ignitions @ decided.case.consequence),
        "psps_events": round(float(operation.interruptions[PSPS].sum())),
        "saifi": decided.case.per_customer(operation.interruptions),
    }


def plan_rows(
    scores: Scores,
    metrics: Metrics,
    *,
    is_secondary: bool = False,
    is_within_limits: bool | None = None,
) -> Finished:
    """One plan's rows in the trials' tables. It has these metrics beside those of any plan.

    Unless real days have told whether it kept its limits, they are judged as planned.
    """
    plan, decided = scores.plan, scores.years[0].decided
    solution, options = plan.proof.solution, decided.case.papers_options(decided.equipment[:, 0])
    key = {"method": pl.lit(plan.method), "is_secondary": pl.lit(is_secondary)}
    if is_within_limits is None:
        is_within_limits = not scores.breaches
    outcome = {
        "solver_status": solution.status.value if solution else None,
        "is_within_limits": is_within_limits,
    }
    frames = {
        "trial_plans": pl.DataFrame([outcome]).with_columns(**key),
        "trial_metrics": metric_rows({plan.method: {**scores.figures, **metrics}}, is_secondary),
        "trial_decisions": decided.case.circuits.select("circuit_id", **key, option=options),
    }
    return Finished(frames, not plan.proof.was_cut_short)


def metric_rows(by_method: Mapping[str, Metrics], is_secondary: bool = False) -> pl.DataFrame:
    """Rows of results.trial_metrics."""
    rows = [
        (method, is_secondary, name, float(value))
        for method, metrics in by_method.items()
        for name, value in metrics.items()
        if value is not None
    ]
    return pl.DataFrame(rows, ["method", "is_secondary", "metric", "value"], orient="row")


def finished(plans: Sequence[Finished], **tables: pl.DataFrame) -> Finished:
    """A trial with the rows of all its plans, and those of further tables."""
    frames = stacked([each.frames for each in plans])
    return Finished(frames | tables, all(each.is_repeatable for each in plans))


def numbered(trials: Sequence[Frames]) -> Frames:
    """The rows of all the trials, which are numbered from 1 in the tables that are named so."""
    tables = stacked(
        [
            {
                name: rows.with_columns(trial_number=number) if name.startswith("trial") else rows
                for name, rows in frames.items()
            }
            for number, frames in enumerate(trials, start=1)
        ]
    )
    if (notes := tables.get("forecast_notes")) is not None:
        notes = notes.unique(maintain_order=True).with_row_index("note_number", 1)
        tables["forecast_notes"] = notes
    return tables


def borrowing(hazard: Hazard) -> Frames:
    """The rows of results.forecast_notes that say what a study's hazard borrowed, if anything."""
    notes = [note for note in hazard.report.warnings if note.startswith(BORROWED)]
    rows = pl.DataFrame({"note": notes}).with_columns(is_warning=True)
    return {"forecast_notes": rows} if notes else {}
