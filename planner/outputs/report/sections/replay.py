"""The plan's rules on the real days of a year, with the ignitions that they met."""

import polars as pl

from planner.outputs.report import replay_words
from planner.outputs.report.blocks import Block, Calendar, Column, Missing, Section, Table, Text
from planner.outputs.report.columns import METHOD, filled, with_words
from planner.outputs.report.stored_run import Row, StoredRun, newest_replay
from planner.outputs.report.words import (
    by_method,
    capitalized,
    counted,
    percent,
    period,
    span,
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
_DAY_COLUMNS = (
    Column("day", "Day"),
    Column("armed_circuits", "Circuits armed", whole),
    Column("psps_circuits", "Circuits shut off", whole),
    Column("recorded_ignitions", "Ignitions", whole),
    Column("met_ignitions", "Met by fast-trip or a shutoff", whole),
)
_SHARE_COLUMNS = (
    METHOD,
    Column("risk_removed", "Of all fires"),
    Column("robust_lead", "Lead of the recommended plan"),
    Column("larger_fires_risk_removed", "Of fires from 10 acres"),
    Column("weighted_risk_removed", "Weighted"),
)
_SIZE_COLUMNS = (
    Column("acres", "Acres"),
    Column("expected_fires", "Expected", "{:,.1f}".format),
    Column("observed_fires", "Seen", whole),
)
_TRIP_COLUMNS = (
    METHOD,
    Column("circuit_days", "Circuit-days", whole),
    Column("trips", "Recorded trips", whole),
    Column("claimed_saifi", "SAIFI claimed", _SAIFI.show),
    Column("recorded_saifi", "SAIFI recorded", _SAIFI.show),
    Column("ratio", "Recorded over claimed"),
)


def section(run: StoredRun) -> Section:
    if (replay := newest_replay(run)) is None:
        return Section("replay", "Replay", "No year has been replayed", [_lacking(run)])
    shown = replay.query("replay_year").row(0, named=True)
    start, end = shown["period_start"], shown["period_end"]
    when = period(start, end)
    days = replay.query("replay_calendar").filter(pl.col("day").is_between(start, end))
    caption = "What an action prevents is assumed, not observed."
    outcomes = by_method(replay.rows("replay_outcomes").filter(period_start=start))
    blocks: list[Block] = [
        _lead(shown, replay),
        *_promises(replay),
        Calendar(f"The days of {when}", days, caption),
        Table("The figures", days, _DAY_COLUMNS, is_folded=True),
        Table(f"Each method in {when}", outcomes, filled(outcomes, *_COLUMNS)),
        *checks(replay, "all replayed days"),
    ]
    if len(real := replay.rows("recorded_outages").filter(period_start=start)):
        blocks.append(_recorded(real))
    finding = f"Replayed on {when}, the rules call {counted(shown['psps_events'], 'shutoff')}"
    if (removed := shown["observed_risk_removed"]) is not None:
        finding = f"Replayed on {when}, the plan removes {percent(removed)} of the recorded loss"
        finding += " (in sample)" * bool(shown["in_sample_days"])
        whole_replay = replay.ours("replay_estimates").filter(figure="risk_removed")
        ends = whole_replay.drop_nulls("estimate_low")["estimate_low", "estimate_high"].rows()
        if ends and len(replay.ours("replay_outcomes")) == 1:
            finding += f", with a 95% interval of {span(ends[0], percent)}"
    finding += ", under a poor forecast" * bool(shown["weather_error"])
    return Section("replay", "Replay", finding, blocks, replay)


def checks(run: StoredRun, days: str) -> list[Block]:
    """The shares with their intervals, the sizes and the trips, as far as the record has them."""
    shares = by_method(replay_words.share_rows(run))
    trips = by_method(with_words(run.query("replay_trips"), ratio=replay_words.trip_ratio))
    tables = (
        (
            f"Recorded loss removed on {days}, by an operator who sees only the weather",
            shares.drop_nulls("risk_removed"),
            _SHARE_COLUMNS,
            replay_words.shares_explained(run),
        ),
        (
            "Fires expected and seen",
            replay_words.size_rows(run),
            _SIZE_COLUMNS,
            "Of the real ignitions whose size is known. Each one’s chances are those that the plan "
            "gave its day. Large fires come together, so a few years say little of them.",
        ),
        ("Trips on the days armed", trips, _TRIP_COLUMNS, replay_words.trips_explained(run)),
    )
    return [
        Table(title, rows, filled(rows, *columns), caption, ["observed"])
        for title, rows, columns, caption in tables
        if len(rows)
    ]


def _promises(replay: StoredRun) -> list[Block]:
    figures = (Column(name, capitalized(n)) for name, n in replay_words.PROMISE_COLUMNS.items())
    columns = Column("figure", "Figure"), *figures
    years = replay_words.promises_in_words(replay)
    return [
        *(Table(title, rows, filled(rows, *columns), notes) for title, rows, notes in years),
        *[Text(replay_words.PROMISES_EXPLAINED)] * bool(years),
    ]


def _lacking(run: StoredRun) -> Missing:
    if not run.facts.has_daily_weather:
        return Missing("It needs daily weather, and this run had none.")
    first, last = (run.row("danger_variables")[name] for name in ("first_day", "last_day"))
    return Missing(
        "A calendar of armed days, shutoffs and real ignitions.",
        f"planner replay CONFIG --run {run.run_id} "
        f"--from {max(first, last.replace(month=1, day=1))} --to {last}",
    )


def _lead(shown: Row, replay: StoredRun) -> Text:
    text = "Each day’s action follows from the weather up to that day, and from nothing later. "
    if shown["scored_days"]:
        text += (
            f"Of {counted(shown['ignitions'], 'recorded ignition')}, {shown['met_fast_trip']:,} "
            f"met armed fast-trip, and {shown['met_psps']:,} a shutoff."
        )
        if trees := replay_words.trees_explained(replay):
            text += f" {trees} Here an ignition meets the action on the largest share of that risk."
    else:
        text += "No ignitions are on record for these days."
    if fitted := shown["in_sample_days"]:
        text += (
            f" The plan was fitted to {fitted:,} of these days, which flatters it. A backtest "
            "tries days that it has not seen."
        )
    if shown["weather_error"]:
        text += f" {replay_words.weather_explained(replay)}"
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
