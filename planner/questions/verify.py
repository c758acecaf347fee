"""Check a finished run: that its rows are as it wrote them, and that its figures follow."""

from dataclasses import fields
from pathlib import Path

import polars as pl

from planner.common.errors import InputError, PlannerError
from planner.common.text import paragraphs, wrapped
from planner.planning.plan import MalformedPlanError
from planner.questions import Result
from planner.tables.verification import Verdict, verify_plans
from planner.warehouse.adoptions import read_adoptions
from planner.warehouse.audit import (
    missing_tables,
    run_edits,
    warehouse_edits,
    was_sealed_by_migration,
)
from planner.warehouse.checksums import seal_of
from planner.warehouse.connection import Connection
from planner.warehouse.reading import find_plan_run, open_warehouse
from planner.warehouse.runs import known_run_ids

_MIGRATED = (
    "This run is older than the warehouse's format. Its settings, hashes and stages are known to "
    "be unchanged only since the warehouse was migrated."
)


def verify(warehouse: Path, run_id: int | None, seal: str | None = None) -> Result:
    """Any run's rows are checked for edits, and a plan's figures are computed again too."""
    with open_warehouse(warehouse) as connection:
        _refuse("The warehouse", missing_tables(connection))
        elsewhere = list(warehouse_edits(connection))
        if run_id is None:
            try:
                run_id = find_plan_run(connection)
            except InputError:
                _refuse("The warehouse", elsewhere)
                raise
        verdicts = audit(connection, run_id, elsewhere)
        own_seal = seal_of(connection, run_id)
        _refuse(f"Run {run_id}", _seal_faults(connection, run_id, own_seal, seal))
        is_migrated = was_sealed_by_migration(connection, run_id)
    lines = [f"Run {run_id} is verified, from its stored tables alone. None was edited since."]
    for verdict in verdicts:
        limits = "keeps every limit" if verdict.is_within_limits else "breaks a limit, as stored"
        lines.append(
            f"  {verdict.method}: {limits}; its worst scenario and "
            f"{len(verdict.recomputed)} metrics, the worst-case bound among them, agree."
        )
    if not verdicts:
        lines.append("  It is not a completed plan, so nothing was computed again.")
    sealed = f"Its seal is {own_seal}{', as given' if seal else ''}."
    text = paragraphs(lines, wrapped(_MIGRATED) if is_migrated else [], [sealed])
    columns = [field.name for field in fields(Verdict)]
    return Result(text, pl.DataFrame(verdicts or None, schema=columns).drop("faults"))


def audit(
    connection: Connection, run_id: int, other_faults: list[str] | None = None
) -> list[Verdict]:
    """A verdict for each method of a plan, or an error that lists every fault."""
    if run_id not in known_run_ids(connection):
        pruned = connection.execute(f"from meta.pruned_runs where run_id = {run_id:d}").fetchall()
        raise InputError(
            f"Run {run_id} {'was pruned' if pruned else 'does not exist'}. List the runs with "
            '`planner query "select run_id, kind, status from results.runs"`.'
        )
    faults = run_edits(connection, run_id)
    verdicts = []
    try:
        verdicts = _verdicts(connection, run_id)
    except MalformedPlanError as error:
        faults.append(str(error))
    except Exception:
        # Edited tables can fail to describe a plan in any number of ways.
        if not faults:
            raise
        faults.append("So nothing could be recomputed.")
    faults += [f"{verdict.method}: {fault}" for verdict in verdicts for fault in verdict.faults]
    _refuse(f"Run {run_id}", [*faults, *(other_faults or [])])
    return verdicts


def _verdicts(connection: Connection, run_id: int) -> list[Verdict]:
    plan = f"from results.runs where run_id = {run_id:d} and kind = 'plan' and status = 'completed'"
    return verify_plans(connection, run_id) if connection.execute(plan).fetchall() else []


def _seal_faults(connection: Connection, run_id: int, own: str, given: str | None) -> list[str]:
    expected = {
        each.seal: f"the one with which it was {each}"
        for each in read_adoptions(connection)
        if each.run_id == run_id
    }
    if given is not None:
        expected[given.strip().lower()] = "the one given"
    return [
        f"Its seal is {own}, and not {words}." for seal, words in expected.items() if seal != own
    ]


def _refuse(subject: str, faults: list[str]) -> None:
    if faults:
        raise PlannerError("\n  ".join([f"{subject} fails verification.", *faults]))
