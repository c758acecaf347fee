"""What a plan promised for its own days, beside what its rules and the record make of them."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from planner.evaluate.replay import ControlRoom, Replay
from planner.evaluate.scores import Year
from planner.hazard.forecast.periods import ONE_DAY, Period, steps_covering
from planner.operations.rule import Effects
from planner.planning.case import OUTAGE_UNITS
from planner.planning.catalogue import FAST_TRIP, PSPS
from planner.planning.operation import risk_removed
from planner.planning.options import Options
from planner.tables.replay import read_recorded_outages
from planner.warehouse.connection import Connection

_LEAST_DAYS_IN_A_YEAR = 365
# The forecast leaves out the work that is dated after the plan's start, which is what counts here.
_BUILT = """
select year, measure, circuit_id, sum(stated_miles::decimal(18, 9))::double as miles
from features.built_work
where is_used or exclusion_reason = 'after_plan_start'
group by all
order by all"""
_CAUSES = {FAST_TRIP.name: "trips", PSPS: "shutoffs"}


class _Promise(NamedTuple):
    figure: str
    promised: float
    allowed: float | None = None
    modelled: float | None = None
    recorded: float | None = None
    note: str | None = None


def promise_rows(
    connection: Connection, room: ControlRoom, orders: Sequence[Options], days: Period
) -> pl.DataFrame:
    """The rows of results.replay_promises, for each year of the plan that the days reach into."""
    first, built, rows = orders[0].case.hazard.period, connection.sql(_BUILT).pl(), []
    for number, decided in enumerate(orders):
        planned = first.years_later(number)
        if (own := planned.within(days)).days < 1:
            continue
        year, done = Year(decided).day_ahead, room.replay({"robust": decided}, own)
        assert year
        # As in features.built_work, the work of a year that has begun belongs to the past.
        calendar_year = (planned.start - ONE_DAY).year + 1
        promises = (
            *_ignitions(year, done),
            *_outages(year, done, read_recorded_outages(connection, [own])),
            *_miles(decided, built, calendar_year),
        )
        key = {"period_start": own.start, "period_end": own.end, "planned_days": planned.days}
        rows += [key | {"figure_number": n} | each._asdict() for n, each in enumerate(promises, 1)]
    return pl.DataFrame(rows, infer_schema_length=None)


def _ignitions(year: Year, done: Replay) -> Iterator[_Promise]:
    case, own, scored = year.case, done.methods["robust"], len(done.recorded_days)
    assert case.profile
    zones = year.decided.zones
    effects = Effects.of(zones.rules, case.profile.of_ignitions(), zones.circuit)
    left = zones.by_circuit((zones.left * effects.action_shares).sum(axis=0))
    forecast = case.hazard.forecast

    is_counted = np.isin(steps_covering(done.period, "day"), done.recorded_days) | (not scored)
    modelled = own.expected_ignitions[:, is_counted].sum(axis=1).tolist()
    if case.hazard.period.days < _LEAST_DAYS_IN_A_YEAR:
        # Danger is measured against the year's mean day, of which a season's forecast says nothing.
        modelled = [None, None]
    note = None
    if not scored:
        note = "No ignitions are on record for these days."
    elif scored < done.period.days:
        note = f"Ignitions are on record, and so are modelled, for only {scored} of these days."
    count = float(len(done.ignitions)) if scored else None
    yield _Promise("ignitions", float(forecast.sum()), None, modelled[0], count, note)
    yield _Promise("ignitions_left", float((forecast * left).sum()), None, modelled[1], count, note)
    bare = done.losses.sum()
    removed = risk_removed((done.losses * own.share_left).sum(), bare) if bare else None
    yield _Promise("risk_removed", year.risk_removed, None, own.modelled_risk_removed, removed)


def _outages(year: Year, done: Replay, real: pl.DataFrame) -> Iterator[_Promise]:
    case, own, period = year.case, done.methods["robust"], done.period
    spans = {cause: Period(*ends) for cause, *ends in real["cause", "first_day", "last_day"].rows()}
    gaps = [
        f"{words} before {span.start} or after {span.end}" if span else words
        for cause, words in _CAUSES.items()
        if (span := spans.get(cause)) != period
    ]
    note = f"Not on record, and so not counted: {'; '.join(gaps)}." if gaps else None
    if not spans:
        note = "No outage file covers these days."
    is_plain = bool((case.column("outage_weight") == 1).all())
    promises = year.operation.interruptions, year.operation.minutes
    for unit, promised in zip(OUTAGE_UNITS, promises, strict=True):
        yield _Promise(
            figure=unit,
            promised=case.per_customer(promised),
            allowed=case.allowed(unit) if is_plain else None,
            modelled=float(getattr(own, unit)),
            recorded=float(real[unit].sum()) if spans and not real[unit].has_nulls() else None,
            note=note,
        )


def _miles(decided: Options, built: pl.DataFrame, year: int) -> Iterator[_Promise]:
    case = decided.case
    is_reported = (built["year"] >= year).any()
    built = built.filter(pl.col("circuit_id").is_in(case.circuit_ids), year=year)
    for measure in dict.fromkeys([*case.line_measures, *built["measure"]]):
        planned, real = np.zeros((2, len(case.circuits)))
        if measure in case.line_measures:
            planned = decided.spending(measure, "miles")[:, 0]
        for circuit_id, miles in built.filter(measure=measure)["circuit_id", "miles"].rows():
            real[case.position[circuit_id]] = miles
        note = None if is_reported else f"No built work of {year} is on record."
        if real.any() and planned.any():
            note = (
                f"Of the {real.sum():,.1f} miles of {measure.replace('_', ' ')} dated {year}, "
                f"{np.minimum(planned, real).sum():,.1f} miles are on circuits where the plan put "
                "them."
            )
        recorded = float(real.sum()) if is_reported else None
        yield _Promise(f"{measure}_miles", float(planned.sum()), recorded=recorded, note=note)
