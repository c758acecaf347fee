"""What several answers say about plans, in the same words."""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from planner.common.text import amount, table

if TYPE_CHECKING:
    from planner.planning.case import Case

FORESIGHT = "Losses and shutoffs assume perfect foresight of ignitions."
WEIGHTED = (
    "Risks, expected losses and worst cases are weighted for severity or large fires, as modelled."
)
DAY_AHEAD = "Losses and outages are those of an operator who sees each day's weather."


def operator_words(has_foresight: bool) -> str:
    return FORESIGHT if has_foresight else DAY_AHEAD


def weighting_words(case: "Case") -> str:
    """A sentence and a space, if the case's losses are not those of the headline share."""
    return f"{WEIGHTED} " * (case.unweighted is not case)


def in_three_digits(danger: float) -> str:
    """With no exponent, which a danger of 1,000 would get."""
    return f"{float(f'{danger:.3g}'):g}"


def rule_words(row: Mapping[str, Any]) -> str:
    """A row of results.operating_rules in words."""
    arm, off = row["fast_trip_threshold"], row["psps_threshold"]
    weather = row["hot_dry_windy_threshold"]
    actions = [
        "arm through the fire season" * row["is_seasonal"],
        "" if arm is None else f"arm from danger {in_three_digits(arm)}",
        "" if weather is None else f"arm from hot-dry-windy {weather:g}",
        "" if off is None else f"shut off from danger {in_three_digits(off)}",
    ]
    return ", ".join(filter(None, actions)) or "no action"


def comparison(metrics: Mapping[str, Mapping[str, float]], has_foresight: bool) -> list[str]:
    """A line for each method. What a real operator removes comes before what foresight would."""
    share: Callable[[float], str] = "{:.1%}".format
    has_both = has_foresight and all("risk_removed_day_ahead" in each for each in metrics.values())
    columns: list[tuple[str, str, Callable[[float], str]]] = [
        *[("risk_removed_day_ahead", "risk removed", share)] * has_both,
        ("risk_removed", "with foresight" if has_both else "risk removed", share),
        ("weighted_risk_removed", "weighted", share),
        ("expected_loss", "expected loss", amount),
        ("loss_bound", "loss bound", amount),
        ("worst_case_upper_bound", "worst case", amount),
        ("expected_saifi", "SAIFI", "{:.3f}".format),
        ("expected_saidi_minutes", "SAIDI", "{:,.0f}".format),
    ]
    columns = [each for each in columns if all(each[0] in own for own in metrics.values())]
    rows = [
        (method, *(show(figures[name]) for name, _, show in columns))
        for method, figures in metrics.items()
    ]
    return table([("method", *(heading for _, heading, _ in columns)), *rows])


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
