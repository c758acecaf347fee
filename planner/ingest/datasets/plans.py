"""Someone's plan, from a table with a row for each circuit or for each action.

A circuit's row gives its first year's equipment. Its cell `further_actions` lists the rest, as
"2025 underground on tier_3; 2026 fast_trip; 2026 underground 4.5 mi on tier_2". Its cell `rules`
gives each year's operating rule, as "2025 arm at 2 and shut off at 45.25; 2026 arm by season".
On a tree, a device is named by its segment: "2025 recloser on T03", and "2025 arm at 2 on T03".
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np
import polars as pl

from planner.common.arrays import Floats
from planner.common.errors import InputError
from planner.common.text import some
from planner.hazard.danger.profile import LEVELS, WEATHER_LEVELS
from planner.ingest.datasets.circuit_lists import ID_ALIASES, CircuitList, read_circuit_list
from planner.ingest.formats.layout import Layout
from planner.ingest.formats.rows import Rows
from planner.optimize.zones.forest import RECLOSER
from planner.planning.case import Case
from planner.planning.catalogue import PAPERS_OPTIONS
from planner.planning.feeders import LINE_DEVICES
from planner.planning.plan import ACTIONS, RULES
from planner.planning.stretches import nearest_stretches
from planner.settings.declaration import ReadingSettings

_TRUTHS = {
    **dict.fromkeys(("true", "t", "yes", "y", "1", "1.0", "on", "x"), 1),
    **dict.fromkeys(("false", "f", "no", "n", "0", "0.0", "off"), 0),
}
_TEXTS = ("measure", "part", "change", "method", "further_actions", "rules")
_NUMBERS = ("year", "quantity", "built_miles")
_ALIASES = {"year": ("plan_year",), "part": ("segment_id", "segment"), "quantity": ("miles",)}
_NUMBER = r"(\d*\.?\d+)"
_ACTION = re.compile(rf"(\d{{4}}) (remove )?(\w+)(?: {_NUMBER} mi(?:les?)?)?(?: on (.+))?")
_RULE = re.compile(
    rf"(\d{{4}}) (?:none|(arm by season)|arm at hot-dry-windy {_NUMBER}"
    rf"|(?:arm at {_NUMBER})?(?: and )?(?:shut off at {_NUMBER})?)(?: on (.+))?"
)
_SEGMENT = ["circuit_id", "segment_id"]
_ROUNDING = 0.01
"""The share by which a figure may differ from the one that it was rounded from."""


@dataclass(frozen=True)
class PlanFile:
    listed: CircuitList
    equipment: np.ndarray
    """Each circuit's equipment in the first year, before any of the actions."""
    actions: pl.DataFrame
    """The actions, with no cost. A device may be listed where the circuit has it already."""
    rules: pl.DataFrame
    """The operating rules of the circuits and years that state one."""
    assumptions: tuple[str, ...]
    """What was taken for granted where the file is silent, in sentences."""


def read_plan_file(path: Path, case: Case, settings: ReadingSettings) -> PlanFile:
    flags = [device.flag_column for device in case.devices.values()]
    layout = Layout(
        "plans",
        columns=("circuit_id", "option", *flags, *_NUMBERS, *_TEXTS),
        needs=(("circuit_id",), ("option", " and ".join(flags), "measure")),
        aliases={**ID_ALIASES, **_ALIASES},
        # An exported workbook also has sheets with the work list and with every method's plan.
        reasons_to_skip=(lambda t: None if t.sheet.lower() == "plan" else 'it is not "plan"',),
    )
    listed = read_circuit_list(
        path, layout, partial(_cells, case), case.circuits, settings, repeats_with="measure"
    )
    if not listed.positions:
        raise InputError(f"{path} lists no circuit. Give a row for each circuit of the plan.")
    if len(methods := listed.values.struct["method"].drop_nulls().unique().sort()) > 1:
        raise InputError(f"{path} holds the plans of {', '.join(methods)}. Keep only one method's.")
    reader = _Reader(case)
    # A rule may be for a device that a later row adds.
    for add in reader.add, reader.add_rules:
        for circuit, row, place in zip(listed.positions, listed.values, listed.places, strict=True):
            try:
                add(circuit, row)
            except InputError as error:
                raise InputError(f"{place}: {error}") from None
    equipment = case.installed.copy()
    equipment[list(reader.equipment)] = list(reader.equipment.values())
    actions = pl.DataFrame(reader.actions, ACTIONS, orient="row")
    rules = pl.DataFrame(reader.rules, RULES, orient="row")
    return PlanFile(listed, equipment, actions, rules, tuple(sorted(reader.assumptions)))


