"""What a run's summary says of its input: what was used, left out and warned of."""

from collections import defaultdict

from planner.cli.terminal import wrapped
from planner.warehouse.connection import Connection


def input_lines(connection: Connection, run_id: int) -> list[str]:
    used: dict[str, float] = defaultdict(float)
    matches: dict[str, list[str]] = defaultdict(list)
    left_out: dict[str, list[str]] = defaultdict(list)
    for kind, unit, outcome, is_used, count in connection.execute(
        "select kind, unit, outcome, is_used, count from results.input_accounting"
        f" where run_id = {run_id:d} and count > 0 order by kind, unit, count desc, outcome"
    ).fetchall():
        subject = kind if unit == kind else f"{kind} ({unit})"
        used[subject] += count if is_used else 0
        counted = f"{count:,.0f} {outcome.removeprefix('matched_').replace('_', ' ')}"
        if outcome.startswith("matched_"):
            matches[subject].append(counted)
        if not is_used:
            left_out[subject].append(counted)
    lines = [f"Input, with a history {_history(connection, run_id)}:"]
    for subject, count in used.items():
        reasons = f"; left out: {', '.join(left_out[subject])}" if left_out[subject] else ""
        how = f" ({', '.join(matches[subject])})" if matches[subject] else ""
        lines += wrapped(f"{subject}: {count:,.0f} used{how}{reasons}", "  ")
    return lines


def _history(connection: Connection, run_id: int) -> str:
    ((first, last, *are_inferred),) = connection.execute(
        f"select * exclude (run_id) from results.histories where run_id = {run_id:d}"
    ).fetchall()
    first_mark, last_mark = (" (inferred)" if is_inferred else "" for is_inferred in are_inferred)
    return f"from {first}{first_mark} to {last}{last_mark}"


def remark_lines(connection: Connection, run_id: int) -> list[str]:
    warnings = connection.execute(
        "select offending_count, row_count, table_name, message from results.validation_findings"
        f" where run_id = {run_id:d} and not is_passed order by check_name"
    ).fetchall()
    notes = connection.execute(
        f"select note from results.forecast_notes where run_id = {run_id:d} order by note_number"
    ).fetchall()
    remarks = [
        f"{message} ({bad:,} of {rows:,} in {table})" for bad, rows, table, message in warnings
    ]
    remarks += [note for (note,) in notes]
    return (
        ["Notes:", *(line for text in remarks for line in wrapped(text, "  "))] if remarks else []
    )
