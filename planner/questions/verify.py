"""Check a finished run: that its rows are as it wrote them, and that its figures follow."""

from pathlib import Path

import polars as pl

from planner.common.errors import PlannerError
from planner.evaluate import verification
from planner.questions import Result
from planner.tables.claims import MalformedClaimsError, edited_results, read_claims
from planner.tables.tasks import read_task
from planner.warehouse.connection import Connection
from planner.warehouse.reading import find_plan_run, open_warehouse


def verify(warehouse: Path, run_id: int | None) -> Result:
    with open_warehouse(warehouse) as connection:
        run_id = find_plan_run(connection, run_id)
        verdicts = _audit(connection, run_id)
    lines = [f"Run {run_id} is verified, from its stored tables alone. None was edited since."]
    for verdict in verdicts:
        limits = "keeps every limit" if verdict.is_within_limits else "breaks a limit, as stored"
        lines.append(
            f"  {verdict.method}: {limits}; its worst scenario and "
            f"{len(verdict.recomputed)} metrics, the worst-case bound among them, agree."
        )
    return Result("\n".join(lines), pl.DataFrame(verdicts).drop("faults"))


def _audit(connection: Connection, run_id: int) -> list[verification.Verdict]:
    """A verdict for each method, or an error that lists every fault."""
    faults = [f"results.{name} was edited." for name in edited_results(connection, run_id)]
    verdicts = []
    try:
        task = read_task(connection, run_id)
        claims = read_claims(connection, run_id, task)
        verdicts = [verification.verify(task, each) for each in claims]
    except MalformedClaimsError as error:
        faults.append(str(error))
    except Exception:
        # Edited tables can fail to describe a plan in any number of ways.
        if not faults:
            raise
        faults.append("So nothing could be recomputed.")
    faults += [f"{verdict.method}: {fault}" for verdict in verdicts for fault in verdict.faults]
    if faults:
        raise PlannerError("\n  ".join([f"Run {run_id} fails verification.", *faults]))
    return verdicts
