"""The user's folder of dbt models, as a package beside our project.

As a package it can `ref` our models, while none of its macros or settings can change them.
"""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import yaml

from planner.common.errors import InputError

_PROJECT_FILE = "dbt_project.yml"
_DEFAULT_PROJECT = """
name: own_models
models:
  +persist_docs: {relation: true, columns: true}
"""
_PARTS = ("models", "tests", "macros", "seeds", "snapshots")
_SUFFIXES = (".sql", ".yml", ".yaml", ".md", ".csv", ".py")
_WORKING_FOLDERS = ("target", "logs", "dbt_packages", "venv")


def check_folder(folder: Path) -> None:
    if not any(file.suffix == ".sql" for file in _files(folder)):
        fault = "holds no .sql file" if folder.is_dir() else "is not a folder"
        raise InputError(
            f"dbt.models names {folder}, which {fault}. Put your dbt models there, or run the "
            "planner with the setting corrected."
        )


@contextmanager
def installed(folder: Path) -> Iterator[tuple[Path, str]]:
    """Yield a folder of packages, with the user's and any that it installed, and its name."""
    check_folder(folder)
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
    """Those that dbt reads, relative to the folder, which may also hold a warehouse's draft."""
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
