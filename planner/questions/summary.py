"""What a run says of itself: in brief as it ends, in full when asked, and as facts for a script.

Ready queries in sql/queries do every join and sum. Their rows are only put into words.
"""

import math
import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace as Row
from typing import Any

from planner.common.paths import WAREHOUSE_NAME
from planner.common.text import paragraphs
from planner.outputs.cautions import adopted_run
from planner.questions import account
from planner.questions.doubts import doubt_lines, note_lines
from planner.questions.headline import headline
from planner.questions.run_rows import PlanRows, RunRows
from planner.warehouse.reading import find_plan_run, open_warehouse, read_metrics

_MOST_LINES = 30


def summary(warehouse: Path, run_id: int | None, *, is_brief: bool) -> str:
    """The text for a plan or a refresh, by default for the newest plan."""
    with _plan_or_refresh(warehouse, run_id) as run:
        plan = None if run.stored("runs", "kind = 'refresh'") else PlanRows.of(run)
        where = f"Run {run.run_id} is in {warehouse}."
        if not is_brief:
            opening = [*headline(plan), *account.details(plan)] if plan else []
            return paragraphs(*opening, account.inputs(run), *note_lines(run, plan), [where])
        if plan:
            opening = [*headline(plan)]
        else:
            opening = [[f"The features in {warehouse} are up to date."], account.inputs(run)]
        closing = f"{where} For the rest: {_command(warehouse, run.run_id)}"
        room = _MOST_LINES - len(paragraphs(*opening, [closing]).splitlines())
        return paragraphs(*opening, [*doubt_lines(run, plan, room), closing])


def _command(warehouse: Path, run_id: int) -> str:
    place = warehouse.parent if warehouse.name == WAREHOUSE_NAME else warehouse
    flag = f" --warehouse {shlex.quote(str(place))}" * (place != Path())
    return f"planner summary {run_id}{flag}"


def facts(warehouse: Path, run_id: int | None) -> dict[str, Any]:
    """What a scheduler needs to know of a plan or a refresh, as plain values for JSON."""
    with _plan_or_refresh(warehouse, run_id) as run:
        (row,), adopted = run.stored("runs"), adopted_run(run.connection)
        is_comparable = row.kind == "plan" and adopted is not None
        return {
            **_picked(row, "run_id", "kind", "name", "status"),
            "started_at": f"{row.started_at:%Y-%m-%dT%H:%M:%SZ}",
            "finished_at": f"{row.finished_at:%Y-%m-%dT%H:%M:%SZ}",
            "adopted_run_id": adopted,
            "warehouse": str(warehouse.resolve()),
            "circuits_changed_from_adopted": (
                len(run.answer("changes_from_adopted")) if is_comparable else None
            ),
            "stages": [
                _picked(stage, "stage", "is_reused", "duration_s")
                for stage in run.stored("stages", order="rowid")
            ],
            "warnings": [
                _picked(finding, "check_name", "offending_count", "message")
                for finding in run.stored("validation_findings", "not is_passed", "check_name")
            ],
            "metrics": {
                method: {name: each if math.isfinite(each) else None for name, each in of.items()}
                for method, of in read_metrics(run.connection, run.run_id).items()
            },
        }


@contextmanager
def _plan_or_refresh(warehouse: Path, run_id: int | None) -> Iterator[RunRows]:
    """The rows of a plan or a refresh. Other runs are refused."""
    with open_warehouse(warehouse) as connection:
        if run_id is None or not RunRows(connection, run_id).stored("runs", "kind = 'refresh'"):
            run_id = find_plan_run(connection, run_id)
        yield RunRows(connection, run_id)


def _picked(row: Row, *names: str) -> dict[str, Any]:
    return {name: getattr(row, name) for name in names}
