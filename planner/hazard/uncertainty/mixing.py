"""Theorem 1: what dependence between periods may take from coverage, and its cure."""

import math
from bisect import bisect_left

from planner.common.errors import InputError


def mixing_epsilon(periods: int, mixing_sum: float = 0.0) -> float:
    """Coverage is at least 1 - α - ε if the scores' mixing coefficients sum to at most Γ."""
    return 2 * math.cbrt((3 + 8 * mixing_sum) * (3 + math.log2(periods) / 2) ** 2 / periods)


def corrected_miscoverage(miscoverage: float, periods: int, mixing_sum: float) -> float:
    """α - ε. Refused where no score lies that high, as the set would then have no bounds."""

    def has_rank(count: int) -> bool:
        return (miscoverage - mixing_epsilon(count, mixing_sum)) * (count + 1) > 1

    epsilon = mixing_epsilon(periods, mixing_sum)
    if not has_rank(periods):
        needed = 1 + bisect_left(range(1, 2**62), True, key=has_rank)
        raise InputError(
            f"uncertainty.has_mixing_correction takes epsilon = {epsilon:.3g} from a miscoverage "
            f"of {miscoverage}, which needs at least {needed:,} calibration periods, and there are "
            f"{periods:,}. Raise uncertainty.calibration_periods or the miscoverage, or turn the "
            "correction off."
        )
    return miscoverage - epsilon
