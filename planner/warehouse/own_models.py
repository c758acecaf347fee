"""Building the user's own dbt models in a draft, so that they are published with its results.

Their folder is installed as a package beside our project. So it can `ref` our models, while none of
its macros or settings can change them.
"""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from planner.common.errors import InputError, PlannerError
from planner.common.progress import Progress, silent
from planner.settings import Settings
from planner.warehouse import dbt
from planner.warehouse.connection import Connection, literal, literals, quoted
from planner.warehouse.publishing import Draft

_OUR_SCHEMAS = (
    "raw",
    "staging",
    "intermediate",
    "features",
    "results",
    "shared",
    "retired",
    "meta",
)
_PROJECT_FILE = "dbt_project.yml"
_DEFAULT_PROJECT = """
name: own_models
models:
  +persist_docs: {relation: true, columns: true}
"""
_PARTS = ("models", "tests", "macros", "seeds", "snapshots")
_SUFFIXES = (".sql", ".yml", ".yaml", ".md", ".csv", ".py")
_WORKING_FOLDERS = ("target", "logs", "dbt_packages", "venv")

Relation = tuple[str, str]
"""A schema, and the name of a table or view in it."""


def own_folder(settings: Settings) -> Path | None:
    """The folder of the user's models, if the settings name one. Refuses one without models."""
    if settings.dbt.models is None:
        return None
    folder = (settings.folder / Path(settings.dbt.models).expanduser()).resolve()
    _check_folder(folder)
    return folder


def build_own_models(draft: Draft, settings: Settings, progress: Progress) -> None:
    """Build the models that the settings name, as the last step of a command."""
    if folder := own_folder(settings):
        _refuse(draft, folder, _build(draft, folder, progress))
    elif folder := _last_folder(draft.connection):
        progress(f"Your models from {folder} are not rebuilt, since dbt.models is not set")


def rebuild_own_models(draft: Draft, progress: Progress = silent) -> None:
    """Build the models that were last built, as the last step of a command without settings."""
    if folder := _last_folder(draft.connection):
        _refuse(draft, folder, _build(draft, folder, progress))


def try_own_models(draft: Draft) -> str:
    """Rebuild the models for a change that nothing may hold up. Returns a note if they fail."""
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
    """The folder whose models were last built, until the user drops all of them."""
    row = connection.execute("""
        select folder from meta.own_models semi join information_schema.tables
        on lower(schema_name) = lower(table_schema) and lower(relation_name) = lower(table_name)
    """).fetchone()
    return Path(row[0]) if row else None


def _build(draft: Draft, folder: Path, progress: Progress) -> str | None:
    """Build and test the folder's models. Returns the first fault."""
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


def _check_folder(folder: Path) -> None:
    if not any(file.suffix == ".sql" for file in _files(folder)):
        fault = "holds no .sql file" if folder.is_dir() else "is not a folder"
        raise InputError(
            f"dbt.models names {folder}, which {fault}. Put your dbt models there, or run the "
            "planner with the setting corrected."
        )


@contextmanager
def installed(folder: Path) -> Iterator[tuple[Path, str]]:
    """Yield a folder with the user's package and any that it installed, and the package's name."""
    _check_folder(folder)
    is_project = (folder / _PROJECT_FILE).is_file()
    name = _name_in(folder / _PROJECT_FILE) if is_project else "own_models"
    with TemporaryDirectory() as scratch:
        packages = Path(scratch)
        _copy(folder, packages / name, is_project=is_project)
        if not is_project:
            (packages / name / _PROJECT_FILE).write_text(_DEFAULT_PROJECT)
        for project in folder.glob(f"dbt_packages/*/{_PROJECT_FILE}"):
            _copy(project.parent, packages / project.parent.name, is_project=True)
        yield packages, name


def _name_in(project: Path) -> str:
    """The name that a dbt_project.yml gives its project."""
    import yaml

    try:
        stated = yaml.safe_load(project.read_bytes())
    except yaml.YAMLError as error:
        raise InputError(f"{project} is not YAML: {error}") from None
    name = stated.get("name") if isinstance(stated, dict) else None
    if not isinstance(name, str) or not name.isidentifier() or name == "wildfire_planner":
        raise InputError(f"{project} needs a name of its own, as in `name: our_models`.")
    return name


def _copy(folder: Path, package: Path, *, is_project: bool) -> None:
    for file in _files(folder):
        is_placed = is_project or file.parts[0] in _PARTS
        # Without a project, stray notes and scripts are not taken for models.
        if is_placed or file.suffix in (".sql", ".yml", ".yaml"):
            copy = package / file if is_placed else package / "models" / file
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(folder / file, copy)


def _files(folder: Path) -> Iterator[Path]:
    """The files that dbt reads, relative to the folder, which may also hold a draft."""
    for parent, folders, files in os.walk(folder):
        folders[:] = [
            name
            for name in folders
            if not (name.startswith(".") or name.endswith((".draft", ".dbt")))
            and not (name in _WORKING_FOLDERS and Path(parent) == folder)
        ]
        for name in files:
            if name.endswith(_SUFFIXES) and not name.startswith(".") and name != "profiles.yml":
                yield Path(parent, name).relative_to(folder)
