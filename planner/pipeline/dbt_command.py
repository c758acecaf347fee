"""Any dbt command in place of the features' usual build, under our profile or the user's own."""

import argparse
import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import yaml

from planner.common.errors import InputError, PlannerError
from planner.common.paths import DBT_PROJECT
from planner.common.progress import Progress
from planner.ingest.raw.load import load_inputs
from planner.settings import Settings
from planner.warehouse import dbt
from planner.warehouse.own_models import installed, own_folder
from planner.warehouse.publishing import publishing

_PROFILES = "profiles.yml"


def run_dbt(
    settings: Settings, warehouse: Path, arguments: Sequence[str], progress: Progress
) -> None:
    """Load the inputs and run any dbt command, publishing only if it succeeds."""
    models, profiles = own_folder(settings), own_profiles(arguments)
    with publishing(warehouse) as draft, ExitStack() as stack:
        load_inputs(draft.connection, settings, progress)
        database = draft.release()
        packages = stack.enter_context(installed(models))[0] if models else None
        if profiles:
            database, folder = stack.enter_context(_redirected(profiles, database, warehouse.name))
            # Of a flag that is given twice, dbt takes the last.
            arguments = [*arguments, "--profiles-dir", str(folder)]
        dbt_output = warehouse.with_name(f"{warehouse.name}.dbt")
        # No step, as a bar would be drawn over what dbt prints.
        progress("Running dbt")
        if not dbt.invoke(database, arguments, dbt_output, packages):
            raise PlannerError(f"dbt failed, so {warehouse} is as it was.")


def own_profiles(arguments: Sequence[str]) -> Path | None:
    """The file of profiles that dbt's arguments call for, unless it is ours."""
    parser = argparse.ArgumentParser("planner dbt", add_help=False, allow_abbrev=False)
    parser.add_argument("--project-dir", type=Path, default=DBT_PROJECT)
    parser.add_argument("--profiles-dir", type=Path)
    stated, _ = parser.parse_known_args(arguments)
    if stated.profiles_dir:
        folders = [stated.profiles_dir]
    elif stated.project_dir.resolve() == DBT_PROJECT.resolve():
        return None
    elif variable := os.environ.get("DBT_PROFILES_DIR"):
        folders = [Path(variable)]
    else:
        folders = [stated.project_dir, Path.cwd(), Path.home() / ".dbt"]
    for folder in folders:
        if (folder / _PROFILES).is_file():
            return None if folder.resolve() == DBT_PROJECT.resolve() else folder / _PROFILES
    places = " or ".join(map(str, folders))
    raise InputError(f"There is no {_PROFILES} in {places}. Name its folder with --profiles-dir.")


@contextmanager
def _redirected(profiles: Path, draft: Path, name: str) -> Iterator[tuple[Path, Path]]:
    """Yield the draft under the published file's name, and a folder of profiles that open it.

    As written, the user's profile would open the published file, whose changes the draft would then
    replace. The name matters because dbt writes it into the views that it makes.
    """
    try:
        stated = yaml.safe_load(profiles.read_bytes())
        outputs = [o for profile in stated.values() for o in profile.get("outputs", {}).values()]
        on_duckdb = [output for output in outputs if output.get("type") == "duckdb"]
    except (yaml.YAMLError, AttributeError):
        # YAML's own message would quote the line, which may hold a password.
        raise InputError(f"{profiles} is not a file of dbt profiles. Try `dbt debug`.") from None
    renamed = draft.with_name(name)
    for output in on_duckdb:
        output.update(path=str(renamed.resolve()), keep_open=False)
        output.pop("database", None)
    with TemporaryDirectory(dir=draft.parent) as folder:
        Path(folder, _PROFILES).write_text(yaml.safe_dump(stated), encoding="utf-8")
        draft.rename(renamed)
        try:
            yield renamed, Path(folder)
        finally:
            renamed.rename(draft)
