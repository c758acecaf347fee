"""What a stored plan's rules would have done on real days."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import polars as pl

from planner.common.errors import InputError
from planner.common.progress import Progress, Step
from planner.common.text import paragraphs, some, table, wrapped
from planner.evaluate.replay import ControlRoom, by_plan_year
from planner.hazard.danger.record import DailyRecord
from planner.hazard.forecast.periods import Period
from planner.outputs.cautions import borrowed
from planner.outputs.report import replay_words
from planner.outputs.report.stored_run import StoredRun
from planner.pipeline import validated_run
from planner.planning.options import Options
from planner.questions import Result, replayed
from planner.questions.study_answers import Columns, filled_table, in_planned_order, stored
from planner.settings import Settings
from planner.studies.resuming import Frames
from planner.tables import replay as tables
from planner.tables.estimates import estimate_rows
from planner.tables.promises import promise_rows
from planner.tables.questions import PlanRun, read_plan_run, read_years
from planner.tables.rows import result_rows, stacked
from planner.warehouse.connection import Connection
from planner.warehouse.reading import open_warehouse, read_metrics

_MOST_DAYS_IN_A_YEAR = 366
_COLUMNS: Columns = {
    "modelled_risk_removed": ("modelled", "z.1%"),
    "saifi": ("SAIFI", ".3f"),
    "saidi_minutes": ("SAIDI", ",.1f"),
    "armed_circuit_days": ("days armed", ",.0f"),
    "psps_events": ("shutoffs", ",.0f"),
}

_Orders = Mapping[str, Sequence[Options]]
"""Each year of each method's plan."""


def replay(
    settings: Settings,
    warehouse: Path,
    run_id: int | None,
    days: Period,
    weather_error: float,
    progress: Progress,
) -> Result:
    """The settings say which weather, ignitions and outages to load. The plan is the run's own."""
    replayed.check_weather_error(weather_error)
    if days.days < 1:
        raise InputError(f"--from {days.start} is after --to {days.end}. Swap them.")
    with open_warehouse(warehouse) as connection:
        asked = read_plan_run(connection, run_id)
    with validated_run("replay", settings, warehouse, progress) as (run, _):
        room = tables.read_control_room(run.connection, asked)
        record = tables.with_later_ignitions(run.connection, room.record, settings)
        record.rows(days)
        room = replace(
            room,
            record=record,
            weather_error=weather_error,
            seed=settings.run.seed,
            known_fast_trip=tables.read_known_fast_trip(
                run.connection, asked.case.circuits["circuit_id"]
            ),
        )
        progress(Step(f"Replaying run {asked.run_id} from {days.start} to {days.end}"))
        methods = read_metrics(run.connection, asked.run_id)
        orders = {method: read_years(run.connection, asked, method) for method in methods}
        frames = _replayed(run.connection, asked, room, orders, days)
        notes = [
            *room.model.gaps(record, days),
            *_index_notes(room, orders, days),
            *_notes(run.connection, asked, days, record),
            *filter(None, [borrowed(run.connection, asked.run_id)]),
        ]
        run.store("replay", None, frames)
    with stored(warehouse, run.run_id) as done:
        text = _text(asked, days, done, notes)
    return Result(text, frames["replay_outcomes"], run.run_id, frames)


def _replayed(
    connection: Connection, asked: PlanRun, room: ControlRoom, orders: _Orders, days: Period
) -> Frames:
    case = asked.case
    years = list(by_plan_year(days, case.hazard.period, len(orders["robust"])))
    ids, history = case.circuits["circuit_id"], result_rows(connection, "histories", asked.run_id)
    fitted_until = max([room.model.fitted.end, *history["last_day"]])
    each = []
    for year, period in years:
        done = room.replay({method: own[year] for method, own in orders.items()}, period)
        rows = tables.replay_tables(done, ids, fitted_until, room.weather_error, asked.run_id)
        each.append(rows | {"replay_days": tables.day_rows(done)})
    frames = stacked(each)
    return frames | {
        "replay_estimates": estimate_rows(frames),
        "replay_promises": promise_rows(connection, room, orders["robust"], days),
        "recorded_outages": tables.read_recorded_outages(connection, [p for _, p in years]),
    }