class _Reader:
    """Gathers what the rows say, and refuses what does not fit the case."""

    def __init__(self, case: Case) -> None:
        self.equipment: dict[int, int] = {}
        self.actions: list[tuple[Any, ...]] = []
        self.rules: list[tuple[Any, ...]] = []
        self.assumptions: set[str] = set()
        self._case, self._seen = case, set[tuple[Any, ...]]()
        self._bare: dict[str, dict[str, list[float]]] = {}
        """By circuit and part, the lengths of the stretches that no action has taken yet."""
        for circuit_id, part, miles in case.parts["circuit_id", "part", "miles"].rows():
            self._bare.setdefault(circuit_id, {}).setdefault(part, []).append(miles)
        self._kinds: dict[tuple[str, int], str] = {}
        """By circuit and year, what its rules go by."""
        self._heads: dict[str, str] = {}
        self._devices: dict[str, dict[str, dict[int, int]]] = {}
        """By circuit with a tree and by segment, its device from each year: from 0 if installed."""
        if feeders := case.feeders:
            rows = feeders.segments.with_columns(kind=feeders.installed).drop_nulls("segment_id")
            self._heads = dict(rows.filter(pl.col("parent_id").is_null())[_SEGMENT].rows())
            for circuit_id, segment, kind in rows[*_SEGMENT, "kind"].rows():
                self._devices.setdefault(circuit_id, {})[segment] = {0: kind}

    def add(self, circuit: int, row: dict[str, Any]) -> None:
        circuit_id, stated = self._case.circuit_ids[circuit], row["equipment"]
        if stated is not None and self.equipment.setdefault(circuit, stated) != stated:
            raise InputError("an earlier row gives this circuit another option. Give it one.")
        if stated is not None and not row["measure"] and row["year"] not in (None, self._case.year):
            raise InputError(
                f"an option is the equipment of {self._case.year}, and not of {row['year']:g}. "
                "Give a later year's devices in a column measure, or in further_actions."
            )
        before = len(self.actions)
        if row["measure"]:
            self._add_action(circuit_id, row)
        for year, removes, measure, length, part in _entries(row, "further_actions", _ACTION):
            extent = part and unquote(part), length and float(length)
            self._act(circuit_id, int(year), bool(removes), measure, *extent)
        built = self._case.line_measures
        miles = sum(quantity for *_, name, quantity, _ in self.actions[before:] if name in built)
        if not _is_about(row["built_miles"], miles):
            raise InputError(
                f"built_miles is {row['built_miles']:g}, but further_actions builds {miles:,.2f}, "
                "and it alone says where and when. Correct it, or delete the column built_miles."
            )

    def add_rules(self, circuit: int, row: dict[str, Any]) -> None:
        """A rule that names no segment is that of its row's, or else the whole circuit's."""
        case, circuit_id = self._case, self._case.circuit_ids[circuit]
        head = self._heads.get(circuit_id)
        for text, by_season, weather, arm, off, named in _entries(row, "rules", _RULE):
            year, segment = self._year(int(text)), unquote(named) if named else head and row["part"]
            if segment:
                self._check_device(circuit_id, segment, year, bool(by_season or weather or arm))
            segment = segment or head
            subject = f"the rule for {year}" + f" on {segment!r}" * bool(segment)
            self._once(f"{subject} is given twice", circuit_id, year, segment, "rule")
            if weather and not (case.profile and case.profile.hot_dry_windy):
                raise InputError(
                    "rules arms at hot-dry-windy, but the run has no daily vapor pressure deficit "
                    "and wind. Give another rule, or empty the cell."
                )
            kind = "season" if by_season else "hot-dry-windy" if weather else "danger"
            if (by_season or weather or arm or off) and (
                (other := self._kinds.setdefault((circuit_id, year), kind)) != kind
            ):
                raise InputError(
                    f"{subject} goes by {kind}, and another of circuit {circuit_id!r} by {other}. "
                    "Give all of a circuit's devices rules of one kind."
                )
            levels = _level(arm, LEVELS), _level(off, LEVELS)
            by_weather = _level(weather, WEATHER_LEVELS)
            self.rules.append((year, circuit_id, segment, *levels, bool(by_season), by_weather))

    def _check_device(self, circuit_id: str, segment: str, year: int, arms: bool) -> None:
        devices = self._devices_on(circuit_id, segment)
        if not (kind := max(own for since, own in devices.items() if since <= year)):
            raise InputError(
                f"the segment {segment!r} has no recloser or switch in {year}, and a fuse follows "
                "no rule. Add a device there, or give the rule to the one above it."
            )
        if arms and kind != RECLOSER:
            raise InputError(
                f"the switch on {segment!r} cannot arm. Let it only shut off, or add a recloser."
            )

    def _devices_on(self, circuit_id: str, segment: str | None) -> dict[int, int]:
        if not (tree := self._devices.get(circuit_id)):
            raise InputError(
                f"circuit {circuit_id!r} is planned without a tree, so it has no devices on "
                "segments. Give only what is for the whole circuit, or for its line."
            )
        if segment not in tree:
            fault = f"has no segment {segment!r}" if segment else "needs its device's segment_id"
            raise InputError(f"circuit {circuit_id!r} {fault}. Give one of {some(list(tree))}.")
        return tree[segment]

    def _add_device(self, circuit_id: str, year: int, segment: str | None, measure: str) -> None:
        """A recloser may take the place of an installed switch. A segment gets one new device."""
        devices, kind = self._devices_on(circuit_id, segment), LINE_DEVICES[measure]
        if any(since in self._case.years or own >= kind for since, own in devices.items()):
            raise InputError(
                f"the segment {segment!r} has a device already, or gets one on another row, so a "
                f"{measure} cannot be added in {year}. Leave one out."
            )
        devices[year] = kind
        self.actions.append((year, circuit_id, segment, measure, 1, None))

    def _add_action(self, circuit_id: str, row: dict[str, Any]) -> None:
        year, quantity = row["year"], row["quantity"]
        is_negative = (quantity or 0) < 0
        change = (row["change"] or ("remove" if is_negative else "add")).lower()
        if change not in ("add", "build", "remove") or (is_negative and change != "remove"):
            raise InputError(
                f"change is {change!r}. Give add or build; or remove, as a negative quantity means."
            )
        if year is None and len(self._case.years) > 1:
            self.assumptions.add(f"An action with no year is put in {self._case.year}.")
        year = self._case.year if year is None else year
        self._act(circuit_id, year, change == "remove", row["measure"], row["part"], quantity)

    def _act(
        self,
        circuit_id: str,
        year: float,
        is_removed: bool,
        text: str,
        part: str | None,
        quantity: float | None,
    ) -> None:
        case, measure, year = self._case, re.sub(r"[ -]", "_", text.lower()), self._year(year)
        if measure not in case.budget_units:
            known = ", ".join(case.budget_units)
            raise InputError(f"the run has no measure {text!r}. Give one of {known}.")
        if measure in case.devices:
            if part or abs(1 if quantity is None else quantity) != 1:
                raise InputError(f"{measure} is for a whole circuit. Give no part and no quantity.")
            self._once(f"{measure} is listed twice for {year}", circuit_id, year, measure)
            self.actions.append((year, circuit_id, None, measure, -1 if is_removed else 1, None))
            return
        if is_removed:
            raise InputError(f"{measure} cannot be removed. Leave the row out.")
        if measure in case.line_devices:
            if quantity not in (None, 1):
                raise InputError(f"a segment gets one {measure}. Give 1, or no quantity.")
            self._add_device(circuit_id, year, part, measure)
        else:
            self._build(circuit_id, year, measure, part, quantity)

    def _build(
        self, circuit_id: str, year: int, measure: str, part: str | None, quantity: float | None
    ) -> None:
        bare = self._bare.get(circuit_id, {})
        if not bare or (part and part not in bare):
            named = f"has no part {part!r} with" if part else "has no"
            cure = f"Give one of {some(list(bare))}." if bare else "Leave the work out."
            raise InputError(f"circuit {circuit_id!r} {named} bare line in scope. {cure}")
        names = [part] if part else list(bare)
        if len(names) > 1:
            self.assumptions.add(
                "Work that names no part is put on all of its circuit's bare line."
            )
            if not _is_about(quantity, miles := sum(map(sum, bare.values()))):
                raise InputError(
                    f"work that names no part is all {miles:g} miles of the bare line, and not "
                    f"{quantity:g}. Leave the miles out, or give one of {some(list(bare))}."
                )
            quantity = None
        for name in names:
            miles = self._take(circuit_id, name, quantity)
            self._once(f"{measure} is listed twice for {year}", circuit_id, name, year, measure)
            self.actions.append((year, circuit_id, name, measure, miles, None))

    def _take(self, circuit_id: str, part: str, stated: float | None) -> float:
        """The exact miles of the stretches that are meant: with none stated, the whole part."""
        lengths, key = np.array(self._bare[circuit_id][part]), (circuit_id, part)
        is_begun, left = key in self._seen, lengths.sum()
        if is_begun and (stated is None or not left):
            cure = f"Give the miles, of which {left:g} are left." if left else "Give it once."
            raise InputError(f"the part {part!r} is treated twice. {cure}")
        self._seen.add(key)
        is_taken = nearest_stretches(lengths, left if stated is None else stated)
        miles = float(lengths[is_taken].sum())
        if stated is not None and not _is_about(stated, miles):
            if stated > left:
                fault = f"has only {left:g} bare miles{' left' * is_begun}"
            elif len(lengths) > 1 or is_begun:
                fault = "is built in whole stretches"
            else:
                fault = "is treated whole, unless inputs.segments divides it"
            raise InputError(
                f"the part {part!r} {fault}, so it cannot get {stated:g}. The nearest is "
                f"{miles:g} miles."
            )
        self._bare[circuit_id][part] = lengths[~is_taken].tolist()
        return miles

    def _year(self, year: float) -> int:
        if year not in (years := self._case.years):
            span = f"{years[0]}" + f" to {years[-1]}" * (len(years) > 1)
            raise InputError(f"{year:g} is no year of the run, which plans {span}. Correct it.")
        return int(year)

    def _once(self, fault: str, *key: object) -> None:
        if key in self._seen:
            raise InputError(f"{fault}. Give it once.")
        self._seen.add(key)


