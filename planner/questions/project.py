"""Setting up a project: the demo's files, a first planner.toml, and a look at one input file."""

import shutil
import tempfile
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import IO

from planner.common.errors import InputError
from planner.common.paths import Location
from planner.common.progress import Progress
from planner.common.text import inert
from planner.ingest import KINDS
from planner.settings.config import CONFIG_NAME, commented_config, load_settings, reading_settings

_EXAMPLE_INPUTS: dict[str, object] = {
    "inputs.circuits": "circuits.csv",
    "inputs.ignitions": "ignitions.csv",
    "inputs.weather": "weather.csv",
    "inputs.census": "tracts.csv",
}


def write_demo(folder: Path) -> Path:
    """Write the generated utility, unless it is already there. Returns its settings file."""
    from planner.studies.generated_utility import (
        FILES,
        FOR_THE_DEMO,
        RUN_NAME,
        UtilitySize,
        write_utility,
    )

    config = folder / CONFIG_NAME
    taken = [name for name in (CONFIG_NAME, *FILES.values()) if (folder / name).exists()]
    # An earlier demo is run as it stands, with whatever the user has changed in it.
    if not taken:
        write_utility(folder, UtilitySize(has_trees=True), settings=FOR_THE_DEMO)
    elif CONFIG_NAME not in taken or RUN_NAME.encode() not in config.read_bytes():
        raise InputError(
            f"{folder} already holds {taken[0]}, which the demo would overwrite. "
            "Name another folder."
        )
    return config


def write_config(folder: Path, source: Path | None, progress: Progress, show: Progress) -> Path:
    """Write a commented settings file that names the inputs in `source`, and return it."""
    config = folder / CONFIG_NAME
    if config.exists():
        raise InputError(f"{config} exists, and was left as it is. Name another folder.")
    inputs, notes = _EXAMPLE_INPUTS, ""
    step = "Name your files under [inputs], then: planner run"
    if source:
        inputs, notes = _drafted(source, folder, progress, show)
        step = "Look over its [inputs], then: planner check"
    folder.mkdir(parents=True, exist_ok=True)
    config.write_text(commented_config(inputs) + notes, encoding="utf-8")
    show(f"Wrote {config}. {step} {config}")
    return config


def _drafted(
    source: Path, folder: Path, progress: Progress, show: Progress
) -> tuple[dict[str, object], str]:
    """The settings for the files that were found, and a comment on the others."""
    from planner.ingest.drafting import sort_files

    draft = sort_files(source, folder, progress)
    refusals = [line for why in draft.left_out.values() for line in inert(why).splitlines()]
    if "circuits" not in draft.inputs:
        fault = f"No file in {source} reads as circuits. Add one with a column circuit_id."
        raise InputError("\n".join([fault, *refusals]))
    for kind, names in draft.inputs.items():
        show("\n  ".join([f"{kind}:", *map(inert, names)]))
    values: dict[str, object] = {f"inputs.{kind}": names for kind, names in draft.inputs.items()}
    if "census" not in draft.inputs:
        values["plan.consequence"] = "customers"
    if "weather" not in draft.inputs:
        show("No weather was found. Without it, a plan cannot tell dangerous days from others.")
    if not refusals:
        return values, ""
    heading = "Left out. To use one, name it under [inputs] and declare what it lacks:"
    show("\n  ".join([heading, *refusals]))
    return values, "".join(f"\n# {line}" for line in (heading, *refusals)) + "\n"


def read_input(
    kind: str,
    file: Path,
    output: Location | IO[bytes] | None,
    config: Path | None,
    overrides: Sequence[str] | Mapping[str, object],
    at: Sequence[tuple[float, float] | str],
) -> list[str]:
    """Write a file's records as CSV, to a file or a stream, and return the remarks on them."""
    from planner.ingest.files import declaration_of
    from planner.ingest.grids import is_gridded
    from planner.ingest.grids.reading import places_at
    from planner.outputs.exports.records import write_csv
    from planner.outputs.guard import protect_inputs
    from planner.outputs.written import replacing

    if kind not in KINDS:
        raise InputError(f"{kind!r} is no kind of input. Choose from: {', '.join(KINDS)}.")
    places = places_at([_position(each) for each in at]) if at else None
    if at and file.is_file() and not is_gridded(kind, file):
        raise InputError(f"--at is for GRIB, NetCDF and rasters. Leave it out for {file}.")
    if isinstance(output, str | PathLike):
        protect_inputs([output := Path(output)], file, config)
    settings = reading_settings(overrides)
    if config:
        settings = declaration_of(load_settings(config), kind, file).overlaid(settings)
    # A fault may show only at the file's end, and then nothing is to have been written.
    with tempfile.TemporaryFile() as spool:
        remarks = write_csv(kind, file, spool, settings, places)
        spool.seek(0)
        if isinstance(output, Path):
            with replacing(output) as draft, draft.open("wb") as stream:
                shutil.copyfileobj(spool, stream)
        elif output is not None:
            output.writelines(spool)
    return remarks


def _position(place: tuple[float, float] | str) -> tuple[float, float]:
    """A latitude and a longitude in degrees, from a pair or from a text as 39.76,-121.62."""
    try:
        latitude, longitude = map(float, place.split(",") if isinstance(place, str) else place)
        if abs(latitude) <= 90 and abs(longitude) <= 180:
            return latitude, longitude
    except (TypeError, ValueError):
        pass
    raise InputError(f"--at is {place!r}. Give degrees, latitude first, as 39.76,-121.62.")
