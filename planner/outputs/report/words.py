"""Figures and the warehouse's names, as a reader would say them."""

import math
from collections.abc import Callable, Iterable
from datetime import date
from decimal import Decimal

import polars as pl

# A name that is not listed is shown as it is spelled, so that a new method needs no change here.
_METHODS = {
    "robust": "Recommended plan",
    "ranking": "Ranking by risk",
    "nothing": "No measure",
    "least_cvar": "Least tail loss (CVaR)",
    "planning_only": "Planning-only",
    "planning_only_within_limit": "Planning-only, in limit",
    "co_optimized": "Co-optimized",
    "tri_level": "The paper’s model",
    "max_rank": "Max-Rank",
    "default": "This product’s set",
}
_CAPITALS = {name.lower(): name for name in ("SAIFI", "SAIDI", "PSPS", "HFTD", "CVaR", "USD")}


def spelled(name: str) -> str:
    text = " ".join(_CAPITALS.get(word, word) for word in name.split("_"))
    return capitalized(text.replace("fast trip", "fast-trip"))


def capitalized(text: str) -> str:
    return text[:1].upper() + text[1:]


def method_name(method: str) -> str:
    return _METHODS.get(method) or spelled(method)


def in_order(methods: Iterable[str]) -> list[str]:
    """Each method once: ours, then those that it has to beat, then the others."""
    leading = {"robust": 0, "default": 0, "status_quo": 1, "ranking": 2}
    return sorted(set(methods), key=lambda method: (leading.get(method, 3), method))


def by_method(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.sort(pl.col("method").cast(pl.Enum(in_order(rows["method"]))))


def number(value: float) -> str:
    """Whole from 100 up, and to three digits below."""
    if not math.isfinite(value):
        return "unbounded"
    decimals = 0 if value == round(value) else max(2 - math.floor(math.log10(abs(value))), 0)
    text = f"{value:,.{min(decimals, 9)}f}"
    return (text.rstrip("0").rstrip(".") if "." in text else text).replace("-", "−")


def percent(share: float) -> str:
    """A measured share: to a tenth of a point, or finer where that would show as none."""
    if 0 < abs(share) < 0.0005:
        return level(share)
    return f"{100 * share:,.1f}%".replace("-", "−")


def level(share: float) -> str:
    """A share that a setting states."""
    return f"{100 * share:g}%" if share >= 0.0005 else f"{number(100 * share)}%"


def whole(value: float) -> str:
    return number(round(value))


def dollars(amount: float) -> str:
    has_cents = amount < 100 and amount != round(amount) and amount == round(amount, 2)
    return f"${amount:.2f}" if has_cents else f"${number(amount)}"


def whole_dollars(amount: float | Decimal) -> str:
    return f"{'−' * (round(amount) < 0)}${abs(round(amount)):,}"


def rounded(value: float | Decimal) -> str:
    """From a million up, to three digits and a word."""
    short = float(f"{value:.3g}")
    for size, word in ((1e12, "trillion"), (1e9, "billion"), (1e6, "million")):
        if size <= abs(short) < math.inf:
            return f"{number(short / size)} {word}"
    return number(float(value))


def spending(amount: float, unit: str) -> str:
    """In the unit of a budget: usd or circuits."""
    return dollars(amount) if unit == "usd" else counted(amount, "circuit")


def span(values: Iterable[float], show: Callable[[float], str]) -> str:
    """As in "2 to 5", or "2" if all are alike."""
    ordered = sorted(values)
    return " to ".join(dict.fromkeys((show(ordered[0]), show(ordered[-1]))))


def listed(phrases: list[str]) -> str:
    return ", and ".join(filter(None, (", ".join(phrases[:-1]), phrases[-1])))


def counted(count: float | Decimal, noun: str) -> str:
    return f"{number(float(count))} {noun}{'' if count == 1 else 's'}"


def compared(value: float, reference: float) -> str:
    """As in "12% lower than"."""
    if math.isclose(value, reference, rel_tol=5e-4):
        return "the same as"
    size = f"{percent(abs(value / reference - 1))} " if reference else ""
    return f"{size}{'lower' if value < reference else 'higher'} than"


def yes_or_no(is_true: bool) -> str:
    return "Yes" if is_true else "No"


def day(when: date) -> str:
    return f"{when.day} {when:%B %Y}"


def period(start: date, end: date) -> str:
    is_year = (start, end) == (date(start.year, 1, 1), date(start.year, 12, 31))
    return str(start.year) if is_year else f"{day(start)} to {day(end)}"