def _is_about(stated: float | None, miles: float) -> bool:
    return stated is None or math.isclose(stated, miles, rel_tol=_ROUNDING, abs_tol=0.05)


def _entries(row: dict[str, Any], column: str, form: re.Pattern[str]) -> Iterator[tuple[Any, ...]]:
    for entry in filter(None, map(str.strip, (row[column] or "").split(";"))):
        if not (match := form.fullmatch(entry)):
            example = "2025 arm at 2" if form is _RULE else "2025 underground on tier_3"
            raise InputError(f"{column} has {entry!r}. Write each entry as {example!r}.")
        yield match.groups()


def _level(text: str | None, levels: Floats) -> float | None:
    """The threshold that a rounded figure stands for. A run knows its days only at the levels."""
    if text is None:
        return None
    level = float(levels[np.abs(levels - float(text)).argmin()])
    if not math.isclose(level, float(text), rel_tol=_ROUNDING):
        raise InputError(
            f"rules has the threshold {text}, but each is {levels[-1] / levels[-2]:.2f} times the "
            f"last. The nearest is {level:.4g}."
        )
    return level


def _cells(case: Case, rows: Rows) -> pl.Series:
    """Each row's cells, or null for one that gives no equipment, measure or device's rule."""
    cells = pl.DataFrame(
        {"equipment": _equipment(case, rows)}
        | {name: rows.text(name) for name in _TEXTS}
        | {name: rows.number(name) for name in _NUMBERS}
    )
    # Exports put an apostrophe before a name that looks like a formula.
    cells = cells.with_columns(pl.col("part").str.replace(r"^'([=+\-@])", "$1"))
    is_stated = pl.col("equipment").is_not_null() | pl.col("measure").is_not_null()
    is_stated |= pl.col("rules").is_not_null() & pl.col("part").is_not_null()
    return cells.select(pl.when(is_stated).then(pl.struct(pl.all()))).to_series()


