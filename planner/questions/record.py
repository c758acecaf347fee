"""Keeping the record: adopting a plan, and deleting old runs to give their room back."""

import getpass
from pathlib import Path

import polars as pl

from planner.common.errors import InputError
from planner.common.text import paragraphs, table
from planner.questions import Result
from planner.warehouse.adoptions import add_adoption, read_adoptions
from planner.warehouse.checksums import seal_of
from planner.warehouse.own_models import rebuild_own_models, try_own_models
from planner.warehouse.publishing import publishing
from planner.warehouse.reading import find_plan_run, open_warehouse
from planner.warehouse.runs import OldRun, delete_runs, old_runs

_SCHEMA = pl.Schema(
    {
        "run_id": pl.Int32(),
        "kind": pl.String(),
        "status": pl.String(),
        "name": pl.String(),
        "finished_at": pl.Datetime(),
    }
)


def adopt(warehouse: Path, run_id: int, by: str | None, reason: str) -> Result:
    """Make a plan that passes verification the plan of record. The rows are all adoptions."""
    from planner.questions.verify import audit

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


def prune(warehouse: Path, keep: int, is_confirmed: bool) -> Result:
    """Delete all but the newest runs of each kind, or unless confirmed only list them."""
    if keep < 0:
        raise InputError(f"keep is {keep}. Give 0 or more.")
    with open_warehouse(warehouse) as connection:
        runs = old_runs(connection, keep)
    closing = "Nothing was deleted. To delete them, add --yes." if runs else ""
    if is_confirmed and runs:
        size_before = warehouse.stat().st_size
        with publishing(warehouse) as draft:
            # Chosen again under the lock, as one of them may have been adopted meanwhile.
            runs = old_runs(draft.connection, keep)
            delete_runs(draft.connection, [run.run_id for run in runs])
            rebuild_own_models(draft)
            is_compact = draft.compact()
        sizes = size_before / 1e6, warehouse.stat().st_size / 1e6
        closing = f"{warehouse} went from {sizes[0]:,.1f} MB to {sizes[1]:,.1f} MB."
        if not is_compact:
            closing += "\nA foreign key kept the file from shrinking. Later runs will use its room."
    kept = f"Adopted runs, lists of advice and the newest {keep:,} of each kind stay."
    verb = "Deleted" if is_confirmed else "Would delete"
    text = paragraphs(
        f"{verb} {len(runs):,} run{'s' * (len(runs) > 1)}. {kept}"
        if runs
        else f"There is no run to delete. {kept}",
        table([("run", "kind", "status", "finished (UTC)", "name"), *map(_line, runs)], 5)
        if runs
        else [],
        closing.splitlines(),
    )
    return Result(text, pl.DataFrame([vars(run) for run in runs], schema=_SCHEMA))


def _line(run: OldRun) -> tuple[str, ...]:
    finished = f"{run.finished_at:%Y-%m-%d %H:%M}" if run.finished_at else ""
    return (
        str(run.run_id),
        run.kind or "",
        run.status or "deleted by hand",
        finished,
        run.name or "",
    )
