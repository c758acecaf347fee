"""What several answers say about plans, in the same words."""

from collections.abc import Mapping, Sequence

from planner.common.text import amount, table

FORESIGHT = "Losses and shutoffs assume perfect foresight of ignitions."


def comparison(metrics: Mapping[str, Mapping[str, float]]) -> list[str]:
    """A line for each method."""
    losses = ("expected loss", "loss bound", "worst case at most")
    header = ("method", "risk removed", *losses, "mean SAIFI")
    rows = [
        (
            method,
            f"{figures['risk_removed']:.1%}",
            amount(figures["expected_loss"]),
            amount(figures["loss_bound"]) if "loss_bound" in figures else "",
            amount(figures["worst_case_upper_bound"]),
            f"{figures['expected_saifi']:.3f}",
        )
        for method, figures in metrics.items()
    ]
    return table([header, *rows])


def breach_lines(subject: str, breaches: Sequence[str], most: int) -> list[str]:
    if not breaches:
        return []
    title = f"{subject} breaks a limit or rule (past the SAIFI limit, it gets no shutoffs):"
    more = [f"And {len(breaches) - most:,} more, in results.breaches."] * (len(breaches) > most)
    return [title, *(f"  {line}" for line in (*breaches[:most], *more))]
