"""A stored planning run opened for questions, and each answer stored as a run of its own."""

import json
from collections.abc import Mapping
from dataclasses import dataclass

import polars as pl

from planner.common.progress import silent
from planner.planning.case import Case
from planner.planning.options import Options
from planner.settings import Settings
from planner.tables.cases import read_case
from planner.tables.plans import read_plan
from planner.warehouse.connection import Connection
from planner.warehouse.publishing import Draft
from planner.warehouse.reading import find_plan_run
from planner.warehouse.runs import Run, Tables


@dataclass(frozen=True)
class PlanRun:
    run_id: int
    settings: Settings
    input_hashes: Mapping[str, str]
    case: Case


@dataclass(frozen=True)
class Answer:
    kind: str
    """The kind of the run that stores the answer."""
    subject: str
    text: str
    tables: Tables
    sha256: str | None = None
    """The hash of the subject, if it is a file."""


def read_years(connection: Connection, asked: PlanRun, method: str) -> list[Options]:
    """Each year of one of the run's plans."""
    return list(read_plan(connection, asked.run_id, method).decided_years(asked.case))


def read_plan_run(connection: Connection, run_id: int | None) -> PlanRun:
    """The given planning run, or else the newest, from its result tables alone."""
    run_id = find_plan_run(connection, run_id)
    ((settings, input_hashes),) = connection.execute(
        "select settings, input_hashes from results.runs where run_id = ?", [run_id]
    ).fetchall()
    case = read_case(connection, run_id)
    return PlanRun(run_id, Settings.of_run(settings), json.loads(input_hashes), case)


def store(answer: Answer, asked: PlanRun, draft: Draft) -> int:
    """Store an answer as a run of its own, and return that run's id."""
    own_hash = {answer.subject: answer.sha256} if answer.sha256 else {}
    question = pl.DataFrame(
        {"plan_run_id": asked.run_id, "subject": answer.subject, "answer": answer.text}
    )
    run = Run(draft, answer.kind, asked.settings, silent, {**asked.input_hashes, **own_hash})
    run.store(answer.kind, None, {"questions": question, **answer.tables})
    run.finish()
    return run.run_id
