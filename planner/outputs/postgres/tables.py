"""The relations of `reporting`, described in PostgreSQL's terms."""

from collections.abc import Iterator
from dataclasses import dataclass

from planner.common.errors import InputError
from planner.warehouse.catalog import data_dictionary
from planner.warehouse.connection import Connection, quoted

_LONGEST_NAME_BYTES = 63
_BATCH_ROWS = 10_000
# As PostgreSQL's format_type spells them. Any other type is published as text.
_TYPES = {
    **{same: same for same in ("boolean", "smallint", "integer", "bigint", "date", "uuid")},
    **dict.fromkeys(("tinyint", "utinyint"), "smallint"),
    **dict.fromkeys(("ubigint", "hugeint", "uhugeint"), "numeric"),
    "usmallint": "integer",
    "uinteger": "bigint",
    "float": "real",
    "double": "double precision",
    "time": "time without time zone",
    "timestamp": "timestamp without time zone",
    "timestamp with time zone": "timestamp with time zone",
    "interval": "interval",
}


@dataclass(frozen=True)
class Column:
    name: str
    data_type: str
    comment: str | None


@dataclass(frozen=True)
class Table:
    name: str
    comment: str | None
    columns: tuple[Column, ...]
    key: str | None


def reporting_tables(warehouse: Connection) -> list[Table]:
    described = data_dictionary(warehouse).filter(schema_name="reporting")
    if described.is_empty():
        raise InputError("The warehouse has no reporting views. Build them with `planner refresh`.")
    tables = []
    for (name, comment), rows in described.group_by(
        "table_name", "table_comment", maintain_order=True
    ):
        columns = tuple(
            Column(column, _type(data_type), meaning)
            for column, data_type, meaning in rows[
                "column_name", "data_type", "column_comment"
            ].rows()
        )
        for each in (name, *rows["column_name"]):
            refuse_long_name(each)
        tables.append(Table(name, comment, columns, _key(warehouse, name, columns[0].name)))
    return tables


def rows_as_text(warehouse: Connection, table: Table) -> Iterator[tuple[str | None, ...]]:
    """The table's rows, with each value, a double too, as text that PostgreSQL reads exactly."""
    cells = ", ".join(f"{quoted(column.name)}::varchar" for column in table.columns)
    answer = warehouse.execute(f"select {cells} from reporting.{quoted(table.name)}")
    while batch := answer.fetchmany(_BATCH_ROWS):
        yield from batch


def refuse_long_name(name: str) -> None:
    """Refuse a name that PostgreSQL would cut short without a word."""
    if not 0 < len(name.encode(errors="replace")) <= _LONGEST_NAME_BYTES:
        raise InputError(
            f"The name {name!r} does not suit PostgreSQL, which takes 1 to "
            f"{_LONGEST_NAME_BYTES} bytes. Choose another."
        )


def _type(data_type: str) -> str:
    if data_type.startswith("decimal(") and data_type.endswith(")"):
        return data_type.replace("decimal", "numeric")
    return _TYPES.get(data_type, "text")


def _key(warehouse: Connection, table: str, first: str) -> str | None:
    """The first column, if it is named as a key and is one. An analyst's model may repeat ours."""
    if not first.endswith("_key"):
        return None
    is_unique = f"select count(distinct {quoted(first)}) = count(*) from reporting.{quoted(table)}"
    return first if warehouse.execute(is_unique).fetchall() == [(True,)] else None
