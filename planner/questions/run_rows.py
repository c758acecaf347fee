"""One run's rows as plain records, without Polars, which loads slower than an idle rerun runs."""

from dataclasses import dataclass
from types import SimpleNamespace as Row

from planner.warehouse.connection import Connection
from planner.warehouse.queries import ready_queries


@dataclass(frozen=True)
class RunRows:
    connection: Connection
    run_id: int

    def stored(self, table: str, where: str = "true", order: str = "all") -> list[Row]:
        """The run's rows of a result table."""
        own = f"run_id = {self.run_id:d} and {where}"
        return self._fetch(f"from results.{table} where {own} order by {order}")

    def recommended(self, view: str, order: str) -> list[Row]:
        """The recommended plan's rows of a reporting view."""
        own = f"run_id = {self.run_id:d} and is_recommended"
        return self._fetch(f"from reporting.{view} where {own} order by {order}")

    def answer(self, query: str) -> list[Row]:
        """The rows of a ready query that takes its run from the variable run_id."""
        self.connection.execute(f"set variable run_id = {self.run_id:d}")
        return self._fetch(ready_queries()[query].sql)

    def _fetch(self, sql: str) -> list[Row]:
        rows = self.connection.execute(sql).fetchall()
        names = [name for name, *_ in self.connection.description]
        return [Row(**dict(zip(names, row, strict=True))) for row in rows]
