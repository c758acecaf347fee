"""Find all that is wrong with the inputs, in a warehouse that is then thrown away."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import groupby
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

import ibis

from planner.common.paths import WAREHOUSE_NAME
from planner.common.progress import Progress, Step, silent
from planner.common.text import wrapped
from planner.ingest.files import collecting
from planner.ingest.raw.load import load_inputs
from planner.outputs.cautions import first_sentence
from planner.settings import Settings
from planner.warehouse.connection import Connection, connect
from planner.warehouse.dbt import build_features
from planner.warehouse.validation import OF_THE_INPUTS
from planner.warehouse.validation.check import place_of
from planner.warehouse.validation.figures import refuse_impossible_figures

if TYPE_CHECKING:
    from planner.warehouse.validation.findings import Finding

_PROBLEMS_A_FILE = 200
_ROWS_SHOWN = 5
_ENTRIES_SHOWN = 4
_KINDS_OF_RECORD = (
    "circuits",
    "ignitions",
    "outages",
    "census",
    "hftd",
    "weather",
    "segments",
    "built",
)
_TREES = """
select count(distinct circuit_id), (select count(*) from features.circuits where is_in_scope),
    count(*)
from features.zones having exists (from raw.segments)"""


@dataclass(frozen=True)
class Inspection:
    """Each entry is text for the user. Only errors stop a run."""

    errors: list[str]
    totals: list[str]
    files: list[str]
    problems: list[str]
    set_aside: list[str] = field(default_factory=list)
    warnings: list["Finding"] = field(default_factory=list)
    trees: list[str] = field(default_factory=list)

    def in_brief(self) -> str:
        """All but the errors, in about a screen."""
        warnings = [
            f"{first_sentence(f.check.message)} ({f.count_in_words})" for f in self.warnings
        ]
        sections = {
            "Warnings": warnings,
            "Unusable values, which count as empty": _first_few(self.problems),
            "Set aside": self.set_aside,
            "Read": ["; ".join(self.totals), *self.trees] if self.totals else [],
        }
        lines = [
            line
            for heading, entries in sections.items()
            if entries
            for line in (f"{heading}:", *(part for each in entries for part in wrapped(each, "  ")))
        ]
        return "\n".join(
            [*lines, "--all gives each warning's cure, the rows, and each file's remarks."]
        )

    def in_full(self) -> str:
        sections = {
            "Warnings": [finding.explained() for finding in self.warnings],
            "Unusable values, which count as empty": self.problems,
            "Set aside": self.set_aside,
            "Read": [*self.files, *self.trees],
        }
        return "\n\n".join(
            "\n".join([f"{heading}:", *(textwrap.indent(entry, "  ") for entry in entries)])
            for heading, entries in sections.items()
            if entries
        )


def inspect_inputs(settings: Settings, progress: Progress) -> Inspection:
    errors: list[str] = []
    with TemporaryDirectory() as folder:
        database = Path(folder, WAREHOUSE_NAME)
        with connect(database) as connection:
            load_inputs(connection, settings, _only_steps(progress), faults=errors)
            raw = partial(ibis.duckdb.from_connection(connection).table, database="raw")
            problems = _problems([raw(kind) for kind in _KINDS_OF_RECORD])
            read = Inspection(errors, _totals(raw("files")), _files(raw("files")), problems)
            kinds = set(raw("files").kind.to_polars())
        if "circuits" not in kinds or (settings.inputs.ignitions and "ignitions" not in kinds):
            return read
        progress(Step("Comparing the files"))
        build_features(database, silent)
        with connect(database) as connection:
            return _with_findings(read, connection, settings)


def _with_findings(read: Inspection, connection: Connection, settings: Settings) -> Inspection:
    # Imported here, as Great Expectations takes seconds to load.
    from planner.warehouse.validation.findings import check_features

    failed = [each for each in check_features(connection, OF_THE_INPUTS) if not each.is_passed]
    stopping = [each.explained(_ROWS_SHOWN) for each in failed if each.check.severity == "error"]
    if read.errors and stopping:
        stopping.insert(0, "In the files that could be read:")
    accounting = ibis.duckdb.from_connection(connection).table(
        "input_accounting", database="features"
    )
    return replace(
        read,
        errors=read.errors + stopping or _unmet_needs(connection, settings),
        set_aside=_set_aside(accounting),
        warnings=[each for each in failed if each.check.severity == "warning"],
        trees=_trees(connection),
    )


def _trees(connection: Connection) -> list[str]:
    """A line on the circuits that have trees, if there are any segments."""
    return [
        f"{trees:,} of the {circuits:,} circuits in scope have trees, with {zones:,} zones"
        for trees, circuits, zones in connection.sql(_TREES).fetchall()
    ]


def _unmet_needs(connection: Connection, settings: Settings) -> list[str]:
    """What the forecast would refuse in features that are sound."""
    from planner.hazard.consequence import stated_consequence
    from planner.hazard.fitting import planning_calendar
    from planner.hazard.forecast.choices import require_inputs
    from planner.hazard.uncertainty.groups import regions_of
    from planner.tables.utility import read_utility

    utility = read_utility(connection)
    faults: list[str] = []
    with collecting(faults):
        refuse_impossible_figures(connection, settings)
    if faults:  # The needs below would blame them again, less exactly.
        return faults
    for need in (
        partial(stated_consequence, utility.circuits, settings),
        partial(regions_of, utility.circuits, settings),
        partial(planning_calendar, utility.history, settings),
        partial(require_inputs, utility.history, settings.forecast),
    ):
        with collecting(faults):
            need()
    return faults


def _first_few(entries: Sequence[str]) -> list[str]:
    return [*entries[:_ENTRIES_SHOWN], *["and more."] * (len(entries) > _ENTRIES_SHOWN)]


def _totals(files: ibis.Table) -> list[str]:
    kinds = files.group_by("kind").agg(
        files=files.count(), records=files.row_count.sum(), first=files.load_id.min()
    )
    return [
        f"{records:,} records of {kind}" + f" in {count:,} files" * (count > 1)
        for kind, count, records, _ in kinds.order_by("first").to_polars().rows()
    ]


def _only_steps(progress: Progress) -> Progress:
    """The remarks on each file are in the report, and need not be said twice."""
    return lambda message: progress(message) if isinstance(message, Step) else None


def _files(files: ibis.Table) -> list[str]:
    listed = files.order_by("load_id").select("kind", "source_file", "row_count", "remarks")
    return [
        f"{name}: {count:,} records of {kind}\n{textwrap.indent(remarks or '', '  ')}".strip()
        for kind, name, count, remarks in listed.to_polars().rows()
    ]


def _problems(records: list[ibis.Table]) -> list[str]:
    columns = ["source_file", "source_sheet", "source_row", "problem"]
    bad = ibis.union(*(each.select(columns) for each in records)).drop_null("problem")
    ranked = bad.mutate(
        rank=1 + ibis.row_number().over(group_by="source_file", order_by=columns[1:]),
        count=bad.count().over(group_by="source_file"),
    )
    shown = ranked.filter(ranked["rank"] <= _PROBLEMS_A_FILE).order_by(columns)
    lines = []
    for file, sheet, row, problem, rank, count in shown.to_polars().rows():
        lines.append(f"{place_of(file, sheet, row)}: {problem}.")
        if rank == _PROBLEMS_A_FILE < count:
            lines.append(f"{file}: and {count - rank:,} more rows.")
    return lines


def _set_aside(accounting: ibis.Table) -> list[str]:
    """A line for each kind of input."""
    unused = accounting.filter(~accounting.is_used).order_by("kind", "unit", "outcome").to_polars()
    rows = unused.select("kind", "count", "unit", "outcome").rows()
    return [
        f"{kind}: "
        + "; ".join(f"{count:,} {unit}, {why.replace('_', ' ')}" for _, count, unit, why in alike)
        for kind, alike in groupby(rows, key=lambda row: row[0])
    ]
