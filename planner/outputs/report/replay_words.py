"""What the terminal and the report both say of a replay or a backtest, in the same words."""

from collections.abc import Callable

import polars as pl

from planner.evaluate.intervals import LEAST_WEEKS
from planner.outputs.report.stored_run import Row, StoredRun
from planner.outputs.report.words import counted, number, span, spelled

SHARES = ("risk_removed", "larger_fires_risk_removed", "weighted_risk_removed")
PROMISE_COLUMNS = {"promised": "promised", "allowed": "limit"} | {
    name: name for name in ("modelled", "recorded")
}
PROMISES_EXPLAINED = (
    "Modelled is the plan on these days' real weather. Recorded is what the files hold, whatever "
    "the utility did. How far it followed the plan is not on record, nor is any ignition that it "
    "prevented, so the recorded loss removed is what the rules would remove of those that came."
)
_FIGURES = {
    "ignitions": ("Ignitions, if nothing is done", ",.1f"),
    "ignitions_left": ("Ignitions, if the plan is followed", ",.1f"),
    "risk_removed": ("Loss removed", "z.1%"),
    "saifi": ("SAIFI", ".3f"),
    "saidi_minutes": ("SAIDI, minutes", ",.1f"),
}


def with_interval(row: Row, name: str, show: Callable[[float], str], unit: str = "") -> str | None:
    """A column's figure, followed by its interval if it has one."""
    if row[name] is None:
        return None
    low, high = row[f"{name}_low"], row[f"{name}_high"]
    return f"{show(row[name])}{unit}" + ("" if low is None else f" ({show(low)} to {show(high)})")


def share_rows(run: StoredRun) -> pl.DataFrame:
    """For each method with a real ignition, each share and robust's lead, as text."""
    estimates, rows = run.rows("replay_estimates"), []
    for (method,), own in estimates.group_by("method", maintain_order=True):
        figures = {row["figure"]: row for row in own.to_dicts()}
        if not (plain := figures.get("risk_removed")):
            continue
        cells = {"method": method, "robust_lead": with_interval(plain, "robust_lead", _points(1))}
        for name in figures.keys() & SHARES:
            # The other shares rest on a few fires.
            show = _points(1 if name == "risk_removed" else 0)
            cells[name] = with_interval(figures[name], "estimate", show, "%")
        rows.append(cells)
    return pl.DataFrame(rows, dict.fromkeys(("method", "robust_lead", *SHARES), pl.String))


def shares_explained(run: StoredRun) -> str:
    ours = {row["figure"]: row for row in run.ours("replay_estimates").to_dicts()}
    if not (plain := ours.get("risk_removed")):
        return ""
    larger = ours.get("larger_fires_risk_removed")
    is_few = any(ours[name]["estimate_low"] is None for name in ours.keys() & SHARES)
    return (
        f"Risk removed is the share of the loss of {counted(plain['event_count'], 'real ignition')}"
        ", each on its own day, with no model of severity. The lead is in points. "
        + (f"{number(larger['event_count'])} of the fires reached 10 acres. " if larger else "")
        + "Weighted also counts the size to expect on each one's day. "
        * ("weighted_risk_removed" in ours)
        + "Brackets are 95% intervals from resampling whole weeks"
        + f", which need fires in {LEAST_WEEKS} of them and a share above 0" * is_few
        + "; what a measure prevents is assumed."
    )


def our_totals(run: StoredRun) -> Row:
    """The recommended plan's row of replay_totals.sql for all the days."""
    ours = run.query("replay_totals").filter(pl.col("period_start").is_null(), method="robust")
    return ours.row(0, named=True)


def weather_explained(run: StoredRun) -> str:
    ours = our_totals(run)
    error, ends = ours["weather_error"], ours["threshold_factors"]
    if not error:
        return "Each day's real weather stands in for its forecast, which flatters the rules."
    text = (
        f"The operator saw each day's weather with an error of {error:g}, where 1 is as wrong as "
        "expecting yesterday's weather."
    )
    if not ends:
        return text
    return (
        f"{text} Outages are held equal: in each period, a method's thresholds are multiplied by "
        f"one factor ({span(ends, '{:.2f}'.format)} for robust), so that neither its SAIFI nor its "
        "SAIDI passes that without the error."
    )


