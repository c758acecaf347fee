"""The plan's rules on the real days of a year, with the ignitions that they met."""

import polars as pl

from planner.outputs.report.blocks import Block, Calendar, Column, Missing, Section, Table, Text
from planner.outputs.report.columns import METHOD, filled
from planner.outputs.report.stored_run import Row, StoredRun, newest_replay
from planner.outputs.report.words import (
    by_method,
    counted,
    number,
    percent,
    period,
    spelled,
    whole,
)

_SAIFI = Column("saifi", "SAIFI", "{:.3f}".format)
_SAIDI = Column("saidi_minutes", "SAIDI, minutes", whole)
_COLUMNS = (
    METHOD,
    Column("observed_risk_removed", "Recorded loss removed", percent, "observed"),
    Column("modelled_risk_removed", "Risk removed", percent, "simulated"),
    Column("armed_circuit_days", "Circuit-days armed", whole),
    Column("psps_events", "Shutoffs", whole),
    _SAIFI,
    _SAIDI,
)


def section(run: StoredRun) -> Section:
    if (replay := newest_replay(run)) is None:
        return Section("replay", "Replay", "No year has been replayed", [_lacking(run)])
    shown = replay.query("replay_year").row(0, named=True)
    start, end = shown["period_start"], shown["period_end"]
    when = period(start, end)
    days = replay.query("replay_calendar").filter(pl.col("day").is_between(start, end))
    caption = "Point at a day for its figures. What an action prevents is assumed, not observed."
    outcomes = by_method(replay.rows("replay_outcomes").filter(period_start=start))
    blocks: list[Block] = [
        _lead(shown),
        Calendar(f"The days of {when}", days, caption),
        Table(f"Each method in {when}", outcomes, filled(outcomes, *_COLUMNS)),
    ]
    if len(real := replay.rows("recorded_outages").filter(period_start=start)):
        blocks.append(_recorded(real))
    finding = f"Replayed on {when}, the rules call {counted(shown['psps_events'], 'shutoff')}"
    if (removed := shown["observed_risk_removed"]) is not None:
        finding = f"Replayed on {when}, the plan removes {percent(removed)} of the recorded loss"
        finding += " (in sample)" * bool(shown["in_sample_days"])
    return Section("replay", "Replay", finding, blocks, replay)


def _lacking(run: StoredRun) -> Missing:
    if not run.facts.has_daily_weather:
        return Missing("A replay needs daily weather, and this run had none.")
    first, last = (run.row("danger_variables")[name] for name in ("first_day", "last_day"))
    return Missing(
        "A replay draws a calendar of armed days, shutoffs and real ignitions.",
        f"planner replay CONFIG --run {run.run_id} "
        f"--from {max(first, last.replace(month=1, day=1))} --to {last}",
    )


def _lead(shown: Row) -> Text:
    text = "Each day’s action follows from the weather up to that day, and from nothing later. "
    if shown["scored_days"]:
        text += (
            f"Of {counted(shown['ignitions'], 'recorded ignition')}, {shown['met_fast_trip']:,} "
            f"met armed fast-trip, and {shown['met_psps']:,} a shutoff."
        )
    else:
        text += "No ignitions are on record for these days."
    if fitted := shown["in_sample_days"]:
        text += (
            f" The plan was fitted to {fitted:,} of these days, which flatters it. A backtest "
            "tries days that it has not seen."
        )
    if error := shown["weather_error"]:
        text += f" The operator saw the weather with an added error of size {number(error)}."
    return Text(text)


def _recorded(real: pl.DataFrame) -> Table:
    columns = (
        Column("cause", "Cause", spelled),
        Column("first_day", "From"),
        Column("last_day", "To"),
        Column("outage_count", "Outages", whole),
        _SAIFI,
        _SAIDI,
    )
    return Table("What the utility really did", real, filled(real, *columns), bases=["observed"])
