"""Replacing the rows of published tables, while others read them.

A table is never dropped, which would take its readers' views and grants with it. Nor is it
truncated, which would block readers, and show no rows to one whose snapshot is older.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from psycopg.sql import SQL, Composable, Identifier, Literal

from planner.common.errors import InputError
from planner.outputs.postgres.server import Server
from planner.outputs.postgres.tables import Table

# A constraint of this name, followed by the table's, marks a table as ours. A copy of the table
# under another name therefore belongs to whoever made it.
_MARK = "published_"
_LOCK_TIMEOUT = "60s"

_RELATIONS = """
    select relname, exists (
        select from pg_constraint where conrelid = pg_class.oid and conname = (%s || relname)::name
    )
    from pg_class join pg_namespace on pg_namespace.oid = relnamespace
    where nspname = %s
"""
_COLUMN_TYPES = """
    select attname, format_type(atttypid, atttypmod) from pg_attribute
    where attrelid = %s::regclass and attnum > 0 and not attisdropped
"""
_PRIMARY_KEY = """
    select conname, attname
    from pg_constraint join pg_attribute on attrelid = conrelid and attnum = conkey[1]
    where conrelid = %s::regclass and contype = 'p'
"""


def take_schema(server: Server, schema: str, names: Sequence[str]) -> list[str]:
    """Wait for any other publisher, and return the tables that were published here before."""
    server.execute("set transaction isolation level read committed")
    if server.execute("show lock_timeout").fetchall() == [("0",)]:
        server.execute("select set_config('lock_timeout', %s, true)", [_LOCK_TIMEOUT])
    server.execute("select pg_advisory_xact_lock(hashtext(%s))", [_MARK + schema])
    # Even with IF NOT EXISTS, creating a schema needs a privilege on the whole database.
    if not server.execute("select from pg_namespace where nspname = %s", [schema]).rowcount:
        server.execute(SQL("create schema {}").format(Identifier(schema)))
    is_ours = dict(server.execute(_RELATIONS, [_MARK, schema]).fetchall())
    if taken := [name for name in names if not is_ours.get(name, True)]:
        raise InputError(
            f"PostgreSQL has a {schema}.{taken[0]} that `planner publish` did not make. Nothing "
            "was changed. Rename it, or name another schema with --schema."
        )
    return sorted(name for name in is_ours if is_ours[name])


def empty(server: Server, schema: str, name: str) -> None:
    server.execute(SQL("delete from {}").format(Identifier(schema, name)))


@dataclass(frozen=True)
class Target:
    """A table on the server, and what it should become."""

    server: Server
    schema: str
    table: Table

    def create(self) -> None:
        self._run(
            "create table {table} (constraint {mark} check (true))",
            mark=Identifier(_MARK + self.table.name),
        )

    def replace(self, rows: Iterable[Sequence[str | None]]) -> int:
        """Give the table these rows, and return their number."""
        self._fit_columns()
        self._fit_key()
        self._comment()
        self._run("create temporary table incoming as select {columns} from {table} limit 0")
        with self.server.cursor() as cursor:
            with cursor.copy("copy pg_temp.incoming from stdin") as copy:
                for row in rows:
                    copy.write_row(row)
            count = cursor.rowcount
        self._run("analyze pg_temp.incoming")
        if self.table.key:
            self._merge(Identifier(self.table.key))
        else:
            self._run("delete from {table}; insert into {table} ({columns}) table pg_temp.incoming")
        self._run("drop table pg_temp.incoming")
        return count

    def _merge(self, key: Identifier) -> None:
        """Merge the rows by key. One that stays is not deleted, so a foreign key to it holds."""
        names = list(self._column_types())
        self._run(
            "delete from {table} as stored where not exists"
            " (select from pg_temp.incoming where incoming.{key} = stored.{key});"
            "insert into {table} as stored ({columns}) table pg_temp.incoming"
            " on conflict ({key}) do update set ({every}) = row({fresh})"
            " where row(stored.*)::text <> row(excluded.*)::text",
            key=key,
            every=SQL(", ").join(map(Identifier, names)),
            fresh=SQL(", ").join(Identifier("excluded", name) for name in names),
        )

    def _fit_columns(self) -> None:
        """Add or retype columns. Only this and a new key lock readers out, until the commit."""
        present = self._column_types()
        for column in self.table.columns:
            if present.get(column.name) != column.data_type:
                self._run(
                    "alter table {table} drop column if exists {name}, add column {name} {kind}",
                    name=Identifier(column.name),
                    kind=SQL(column.data_type),
                )

    def _fit_key(self) -> None:
        found = self.server.execute(_PRIMARY_KEY, [self._name.as_string()]).fetchone()
        constraint, key = found or (None, None)
        if key == self.table.key:
            return
        if key:
            self._run(
                "alter table {table} drop constraint {name}, alter column {key} drop not null",
                name=Identifier(str(constraint)),
                key=Identifier(key),
            )
        if self.table.key:
            self._run("delete from {table}")
            self._run("alter table {table} add primary key ({key})", key=Identifier(self.table.key))

    def _comment(self) -> None:
        self._run("comment on table {table} is {text}", text=Literal(self.table.comment))
        for column in self.table.columns:
            self._run(
                "comment on column {table}.{name} is {text}",
                name=Identifier(column.name),
                text=Literal(column.comment),
            )

    def _column_types(self) -> dict[str, str]:
        return dict(self.server.execute(_COLUMN_TYPES, [self._name.as_string()]).fetchall())

    @property
    def _name(self) -> Identifier:
        return Identifier(self.schema, self.table.name)

    def _run(self, statement: str, **parts: Composable) -> None:
        columns = SQL(", ").join(Identifier(column.name) for column in self.table.columns)
        self.server.execute(SQL(statement).format(table=self._name, columns=columns, **parts))
