"""A finished run, as the report reads it: its views, its tables, and the queries of sql/report."""

import json
from collections.abc import Collection
from dataclasses import dataclass, field, fields
from datetime import datetime
from functools import cached_property
from types import SimpleNamespace
from typing import Any

import polars as pl

from planner.common.errors import InputError
from planner.common.paths import SQL
from planner.outputs.claims import Claims, read_claims
from planner.outputs.report.words import GLOSSARY, Shutoffs, by_method, capitalized
from planner.planning.catalogue import CATALOGUE, Device
from planner.warehouse.connection import Connection
from planner.warehouse.queries import select
from planner.warehouse.reading import find_plan_run

KINDS = ("plan", "backtest", "sweep", "case_study", "synthetic_study")

Row = dict[str, Any]


@dataclass(frozen=True)
class StoredRun:
    connection: Connection
    run_id: int
    kind: str
    name: str
    finished_at: datetime
    settings: dict[str, dict[str, Any]]
    _answers: dict[str, pl.DataFrame] = field(default_factory=dict, repr=False, compare=False)

    def query(self, name: str, folder: str = "report") -> pl.DataFrame:
        """The answer of sql/FOLDER/NAME.sql for this run."""
        return self._answer((SQL / folder / f"{name}.sql").read_text(encoding="utf-8"))

    def view(self, name: str) -> pl.DataFrame:
        """The run's rows of a reporting view."""
        return self._answer(f"from reporting.{name} where run_id = {self.run_id:d} order by all")

    def rows(self, table: str) -> pl.DataFrame:
        """The run's rows of a result table, in the order of its grain."""
        own = f"from results.{table} where run_id = {self.run_id:d}"
        return self._answer(f"select * exclude (run_id) {own} order by all")

    def ours(self, table: str) -> pl.DataFrame:
        """The recommended plan's rows of a result table."""
        return self.rows(table).filter(method="robust")

    def row(self, table: str) -> Row:
        return self.rows(table).row(0, named=True)

    def _answer(self, sql: str) -> pl.DataFrame:
        if sql not in self._answers:
            self.connection.execute(f"set variable run_id = {self.run_id:d}")
            self._answers[sql] = select(self.connection, sql)
        return self._answers[sql]

    @cached_property
    def facts(self) -> SimpleNamespace:
        """The columns of overview.sql, or for a run that is no plan those of study.sql."""
        (row,) = self.query("overview" if self.kind == "plan" else "study").to_dicts()
        return SimpleNamespace(**row)

    @cached_property
    def claims(self) -> Claims:
        return read_claims(self.connection, self.run_id)

    @property
    def period(self) -> str:
        """What is planned for: a year, a season, a month or a week."""
        return str(self.settings.get("plan", {}).get("period", "year"))

    @cached_property
    def plans(self) -> dict[str, Row]:
        """Each method's metrics and its row of methods.sql, with the recommended plan first."""
        plans = {row["method"]: row for row in by_method(self.query("methods")).to_dicts()}
        for method, metric, value in self.rows("metrics")["method", "metric", "value"].rows():
            plans[method][metric] = value
        return plans

    @property
    def plan(self) -> Row:
        """The recommended plan's figures."""
        return self.plans["robust"]

    @cached_property
    def devices(self) -> dict[str, Device]:
        """The run's devices by name. A study stores none, and has the catalogue's."""
        rows = self.rows("measures").filter(unit="circuit").rename({"measure": "name"})
        described = rows.select(each.name for each in fields(Device) if each.name in rows.columns)
        stored = [Device(**row) for row in described.to_dicts()]
        return {device.name: device for device in stored or CATALOGUE}

    def outright(self, measures: Collection[str]) -> list[str]:
        """The measures, without the devices that another of them needs and so implies."""
        devices = (self.devices[name] for name in measures if name in self.devices)
        implied = {need for device in devices for need in device.needs}
        return [name for name in measures if name not in implied]

    def equipment_name(self, devices: Collection[str]) -> str:
        labels = (self.devices[name].label for name in self.outright(devices))
        return capitalized(" and ".join(labels)) or "No measure"

    @property
    def label(self) -> str:
        name = f" “{self.name}”" if self.name else ""
        kind = self.kind.replace("_", " ")
        return f"Run {self.run_id}, {kind}{name}, finished {self.finished_at:%Y-%m-%d %H:%M} UTC"

    @property
    def loss_unit(self) -> str:
        """The unit of loss in words. It may be the name of a user's column."""
        unit = str(self.facts.loss_unit)
        return "dollars" if unit.split("_")[-1] == "usd" else unit.replace("_", " ")

    @property
    def operator(self) -> Row:
        """What the glossary says of the run's operator."""
        return dict(GLOSSARY["operators"][self.facts.operator])

    @property
    def rests_on_foresight(self) -> bool:
        """Whether any of the run's plans can shut a circuit off, knowing that it will ignite."""
        return bool(self.facts.rests_on_foresight)

    @property
    def shutoffs(self) -> Shutoffs | None:
        """What the run assumes of such shutoffs, if it has any."""
        assumed = Shutoffs(self.facts.psps_effectiveness, self.facts.psps_shutoffs)
        return assumed if self.rests_on_foresight else None

    def in_first_year(self, joiner: str) -> str:
        """The joiner and the plan's first year, or nothing if the plan has only that year."""
        return f"{joiner}{self.facts.years[0]}" if len(self.facts.years) > 1 else ""


def newest_run(connection: Connection, kind: str) -> StoredRun | None:
    return _newest(connection, "kind = ?", kind)


def completed_run(connection: Connection, run_id: int) -> StoredRun:
    (run,) = _completed(connection, "run_id = ?", run_id)
    return run


def newest_replay(plan: StoredRun) -> StoredRun | None:
    of_the_plan = "run_id in (select run_id from results.replay_outcomes where plan_run_id = ?)"
    return _newest(plan.connection, of_the_plan, plan.run_id)


def chosen_run(connection: Connection, run_id: int | None) -> StoredRun:
    """The given run, or else the newest plan, or else the newest study of any kind."""
    runs = {run.run_id: run for run in _completed(connection, "kind in ?", list(KINDS))}
    if run_id is None or not runs:
        has_plan = any(run.kind == "plan" for run in runs.values())
        run_id = max(runs) if runs and not has_plan else find_plan_run(connection)
    if run_id not in runs:
        newest = ", ".join(f"{run.run_id} ({run.kind})" for run in [*runs.values()][-10:])
        raise InputError(
            f"Run {run_id} is not a completed plan, backtest, sweep or study. "
            f"The newest that are: {newest}."
        )
    return runs[run_id]


def _newest(connection: Connection, condition: str, value: object) -> StoredRun | None:
    return next(reversed(_completed(connection, condition, value)), None)


def _completed(connection: Connection, condition: str, value: object) -> list[StoredRun]:
    rows = connection.execute(
        "select run_id, kind, name, finished_at, settings from results.runs"
        f" where status = 'completed' and {condition} order by run_id",
        [value],
    ).fetchall()
    return [
        StoredRun(connection, run_id, kind, name, finished_at, json.loads(settings))
        for run_id, kind, name, finished_at, settings in rows
    ]
