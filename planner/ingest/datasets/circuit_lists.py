"""Files with one row for each circuit of a run, in which no row may be lost or guessed at."""

import hashlib
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from planner.common.errors import InputError
from planner.ingest.formats.layout import Layout
from planner.ingest.formats.opening import open_tables
from planner.ingest.formats.publishers import HEADERS
from planner.ingest.formats.rows import PROBLEM, Rows, batches_of
from planner.ingest.formats.table import ROW, Table
from planner.settings.declaration import ReadingSettings

ID_ALIASES = {"circuit_id": HEADERS["circuit"]["circuit_id"] + HEADERS["circuit_key"]["circuit_id"]}
"""The headers under which a list gives its circuits."""
_FAULTS_SHOWN = 10
_MOST_IGNITIONS = 10_000
_SCENARIO = Layout(
    "forecasts",
    columns=("circuit_id", "ignitions"),
    needs=(("circuit_id",), ("ignitions",)),
    aliases={**ID_ALIASES, "ignitions": ("expected_ignitions", "forecast")},
)


@dataclass(frozen=True)
class CircuitList:
    positions: list[int]
    """Where each row's circuit stands among the run's circuits."""
    values: pl.Series
    """What each row says of its circuit."""
    places: list[str]
    """Each row's file and line, as a message names them."""
    unlisted: list[str]
    """The ids of the run's circuits that have no row."""
    remarks: tuple[str, ...]
    sha256: str


class CircuitFinder:
    """Finds circuits by id, even as a spreadsheet left it, or else by name."""

    def __init__(self, circuits: pl.DataFrame) -> None:
        self._ids: dict[str, int] = {}
        self._numbers: dict[str, list[int]] = defaultdict(list)
        self._names: dict[str, list[int]] = defaultdict(list)
        for position, (id_, name) in enumerate(circuits["circuit_id", "circuit_name"].rows()):
            self._ids[id_] = position
            if id_.isdigit():
                self._numbers[id_.lstrip("0")].append(position)
            if name:
                self._names[_name_key(name)].append(position)

    def find(self, text: str) -> list[int]:
        """The positions of the circuits that the text may stand for."""
        # Exports put an apostrophe before an id that looks like a formula.
        for id_ in (text, text.removeprefix("'")):
            if id_ in self._ids:
                return [self._ids[id_]]
        by_number = self._numbers.get(text.lstrip("0")) if text.isdigit() else None
        return by_number or self._names.get(_name_key(text), [])


def _name_key(name: str) -> str:
    return " ".join(name.casefold().split())


def read_scenario(path: Path, circuits: pl.DataFrame, settings: ReadingSettings) -> CircuitList:
    """A near-term forecast: the ignitions expected on each circuit, whole or not."""
    return read_circuit_list(path, _SCENARIO, _ignitions, circuits, settings)


def _ignitions(rows: Rows) -> pl.Series:
    ignitions = rows.amount("ignitions")
    return rows.narrow(ignitions, ignitions <= _MOST_IGNITIONS, f"is above {_MOST_IGNITIONS:,}")


def read_circuit_list(
    path: Path,
    layout: Layout,
    read_values: Callable[[Rows], pl.Series],
    circuits: pl.DataFrame,
    settings: ReadingSettings,
    *,
    repeats_with: str = "",
) -> CircuitList:
    """Read a list, refusing any row with a bad value, or an unknown or repeated circuit.

    In a table that has the column `repeats_with`, a circuit may stand on several rows.
    """
    with open_tables(path, str(path), layout, settings) as tables:
        if len(tables) > 1:
            sheets = ", ".join(table.sheet for table in tables)
            raise InputError(f"{path} holds several {layout.kind}: {sheets}. Keep only one.")
        table = tables[0]
        records = pl.concat(
            rows.frame(rows.identifier("circuit_id"), read_values(rows).alias("value"))
            for rows in batches_of(table)
        )
        with path.open("rb") as file:
            sha256 = hashlib.file_digest(file, "sha256").hexdigest()
    positions = _locate(records, table, CircuitFinder(circuits), repeats_with in table.columns)
    listed, places = set(positions), [table.place(row) for row in records[ROW]]
    unlisted = [id_ for index, id_ in enumerate(circuits["circuit_id"]) if index not in listed]
    return CircuitList(positions, records["value"], places, unlisted, tuple(table.remarks), sha256)


def _locate(
    records: pl.DataFrame, table: Table, finder: CircuitFinder, may_repeat: bool
) -> list[int]:
    row_of: dict[int, int] = {}
    positions, faults = [], []
    for row, id_, value, problem in records[ROW, "circuit_id", "value", PROBLEM].rows():
        found = finder.find(id_) if id_ else []
        if problem:
            fault = f"{problem}. Correct it."
        elif not id_:
            fault = "circuit_id is empty. Fill it in, or remove the row."
        elif not found:
            fault = f"the run has no circuit {id_!r} in scope. Correct the id, or remove the row."
        elif len(found) > 1:
            fault = f"{id_!r} fits {len(found)} circuits. Give the whole id."
        elif found[0] in row_of and not may_repeat:
            first = f"{table.row_word} {row_of[found[0]]}"
            fault = f"circuit {id_!r} is already on {first}. List it once."
        elif value is None:
            fault = f"circuit {id_!r} has an empty value. Fill it in, or remove the row."
        else:
            row_of[found[0]] = row
            positions.append(found[0])
            continue
        faults.append(f"{table.place(row)}: {fault}")
    if (more := len(faults) - _FAULTS_SHOWN) > 0:
        faults[_FAULTS_SHOWN:] = [f"{more:,} more rows have faults."]
    if faults:
        raise InputError("\n".join(faults))
    return positions
