"""The daily danger of a thin record: PG&E's coefficients, moved by the utility's own fires."""

from dataclasses import replace

import numpy as np

from planner.common.arrays import Floats
from planner.common.text import BORROWED
from planner.hazard.consequence import CLASS_ACRES, USUAL_SHARES, Consequence
from planner.hazard.danger.fitted_days import FittedDays
from planner.hazard.danger.model import DayModel
from planner.hazard.danger.rate import MatchedDays
from planner.hazard.danger.record import Ignitions
from planner.hazard.danger.severity import STEPS, Severity, moved_steps
from planner.hazard.danger.terms import Effect, needs_of, possible, total_effect
from planner.hazard.prior import DANGER_WEIGHT, Prior

_CIRCUITS_SAMPLED = 30
_MOST_STEPS, _TOLERANCE = 50, 1e-8
_WIDEST_LOG_ODDS = 50


def borrowed_rate(prior: Prior, matched: MatchedDays) -> tuple[Effect, ...]:
    """The posterior mode of the matched days' terms, under a normal prior about PG&E's."""
    terms = list(matched.columns)
    kept = [list(prior.rate_slopes).index(term) for term in terms]
    information = np.array(prior.rate_information)[kept]
    # The terms overlap, so those that the weather allows stand in for those that it does not.
    centre = np.linalg.solve(information[:, kept], information @ list(prior.rate_slopes.values()))
    precision, slopes = DANGER_WEIGHT * information[:, kept], centre
    for _ in range(_MOST_STEPS):
        fit = dict(zip(terms, slopes, strict=True))
        centred = matched.centred(terms, matched.chances(fit))
        posterior = precision + matched.information(fit)
        step = np.linalg.solve(posterior, centred[:, 0].sum(axis=0) - precision @ (slopes - centre))
        if (reach := np.abs(centred @ step).max(initial=0)) < _TOLERANCE:
            break
        slopes = slopes + step * np.log1p(reach) / reach
    errors = np.sqrt(np.diag(np.linalg.inv(posterior)))
    return tuple(map(Effect, terms, slopes.tolist(), errors.tolist()))


def with_borrowed_severity(
    day: DayModel, prior: Prior, days: FittedDays, sized: Ignitions, consequence: Consequence
) -> DayModel:
    """The day with PG&E's effects of the weather on size, and its shares moved by the fires.

    The shares hold over the utility's own days, so a drier climate is not assumed to burn more.
    """
    terms = possible(prior.severity_slopes, days.spans)
    slopes = tuple(Effect(term, prior.severity_slopes[term]) for term in terms)
    count, rows = len(day.by_size), np.flatnonzero(days.is_fitted)
    circuits = np.arange(0, count, -(-count // _CIRCUITS_SAMPLED))
    needs = {*day.needs, *needs_of(terms)}
    values = day.held(days.weather.on(needs, circuits, np.tile(rows, (len(circuits), 1))), needs)
    rate = day.rate_and_severity(values, circuits, len(rows))[0].astype(float)
    weights = (rate / rate.sum(axis=1, keepdims=True)).ravel()
    shift = total_effect(slopes, values, rate.shape).astype(float).ravel()

    log_odds = _usual_log_odds(shift, weights)
    if len(sized):
        columns = days.terms_of(sized, terms)
        own = sum((each.estimate * columns[each.term] for each in slopes), np.zeros(len(sized)))
        log_odds += moved_steps(sized.size_class, own, log_odds)
    severity = Severity(tuple(map(Effect, STEPS, log_odds.tolist())), slopes)
    mean_acres = float(np.average(CLASS_ACRES @ severity.chances(shift), weights=weights))
    return replace(day, severity=severity, by_size=consequence.class_losses(mean_acres))


def what_is_borrowed(day: DayModel, ignitions: int) -> str:
    sizes = ""
    if day.severity:
        sizes = (
            " and makes them grow" * bool(day.severity.slopes) + ", and the shares of their sizes"
        )
    return (
        f"{BORROWED}how the weather starts fires{sizes}. The utility's own ignitions with daily "
        f"weather, {ignitions} in all, have a weight of about "
        f"{ignitions / (ignitions + DANGER_WEIGHT):.0%} in the daily rate."
    )


def _usual_log_odds(shift: Floats, weights: Floats) -> Floats:
    """The steps that give the usual shares of sizes, over days of those shifts and weights."""
    from scipy.optimize import brentq
    from scipy.special import expit

    def excess(log_odds: float, share: float, reaching: Floats) -> float:
        return float(np.average(expit(log_odds + shift), weights=reaching) - share)

    steps = np.zeros(len(STEPS))
    for step in range(len(STEPS)):
        share = USUAL_SHARES[step + 1 :].sum() / USUAL_SHARES[step:].sum()
        steps[step] = brentq(excess, -_WIDEST_LOG_ODDS, _WIDEST_LOG_ODDS, args=(share, weights))
        weights = weights * expit(steps[step] + shift)
    return steps
