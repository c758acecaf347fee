"""Column-and-constraint generation on the master, and the lower bound that its duals prove."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from planner.common.arrays import Floats, Ints
from planner.optimize.adversary.fractional import worst_price
from planner.optimize.decomposition.master import Master, Mix, threshold_range
from planner.optimize.decomposition.pricing import GroupPricing
from planner.optimize.expected_loss import expected_loss_cut

_MOST_SOLVES = 200
_ROW_PRECISION = 0.1
_LEAST_CUT = 1e-6
"""The least violation of a cut, as a share of the scale. The LP cannot see less."""
_ROUNDING = 1e-14
"""The bound is a difference of two sums, and gives up this share of them."""
_MOST_PRICES_IN_A_BOX = 4


@dataclass(frozen=True)
class Effort:
    """Limits on a search. They count work, not seconds, so that runs repeat."""

    precision: float
    """Gains below this share of the objective are not pursued."""
    most_box_searches: int
    """Box searches at each node."""
    most_boxes: int
    """Boxes in each group's search."""


def generate(master: Master, effort: Effort) -> Iterator[tuple[Mix, float]]:
    """Ever better mixes, each with a proven bound, until no column is worth adding."""
    for _ in range(effort.most_box_searches):
        if (converged := _converge(master, effort.precision)) is None:
            return
        mix, pricings = converged
        tolerance = effort.precision * mix.objective / 2
        found, lower_bound = _prove(master, mix, pricings, tolerance, effort.most_boxes)
        yield mix, lower_bound
        if _add_columns(master, mix, pricings, found) <= tolerance:
            return


def _converge(master: Master, precision: float) -> tuple[Mix, list[GroupPricing]] | None:
    """Add rows, and the columns that descent finds, until they matter less than `precision`."""
    last = None
    for _ in range(_MOST_SOLVES):
        if (mix := master.solve()) is None:
            break
        has_new_row = _add_rows(master, mix, precision)
        last = mix, _pricings(master, mix, *_binding(mix))
        if _add_columns(master, *last, []) <= precision * mix.objective / 2 and not has_new_row:
            break
    return last


def _add_rows(master: Master, mix: Mix, precision: float) -> bool:
    """Add the price, and the cut, at which the mix does worse than the master believes."""
    objective, tolerance = master.objective, precision * mix.objective / 2
    if not objective.data.can_avert:
        return False  # The first price and the first cut are exact for every plan.
    adversary = objective.adversary.select([column.group for column in mix.columns])
    # Hundreds of prices can be nearly the worst, and any of them makes a good row.
    worst = worst_price(master.recourse(mix), adversary, precision * _ROW_PRECISION)
    cut = None
    if objective.periods is not None:
        cut = expected_loss_cut(objective.data, objective.periods, master.option_shares(mix))
    if objective.value(cut.loss if cut else 0.0, worst.loss) <= mix.objective + tolerance:
        return False
    is_new = worst.loss > objective.cap and master.add_price(worst.price)
    if cut and cut.loss > mix.objective + max(tolerance / 2, _LEAST_CUT * objective.scale):
        master.cuts.append(cut)
        return True
    return is_new


def _pricings(master: Master, mix: Mix, prices: Floats, shares: Floats) -> list[GroupPricing]:
    data = master.objective.data
    charges = np.tensordot(_limit_duals(mix), data.use, axes=1)
    for cut, dual in zip(mix.cuts, mix.duals.expected, strict=True):
        if dual:
            charges += dual * cut.table
    np.copyto(charges, np.inf, where=~data.is_possible)
    pricings = []
    for group, members in enumerate(master.objective.adversary.members):
        ranges = np.array([threshold_range(master.branches, group, p) for p in prices])
        own = charges.take(members, axis=0)
        weights = np.array([data.weights(p, members) for p in prices]).reshape(-1, *own.shape)
        pricings.append(GroupPricing(master.groups[group], own, weights, shares, ranges))
    return pricings


def _limit_duals(mix: Mix) -> Floats:
    """The limits' duals, with reliability at no less than the loss rows credit for it."""
    credit = mix.duals.worst @ mix.prices + mix.duals.expected @ [cut.price for cut in mix.cuts]
    return np.append(mix.duals.limits[:-1], max(mix.duals.limits[-1], credit))


def _binding(mix: Mix) -> tuple[Floats, Floats]:
    """The prices that have a positive dual, and those duals."""
    is_binding = mix.duals.worst > 0
    return np.array(mix.prices)[is_binding], mix.duals.worst[is_binding]


def _add_columns(
    master: Master, mix: Mix, pricings: list[GroupPricing], hints: list[tuple[int, Ints]]
) -> float:
    """Descend from the mix's columns and the hints; add what is better. Returns the total gain."""
    lasts = {column.group: column.options for column in mix.columns}
    held = {group: pricings[group].value(options) for group, options in lasts.items()}
    gains = dict.fromkeys(held, 0.0)
    for group, start in [*hints, *((column.group, column.options) for column in mix.columns)]:
        found = pricings[group].descend(start)
        if found.value < held[group] and master.add_column(group, found.options):
            gains[group] = max(gains[group], held[group] - found.value)
    return sum(gains.values())


def _prove(
    master: Master, mix: Mix, pricings: list[GroupPricing], tolerance: float, most_boxes: int
) -> tuple[list[tuple[int, Ints]], float]:
    """Each group's best column, and the Lagrangian bound, which is true for any duals at all."""
    objective = master.objective
    prices, shares = _merge_closest(*_binding(mix))
    if len(prices) < len(pricings[0].shares):
        pricings = _pricings(master, mix, prices, shares)
    total = -_limit_duals(mix) @ objective.data.reachable_limits - shares.sum() * objective.cap
    total *= 1 + _ROUNDING
    starts = {column.group: column.options for column in mix.columns}
    found = []
    for group, pricing in enumerate(pricings):
        master.solver.check_time()
        start = pricing.descend(starts[group])
        best, bound = pricing.search(start, tolerance / len(starts), most_boxes)
        found.append((group, best.options))
        total += bound
    overweight = max(1.0, shares.sum() / objective.penalty, mix.duals.expected.sum())
    return found, max(float(total / overweight), 0.0)


def _merge_closest(prices: Floats, shares: Floats) -> tuple[Floats, Floats]:
    """Pool neighbouring prices at their mean, since each price doubles a box's corners."""
    while len(prices) > _MOST_PRICES_IN_A_BOX:
        pooled = shares[:-1] + shares[1:]
        spread = shares[:-1] * shares[1:] / pooled * (np.diff(prices) / prices[1:]) ** 2
        first = int(spread.argmin())
        mean = shares[first : first + 2] @ prices[first : first + 2] / pooled[first]
        prices, shares = np.delete(prices, first), np.delete(shares, first)
        prices[first], shares[first] = mean, pooled[first]
    return prices, shares
