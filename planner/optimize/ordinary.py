"""The periods over which the secondary objective takes its mean, with the least sampling noise."""

from statistics import NormalDist

import numpy as np

from planner.common.arrays import Floats, Ints
from planner.optimize.problem import Problem

_MANY_ACTIONS = 15
_LEVELS = 24
_LEAST_SPREAD = 0.05
_CALM_LEVEL = 0.25


def smooth_periods(problem: Problem, sample: Ints) -> Floats | None:
    """Multiples of the forecast that stand for all periods. None if single actions are too large.

    With nothing to avert, the loss is linear and the forecast alone is exact. Otherwise it matters
    when reliability runs out. If that takes many actions, the total of ignitions decides it, and
    not the circuits on which a sample happens to put them. So the sample gives only its spread.
    """
    options, forecast = problem.options, problem.forecast
    if not options.can_avert:
        return forecast[None]
    demand = float(forecast @ options.psps_impact)
    if not len(sample) or not demand:
        return None
    if options.reliability_limit < _MANY_ACTIONS * (forecast @ options.psps_impact**2) / demand:
        return None
    spread = max(float((sample @ options.psps_impact).std()) / demand, _LEAST_SPREAD)
    quantiles = [NormalDist().inv_cdf((rank + 0.5) / _LEVELS) for rank in range(_LEVELS)]
    levels = np.exp(np.sqrt(np.log1p(spread**2)) * np.array(quantiles))
    # Where reliability always runs out, most plans tie. One calm period tells them apart.
    levels[0] = min(levels[0], _CALM_LEVEL)
    return np.outer(levels / levels.mean(), forecast)
