"""What any reader of a run must be warned of, in the words that every output shares."""

from planner.common.text import BORROWED
from planner.warehouse.adoptions import read_adoptions
from planner.warehouse.connection import Connection

_WIDE_GAP = 0.01


def first_sentence(warning: str) -> str:
    """What is wrong, in plain words and with no full stop. The cure is in the later sentences."""
    return warning.partition(". ")[0].removesuffix(".")


def unfinished_search(was_cut_short: bool, status: str, gap: float) -> str:
    """A doubt on a plan whose search ended short of the best, or else nothing."""
    if was_cut_short:
        return "The search was cut short at its time limit. A longer one may find a better plan."
    if status == "stalled" and gap > _WIDE_GAP:
        return f"The search stopped early, so a plan with a worst case {gap:.1%} lower may exist."
    return ""


def behind_today(connection: Connection, run_id: int, share_against_today: float | None) -> str:
    """A doubt on a plan that leaves more loss than today's grid, with any fault of that grid."""
    if share_against_today is None or round(share_against_today, 3) >= 0:
        return ""
    breach = connection.execute(
        "select breach from results.breaches where run_id = ? and method = 'status_quo'"
        " order by breach_number",
        [run_id],
    ).fetchone()
    why = f", which breaks a limit or rule: {breach[0].removesuffix('.')}" if breach else ""
    return f"The plan leaves more loss than today's grid{why}."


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


def borrowed(connection: Connection, run_id: int) -> str:
    """One sentence on what a thin record made the run borrow. Empty if it borrowed nothing."""
    notes = connection.execute(
        "select note from results.forecast_notes where run_id = ? and starts_with(note, ?)"
        " order by note_number",
        [run_id, BORROWED],
    ).fetchall()
    parts = [first_sentence(note).removeprefix(BORROWED) for (note,) in notes]
    return f"{BORROWED}{'; '.join(dict.fromkeys(parts))}." if parts else ""
