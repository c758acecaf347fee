"""Telling a reader that a plan is not the plan of record."""

from planner.warehouse.adoptions import read_adoptions
from planner.warehouse.connection import Connection


def adopted_run(connection: Connection) -> int | None:
    """The id of the plan of record, if there is one."""
    adoptions = read_adoptions(connection)
    return adoptions[-1].run_id if adoptions else None


def not_adopted(connection: Connection, run_id: int) -> str:
    """A caution that names the adopted run. Empty if this is that run, or if none is adopted."""
    adopted = adopted_run(connection)
    if adopted in (None, run_id):
        return ""
    return (
        f"Run {run_id} is not the adopted plan. That is run {adopted}, which --run adopted gives."
    )