def _index_notes(room: ControlRoom, orders: _Orders, days: Period) -> Iterator[str]:
    lacking = room.days_without_index(days)
    effect = (
        "is left out"
        if lacking == days.days
        else "goes by the last known or a typical value on those, and is left out of any year that "
        "has no other"
    )
    for method, years in orders.items():
        if lacking and any(year.rules.is_by_weather.any() for year in years):
            yield (
                f"On {lacking:,} of the {days.days:,} days, no site gives both the vapor pressure "
                f"deficit and the wind. So {method} {effect}."
            )


def _notes(
    connection: Connection, asked: PlanRun, days: Period, record: DailyRecord
) -> Iterator[str]:
    case, kind = asked.case, asked.settings.plan.period
    if asked.settings.inputs.outages and len(record.trips.within(days)):
        yield (
            "The plan's trips were fitted to all of its own outage files, whatever history.end "
            "says. If those hold these days, the check of its trips is not out of sample."
        )
    if case.has_foresight:
        yield (
            "The plan was made for an operator with foresight. These are the best day-ahead rules "
            'for its equipment; operations.operator = "day_ahead" plans for them.'
        )
    if years := len(case.years) - 1:
        yield (
            f"Each of the plan's {years + 1} years from {case.hazard.period.start} has its own "
            "rules and construction. Earlier days take the first year's, and later days the last's."
        )
    if kind != "year" and days != case.hazard.period:
        yield (
            f"The rules were chosen to keep the limits in the {kind} from "
            f"{case.hazard.period.start}, and are applied on every replayed day."
        )
    loaded = connection.sql("select circuit_id from features.circuits where is_in_scope").pl()
    if gone := sorted(set(case.circuit_ids) - set(loaded["circuit_id"])):
        yield (
            "These circuits of the plan are not in scope of the loaded files, so their own "
            f"weather and ignitions may be missing: {some(gone)}."
        )


def _text(asked: PlanRun, days: Period, done: StoredRun, notes: list[str]) -> str:
    own = replay_words.our_totals(done)
    scored, fitted, fires = own["scored_days"], own["in_sample_days"], own["recorded_ignitions"]
    is_long = days.days > _MOST_DAYS_IN_A_YEAR
    on_record = f"{fires or 0:,} ignitions are on record" + f", for {scored:,} of the days" * (
        scored < days.days
    )
    return paragraphs(
        f"The rules of run {asked.run_id}, on the {days.days:,} days from {days.start} to "
        f"{days.end}. {on_record if scored else 'No ignitions are on record to score them on'}."
        + " The methods' outages are per year."
        * is_long,
        f"Not out of sample: {fitted:,} of these days are not later than the record to which the "
        "plan was fitted, which flatters it. `planner backtest` plans each period without its own "
        "days."
        * bool(fitted)
        or "Out of sample: all of these days are later than the ignitions behind the plan.",
        replayed.share_table(done),
        replay_words.shares_explained(done),
        *_outage_tables(done.query("replay_totals")),
        "Modelled is the share removed if ignitions fell on these days as the fitted danger says. "
        "SAIFI and SAIDI count each shutoff, and the trips to be expected of each day armed. Days "
        f"armed and shutoffs are summed over circuits. {replay_words.weather_explained(done)}",
        replay_words.trees_explained(done),
        replayed.size_table(done),
        replayed.recorded_outages(done),
        *_promises(done),
        *notes,
    )


def _outage_tables(totals: pl.DataFrame) -> Iterator[list[str]]:
    """A line for each method, and one for each of robust's periods if there are several."""
    methods = in_planned_order(totals.filter(pl.col("period_start").is_null()))
    yield filled_table(methods, methods["method"], _COLUMNS)
    if len(own := totals.filter(method="robust").drop_nulls("period_start")) > 1:
        days = own.select(days=pl.format("{} to {}", "period_start", "period_end")).to_series()
        columns = {"risk_removed": ("risk removed", "z.1%"), **_COLUMNS}
        yield ["robust, by period:", *filled_table(own, days, columns)]


def _promises(done: StoredRun) -> Iterator[str | list[str]]:
    years = replay_words.promises_in_words(done)
    for title, rows, notes in years:
        cells = [("", *replay_words.PROMISE_COLUMNS.values()), *rows.fill_null("").rows()]
        yield [f"{title}:", *table(cells), *wrapped(notes)]
    yield replay_words.PROMISES_EXPLAINED * bool(years)
