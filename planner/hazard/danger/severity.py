"""How large a day's fires grow: the chance of passing each next class of size.

A few fires hold nearly all burnt acres, so classes are fitted and never acres. The weather has one
set of slopes for all steps. Every coefficient is shrunk towards a prior, and the slopes are then
cut to the share of them that held-out fires support.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from planner.common.arrays import Bools, Dates, Floats, Ints
from planner.hazard.consequence import USUAL_SHARES
from planner.hazard.danger.logit import Logit, fit_logit
from planner.hazard.danger.sites import Series
from planner.hazard.danger.terms import Effect
from planner.hazard.forecast.model import Diagnostic

STEPS = ("passing_0.25_acres", "passing_10_acres", "passing_100_acres", "passing_1000_acres")
# Standard deviations of the priors: of a step's log odds, and of a slope for a term's own spread.
_STEP_PRIOR_SD = 1.0
_SLOPE_PRIOR_SD = 0.15
# So wide that it only keeps the calibration slope of a few fires finite.
_CALIBRATION_PRIOR_SD = 3.0
_WEEKLY_FOLDS = 5
_REACHING = np.cumsum(USUAL_SHARES[::-1])[::-1]
_USUAL_LOG_ODDS = np.log(_REACHING[1:] / USUAL_SHARES[:-1])


@dataclass(frozen=True)
class Calibration:
    """How far the weather's fitted effect on size came true in fires that were held out."""

    slope: float
    """1 if it came true in full, and 0 if not at all."""
    standard_error: float

    @property
    def share_kept(self) -> float:
        """The slope up to 1, less the share of its square that chance would give."""
        if self.slope <= self.standard_error:
            return 0.0
        return min(self.slope, 1) * (1 - (self.standard_error / self.slope) ** 2)

    @property
    def diagnostics(self) -> tuple[Diagnostic, ...]:
        slope = "Calibration slope of the weather's effect on the size of held-out fires"
        kept = "Share of the weather's fitted effect on size that is kept"
        return (
            Diagnostic("calibration_slope", self.slope, f"{slope}; 1 is right, 0 is no skill"),
            Diagnostic("calibration_error", self.standard_error, f"{slope}: its standard error"),
            Diagnostic("share_kept", self.share_kept, kept),
        )


@dataclass(frozen=True)
class Severity:
    steps: tuple[Effect, ...]
    """The log odds of passing each of `STEPS`, where all terms are 0."""
    slopes: tuple[Effect, ...]
    calibration: Calibration | None = field(default=None, compare=False)
    """What the slopes were cut by. None without slopes, and not read back."""

    def expected(self, shift: Series, by_size: Floats) -> Series:
        """The mean of `by_size` (circuits, classes), given the slopes' total (circuits, days)."""
        losses = by_size.astype(np.float32).T[..., None]
        beyond = losses[-1]
        for step, loss in zip(self.steps[::-1], losses[-2::-1], strict=True):
            beyond = loss + (beyond - loss) / (1 + np.exp(-step.estimate - shift))
        return np.asarray(beyond)

    def chances(self, shift: Floats | Series) -> Floats:
        """The chance of each class, as a new first axis, given the slopes' total."""
        reaching, odds_against = [np.ones_like(shift)], np.exp(-shift)
        for step in self.steps:
            reaching.append(reaching[-1] / (1 + odds_against * math.exp(-step.estimate)))
        return np.asarray(-np.diff(reaching, axis=0, append=np.float32(0)))


