"""How trips rise with danger: an armed day has those of a mild one, times max(D, 1) ** exponent.

D is the day's rate of ignitions over that of the circuit's mean day, which is its danger without
severity. Days are compared within a circuit and year, so that the levels of both drop out.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from planner.common.arrays import Dates, Floats, Ints
from planner.hazard.danger.profile import Days, in_season
from planner.hazard.danger.record import DailyRecord
from planner.hazard.danger.terms import Effect, standard_errors
from planner.hazard.forecast.periods import Period

USUAL_EXPONENT = Effect("log_danger", 0.84)
"""The exponent of PG&E's reports for July to October 2022, which serves without outage files."""
_PRIOR_SD = 0.25
# From 1 on, trips would rise as fast as the risk, and the best rule would be no threshold.
_MOST_EXPONENT = 0.95
_LEAST_TRIPS = 30
_LEAST_INFORMATION = 1e-6
_MOST_STEPS, _LONGEST_STEP, _TOLERANCE = 8, 0.5, 1e-3

Blocks = Callable[[Period], Iterable[Days]]
"""A period's days, for one slice of the circuits after another."""


@dataclass(frozen=True)
class _ArmedDays:
    """The circuit-days that are taken to have been armed, of each circuit and year with a trip."""

    day: Dates
    circuit_year: Ints
    log_danger: Floats
    trip_count: Floats
    customers_out: Floats


def fit_trip_exponent(
    record: DailyRecord, blocks: Blocks, customers: Floats, season_months: Sequence[int]
) -> Effect:
    """The exponent of the record's customers out, shrunk towards the usual one."""
    if not (columns := list(_armed_days(record, blocks, customers, season_months))):
        return USUAL_EXPONENT
    armed = _ArmedDays(*map(np.concatenate, zip(*columns, strict=True)))
    if armed.trip_count.sum() < _LEAST_TRIPS or (own := _regress(armed)) is None:
        return USUAL_EXPONENT
    estimate, error = own
    credibility = _PRIOR_SD**2 / (_PRIOR_SD**2 + error**2)
    shrunk = USUAL_EXPONENT.estimate + credibility * (estimate - USUAL_EXPONENT.estimate)
    held = min(max(shrunk, 0.0), _MOST_EXPONENT)
    return Effect(USUAL_EXPONENT.term, held, error * credibility**0.5)


def _armed_days(
    record: DailyRecord, blocks: Blocks, customers: Floats, season_months: Sequence[int]
) -> Iterator[tuple[Dates, Ints, Floats, Floats, Floats]]:
    """The columns of `_ArmedDays`, in blocks.

    Reports do not say when fast-trip was armed. So the fire season stands in, from a year's first
    trip to its last, less the days without weather, before a circuit's fast-trip or shut off.
    """
    years, count = record.trips.day.astype("datetime64[Y]"), len(customers)
    has_weather = record.has_weather
    for number, year in enumerate(np.unique(years)):
        trips = record.trips.where(years == year)
        period = Period(trips.day[0].item(), trips.day[-1].item())
        rows = record.rows(period)
        days = record.days[rows, None]
        is_usable = in_season(period, season_months) & has_weather[rows]
        cells = record.index(trips.day) - rows.start, trips.circuit
        trip_count, customers_out = np.zeros((2, period.days, count))
        np.add.at(trip_count, cells, 1)
        np.add.at(customers_out, cells, trips.reach * customers[trips.circuit])
        for each in blocks(period):
            block, circuits = each.circuits, np.arange(count)[each.circuits]
            is_armed = (
                is_usable[:, None]
                & ~(days < record.fast_trip_since[block])
                & (record.exposure(days, circuits, np.zeros(count)) > 0)
            )
            is_armed &= (customers_out[:, block] * is_armed).any(axis=0)
            day, circuit = np.nonzero(is_armed)
            yield (
                days[day, 0],
                number * count + circuits[circuit],
                np.log(np.maximum(each.rate[is_armed], 1), dtype=float),
                trip_count[:, block][is_armed],
                customers_out[:, block][is_armed],
            )


def _regress(armed: _ArmedDays) -> tuple[float, float] | None:
    """A Poisson regression's exponent, and its error by week. None if the days do not tell."""
    # Reading a stored model must not wait for these.
    from statsmodels.genmod.families import Poisson
    from statsmodels.genmod.generalized_linear_model import GLM

    # In units of a typical outage, a sum of outages varies as a count does.
    outages = armed.customers_out * armed.customers_out.sum() / (armed.customers_out**2).sum()
    group = np.unique(armed.circuit_year, return_inverse=True)[1]
    exponent, here = USUAL_EXPONENT.estimate, np.zeros(1)
    for _ in range(_MOST_STEPS):
        factor = np.exp(exponent * armed.log_danger)
        share = factor / np.bincount(group, factor)[group]
        # Less its group's mean, the term needs no intercept for each group.
        centred = armed.log_danger - np.bincount(group, share * armed.log_danger)[group]
        expected = share * np.bincount(group, outages)[group]
        model = GLM(outages, centred, Poisson(), exposure=expected, hasconst=False)
        scores = model.score_obs(here, scale=1.0)
        information = -model.hessian(here, scale=1.0, observed=False)
        if information.item() < _LEAST_INFORMATION:
            return None
        step = float(scores.sum() / information.item())
        exponent += min(max(step, -_LONGEST_STEP), _LONGEST_STEP)
        if abs(step) < _TOLERANCE:
            break
    weeks = armed.day.astype("datetime64[W]")
    return exponent, standard_errors(1 / information, scores, weeks)[0]
