"""Building the user's own dbt models in a draft, so that they are published with its results."""

import shutil
from pathlib import Path
from typing import Any

from planner.common.errors import InputError, PlannerError
from planner.common.progress import Progress, silent
from planner.settings import Settings
from planner.warehouse import dbt
from planner.warehouse.connection import Connection, literal, literals, quoted
from planner.warehouse.own_project import check_folder, installed
from planner.warehouse.publishing import Draft

_OUR_SCHEMAS = ("raw", "staging", "intermediate", "features", "results", "shared", "meta")

Relation = tuple[str, str]
"""A schema, and the name of a table or view in it."""


def own_folder(settings: Settings) -> Path | None:
    """The folder that the settings name, if any. Refuses one without models."""
    if settings.dbt.models is None:
        return None
    folder = (settings.folder / Path(settings.dbt.models).expanduser()).resolve()
    check_folder(folder)
    return folder


def build_own_models(draft: Draft, settings: Settings, progress: Progress) -> None:
    """The last step of a command that has settings."""
    if folder := own_folder(settings):
        _refuse(draft, folder, _build(draft, folder, progress))
    elif folder := _last_folder(draft.connection):
        progress(f"Your models from {folder} are not rebuilt, since dbt.models is not set")


def rebuild_own_models(draft: Draft, progress: Progress = silent) -> None:
    """The last step of any other command that changes results. Builds what was last built."""
    if folder := _last_folder(draft.connection):
        _refuse(draft, folder, _build(draft, folder, progress))


def try_own_models(draft: Draft) -> str:
    """The same for a change that nothing may hold up. Returns a note if they stay as they were."""
    if (folder := _last_folder(draft.connection)) is None:
        return ""
    database = draft.release()
    before = shutil.copyfile(database, database.with_name("before.duckdb"))
    try:
        fault = _build(draft, folder, silent)
    except (PlannerError, OSError) as error:
        fault = str(error)
    if fault is None:
        return ""
    draft.seal()
    before.replace(database)
    return f"Your dbt models from {folder} were not rebuilt, and may be out of date. {fault}"


def _last_folder(connection: Connection) -> Path | None:
    """None once the user has dropped all that was built from it."""
    row = connection.execute("""
        select folder from meta.own_models semi join information_schema.tables
        on lower(schema_name) = lower(table_schema) and lower(relation_name) = lower(table_name)
    """).fetchone()
    return Path(row[0]) if row else None


def _build(draft: Draft, folder: Path, progress: Progress) -> str | None:
    """Returns the first fault."""
    with installed(folder) as (packages, name):
        try:
            manifest = dbt.parse(draft.release(), packages)
        except PlannerError as error:
            return str(error)
        # A kept parse names the folder in which an earlier command had the seeds.
        for seed in (node for node in manifest.nodes.values() if node.resource_type == "seed"):
            seed.root_path = str(packages / seed.package_name)
        relations = _relations(manifest, name)
        for schema, relation in relations:
            if schema.lower() in _OUR_SCHEMAS:
                return f"{relation} would be built in {schema}, which is the planner's schema."
        _replace_list(draft.connection, folder, relations)
        scope = ["--select", f"package:{name}", "--indirect-selection", "cautious"]
        return dbt.build(draft.release(), manifest, scope, progress, packages)


def _relations(manifest: Any, package: str) -> list[Relation]:
    return sorted(
        (node.schema, node.alias)
        for node in manifest.nodes.values()
        if node.package_name == package and node.is_refable and not node.is_ephemeral
    )


def _replace_list(connection: Connection, folder: Path, relations: list[Relation]) -> None:
    """Drop what the folder's deleted models built, which would go stale, and list the rest."""
    built = connection.execute(f"""
        select table_schema, table_name, if(table_type = 'VIEW', 'view', 'table')
        from information_schema.tables semi join meta.own_models
        on lower(schema_name) = lower(table_schema) and lower(relation_name) = lower(table_name)
            and folder = {literal(folder)}
    """).fetchall()
    kept = {(schema.lower(), name.lower()) for schema, name in relations}
    for schema, name, kind in built:
        if (schema.lower(), name.lower()) not in kept:
            connection.execute(f"drop {kind} {quoted(schema)}.{quoted(name)}")
    connection.execute("delete from meta.own_models")
    for relation in relations:
        connection.execute(f"insert into meta.own_models values {literals(folder, *relation)}")


def _refuse(draft: Draft, folder: Path, fault: str | None) -> None:
    if fault:
        raise InputError(
            f"Your dbt models in {folder} failed, so {draft.warehouse} is as it was. {fault}\n"
            "Mend that file, and try it with `planner dbt CONFIG -- build --select NAME`."
        )