def trees_explained(run: StoredRun) -> str:
    return _has_trees(run) * (
        "Recorded ignitions have no segment, so on a feeder tree each is spread over its circuit "
        "by risk. A circuit counts as armed, or as shut off, if any part of it is."
    )


def size_rows(run: StoredRun) -> pl.DataFrame:
    """The rows of replay_sizes.sql, with each class's acres in words."""
    rows = run.query("replay_sizes")
    acres = [
        f"{number(least)} to {number(most)}" if most else f"{number(least)} or more"
        for least, most in rows["least_acres", "most_acres"].rows()
    ]
    return rows.with_columns(acres=pl.Series(acres, dtype=pl.String))


def trips_in_words(run: StoredRun) -> str:
    """The recommended plan's claim of trips beside the record, if outage files report any."""
    rows = run.query("replay_trips").filter(method="robust")
    if rows.is_empty():
        has_reports = "fast_trip" in run.rows("recorded_outages")["cause"]
        return has_reports * (
            "The claim of trips cannot be checked: in the fire season that the reports span, the "
            "rules armed no circuit that is taken to have had fast-trip."
        )
    row = rows.row(0, named=True)
    ratio = trip_ratio(row)
    return (
        f"For {counted(row['circuit_days'], 'armed circuit-day')} from {row['first_day']} to "
        f"{row['last_day']}, robust claims a SAIFI of {number(row['claimed_saifi'])}. The record "
        f"has {counted(row['trips'], 'trip')} and {number(row['recorded_saifi'])}"
        + f", or {ratio} times the claim" * bool(ratio)
        + f". {trips_explained(run)}"
    )


def trips_explained(run: StoredRun) -> str:
    return (
        "Both count only the armed days of the fire season that the reports span, on circuits "
        "taken to have had fast-trip. Reports do not say whether the utility armed it on each."
    ) + _has_trees(run) * (
        " Nor do they name a zone, so where part of a feeder tree is armed, both are for the whole "
        "circuit."
    )


def trip_ratio(row: Row) -> str | None:
    """The recorded SAIFI over the claimed, from a row of replay_trips.sql."""
    return with_interval(row, "estimate", "{:.2f}".format)


def promises_in_words(run: StoredRun) -> list[tuple[str, pl.DataFrame, str]]:
    """For each replayed year of the plan itself: a title, the figures as text, and the notes."""
    years = []
    for _, own in run.rows("replay_promises").group_by("period_start", maintain_order=True):
        start, end, planned = own["period_start", "period_end", "planned_days"].row(0)
        days = (end - start).days + 1
        part = (
            f"These are {days} of the {planned} days that were planned. The promises, the limits "
            "and the miles are those of all the days, so compare the record with the modelled."
        )
        notes = [part] * (days < planned) + own["note"].drop_nulls().to_list()
        rows = pl.DataFrame(
            [*map(_promise_cells, own.to_dicts())],
            dict.fromkeys(("figure", *PROMISE_COLUMNS), pl.String),
        )
        title = f"Plan against outcome, {start} to {end}"
        years.append((title, rows, " ".join(dict.fromkeys(notes))))
    return years


def _promise_cells(row: Row) -> dict[str, str | None]:
    miles = f"{spelled(row['figure'].removesuffix('_miles'))}, miles built", ",.1f"
    label, form = _FIGURES.get(row["figure"], miles)
    cells = {n: None if row[n] is None else format(row[n], form) for n in PROMISE_COLUMNS}
    if row["figure"].startswith("ignitions") and row["recorded"] is not None:
        cells["recorded"] = number(row["recorded"])
    return cells | {"figure": label, "recorded": cells["recorded"] or "not on record"}


def _has_trees(run: StoredRun) -> bool:
    return run.rows("replay_outcomes")["has_trees"].any()


def _points(decimals: int) -> Callable[[float], str]:
    return lambda share: f"{100 * share:z.{decimals}f}"
