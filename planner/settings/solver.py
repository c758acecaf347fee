"""The settings of the optimizer."""

from typing import Literal

from planner.settings.section import NotNegative, Positive, Section


class SolverSettings(Section):
    name: Literal["highs", "gurobi"] = "highs"
    """The solver: highs, or gurobi where it is licensed."""
    method: Literal["auto", "decomposition", "nested"] = "auto"
    """The large-scale decomposition, the paper's nested algorithm, or auto for both as needed."""
    gap: NotNegative = 0.005
    """Stop at this gap between the bounds; 0 for the optimum. 0.005 in the paper's model."""
    time_limit_s: Positive = 120.0
    """Stop after this long with the best plan so far."""
