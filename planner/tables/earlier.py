"""An earlier run's recommendation, and what it planned for past years that the inputs lack."""

import polars as pl

from planner.common.text import LACKING, some
from planner.planning.case import Case
from planner.planning.feeders import LINE_DEVICES
from planner.planning.staying import Earlier
from planner.tables.cases import with_parts
from planner.tables.plans import read_plan
from planner.tables.rows import result_rows
from planner.warehouse.connection import Connection

_PART = ["circuit_id", "part"]
_ROUNDING_MILES = 0.05
_IS_LINE_DEVICE = pl.col("measure").is_in(list(LINE_DEVICES))


def read_earlier(connection: Connection, run_id: int) -> Earlier:
    plan = read_plan(connection, run_id, "robust")
    held, parts, forecasts, circuits = (
        result_rows(connection, name, run_id)
        for name in ("circuit_years", "parts", "forecasts", "circuits")
    )
    risk = circuits.join(forecasts, "circuit_id").select(
        "circuit_id", pl.col("expected_ignitions") * pl.col("consequence")
    )
    equipment = held.filter(method="robust")["circuit_id", "year", "equipment"]
    return Earlier(run_id, plan.actions, plan.rules, equipment, parts, dict(risk.rows()))


def missing_work(connection: Connection, earlier: Earlier, case: Case) -> pl.DataFrame:
    """The rows of results.missing_work: line work of past years that the case still has as bare."""
    # What the earlier run itself found missing is in neither its parts nor its actions.
    inherited = result_rows(connection, "missing_work", earlier.run_id)
    own = earlier.actions.filter(~_IS_LINE_DEVICE).drop_nulls("segment_id")
    own = own.rename({"segment_id": "part", "quantity": "miles"})
    past = pl.concat([inherited, own.select(inherited.columns)], how="vertical_relaxed")
    miles = pl.col("miles")
    bare = pl.concat(each[*_PART, "miles"] for each in (earlier.parts, inherited))
    rows = (
        past.filter(pl.col("year") < case.year)
        .join(bare.group_by(_PART).agg(before=miles.sum()), _PART)
        .join(case.whole_parts.select(*_PART, today=miles), _PART)
        .sort(*_PART, "year", "measure")
    )
    # Whatever was recorded on a part is taken for its oldest work.
    recorded = (pl.col("before") - pl.col("today")).clip(0)
    missing = (miles.cum_sum().over(_PART) - recorded).clip(0, miles)
    return (
        rows.with_columns(missing=missing)
        .filter(pl.col("missing") > pl.min_horizontal(_ROUNDING_MILES, miles / 2))
        .with_columns(miles="missing", cost_usd=pl.col("cost_usd") * pl.col("missing") / miles)
        .select(inherited.columns)
    )


def without_work(case: Case, missing: pl.DataFrame) -> Case:
    """The case in which that line keeps its risk, and cannot be treated."""
    if missing.is_empty():
        return case
    taken = missing.group_by(_PART).agg(taken=pl.col("miles").sum())
    parts = case.whole_parts.join(taken, _PART, how="left", maintain_order="left")
    left = 1 - pl.col("taken").fill_null(0) / pl.col("miles")
    parts = parts.with_columns(pl.col("miles", "risk_share", "line_share") * left)
    is_left = pl.col("taken").is_null() | (pl.col("miles") > _ROUNDING_MILES)
    return with_parts(case, parts.filter(is_left).drop("taken"))


def with_warning(
    notes: pl.DataFrame, earlier: Earlier, case: Case, missing: pl.DataFrame, *, is_staying: bool
) -> pl.DataFrame:
    """The rows of results.plan_notes, after one on any work and devices that the inputs lack."""
    bought = earlier.actions.filter(pl.col("year") < case.year, pl.col("quantity") > 0)
    absent = case.circuit_measures.filter(~pl.col("is_installed"))
    devices = bought.filter(pl.col("segment_id").is_null()).join(absent, ["circuit_id", "measure"])
    on_trees = bought.filter(_IS_LINE_DEVICE).join(case.segments, ["circuit_id", "segment_id"])
    on_trees = on_trees.filter(~pl.col("device").fill_null("").is_in(["recloser", "breaker"]))
    on_trees = on_trees.filter(pl.col("device").ne_missing(pl.col("measure")))
    if missing.is_empty() and devices.is_empty() and on_trees.is_empty():
        return notes
    words = [f"{LACKING}what run {earlier.run_id} planned for the years before {case.year}."]
    if len(missing):
        words += [
            f"{missing['miles'].sum():,.1f} miles of its line work, for "
            f"${missing['cost_usd'].sum():,.0f}, are still bare, on {_named(missing)}.",
            "They are neither planned again nor counted as built, and results.missing_work lists "
            "them. Add them to inputs.built; or, if they were never built, plan without "
            "plan.stay_near."
            if is_staying
            else "This plan may build them again. If they were built, add them to inputs.built.",
        ]
    words += (
        f"Its {kind} on {_named(rows)} are not shown as installed, so this plan pays for any that "
        f"it uses. If they are installed, say so in inputs.{file}."
        for kind, rows, file in (
            ("devices", devices, "circuits"),
            ("reclosers or switches", on_trees, "segments"),
        )
        if len(rows)
    )
    first = pl.DataFrame({"note": " ".join(words), "is_warning": True})
    return pl.concat([first, notes[first.columns]]).with_row_index("note_number", 1)


def _named(rows: pl.DataFrame) -> str:
    ids = rows["circuit_id"].unique().sort().to_list()
    return f"circuit{'s' * (len(ids) > 1)} {some(ids)}"
