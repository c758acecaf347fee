"""The bounded knapsack problem, by meeting in the middle around the greedy packing.

Let r be the value per weight of the first piece that greedy packing leaves out. Any packing falls
short of the fractional optimum by r times its unused capacity, plus |value - r weight| for each
piece on which it differs from the greedy one. So only pieces with a small such penalty matter.
They are dealt to two lists of undominated changes, and the best pair is found by bisection. That
tries a million packings for the work of two thousand, which is what subset-sum needs.
"""

from dataclasses import dataclass, field

import numpy as np

from planner.common.arrays import Bools, Floats, Ints

EXACT_WITHIN = 1e-9
"""A packing this close to the bound, as a share of its value, counts as the best."""

_DWARFED = 1e-2

# Subset-sum on arbitrary real weights has no quick proof, so the work is counted and capped.
_WORK_ONCE_CLOSE = 10_000
_MOST_WORK = 4_000_000
_STATES_PER_STEP = 1024
_MOST_PIECES_PER_STEP = 7
_SUBSETS = (np.arange(2**_MOST_PIECES_PER_STEP)[:, None] >> np.arange(_MOST_PIECES_PER_STEP)) & 1
_MOST_STEPS_IN_SMALLEST = 50_000
_NOISE = 1e-9


@dataclass(frozen=True)
class Packing:
    counts: Ints
    shortfall: float
    """The most by which another packing can be better: 0 unless the work ran out."""


def pack(
    values: Floats, weights: Floats, counts: Ints, capacity: float, close: float = 0.0
) -> Packing:
    """The most valuable whole counts within the capacity. Values and weights are positive.

    A packing that is within `close` of the bound is given only a little work to prove or beat.
    """
    packing = _pack_once(values, weights, counts, capacity, close)
    left_out = float(values @ (counts - packing.counts))
    is_certain = values > left_out
    if not is_certain.any() or not 0 < left_out < _DWARFED * float(values @ packing.counts):
        return packing
    # Huge values hide small ones in their rounding. They are all packed, so pack the rest anew.
    others, packed = ~is_certain, packing.counts.copy()
    room = max(capacity - float(weights[is_certain] @ counts[is_certain]), 0.0)
    rest = pack(values[others], weights[others], counts[others], room, close)
    if values[others] @ rest.counts > values[others] @ packed[others]:
        packed[others] = rest.counts
    return Packing(packed, rest.shortfall)


def _pack_once(
    values: Floats, weights: Floats, counts: Ints, capacity: float, close: float
) -> Packing:
    counts = np.minimum(counts, np.floor(capacity / weights * (1 + 1e-15))).astype(np.int64)
    if counts @ weights <= capacity:
        return Packing(counts, 0.0)
    item, size = _split_in_powers_of_two(counts)
    order = np.argsort(-(values / weights)[item], kind="stable")
    item, size = item[order], size[order]
    is_packed, shortfall = _pack_pieces(values[item] * size, weights[item] * size, capacity, close)
    packed = np.bincount(item[is_packed], size[is_packed], minlength=len(counts))
    return Packing(packed.astype(np.int64), shortfall)


def _split_in_powers_of_two(counts: Ints) -> tuple[Ints, Ints]:
    """Pieces of 1, 2, 4, ... and a rest, from which any number up to each count can be made."""
    powers = 1 << np.arange(int(counts.max()).bit_length())
    sizes = np.minimum(counts[:, None] - (powers - 1), powers)
    item, _ = np.nonzero(sizes > 0)
    return item, sizes[sizes > 0]


@dataclass
class _Changes:
    """Undominated ways to change some pieces of the greedy packing, by rising weight and value."""

    weight: Floats = field(default_factory=lambda: np.zeros(1))
    value: Floats = field(default_factory=lambda: np.zeros(1))
    steps: list[tuple[Ints, Ints]] = field(default_factory=list)
    """For each extension, its pieces and where each surviving state came from."""

    def extend(
        self, pieces: Ints, greedy: "_Greedy", reach: tuple[float, float], gap: float
    ) -> int:
        """Combine each state with each subset of the pieces. Returns the work done.

        `reach` is the least and the most weight that all other pieces can still add.
        """
        subsets = _SUBSETS[: 1 << len(pieces), : len(pieces)]
        moved = greedy.weight_change[pieces]
        weight = ((subsets @ moved)[:, None] + self.weight).ravel()
        value = ((subsets @ greedy.value_change[pieces])[:, None] + self.value).ravel()
        unused = np.maximum(greedy.slack - weight - reach[1], 0)
        is_promising = greedy.ratio * (weight + unused) - value <= gap + greedy.noise
        can_fit = weight + reach[0] <= greedy.slack + greedy.noise / greedy.ratio
        kept = np.flatnonzero(is_promising & can_fit)
        kept = kept[np.argsort(weight[kept], kind="stable")]
        is_undominated = np.ones(len(kept), dtype=np.bool_)
        is_undominated[1:] = (
            value[kept[1:]] > np.maximum.accumulate(value[kept[:-1]]) + greedy.noise
        )
        kept = kept[is_undominated]
        self.steps.append((pieces, np.stack(np.divmod(kept, len(self.weight)))))
        self.weight, self.value = weight[kept], value[kept]
        return len(weight)

    def pieces_of(self, state: int) -> list[int]:
        changed: list[int] = []
        for pieces, origins in reversed(self.steps):
            subset, state = origins[:, state]
            changed.extend(pieces[_SUBSETS[subset, : len(pieces)] == 1])
        return changed


