"""Telling a reader that a plan is not the plan of record."""

from planner.warehouse.adoptions import read_adoptions
from planner.warehouse.connection import Connection


def adopted_run(connection: Connection) -> int | None:
    adoptions = read_adoptions(connection)
    return adoptions[-1].run_id if adoptions else None


def not_adopted(connection: Connection, run_id: int) -> str:
    """Empty if the plan is the adopted one, or if none is."""
    adopted = adopted_run(connection)
    if adopted in (None, run_id):
        return ""
    return (
        f"Run {run_id} is not the adopted plan. That is run {adopted}, which --run adopted gives."
    )
