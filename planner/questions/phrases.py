"""What several answers say about plans, in the same words."""

from collections.abc import Mapping, Sequence
from typing import Any

from planner.common.text import amount, table

FORESIGHT = "Losses and shutoffs assume perfect foresight of ignitions."
DAY_AHEAD = "Losses and outages are those of an operator who sees each day's weather."


def operator_words(has_foresight: bool) -> str:
    return FORESIGHT if has_foresight else DAY_AHEAD


def rule_words(row: Mapping[str, Any]) -> str:
    """A row of results.operating_rules in words."""
    arm, off = row["fast_trip_threshold"], row["psps_threshold"]
    actions = [
        "arm through the fire season" * row["is_seasonal"],
        "" if arm is None else f"arm from danger {arm:.3g}",
        "" if off is None else f"shut off from danger {off:.3g}",
    ]
    return ", ".join(filter(None, actions)) or "no action"


def comparison(metrics: Mapping[str, Mapping[str, float]], has_foresight: bool) -> list[str]:
    """A line for each method. What a real operator removes comes before what foresight would."""
    has_both = has_foresight and all("risk_removed_day_ahead" in each for each in metrics.values())
    shares = ("risk_removed_day_ahead",) * has_both + ("risk_removed",)
    losses = ("expected loss", "loss bound", "worst case at most")
    header = ("method", "risk removed", *["with foresight"] * has_both, *losses, "mean SAIFI")
    rows = [
        (
            method,
            *(f"{figures[name]:.1%}" for name in shares),
            amount(figures["expected_loss"]),
            amount(figures["loss_bound"]) if "loss_bound" in figures else "",
            amount(figures["worst_case_upper_bound"]),
            f"{figures['expected_saifi']:.3f}",
        )
        for method, figures in metrics.items()
    ]
    return table([header, *rows])


def breach_lines(
    subject: str, breaches: Sequence[str], most: int, has_foresight: bool
) -> list[str]:
    if not breaches:
        return []
    aside = " (past the SAIFI limit, it gets no shutoffs)" * has_foresight
    more = [f"And {len(breaches) - most:,} more, in results.breaches."] * (len(breaches) > most)
    return [
        f"{subject} breaks a limit or rule{aside}:",
        *(f"  {line}" for line in (*breaches[:most], *more)),
    ]
