"""The units of the nested models. They keep a solver's tolerances far below what counts."""

from dataclasses import dataclass

import numpy as np

from planner.common.arrays import Floats

SIZE = 1000.0
"""What a limit, or the best upper bound on the loss, counts in a model."""
NOISE = 1e-8
"""The share of that upper bound by which a solver's bound is distrusted."""


@dataclass(frozen=True)
class LossUnit:
    upper_bound: float

    def count(self, loss: Floats | float) -> Floats:
        return np.asarray(loss) * (SIZE / self.upper_bound)

    def capped(self, loss: Floats, credit: float = 0.0) -> Floats:
        """Losses per ignition. One that alone is far past the upper bound need count no further."""
        return self.count(np.minimum(loss, 2 * self.upper_bound + credit))

    def loss(self, counted: float) -> float:
        return counted * self.upper_bound / SIZE
