"""Column-and-constraint generation on the master, and the lower bound that its duals prove."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from planner.arrays import Floats
from planner.optimize.expectation import expected_loss_cut
from planner.optimize.fractional import worst_price
from planner.optimize.master import Master, Mix
from planner.optimize.pricing import GroupPricing, Priced

_MOST_SOLVES = 200
_MOST_BOX_SEARCHES = 12
_MOST_PRICES_IN_A_BOX = 4


@dataclass(frozen=True)
class Progress:
    mix: Mix
    lower_bound: float
    """Proven for the goal with fractional PSPS; 0 at a step that proved nothing."""


def generate(master: Master, precision: float) -> Iterator[Progress]:
    """Solve the master again and again, until it is within `precision` of its best, relatively."""
    box_searches = 0
    for _ in range(_MOST_SOLVES):
        if (mix := master.solve()) is None:
            return
        tolerance = precision * mix.objective
        has_new_row = _add_rows(master, mix, tolerance / 2)
        is_binding = mix.duals.worst > 0
        prices, shares = np.array(mix.prices)[is_binding], mix.duals.worst[is_binding]
        pricings = _pricings(master, mix, prices, shares)
        held = [_held_value(mix, group, pricing) for group, pricing in enumerate(pricings)]
        found = [_descend(mix, group, pricing) for group, pricing in enumerate(pricings)]
        gain = _add_columns(master, found, held)
        if has_new_row or gain > tolerance / 2:
            yield Progress(mix, 0.0)
            continue
        found, lower_bound = _prove(master, mix, (prices, shares), found, tolerance / 2)
        found = [
            pricing.descend(each.options) for pricing, each in zip(pricings, found, strict=True)
        ]
        gain += _add_columns(master, found, held)
        yield Progress(mix, lower_bound)
        box_searches += 1
        if gain <= tolerance / 2 or box_searches == _MOST_BOX_SEARCHES:
            return


def _add_rows(master: Master, mix: Mix, tolerance: float) -> bool:
    """Add the price, and the cut, at which the mix does worse than the master believes."""
    goal = master.goal
    headroom = goal.headroom.select([column.group for column in mix.columns])
    worst = worst_price(master.exposure(mix), headroom)
    cut = None
    if goal.periods is not None:
        cut = expected_loss_cut(goal.options, goal.periods, master.option_shares(mix))
    if goal.value(cut.loss if cut else 0.0, worst.loss) <= mix.objective + tolerance:
        return False
    is_new = worst.loss > goal.cap and master.add_price(worst.price)
    if cut and cut.loss > mix.objective + tolerance / 2:
        master.cuts.append(cut)
        return True
    return is_new


def _pricings(master: Master, mix: Mix, prices: Floats, shares: Floats) -> list[GroupPricing]:
    options = master.goal.options
    charges = np.tensordot(_limit_duals(mix), options.use, axes=1)
    for cut, dual in zip(mix.cuts, mix.duals.expected, strict=True):
        charges += dual * cut.table
    charges[~options.is_possible] = np.inf
    weights = np.reshape([options.weights(price) for price in prices], (-1, *charges.shape))
    return [
        GroupPricing(group, charges[members], weights[:, members], shares)
        for group, members in zip(master.groups, master.goal.headroom.members, strict=True)
    ]


def _limit_duals(mix: Mix) -> Floats:
    """Reliability must cost what the loss rows credit for it, whatever the solver's tolerance."""
    credit = mix.duals.worst @ mix.prices + mix.duals.expected @ [cut.price for cut in mix.cuts]
    return np.append(mix.duals.limits[:-1], max(mix.duals.limits[-1], credit))


def _held_value(mix: Mix, group: int, pricing: GroupPricing) -> float:
    return min(pricing.value(column.options) for column in mix.columns if column.group == group)


def _descend(mix: Mix, group: int, pricing: GroupPricing) -> Priced:
    found = (pricing.descend(column.options) for column in mix.columns if column.group == group)
    return min(found, key=lambda priced: priced.value)


def _add_columns(master: Master, found: list[Priced], held: list[float]) -> float:
    """Add the columns that beat those in the mix. Returns by how much, in all."""
    return sum(
        value - priced.value
        for group, (priced, value) in enumerate(zip(found, held, strict=True))
        if priced.value < value and master.add_column(group, priced.options)
    )


def _prove(
    master: Master, mix: Mix, binding: tuple[Floats, Floats], starts: list[Priced], tolerance: float
) -> tuple[list[Priced], float]:
    """Each group's best column, and the Lagrangian bound, which is true for any duals at all."""
    goal = master.goal
    prices, shares = _merge_closest(*binding)
    total = -_limit_duals(mix) @ goal.options.reachable_limits - shares.sum() * goal.cap
    found = []
    for pricing, start in zip(_pricings(master, mix, prices, shares), starts, strict=True):
        master.solver.check_time()
        best, bound = pricing.search(pricing.descend(start.options), tolerance / len(starts))
        found.append(best)
        total += bound
    overweight = max(1.0, shares.sum() / goal.penalty, mix.duals.expected.sum())
    return found, max(float(total / overweight), 0.0)


def _merge_closest(prices: Floats, shares: Floats) -> tuple[Floats, Floats]:
    """A box has two corners for each price, so pool neighbours, keeping the mean price."""
    while len(prices) > _MOST_PRICES_IN_A_BOX:
        pooled = shares[:-1] + shares[1:]
        spread = shares[:-1] * shares[1:] / pooled * (np.diff(prices) / prices[1:]) ** 2
        first = int(spread.argmin())
        mean = shares[first : first + 2] @ prices[first : first + 2] / pooled[first]
        prices, shares = np.delete(prices, first), np.delete(shares, first)
        prices[first], shares[first] = mean, pooled[first]
    return prices, shares
