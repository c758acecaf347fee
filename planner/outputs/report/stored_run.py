"""A finished run, as its result tables hold it."""

import json
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import Any

import polars as pl

from planner.common.errors import InputError
from planner.outputs.report.words import capitalized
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
    _tables: dict[str, pl.DataFrame] = field(default_factory=dict, repr=False, compare=False)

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
        unit = str(self.row(table)["loss_unit"])
        return "dollars" if unit.split("_")[-1] == "usd" else unit.replace("_", " ")

    @property
    def is_day_ahead(self) -> bool:
        """The case study is the paper's, whatever the settings say."""
        operator = self.settings.get("operations", {}).get("operator")
        return operator == "day_ahead" and self.kind != "case_study"

    @property
    def rests_on_foresight(self) -> bool:
        """Whether any of the run's plans can shut a circuit off, knowing that it will ignite."""
        if self.is_day_ahead or self.kind in ("replay", "synthetic_study"):
            return False
        if self.kind == "plan":
            return self.rows("decisions")["is_sectionalized"].any()
        if self.kind == "case_study":
            return True
        return any(self.rows(f"{self.kind}_outcomes")["sectionalized_circuits"])

    @property
    def plans_on_foresight(self) -> bool:
        """The same, of the recommended plan."""
        return self.rests_on_foresight and bool(self.metrics()["sectionalized_circuits"])

    @property
    def has_daily_weather(self) -> bool:
        return self.rows("operators")["has_daily_weather"].any()

    @property
    def has_customers(self) -> bool:
        return any(self.rows("circuits")["customers"])

    @property
    def was_cut_short(self) -> bool:
        """A plan that the clock stopped, in any of its searches, is not kept for reuse."""
        stage = self.rows("stages").filter(stage="plan")
        return (
            stage["fingerprint"].has_nulls() or "time_limit" in self.rows("plans")["solver_status"]
        )

    @cached_property
    def years(self) -> list[int]:
        """A run of format 1 or 2 has one, and no rows by year."""
        return [*self.ours("plan_years")["year"]] or [self.row("limits")["period_start"].year]

    def really_removed(self, method: str) -> list[float]:
        """By year, the share of risk removed without foresight. Empty if that is not known."""
        figures, years = self.metrics(method), self.rows("plan_years").filter(method=method)
        if "risk_removed_day_ahead" in figures:
            name = "risk_removed_day_ahead"
        elif figures and (self.is_day_ahead or not figures["sectionalized_circuits"]):
            name = "risk_removed"
        else:
            return []
        return [figures[name], *years[name][1:]]

    def real_saifi(self, method: str) -> float | None:
        """That which goes with the first year of `really_removed`."""
        if not self.really_removed(method):
            return None
        years = self.rows("weather_year_outages").filter(method=method)["expected_saifi"]
        if self.is_day_ahead or years.is_empty():
            return self.metrics(method)["expected_saifi"]
        return float(years.sum()) / len(years)

    @cached_property
    def system_customers(self) -> float | None:
        """Those of all circuits in the inputs, if the run knows of any that are out of scope."""
        counts = self.rows("input_accounting").filter(kind="circuits", unit="customers")
        return None if counts["is_used"].all() else float(counts["count"].sum())

    def over_the_system(self, index: float) -> float | None:
        """A SAIFI or SAIDI of the customers in scope, as one of all customers."""
        everyone = self.system_customers
        return everyone and index * float(self.rows("circuits")["customers"].sum()) / everyone

    @cached_property
    def line_measures(self) -> list[str]:
        """Those that are built by the mile."""
        return self.rows("line_measures")["measure"].unique().sort().to_list()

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

    def measures_in(self, option: str) -> set[str]:
        named = set(option.split("+")) - {"none"}
        return named.union(*(self.measures[name].needs for name in named))

    def option_name(self, option: str) -> str:
        if option == "none":
            return "No measure"
        return capitalized(" and ".join(self.measures[name].label for name in option.split("+")))

    def rows(self, table: str) -> pl.DataFrame:
        if table not in self._tables:
            self._tables[table] = result_rows(self.connection, table, self.run_id)
        return self._tables[table]

    def ours(self, table: str) -> pl.DataFrame:
        """The rows of the recommended plan."""
        return self.rows(table).filter(method="robust")

    def row(self, table: str) -> dict[str, Any]:
        return self.rows(table).row(0, named=True)

    def metrics(self, method: str = "robust") -> dict[str, float]:
        return dict(self.rows("metrics").filter(method=method).select("metric", "value").rows())


def newest_run(connection: Connection, kind: str) -> StoredRun | None:
    ((run_id,),) = connection.execute(
        "select max(run_id) from results.runs where kind = ? and status = 'completed'", [kind]
    ).fetchall()
    return None if run_id is None else _stored(connection, run_id)


def newest_replay(plan: StoredRun) -> StoredRun | None:
    ((run_id,),) = plan.connection.execute(
        "select max(run_id) from results.replays where plan_run_id = ?", [plan.run_id]
    ).fetchall()
    return None if run_id is None else _stored(plan.connection, run_id)


def chosen_run(connection: Connection, run_id: int | None) -> StoredRun:
    """The given run, or else the newest plan, or else the newest study of any kind."""
    kinds: dict[int, str] = dict(
        connection.execute(
            "select run_id, kind from results.runs"
            " where status = 'completed' and kind in ? order by run_id",
            [list(KINDS)],
        ).fetchall()
    )
    if run_id is None or not kinds:
        has_plan = "plan" in kinds.values()
        run_id = max(kinds) if kinds and not has_plan else find_plan_run(connection)
    if run_id not in kinds:
        newest = ", ".join(f"{found} ({kind})" for found, kind in list(kinds.items())[-10:])
        raise InputError(
            f"Run {run_id} is not a completed plan, backtest, sweep or study. "
            f"The newest that are: {newest}."
        )
    return _stored(connection, run_id)


def _stored(connection: Connection, run_id: int) -> StoredRun:
    ((kind, name, finished_at, settings),) = connection.execute(
        "select kind, name, finished_at, settings from results.runs where run_id = ?", [run_id]
    ).fetchall()
    return StoredRun(connection, run_id, kind, name, finished_at, json.loads(settings))
