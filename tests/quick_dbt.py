"""Builds our dbt models by running their SQL, at a fraction of the cost of dbt's own runner.

dbt still parses the project. A test of dbt's own behaviour takes the fixture `real_dbt`, and
tests/warehouse/test_quick_dbt.py holds this runner to the real one. Without that fixture, what a
run would hand to a second process is done at once in this one, which has the libraries loaded.
"""

from concurrent.futures import Future
from contextlib import contextmanager
from functools import cache
from graphlib import TopologicalSorter
from types import SimpleNamespace

import duckdb
import jinja2
import pytest

from planner.common.progress import Step
from planner.common.worker import Worker
from planner.warehouse import dbt
from planner.warehouse.connection import connect, literal, literals, quoted

_JINJA = jinja2.Environment(extensions=["jinja2.ext.do", "jinja2.ext.loopcontrols"])
_DBTS_OWN = {"parse": dbt.parse, "prepare": dbt.prepare, "build": dbt.build}
_SECOND_PROCESS = {"_in_turn": Worker._in_turn, "_call": Worker._call}
_manifests = {}


@contextmanager
def running_models(*, with_dbt):
    with pytest.MonkeyPatch.context() as patch:
        for name, function in (_DBTS_OWN if with_dbt else _QUICK).items():
            patch.setattr(dbt, name, function)
        for name, method in (_SECOND_PROCESS if with_dbt else _THIS_PROCESS).items():
            patch.setattr(Worker, name, method)
        yield


def _at_once(_, job):
    future = Future()
    try:
        future.set_result(job())
    except Exception as error:
        future.set_exception(error)
    return future


_THIS_PROCESS = {
    "_in_turn": _at_once,
    "_call": lambda _, function, given, named: function(*given, **named),
}


def _parse(database, packages=None):
    if packages:
        return _DBTS_OWN["parse"](database, packages)
    if database.name not in _manifests:
        _manifests[database.name] = _DBTS_OWN["parse"](database)
    return _manifests[database.name]


def _build(database, manifest, scope, progress, packages=None):
    if packages:
        return _DBTS_OWN["build"](database, manifest, scope, progress, packages)
    with connect(database) as connection:
        connection.execute("set enable_progress_bar = false; begin")
        runner = _Runner(connection, manifest, "--full-refresh" in scope)
        for node in _selected(manifest, scope):
            try:
                if node.resource_type == "model":
                    progress(Step(f"Building {node.name.replace('_', ' ')}"))
                    runner.build(node)
                elif failures := runner.failures(node):
                    return f"{node.name}: Got {failures} results, configured to fail if != 0"
            except duckdb.Error as error:
                return f"{node.name}: {error}"
        connection.execute("commit")
    return None


_QUICK = {"parse": _parse, "prepare": _parse, "build": _build}


def _selected(manifest, scope):
    """The models and tests that dbt's flags choose, each after those that it reads."""
    flags = {
        f"--{flag}": rest for flag, *rest in map(str.split, f" {' '.join(scope)}".split(" --")[1:])
    }
    known = {
        "--threads",
        "--select",
        "--exclude",
        "--full-refresh",
        "--resource-type",
        "--exclude-resource-type",
    }
    assert flags.keys() <= known, scope
    nodes, wanted = manifest.nodes, flags.get("--select")
    downstream = {
        key
        for key, source in manifest.sources.items()
        if f"source:{source.source_name}.{source.name}+" in (wanted or ())
    }
    chosen, excluded = [], set()
    parents = {key: sorted(node.depends_on.nodes) for key, node in sorted(nodes.items())}
    for key in TopologicalSorter(parents).static_order():
        if (node := nodes.get(key)) is None:
            continue
        if not downstream.isdisjoint(parents[key]):
            downstream.add(key)
        is_named = wanted is None or key in downstream or {*wanted} & {*node.fqn[1:]}
        if {*flags.get("--exclude", ())} & {*node.fqn} or not excluded.isdisjoint(parents[key]):
            excluded.add(key)
        elif is_named and node.resource_type in flags.get("--resource-type", ("model", "test")):
            chosen.append(node)
    return chosen


class _ReturnError(Exception):
    """How a dbt macro hands back a value."""


def _return(value):
    raise _ReturnError(value)


@cache
def _compiled(source):
    return _JINJA.compile(
        source.replace("{% test ", "{% macro test_").replace("endtest", "endmacro")
    )


