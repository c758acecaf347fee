"""How much more the real ignitions vary than the fitted Poisson model says."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.stats import nbinom

from planner.common.arrays import Floats
from planner.hazard.forecast.history import History
from planner.hazard.forecast.periods import DAYS_IN_YEAR, Calendar, Period, days_within, step_days
from planner.hazard.prior import LEVEL_WEIGHT, THIN_RECORD

# At the upper end a gamma factor is 1 for every purpose: no extra variation was found.
SHAPE_RANGE = (0.05, 1e4)
SAME_SEASON_DAYS = 45


@dataclass(frozen=True)
class CircuitEffects:
    """Each circuit's lasting multiple of its modelled rate: gamma, given its own record.

    The posterior, not the prior: a circuit that has long burned more than its traits explain will
    go on doing so, and a plan that knows which one it is can protect it.
    """

    prior_shape: float
    shape: Floats
    rate: Floats

    @property
    def mean(self) -> Floats:
        return self.shape / self.rate

    def without_record(self) -> "CircuitEffects":
        """The prior: circuits differ from their rates as much, but nobody knows which way."""
        shape = np.full_like(self.shape, self.prior_shape)
        return CircuitEffects(self.prior_shape, shape, shape)

    def draw(self, random: np.random.Generator) -> Floats:
        return random.standard_gamma(self.shape) / self.rate


def fit_circuit_effects(
    history: History, expected: Floats, is_stated: bool = False
) -> CircuitEffects:
    """The circuits' effects, from each one's recorded ignitions and the `expected` ones."""
    observed = history.ignitions[history.recorded_days > 0].sum(axis=0).astype(np.float64)
    shape = 1 / _blended(
        history, 1 / _gamma_shape(observed, expected), history.prior.circuit_variance
    )
    effects = CircuitEffects(shape, shape + observed, shape + expected)
    if is_stated or not (history.is_thin and history.has_record):
        return effects
    # The level has had the record's total already, so the effects only share it out.
    return replace(effects, rate=effects.rate * np.average(effects.mean, weights=expected))


def _gamma_shape(observed: Floats, expected: Floats) -> float:
    """The likeliest shape of gamma multiples of `expected`, whose counts are negative binomial."""

    def misfit(log_shape: float) -> float:
        shape = np.exp(log_shape)
        success = np.minimum(shape / (shape + expected), np.nextafter(1, 0))
        return -float(nbinom.logpmf(observed, shape, success).sum())

    return float(np.exp(minimize_scalar(misfit, bounds=np.log(SHAPE_RANGE), method="bounded").x))


@dataclass(frozen=True)
class CommonFactor:
    """One gamma multiple, of mean 1, that all circuits share in a period."""

    variance: float
    past_periods: float
    """How many periods' worth of record it was estimated from."""
    level_variance: float = 0.0
    """The part of the variance that is doubt about the long-run rate, and lasts beyond a period."""

    def draw(self, random: np.random.Generator) -> float:
        return random.gamma(1 / self.variance, self.variance)


def fit_common_factor(
    history: History, expected: Floats, calendar: Calendar, period: Period
) -> CommonFactor:
    """The common factor, from how far past periods lay from `expected`, each step's fitted total.

    The fit had the real weather, so what the weather generator adds is not counted twice. Only
    periods at the same time of year count: a winter's storms are more erratic than a summer's heat.
    """
    starts, is_recorded = history.step_starts, history.recorded_days > 0
    observed = np.where(is_recorded, history.ignitions.sum(axis=1), 0).astype(np.float64)
    borrowed = history.prior.period_variances[calendar.kind]
    if not history.has_record:
        return CommonFactor(borrowed + 1 / LEVEL_WEIGHT, 0, 1 / LEVEL_WEIGHT)
    past = [each for each in calendar.past_periods(starts[0].item()) if _in_season(each, period)]
    days = np.array([days_within(each, starts, history.step) for each in past])
    shares = days.reshape(len(past), len(starts)) / step_days(starts, history.step)
    by_period = excess_variance(shares @ observed, shares @ expected, shares**2 @ expected)
    # A few periods can agree by luck. They cannot vary less than their steps, taken as independent.
    steps_per_period = max(1.0, calendar.period.days / step_days(starts, history.step).mean())
    variance = max(by_period, excess_variance(observed, expected, expected) / steps_per_period)
    variance = _blended(history, variance, borrowed)

    # The level of the rate is itself an estimate, and the coming period inherits its error.
    recorded_periods = history.recorded_days.sum() / calendar.period.days
    worth = LEVEL_WEIGHT + history.telling_ignitions if history.is_thin else observed.sum()
    level_variance = float(variance / max(1.0, recorded_periods) + 1 / worth)
    seen = (shares @ history.recorded_days).sum() / calendar.period.days
    return CommonFactor(variance + level_variance, float(seen), level_variance)


def _blended(history: History, own: float, borrowed: float) -> float:
    """The record's own variance. A thin one says little of it, and counts by its ignitions."""
    share = min(history.ignition_count / THIN_RECORD, 1)
    return share * own + (1 - share) * borrowed


def _in_season(period: Period, other: Period) -> bool:
    apart = (period.start - other.start).days % DAYS_IN_YEAR
    return min(apart, DAYS_IN_YEAR - apart) <= SAME_SEASON_DAYS


def excess_variance(observed: Floats, expected: Floats, poisson_variance: Floats) -> float:
    """The moment estimate of a multiplier's variance, beyond Poisson noise."""
    count = np.count_nonzero(expected)
    if count < 2:
        return 0.0
    squares = ((observed - expected) ** 2).sum() * count / (count - 1)
    return max(0.0, float((squares - poisson_variance.sum()) / (expected**2).sum()))
