"""The largest of many costly values, found from bounds on whole ranges of them."""

import heapq
from collections.abc import Callable

NOISE = 1e-9


def largest(
    count: int, bound: Callable[[int, int], float], tolerance: float = NOISE
) -> tuple[int, float]:
    """The index of the largest value, and a bound on all values, within a relative tolerance.

    `bound(first, last)` is at least each value in that range, and exact for a range of one.
    """
    best_index, best = 0, -float("inf")
    ranges = [(-float("inf"), 0, count - 1)]
    while ranges:
        negated, first, last = heapq.heappop(ranges)
        if -negated <= best + tolerance * abs(best):
            return best_index, float(max(best, -negated))
        middle = (first + last) // 2
        if (value := bound(middle, middle)) > best:
            best_index, best = middle, value
        for start, end in ((first, middle - 1), (middle + 1, last)):
            if start <= end:
                heapq.heappush(ranges, (-bound(start, end), start, end))
    return best_index, float(best)
