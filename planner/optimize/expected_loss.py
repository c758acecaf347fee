"""The expected loss with fractional PSPS: periods to take it over, and cuts linear in the options.

A period's loss is the largest, over prices, of a linear function of the plan. Fixing each period's
price at its best for one plan gives a single row that is exact there and too low elsewhere.
"""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from planner.common.arrays import Floats, Ints
from planner.optimize.problem import Problem
from planner.optimize.problem_data import ProblemData, ignition_weights

_MANY_ACTIONS = 15
_LEVELS = 24
_LEAST_SPREAD = 0.05
_CALM_LEVEL = 0.25


@dataclass(frozen=True)
class Cut:
    """The mean loss is at least the chosen entries of `table`, less `price` * reliability left."""

    table: Floats
    price: float
    loss: float
    """The mean loss of the plan at which the cut was made."""


def expected_loss_cut(data: ProblemData, periods: Floats, shares: Floats) -> Cut:
    """The cut at a plan, given as each option's share of each circuit, so that it may be a mix."""
    left = max(float(data.limits[-1] - (data.reliability * shares).sum()), 0.0)
    prices = _period_prices(data, periods, shares, left)
    table = data.loss * periods.mean(axis=0)[:, None]
    for option in np.flatnonzero(data.avertable.any(axis=0)):
        loss, avertable = data.loss[:, option], data.avertable[:, option]
        weights = ignition_weights(loss, avertable, data.psps_impact, prices[:, None])
        table[:, option] = np.einsum("pc,pc->c", periods, weights) / len(periods)
    price = float(prices.mean())
    return Cut(table, price, float((table * shares).sum()) - price * left)


def _period_prices(data: ProblemData, periods: Floats, shares: Floats, left: float) -> Floats:
    """In each period, the ratio of the action on which reliability runs out; 0 if it never does."""
    uses_reliability = (data.avertable > 0) & (data.psps_impact[:, None] > 0)
    circuit, option = np.nonzero(uses_reliability & (shares > 0))
    ratios = data.avertable[circuit, option] / data.psps_impact[circuit]
    order = np.argsort(-ratios, kind="stable")
    impact = shares[circuit, option] * data.psps_impact[circuit]
    spent = np.cumsum(periods[:, circuit[order]] * impact[order], axis=1)
    prices: Floats = np.append(ratios[order], 0.0)[(spent <= left).sum(axis=1)]
    return prices


def representative_periods(problem: Problem, sample: Ints) -> Floats | None:
    """Multiples of the forecast that stand for all periods. None if single actions are too large.

    With nothing to avert, the loss is linear and the forecast alone is exact. Otherwise it matters
    when reliability runs out. If that takes many actions, the total of ignitions decides it, and
    not the circuits on which a sample happens to put them. So the sample gives only its spread.
    """
    data, forecast = problem.data, problem.forecast
    if not data.can_avert:
        return forecast[None]
    demand = float(forecast @ data.psps_impact)
    if not len(sample) or not demand:
        return None
    if data.reliability_limit < _MANY_ACTIONS * (forecast @ data.psps_impact**2) / demand:
        return None
    spread = max(float((sample @ data.psps_impact).std()) / demand, _LEAST_SPREAD)
    quantiles = [NormalDist().inv_cdf((rank + 0.5) / _LEVELS) for rank in range(_LEVELS)]
    levels = np.exp(np.sqrt(np.log1p(spread**2)) * np.array(quantiles))
    # Where reliability always runs out, most plans tie. One calm period tells them apart.
    levels[0] = min(levels[0], _CALM_LEVEL)
    return np.outer(levels / levels.mean(), forecast)
