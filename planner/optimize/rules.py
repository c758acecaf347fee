"""The planner's own rules. A problem turns them into ruled-out options and further budgets."""

from dataclasses import dataclass
from typing import Literal

from planner.common.errors import InputError

Measure = Literal["sectionalize", "fast_trip", "psps"]
Budget = Literal["sectionalize", "fast_trip", "both"]

_DEMANDS = {"sectionalize": "be sectionalized", "fast_trip": "have fast-trip", "psps": "have PSPS"}
_PURCHASES = {"sectionalize": "sectionalizing", "fast_trip": "fast-trip", "both": "both measures"}
_MOST_SHOWN = 12


@dataclass(frozen=True)
class CircuitRule:
    """A circuit must have a measure, or never has it."""

    circuit_id: str
    kind: Literal["must", "never"]
    measure: Measure
    reason: str = ""

    def __str__(self) -> str:
        verb = "must" if self.kind == "must" else "must never"
        return f"Circuit {self.circuit_id!r} {verb} {_DEMANDS[self.measure]}{_why(self.reason)}"


@dataclass(frozen=True)
class RegionRule:
    """The least or the most that is spent in a region, in the unit of the measure's budget."""

    region: str
    kind: Literal["least", "most"]
    measure: Budget
    amount: float
    reason: str = ""

    @property
    def sign(self) -> int:
        """A least spending is a budget with both sides negated."""
        return 1 if self.kind == "most" else -1

    def __str__(self) -> str:
        return (
            f"Spending on {_PURCHASES[self.measure]} in {self.region!r} must be at {self.kind} "
            f"{figure(self.amount)}{_why(self.reason)}"
        )


class ConflictError(InputError):
    """No plan keeps all of some rules and limits, though one does if any of them is dropped."""

    def __init__(self, conflict: tuple[str, ...]) -> None:
        super().__init__(conflict)
        self.conflict = conflict

    def __str__(self) -> str:
        lines = [f"  {words}." for words in self.conflict[:_MOST_SHOWN]]
        if (hidden := len(self.conflict) - _MOST_SHOWN) > 0:
            lines.append(f"  And {hidden:,} more.")
        opening = "The rules are infeasible: no plan keeps all of these. Drop or loosen one."
        return "\n".join([opening, *lines])


def figure(value: float) -> str:
    """Enough digits to tell a breach from its limit."""
    return f"{value:,.12g}" if abs(value) >= 1000 else f"{value:.6g}"


def _why(reason: str) -> str:
    return f" ({reason})" if reason else ""