def fit_severity(classes: Ints, days: Dates, columns: Mapping[str, Floats]) -> Severity:
    """A continuation-ratio logit, from ignitions of known size and their terms."""
    columns = {term: values for term, values in columns.items() if np.ptp(values) > 0}
    terms = np.array([*columns.values()]).reshape(len(columns), len(classes)).T
    centre, spread = terms.mean(axis=0), terms.std(axis=0)
    count = len(STEPS)
    fire, step = np.nonzero(classes[:, None] >= np.arange(count))
    passes = _Passes(step, classes[fire] > step, days[fire])
    standardized = (terms - centre) / spread
    weather = standardized[fire]

    whole = passes.fit(weather, _SLOPE_PRIOR_SD)
    calibration = _calibration(passes, weather, _folds(days)[fire]) if columns else None
    slopes = whole.coefficients[count:] * (calibration.share_kept if calibration else 0)
    shrunk = np.append(moved_steps(classes, standardized @ slopes, _USUAL_LOG_ODDS), slopes)

    # From standardized terms back to their own units.
    to_units = np.diag(np.append(np.ones(count), 1 / spread))
    to_units[:count, count:] = -centre / spread
    estimates = to_units @ shrunk + np.append(_USUAL_LOG_ODDS, np.zeros(len(columns)))
    # Shrinking makes no coefficient surer, so what it took away counts as error too.
    errors = np.hypot(whole.errors(to_units, passes.day), to_units @ (whole.coefficients - shrunk))
    effects = tuple(map(Effect, (*STEPS, *columns), estimates.tolist(), errors.tolist()))
    return Severity(effects[:count], effects[count:], calibration)


def moved_steps(classes: Ints, shift: Floats, usual_log_odds: Iterable[float]) -> list[float]:
    """Each step's departure from its usual log odds that passes as many fires as the record did.

    Only the prior keeps the totals apart, by about a fire for each unit of departure.
    """
    # Reading a stored model must not wait for these.
    from scipy.optimize import brentq
    from scipy.special import expit

    def excess(departure: float, step: int, usual: float, reaching: Floats) -> float:
        passing = np.average(expit(usual + departure + shift), weights=reaching)
        expected, seen = passing * (classes >= step).sum(), (classes > step).sum()
        return float(expected - seen + departure / _STEP_PRIOR_SD**2)

    departures, reaching = [], np.ones(len(classes))
    widest = len(classes) * _STEP_PRIOR_SD**2
    for step, usual in enumerate(usual_log_odds):
        departures.append(brentq(excess, -widest, widest, args=(step, usual, reaching)))
        reaching = reaching * expit(usual + departures[-1] + shift)
    return departures


def _folds(days: Dates) -> Ints:
    """The part that each fire is held out with: its year or, in a short record, every few weeks."""
    _, year, counts = np.unique(
        days.astype("datetime64[Y]"), return_inverse=True, return_counts=True
    )
    if 2 * counts.max() < len(days):
        return year
    return days.astype("datetime64[W]").astype(np.int64) % _WEEKLY_FOLDS


def _calibration(passes: "_Passes", weather: Floats, fold: Ints) -> Calibration:
    """The regression of each fold's passes on the weather's effect as the other folds fit it."""
    foretold = np.zeros((len(fold), 1))
    for each in np.unique(fold):
        is_held = fold == each
        others = passes.where(~is_held).fit(weather[~is_held], _SLOPE_PRIOR_SD)
        foretold[is_held, 0] = weather[is_held] @ others.coefficients[len(STEPS) :]
    fit = passes.fit(foretold, _CALIBRATION_PRIOR_SD)
    errors = fit.errors(np.eye(len(fit.coefficients)), passes.day)
    return Calibration(float(fit.coefficients[-1]), float(errors[-1]))


@dataclass(frozen=True)
class _Passes:
    """A row for each fire and each step that it reached."""

    step: Ints
    has_passed: Bools
    day: Dates

    def where(self, is_kept: Bools) -> "_Passes":
        return _Passes(self.step[is_kept], self.has_passed[is_kept], self.day[is_kept])

    def fit(self, terms: Floats, slope_prior_sd: float) -> Logit:
        """Each step's departure from its usual log odds, and then the terms' slopes."""
        return fit_logit(
            self.has_passed,
            np.hstack([np.eye(len(STEPS))[self.step], terms]),
            offset=_USUAL_LOG_ODDS[self.step],
            prior_sd=np.repeat([_STEP_PRIOR_SD, slope_prior_sd], [len(STEPS), terms.shape[1]]),
        )
