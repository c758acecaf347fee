"""One run's rows as plain records, without Polars, which loads slower than an idle rerun runs."""

from collections.abc import Mapping
from dataclasses import dataclass
from types import SimpleNamespace as Row

from planner.outputs.claims import Claims, read_claims
from planner.warehouse.connection import Connection, literal
from planner.warehouse.queries import ready_queries
from planner.warehouse.reading import read_metrics

Figures = Mapping[str, float]


@dataclass(frozen=True)
class RunRows:
    connection: Connection
    run_id: int

    def stored(self, table: str, where: str = "true", order: str = "all") -> list[Row]:
        """The run's rows of a result table."""
        own = f"run_id = {self.run_id:d} and {where}"
        return self._fetch(f"from results.{table} where {own} order by {order}")

    def years(self, method: str) -> list[Row]:
        """A method's rows of reporting.plan_years."""
        own = f"run_id = {self.run_id:d} and method = {literal(method)}"
        return self._fetch(f"from reporting.plan_years where {own} order by year")

    def answer(self, query: str) -> list[Row]:
        """The rows of a ready query that takes its run from the variable run_id."""
        self.connection.execute(f"set variable run_id = {self.run_id:d}")
        return self._fetch(ready_queries()[query].sql)

    def _fetch(self, sql: str) -> list[Row]:
        rows = self.connection.execute(sql).fetchall()
        names = [name for name, *_ in self.connection.description]
        return [Row(**dict(zip(names, row, strict=True))) for row in rows]


@dataclass(frozen=True)
class PlanRows:
    """What most sentences on a run of the kind plan draw on."""

    run: RunRows
    brief: Row
    """The row of the ready query plan_in_brief."""
    claims: Claims
    metrics: Mapping[str, Figures]
    work: list[Row]
    """The rows of the ready query work_by_year."""

    @classmethod
    def of(cls, run: RunRows) -> "PlanRows":
        (brief,), at = run.answer("plan_in_brief"), (run.connection, run.run_id)
        return cls(run, brief, read_claims(*at), read_metrics(*at), run.answer("work_by_year"))

    @property
    def robust(self) -> Figures:
        return self.metrics["robust"]

    @property
    def foresees(self) -> bool:
        return bool(self.brief.operator == "foresight")