def _equipment(case: Case, rows: Rows) -> pl.Series:
    *others, last = case.equipment
    names = {name.replace("_", ""): number for number, name in enumerate(case.equipment)}
    named = _decoded(rows, "option", names, f"is not {', '.join(others)} or {last}")
    has = {}
    # Whoever marks yes with an X leaves no empty.
    marks = (rows.text(device.flag_column) for device in case.devices.values())
    is_marked = any(cells.is_in(["x", "X"]).any() for cells in marks)
    for name, device in case.devices.items():
        flag = _decoded(rows, device.flag_column, _TRUTHS, "is neither true nor false") > 0
        implied = pl.Series(case.holds[name]).gather(named)
        # An exported option speaks only of the paper's devices.
        differs = (flag != implied) & (implied | (name in PAPERS_OPTIONS))
        rows.flag("option", differs.fill_null(False), f"disagrees with {device.flag_column}")
        has[name] = flag.fill_null(implied)
        if is_marked:
            has[name] = has[name].fill_null(False)
        for need in device.needs:
            fault = f"needs {case.devices[need].flag_column} to be true"
            rows.flag(device.flag_column, (flag & ~has[need]).fill_null(False), fault)
    flags = pl.DataFrame(has)
    found = case.equipment_with({name: flags[name].fill_null(False).to_numpy() for name in has})
    return flags.select(pl.when(pl.all_horizontal(pl.all().is_not_null())).then(found)).to_series()


def _decoded(rows: Rows, column: str, meanings: dict[str, int], fault: str) -> pl.Series:
    words = rows.text(column).str.to_lowercase().str.replace_all(r"([a-z])[ _-]", "$1")
    values = words.replace_strict(meanings, default=None, return_dtype=pl.Int64)
    rows.flag(column, words.is_not_null() & values.is_null(), fault)
    return values
