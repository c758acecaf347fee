"""The margin that makes a limit on outages hold in most years, and not only in the mean one.

A plan's margin is its outages in a bad year over those in its mean year. The optimizer needs sums
over circuits, so it is given a margin, and the search repeats until the plan's own is covered.
"""

from collections.abc import Callable, Sequence
from statistics import NormalDist
from typing import TYPE_CHECKING, NamedTuple, Protocol, TypeVar

import numpy as np

from planner.common.arrays import Floats
from planner.optimize.problem import ConflictError
from planner.planning.case import SAIFI, LimitRow
from planner.planning.catalogue import FAST_TRIP, PSPS

if TYPE_CHECKING:
    from planner.planning.options import Options

Margins = tuple[float, ...]
"""For each of a year's limits, the multiple of a mean year's use that must fit within it."""

# How trips vary beyond what the weather explains. docs/method.md gives the sources.
_WEEKLY_SD, _YEARLY_SD = 0.2, 0.07
_CIRCUIT_SD = 0.6
"""How far a circuit's true rate of trips lies from the one that is planned with, as a share."""
_REACH = 0.77
"""The share of its circuit's customers that the trip of a mean interruption reaches.

On a tree, that of a smaller zone counts instead.
"""
_DURATION_SQUARES = 2.0
"""The mean square of a trip's length over the square of its mean."""
_UNKNOWN_TRIPS_SD, _UNKNOWN_SHUTOFFS_SD = 0.2, 0.7
"""What stands in for the spread between years, with fewer than two years of weather."""

_CUSHION = 1.01
"""The next try is given this much more than the last one's own margin."""
_NEAR = 3
"""A margin that is enough may be so many cushions more than is needed."""
_MOST_TRIES = 12


class Decided(Protocol):
    """What a search has chosen at some margins."""

    @property
    def margins(self) -> Margins: ...
    @property
    def keeps_its_outages(self) -> bool: ...


class Try(NamedTuple):
    """The margins of all the years that a search has chosen, and whether they are covered."""

    margins: Margins
    keeps_its_outages: bool


_Decided = TypeVar("_Decided", bound=Decided)


def margin_of(decided: "Options", limit: LimitRow) -> float:
    """A decided year's outages at the limit's confidence, over their mean. It is at least 1."""
    case = decided.case
    if limit.confidence is None:
        return 1.0
    zones = decided.zones
    effects, weight = zones.effects(by_year=True), case.weight_in(limit)[zones.circuit]
    by_cause = zones.outages(effects)[limit.unit != SAIFI]
    trips = by_cause[FAST_TRIP.name] * weight
    by_year = trips.sum(axis=1) + by_cause[PSPS] @ weight
    if not (mean := by_year.mean()):
        return 1.0

    # The coming year differs from the past years' mean, which is itself an estimate.
    years, trips = len(by_year), trips.mean(axis=0)
    weather = (_UNKNOWN_TRIPS_SD * trips.sum() + _UNKNOWN_SHUTOFFS_SD * (mean - trips.sum())) ** 2
    if years > 1:
        weather = by_year.var(ddof=1) * (1 + 1 / years)
    one_trip = np.minimum(zones.reach, _REACH) * weight
    if limit.unit != SAIFI:
        one_trip *= (
            _DURATION_SQUARES * case.column("duration_minutes", FAST_TRIP.name)[zones.circuit]
        )
    # A spell of n days touches (n + 6) / 7 weeks.
    touched = (effects.armed_days + 6 * effects.acting_spells).mean(axis=0)[:, 0] / 7
    weeks = touched.clip(1, max(case.hazard.period.days / 7, 1))
    shocks = (_YEARLY_SD * trips.sum()) ** 2 + (_WEEKLY_SD * (trips / np.sqrt(weeks)).sum()) ** 2
    variance = weather + shocks + trips @ one_trip
    variance += _CIRCUIT_SD**2 * (zones.by_circuit(trips) ** 2).sum()

    if not variance:
        return 1.0
    # Satterthwaite's degrees of freedom: only the weather's part is estimated from few years.
    per_freedom = (weather / variance) ** 2 / (years - 1) if years > 1 else 0.0
    bad_year = gamma_quantile(mean, variance, student_quantile(limit.confidence, per_freedom))
    return float(1 + max(bad_year - mean, 0) / decided.use(limit).sum())


def student_quantile(chance: float, per_freedom: float) -> float:
    """Student's t by Fisher's series, in one over the degrees of freedom. SciPy loads slowly."""
    z = NormalDist().inv_cdf(chance)
    terms = (
        z,
        (z**3 + z) / 4,
        (5 * z**5 + 16 * z**3 + 3 * z) / 96,
        (3 * z**7 + 19 * z**5 + 17 * z**3 - 15 * z) / 384,
    )
    return float(sum(term * per_freedom**power for power, term in enumerate(terms)))


def gamma_quantile(mean: float, variance: float, deviations: float) -> float:
    """A gamma law's quantile at so many standard deviations, after Wilson and Hilferty."""
    spread = variance / mean**2 / 9
    return float(mean * (1 - spread + deviations * np.sqrt(spread)) ** 3)


def margins_of(years: Sequence["Options"]) -> Margins:
    """Those of each decided year in turn."""
    return tuple(margin for each in years for margin in each.margins)


def with_enough_margin(
    choose: Callable[[Margins], _Decided],
    start: Margins,
    enough_tries: int = 5,
    cushion: float = _CUSHION,
) -> tuple[_Decided, Margins]:
    """What `choose` decides at about the least margins that cover its own, and those.

    `choose` may raise ConflictError. That ends the search only if no smaller margins do better.
    """
    # The margins sought lie between the last that were too small and the last that were not.
    margins, low, high = np.array(start), np.zeros(len(start)), np.full(len(start), np.inf)
    best = conflict = None
    for tries in range(1, _MOST_TRIES + 1):
        given = tuple(margins.tolist())
        try:
            decided = choose(given)
        except ConflictError as error:
            if (margins == 1).all():
                raise
            conflict, high = error, margins
            margins = np.sqrt(low * high).clip(1)
            continue
        own, is_kept = np.array(decided.margins), decided.keeps_its_outages
        if is_kept:
            best, high = (decided, given), margins
        elif (own <= margins).all():
            break  # The choice ignored the limit, so a margin is no cure.
        else:
            low = margins
        is_near = (
            high <= (1 + _NEAR * (cushion - 1)) * np.maximum(low, own if is_kept else 1)
        ).all()
        if best and (is_near or tries >= enough_tries):
            break
        # The cushion grows, so that a choice among few and coarse options cannot creep for ever.
        margins = _next_margins(
            own, cushion if best else max(cushion, _CUSHION ** (tries > 2)) ** tries, low, high
        )
    if conflict and not best:
        raise conflict
    return best or (decided, given)


def _next_margins(own: Floats, cushion: float, low: Floats, high: Floats) -> Floats:
    """A year's own margins with a cushion, or the middle of the range if those lie outside it."""
    margins = np.where(own > 1, own * cushion, 1).clip(low)
    return np.sqrt(low * high) if (margins <= low).all() or (margins >= high).all() else margins
