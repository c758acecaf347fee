"""A finished run, as its result tables hold it."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Any

import polars as pl

from planner.common.errors import InputError
from planner.outputs.report.words import capitalized, level, number, span
from planner.planning.catalogue import CATALOGUE, Measure
from planner.tables.rows import result_rows
from planner.tables.tasks import stored_measure
from planner.warehouse.connection import Connection
from planner.warehouse.reading import find_plan_run

KINDS = ("plan", "backtest", "sweep", "case_study", "synthetic_study")


@dataclass(frozen=True)
class StoredRun:
    connection: Connection
    run_id: int
    kind: str
    name: str
    finished_at: datetime
    settings: dict[str, dict[str, Any]]

    @property
    def label(self) -> str:
        name = f" “{self.name}”" if self.name else ""
        kind = self.kind.replace("_", " ")
        return f"Run {self.run_id}, {kind}{name}, finished {self.finished_at:%Y-%m-%d %H:%M} UTC"

    @property
    def has_status_quo(self) -> bool:
        """Whether the plan starts from installed equipment."""
        return "status_quo" in self.rows("plans")["method"]

    @property
    def loss_unit(self) -> str:
        """It may be the name of the user's column, which reads better with spaces."""
        table = "limits" if self.kind == "plan" else "study_circuits"
        return str(self.row(table)["loss_unit"]).replace("_", " ")

    @cached_property
    def measures(self) -> dict[str, Measure]:
        """By name. A study stores none of its own."""
        rows = self.rows("measures").sort("measure_number")
        stored = [stored_measure(row) for row in rows.to_dicts()]
        return {measure.name: measure for measure in stored or CATALOGUE}

    @property
    def budgets(self) -> dict[str, dict[str, Any]]:
        """By the name of the measure that draws on it."""
        rows = self.rows("measures").join(self.rows("budgets"), on="budget")
        return {row["measure"]: row for row in rows.sort("measure_number").to_dicts()}

    def circuits_with(self, measure: str) -> list[str]:
        """In the recommended plan."""
        return [
            *self.rows("decision_measures").filter(method="robust", measure=measure)["circuit_id"]
        ]

    def option_name(self, option: str) -> str:
        if option == "none":
            return "No measure"
        return capitalized(" and ".join(self.measures[name].label for name in option.split("+")))

    def rows(self, table: str) -> pl.DataFrame:
        return result_rows(self.connection, table, self.run_id)

    def row(self, table: str) -> dict[str, Any]:
        return self.rows(table).row(0, named=True)

    def metrics(self, method: str = "robust") -> dict[str, float]:
        return dict(self.rows("metrics").filter(method=method).select("metric", "value").rows())


def newest_run(connection: Connection, kind: str) -> StoredRun | None:
    ((run_id,),) = connection.execute(
        "select max(run_id) from results.runs where kind = ? and status = 'completed'", [kind]
    ).fetchall()
    return None if run_id is None else chosen_run(connection, run_id)


def chosen_run(connection: Connection, run_id: int | None) -> StoredRun:
    """The given run, or else the newest plan, or else the newest study of any kind."""
    runs = {
        row[0]: row
        for row in connection.execute(
            "select run_id, kind, name, finished_at, settings from results.runs"
            " where status = 'completed' and kind in ? order by run_id",
            [list(KINDS)],
        ).fetchall()
    }
    if run_id is None or not runs:
        has_plan = any(kind == "plan" for _, kind, *_ in runs.values())
        run_id = max(runs) if runs and not has_plan else find_plan_run(connection)
    if run_id not in runs:
        newest = ", ".join(f"{found} ({kind})" for found, kind, *_ in list(runs.values())[-10:])
        raise InputError(
            f"Run {run_id} is not a completed plan, backtest, sweep or study. "
            f"The newest that are: {newest}."
        )
    _, kind, name, finished_at, settings = runs[run_id]
    return StoredRun(connection, run_id, kind, name, finished_at, json.loads(settings))


@dataclass(frozen=True)
class Shutoffs:
    effectiveness: Sequence[float]
    per_ignition: Sequence[float]

    @property
    def are_perfect(self) -> bool:
        return {*self.effectiveness, *self.per_ignition} == {1}

    @property
    def label(self) -> str:
        return "perfect foresight" if self.are_perfect else "foresight, imperfect shutoffs"

    @property
    def meaning(self) -> str:
        foresight = "Assumes that operators know which circuits will ignite"
        if self.are_perfect:
            return f"{foresight}, and shut off just those. Real shutoffs will avert less."
        count, share = span(self.per_ignition, number), span(self.effectiveness, level)
        return (
            f"{foresight}, but that meeting one ignition takes {count} "
            f"shutoff{'s' * (count != '1')} and averts {share} of its loss."
        )


def assumed_shutoffs(run: StoredRun) -> Shutoffs:
    """A plan stores each circuit's figures, and a study only its settings."""
    names = ("psps_effectiveness", "psps_shutoffs")
    if run.kind == "plan":
        circuits = run.rows("circuits")
        return Shutoffs(*(circuits[name].to_list() for name in names))
    return Shutoffs(*([run.settings.get("plan", {}).get(name, 1)] for name in names))
