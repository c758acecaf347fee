"""The mean loss over sample periods with fractional PSPS, as cuts that are linear in the options.

A period's loss is the largest, over prices, of a linear function of the plan. Fixing each period's
price at its best for one plan gives a single row that is exact there and too low elsewhere.
"""

from dataclasses import dataclass

import numpy as np

from planner.common.arrays import Floats
from planner.optimize.options import OptionTable, ignition_weights


@dataclass(frozen=True)
class Cut:
    """The mean loss is at least the chosen entries of `table`, less `price` * reliability left."""

    table: Floats
    price: float
    loss: float
    """The mean loss of the plan at which the cut was made."""


def expected_loss_cut(options: OptionTable, periods: Floats, shares: Floats) -> Cut:
    """The cut at a plan, given as each option's share of each circuit, so that it may be a mix."""
    left = max(float(options.limits[-1] - (options.reliability * shares).sum()), 0.0)
    prices = _period_prices(options, periods, shares, left)
    table = options.loss * periods.mean(axis=0)[:, None]
    for option in np.flatnonzero(options.avertable.any(axis=0)):
        loss, avertable = options.loss[:, option], options.avertable[:, option]
        weights = ignition_weights(loss, avertable, options.psps_impact, prices[:, None])
        table[:, option] = np.einsum("pc,pc->c", periods, weights) / len(periods)
    price = float(prices.mean())
    return Cut(table, price, float((table * shares).sum()) - price * left)


def _period_prices(options: OptionTable, periods: Floats, shares: Floats, left: float) -> Floats:
    """In each period, the ratio of the action on which reliability runs out; 0 if it never does."""
    uses_reliability = (options.avertable > 0) & (options.psps_impact[:, None] > 0)
    circuit, option = np.nonzero(uses_reliability & (shares > 0))
    ratios = options.avertable[circuit, option] / options.psps_impact[circuit]
    order = np.argsort(-ratios, kind="stable")
    impact = shares[circuit, option] * options.psps_impact[circuit]
    spent = np.cumsum(periods[:, circuit[order]] * impact[order], axis=1)
    prices: Floats = np.append(ratios[order], 0.0)[(spent <= left).sum(axis=1)]
    return prices
