"""Check a finished run: that its rows are as it wrote them, and that its figures follow."""

from planner.common.errors import PlannerError
from planner.evaluate.verification import Verdict, verify
from planner.tables.claims import MalformedClaimsError, edited_results, read_claims
from planner.tables.plans import read_task
from planner.warehouse.connection import Connection


def audit(connection: Connection, run_id: int) -> list[Verdict]:
    """A verdict for each method, or an error that lists every fault."""
    faults = [f"results.{name} was edited." for name in edited_results(connection, run_id)]
    verdicts = []
    try:
        task = read_task(connection, run_id)
        claims = read_claims(connection, run_id, task.problem.circuit_ids)
        verdicts = [verify(task, each) for each in claims]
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
