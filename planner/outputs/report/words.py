"""Figures and the warehouse's names, as a reader would say them."""

import math
import tomllib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from pathlib import Path

import polars as pl

from planner.common.text import in_brief

GLOSSARY = tomllib.loads(Path(__file__).with_name("glossary.toml").read_text(encoding="utf-8"))
_CAPITALS = {name.lower(): name for name in ("SAIFI", "SAIDI", "PSPS", "HFTD", "CVaR", "USD")}


def spelled(name: str) -> str:
    text = " ".join(_CAPITALS.get(word, word) for word in name.split("_"))
    return capitalized(text.replace("fast trip", "fast-trip"))


def capitalized(text: str) -> str:
    return text[:1].upper() + text[1:]


def method_name(method: str) -> str:
    return str(GLOSSARY["names"].get(method) or spelled(method))


def step_name(purchase: str, change: str) -> str:
    return f"Switch off {purchase}" if change == "remove" else capitalized(purchase)


def in_order(methods: Iterable[str]) -> list[str]:
    """Each method once: ours, then those that it has to beat, then the others."""
    leading = {"robust": 0, "default": 0, "status_quo": 1, "ranking": 2}
    return sorted(set(methods), key=lambda method: (leading.get(method, 3), method))


def by_method(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.sort(pl.col("method").cast(pl.Enum(in_order(rows["method"]))))


def number(value: float) -> str:
    """A number that is whole from 100 up, and has three digits below."""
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


def signed(ratio: float) -> str:
    return f"{ratio:z,.2f}".replace("-", "−")


def whole(value: float) -> str:
    return number(round(value))


def dollars(amount: float) -> str:
    has_cents = amount < 100 and amount != round(amount) and amount == round(amount, 2)
    return f"${amount:.2f}" if has_cents else f"${number(amount)}"


def whole_dollars(amount: float | Decimal) -> str:
    return f"{'−' * (round(amount) < 0)}${abs(round(amount)):,}"


def rounded(value: float | Decimal) -> str:
    """A number that has three digits and a word from a million up."""
    return in_brief(float(value), number)


def roughly(value: float) -> str:
    """A number of which only two digits mean anything."""
    return rounded(float(f"{value:.2g}"))


def amount(value: float, unit: str) -> str:
    """An amount in the unit of a limit. An index of outages is a bare number."""
    if unit in ("circuits", "miles", "devices"):
        return counted(value, unit.removesuffix("s"))
    return dollars(value) if unit == "usd" else number(value)


def span(values: Iterable[float], show: Callable[[float], str]) -> str:
    """The range of the values, as in "2 to 5", or "2" if all are alike."""
    ordered = sorted(values)
    return " to ".join(dict.fromkeys(map(show, ordered[:1] + ordered[-1:])))


def listed(phrases: list[str]) -> str:
    return ", and ".join(filter(None, (", ".join(phrases[:-1]), phrases[-1])))


def counted(count: float | Decimal, noun: str) -> str:
    return f"{number(float(count))} {noun}{'' if count == 1 else 's'}"


def devices_counted(count: int, one: str, many: str) -> str:
    return f"{count:,} {one if count == 1 else many}"


def new_devices(work: pl.DataFrame) -> list[str]:
    """The reclosers and switches of the whole plan, from the rows of work.sql."""
    steps = work.filter(pl.col("year").is_null()).drop_nulls("devices")
    return [devices_counted(*step) for step in steps["devices", "measure", "purchase"].rows()]


def compared(value: float, reference: float) -> str:
    """A value against its reference, as in "12% lower than"."""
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


@dataclass(frozen=True)
class Shutoffs:
    """What a run assumes of an operator who knows which circuits will ignite."""

    effectiveness: Sequence[float]
    per_ignition: Sequence[float]

    @property
    def are_perfect(self) -> bool:
        return {*self.effectiveness, *self.per_ignition} == {1}

    @property
    def label(self) -> str:
        return "perfect foresight" if self.are_perfect else "foresight, imperfect shutoffs"

    @property
    def meaning(self) -> str:
        foresight = "Assumes that operators know which circuits will ignite"
        if self.are_perfect:
            return f"{foresight}, and shut off just those. Real shutoffs will avert less."
        count, share = span(self.per_ignition, number), span(self.effectiveness, level)
        return (
            f"{foresight}, but that meeting one ignition takes {count} "
            f"shutoff{'s' * (count != '1')} and averts {share} of its loss."
        )
