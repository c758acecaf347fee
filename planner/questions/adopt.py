"""Making a run the plan of record."""

import getpass
from pathlib import Path

import polars as pl

from planner.common.errors import InputError
from planner.common.text import paragraphs
from planner.questions import Result
from planner.questions.verify import audit
from planner.warehouse.adoptions import add_adoption, read_adoptions
from planner.warehouse.checksums import seal_of
from planner.warehouse.own_models import try_own_models
from planner.warehouse.publishing import publishing
from planner.warehouse.reading import find_plan_run, open_warehouse
from planner.warehouse.reporting import upgrade_reporting


def adopt(warehouse: Path, run_id: int, by: str | None, reason: str) -> Result:
    """Only a plan that passes verification is adopted. The rows are all adoptions so far."""
    by = (_login() if by is None else by).strip()
    if not by:
        raise InputError("Say who adopts the plan, with --by NAME.")
    # Publishing would make a warehouse where there is none.
    open_warehouse(warehouse).close()
    with publishing(warehouse) as draft:
        connection = draft.connection
        audit(connection, find_plan_run(connection, run_id))
        add_adoption(connection, run_id, by, reason.strip(), seal_of(connection, run_id))
        *earlier, adoption = adoptions = read_adoptions(connection)
        upgrade_reporting(draft)
        note = try_own_models(draft)
    text = paragraphs(
        f"Run {run_id} is verified, and is the plan of record: {adoption}.",
        f"It replaces run {earlier[-1].run_id}, {earlier[-1]}." if earlier else "",
        [
            "Keep its seal outside the warehouse, to prove later that the run is unchanged:",
            f"  planner verify {run_id} --seal {adoption.seal}",
        ],
        note,
    )
    return Result(text, pl.DataFrame(adoptions))


def _login() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return ""