class _Runner:
    def __init__(self, connection, manifest, is_full_refresh):
        self.connection, self.is_full_refresh = connection, is_full_refresh
        models = {n.name: n for n in manifest.nodes.values() if n.resource_type == "model"}
        sources = {(s.source_name, s.name): s for s in manifest.sources.values()}
        self.context = {
            **_JINJA.globals,
            "execute": True,
            "return": _return,
            "config": lambda **_: "",
            "ref": lambda name: self.name_of(models[name]),
            "source": lambda *key: self.name_of(sources[key]),
            "get_columns_in_relation": self.columns,
            "adapter": SimpleNamespace(get_columns_in_relation=self.columns, quote=quoted),
            "run_query": self.run_query,
            "test_not_null": lambda model, column_name: f"from {model} where {column_name} is null",
            "test_accepted_values": lambda model, column_name, values: (
                f"from {model} where {column_name} not in {literals(*values)}"
            ),
        }
        for macro in manifest.macros.values():
            if macro.package_name == "wildfire_planner" and macro.name not in ("ref", "source"):
                self.context[macro.name] = self.callable(macro)

    @staticmethod
    def name_of(node):
        return f"{quoted(node.schema)}.{quoted(node.identifier)}"

    def template(self, source):
        return jinja2.Template.from_code(_JINJA, _compiled(source), self.context)

    def callable(self, macro):
        def call(*arguments, **named):
            try:
                return getattr(self.template(macro.macro_sql).module, macro.name)(
                    *arguments, **named
                )
            except _ReturnError as returned:
                return returned.args[0]

        return call

    def columns(self, relation):
        rows = self.connection.sql(f"from {relation}")
        kinds = zip(rows.columns, rows.types, strict=True)
        return [SimpleNamespace(name=name, dtype=str(kind)) for name, kind in kinds]

    def run_query(self, sql):
        rows = self.connection.execute(sql).fetchall()
        columns = [[row[n] for row in rows] for n in range(len(self.connection.description))]
        return SimpleNamespace(columns=[SimpleNamespace(values=each.copy) for each in columns])

    def run_hooks(self, hooks):
        for hook in hooks:
            if sql := self.template(hook.sql).render().strip():
                self.connection.execute(sql)

    def build(self, node):
        name, execute = self.name_of(node), self.connection.execute
        kind = "view" if node.config.materialized.startswith("view") else "table"
        is_incremental = (
            node.config.materialized == "incremental"
            and not self.is_full_refresh
            and execute(
                f"from duckdb_tables() where schema_name = {literal(node.schema)}"
                f" and table_name = {literal(node.identifier)}"
            ).fetchall()
        )
        self.context.update({"this": name, "is_incremental": lambda: is_incremental})
        execute(f"create schema if not exists {node.schema}")
        self.run_hooks(node.config.pre_hook)
        sql = self.template(node.raw_code).render()
        if is_incremental:
            self.append(name, sql)
        else:
            execute(f"create or replace {kind} {name} as ({sql}\n)")
        comments = [f"comment on {kind} {name} is {literal(node.description)}"] + [
            f"comment on column {name}.{quoted(each.name)} is {literal(described.description)}"
            for each in self.columns(name)
            if (described := node.columns.get(each.name))
        ]
        execute(";".join(comments))
        self.run_hooks(node.config.post_hook)

    def append(self, name, sql):
        execute = self.connection.execute
        execute(f"create or replace temp table new_rows as ({sql}\n)")
        old, new = ({c.name: c.dtype for c in self.columns(each)} for each in (name, "new_rows"))
        if old.keys() != new.keys():
            execute("commit; begin")
            for column in old.keys() - new.keys():
                execute(f"alter table {name} drop column {quoted(column)}")
            for column in [each for each in new if each not in old]:
                execute(f"alter table {name} add column {quoted(column)} {new[column]}")
            execute("commit; begin")
        execute(f"insert into {name} by name from new_rows")

    def failures(self, test):
        if generic := getattr(test, "test_metadata", None):
            model = self.context["ref"](test.attached_node.rpartition(".")[2])
            if test.config.where:
                model = f"(from {model} where {test.config.where})"
            sql = self.context[f"test_{generic.name}"](**generic.kwargs | {"model": model})
        else:
            sql = self.template(test.raw_code).render()
        return self.connection.execute(f"select count(*) from ({sql}\n)").fetchone()[0]
