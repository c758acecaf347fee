"""The ready queries in sql/queries, and running one, or any other, without changing anything."""

import difflib
import re
from dataclasses import dataclass
from typing import TYPE_CHECKING

import duckdb

from planner.common.errors import InputError
from planner.common.paths import SQL
from planner.warehouse.connection import Connection, quoted

if TYPE_CHECKING:
    import polars as pl

_NAME = re.compile(r"[\w-]+(\.sql)?")
_PLAIN_TYPE = re.compile(r"u?(tinyint|smallint|integer|bigint)|double|boolean|date|timestamp")
_NESTED_TYPES = ("list", "array", "struct", "map")
# DuckDB gives a sum of whole numbers 128 bits, and a literal such as 0.5 a fixed point.
_NUMBER_TYPES = {"hugeint": "bigint", "uhugeint": "ubigint", "decimal": "double", "float": "double"}


@dataclass(frozen=True)
class Query:
    question: str
    """The first line of its file."""
    sql: str


def ready_queries() -> dict[str, Query]:
    files = sorted((SQL / "queries").glob("*.sql"))
    texts = {file.stem: file.read_text(encoding="utf-8") for file in files}
    return {name: Query(sql.splitlines()[0].lstrip("- "), sql) for name, sql in texts.items()}


def select(connection: Connection, name_or_sql: str, *, is_plain: bool = False) -> "pl.DataFrame":
    """The answer to a ready query or to one SELECT. The connection should be a sealed one.

    A plain answer has only the types that every file format holds: the others become text.
    """
    sql = _ready_sql(name_or_sql) if _NAME.fullmatch(name_or_sql) else name_or_sql
    try:
        _refuse_all_but_select(connection, sql)
        answer = connection.sql(sql)
        return _with_usual_types(answer, is_plain).pl()
    except duckdb.PermissionException:
        raise InputError(
            "A query may read only the warehouse, and no other file or address."
        ) from None
    except duckdb.Error as error:
        is_unbuilt = 'schema "reporting" does not exist' in str(error)
        cure = "\nBuild the reporting views with `planner refresh`." if is_unbuilt else ""
        raise InputError(f"The query failed. {error}{cure}") from None


def _ready_sql(name: str) -> str:
    queries = ready_queries()
    if query := queries.get(name.removesuffix(".sql")):
        return query.sql
    guess = "".join(
        f" Did you mean {near}?" for near in difflib.get_close_matches(name, queries, 1)
    )
    raise InputError(f"No query is named {name}.{guess} `planner query` lists them.")


def _refuse_all_but_select(connection: Connection, sql: str) -> None:
    kinds = [
        statement.type
        for statement in connection.extract_statements(sql)
        # DuckDB puts a statement of its own, which has no text, before a PIVOT.
        if statement.query or statement.type != duckdb.StatementType.CREATE
    ]
    if kinds != [duckdb.StatementType.SELECT]:
        raise InputError(
            "A query must be one statement that only reads, such as SELECT, DESCRIBE or "
            "SUMMARIZE. To save its answer, use --output."
        )


def _with_usual_types(answer: duckdb.DuckDBPyRelation, is_plain: bool) -> duckdb.DuckDBPyRelation:
    columns = []
    for position, (name, kind) in enumerate(zip(answer.columns, answer.types, strict=True), 1):
        is_kept = _PLAIN_TYPE.fullmatch(kind.id) or (kind.id in _NESTED_TYPES and not is_plain)
        cast = "" if is_kept else f"::{_NUMBER_TYPES.get(kind.id, 'varchar')}"
        columns.append(f"#{position}{cast} as {quoted(name)}")
    return answer.project(", ".join(columns))
