"""Find all that is wrong with the inputs, in a warehouse that is then thrown away."""

import textwrap
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from planner.common.paths import WAREHOUSE_NAME
from planner.common.progress import Progress, silent
from planner.ingest.raw.load import load_inputs
from planner.settings import Settings
from planner.warehouse.connection import Connection, connect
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
            files, problems = _files(connection), _problems(connection)
            kinds = {kind for (kind,) in connection.sql("select kind from raw.files").fetchall()}
        if not {"circuits", "ignitions"} <= kinds:
            return Inspection(files, problems, [], [], errors)
        progress("Comparing the files")
        build_features(database, silent)
        # Imported here, as Great Expectations takes seconds to load.
        from planner.warehouse.validation.findings import check_features

        with connect(database) as connection:
            failed = [finding for finding in check_features(connection) if not finding.is_passed]
            set_aside = _set_aside(connection)
    stopping = [f.explained() for f in failed if f.check.severity == "error"]
    if errors and stopping:
        errors.append("In the files that could be read:")
    warnings = [f.explained() for f in failed if f.check.severity == "warning"]
    return Inspection(files, problems, set_aside, warnings, errors + stopping)


def _only_steps(progress: Progress) -> Progress:
    """The remarks on each file are in the report, and need not be said twice."""
    return lambda message: progress(message) if message.startswith("Reading ") else None


def _files(connection: Connection) -> list[str]:
    return [
        f"{name}: {count:,} records of {kind}\n{textwrap.indent(remarks or '', '  ')}".strip()
        for kind, name, count, remarks in connection.sql(
            "select kind, source_file, row_count, remarks from raw.files order by load_id"
        ).fetchall()
    ]


def _problems(connection: Connection) -> list[str]:
    records = " union all ".join(
        f"select source_file, source_sheet, source_row, problem from raw.{kind}"
        for kind in _KINDS_OF_RECORD
    )
    lines = []
    for file, sheet, row, problem, rank, count in connection.sql(
        f"""select *,
            row_number() over (partition by source_file order by source_sheet, source_row) as rank,
            count(*) over (partition by source_file)
        from ({records}) where problem is not null
        qualify rank <= {_PROBLEMS_A_FILE} order by all"""
    ).fetchall():
        place = f'{file}, sheet "{sheet}"' if sheet else file
        lines.append(f"{place}, row {row}: {problem}.")
        if rank == _PROBLEMS_A_FILE < count:
            lines.append(f"{file}: and {count - rank:,} more rows.")
    return lines


def _set_aside(connection: Connection) -> list[str]:
    return [
        f"{kind}: {count:,} {unit}, {outcome.replace('_', ' ')}"
        for kind, count, unit, outcome in connection.sql(
            "select kind, count, unit, outcome from features.input_accounting where not is_used"
        ).fetchall()
    ]
