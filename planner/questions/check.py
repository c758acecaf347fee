"""Find all that is wrong with the inputs, in a warehouse that is then thrown away."""

import textwrap
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import ibis

from planner.common.paths import WAREHOUSE_NAME
from planner.common.progress import Progress, silent
from planner.ingest.raw.load import load_inputs
from planner.settings import Settings
from planner.warehouse.connection import connect
from planner.warehouse.dbt import build_features

_PROBLEMS_A_FILE = 200
_KINDS_OF_RECORD = ("circuits", "ignitions", "outages", "census", "hftd", "weather")


@dataclass(frozen=True)
class Inspection:
    """Each entry is text for the user. Only errors stop a run."""

    files: list[str]
    problems: list[str]
    set_aside: list[str]
    warnings: list[str]
    errors: list[str]


def inspect_inputs(settings: Settings, progress: Progress) -> Inspection:
    errors: list[str] = []
    with TemporaryDirectory() as folder:
        database = Path(folder, WAREHOUSE_NAME)
        with connect(database) as connection:
            load_inputs(connection, settings, _only_steps(progress), faults=errors)
            raw = partial(ibis.duckdb.from_connection(connection).table, database="raw")
            files = _files(raw("files"))
            problems = _problems([raw(kind) for kind in _KINDS_OF_RECORD])
            kinds = set(raw("files").kind.to_polars())
        if not {"circuits", "ignitions"} <= kinds:
            return Inspection(files, problems, [], [], errors)
        progress("Comparing the files")
        build_features(database, silent)
        # Imported here, as Great Expectations takes seconds to load.
        from planner.warehouse.validation.findings import check_features

        with connect(database) as connection:
            failed = [finding for finding in check_features(connection) if not finding.is_passed]
            backend = ibis.duckdb.from_connection(connection)
            set_aside = _set_aside(backend.table("input_accounting", database="features"))
    stopping = [f.explained() for f in failed if f.check.severity == "error"]
    if errors and stopping:
        errors.append("In the files that could be read:")
    warnings = [f.explained() for f in failed if f.check.severity == "warning"]
    return Inspection(files, problems, set_aside, warnings, errors + stopping)


def _only_steps(progress: Progress) -> Progress:
    """The remarks on each file are in the report, and need not be said twice."""
    return lambda message: progress(message) if message.startswith("Reading ") else None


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
        place = f'{file}, sheet "{sheet}"' if sheet else file
        lines.append(f"{place}, row {row}: {problem}.")
        if rank == _PROBLEMS_A_FILE < count:
            lines.append(f"{file}: and {count - rank:,} more rows.")
    return lines


def _set_aside(accounting: ibis.Table) -> list[str]:
    unused = accounting.filter(~accounting.is_used).select("kind", "count", "unit", "outcome")
    return [
        f"{kind}: {count:,} {unit}, {outcome.replace('_', ' ')}"
        for kind, count, unit, outcome in unused.to_polars().rows()
    ]