@dataclass(frozen=True)
class _Greedy:
    """The greedy packing, and what changing each piece does to it."""

    weight_change: Floats
    value_change: Floats
    ratio: float
    slack: float
    noise: float
    """Differences in value below this are rounding."""


def _pack_pieces(
    values: Floats, weights: Floats, capacity: float, close: float
) -> tuple[Bools, float]:
    """The 0/1 problem on pieces in falling order of value per weight."""
    position = np.arange(len(values))
    is_packed = np.cumsum(weights) <= capacity
    if is_packed.all():
        return is_packed, 0.0
    first_out = int(is_packed.sum())
    sign = np.where(is_packed, -1.0, 1.0)
    ratio = float(values[first_out] / weights[first_out])
    slack = max(capacity - float(weights[:first_out].sum()), 0.0)
    bound = float(values[:first_out].sum()) + ratio * slack
    greedy = _Greedy(sign * weights, sign * values, ratio, slack, noise=1e-14 * bound)
    penalty = np.abs(values - ratio * weights)
    # Among equal penalties, alternate between pieces that are in and out, so that sums stay near 0.
    grade = np.floor(penalty / max(EXACT_WITHIN * bound, np.finfo(float).tiny))
    queue = np.lexsort((np.abs(position - first_out), grade))
    changed, shortfall = _best_changes(greedy, queue, penalty, bound, close)
    is_packed[changed] ^= True
    return is_packed, shortfall


def _best_changes(
    greedy: _Greedy, queue: Ints, penalty: Floats, bound: float, close: float
) -> tuple[list[int], float]:
    small, large = _Changes(), _Changes()
    best: list[int] = []
    gap, work = greedy.ratio * greedy.slack, 0
    while gap > EXACT_WITHIN * bound and (queue := queue[penalty[queue] < gap]).size:
        if work > (_WORK_ONCE_CLOSE if gap <= close else _MOST_WORK):
            return best, gap
        doublings = (_STATES_PER_STEP // len(small.weight)).bit_length() - 1
        count = min(max(doublings, 1), _MOST_PIECES_PER_STEP)
        pieces, queue = queue[:count], queue[count:]
        rest = greedy.weight_change[queue]
        reach = large.weight[0] + rest[rest < 0].sum(), large.weight[-1] + rest[rest > 0].sum()
        work += small.extend(pieces, greedy, reach, gap)
        if not small.weight.size:
            break
        partner = np.searchsorted(large.weight, greedy.slack - small.weight, side="right") - 1
        gain = np.where(partner >= 0, small.value + large.value[partner], -np.inf)
        state = int(gain.argmax())
        if greedy.ratio * greedy.slack - gain[state] < gap:
            gap = greedy.ratio * greedy.slack - float(gain[state])
            best = small.pieces_of(state) + large.pieces_of(partner[state])
        if len(small.weight) > len(large.weight):
            small, large = large, small
    return best, 0.0


def common_step(values: Floats) -> float:
    """The largest step of which all values are whole multiples, but for noise; else 0."""
    distinct = np.unique(values[values > 0])
    if not distinct.size:
        return 0.0
    divisors = np.arange(1.0, _MOST_STEPS_IN_SMALLEST + 1)
    for ratio in distinct[1:] / distinct[0]:
        multiples = divisors * ratio
        divisors = divisors[np.abs(multiples - np.rint(multiples)) <= _NOISE * multiples][:1000]
        if not divisors.size:
            return 0.0
    return float(distinct[0] / divisors[0])


def reachable(limit: float, values: Floats, step: float) -> float:
    """A limit, no higher, that admits the same sums of these positive values.

    Sums of whole customers, or of equal costs, cannot reach every value below a limit.
    The result is true for any step, since the values' distance from its multiples is measured here.
    """
    if step <= 0 or not values.size or not values.max() < step * 2**52:
        return limit
    multiples = np.maximum(np.rint(values / step), 1).astype(np.int64)
    steps = values / (multiples // np.gcd.reduce(multiples))
    step_count = np.floor(limit / steps.min() * (1 + 1e-14))
    return min(limit, float(step_count * steps.max() * (1 + 1e-13)))
