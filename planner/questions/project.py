"""Setting up a project: the demo's files, a first planner.toml, and a look at one input file."""

import shutil
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from os import PathLike
from pathlib import Path
from typing import IO

from planner.common.errors import InputError
from planner.common.paths import Location
from planner.common.progress import Progress
from planner.common.text import inert, wrapped
from planner.ingest import KINDS
from planner.settings.config import CONFIG_NAME, load_settings, reading_settings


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
    """Draft the settings for the files in `source`, or else in the folder, and return the file."""
    from planner.ingest.drafting import Found, sort_files
    from planner.questions.first_settings import draft_settings, lacks

    config = folder / CONFIG_NAME
    if config.exists():
        raise InputError(f"{config} exists, and was left as it is. Name another folder.")
    is_new = not (source or folder.is_dir())
    found = Found({}) if is_new else sort_files(source or folder, folder, progress)
    refusals = [line for why in found.left_out.values() for line in inert(why).splitlines()]
    named = [f"{kind}: {inert(', '.join(names))}" for kind, names in found.inputs.items()]
    typed = f'"{config}"' if " " in str(config) else str(config)
    missing = lacks(found, typed)
    if "circuits" not in found.inputs:
        fault = f"No file in {source or folder} reads as circuits."
        if source:
            raise InputError("\n".join([f"{fault} Add one with a column circuit_id.", *refusals]))
        missing = [
            fault,
            "List them in circuits.csv, with circuit_id, customers, overhead_miles, latitude and "
            "longitude.",
            "List any ignitions in ignitions.csv, with ignition_date and circuit_id.",
            "For a draft that fits your files, put them there, delete this one and run init again.",
        ]
        examples = {"circuits": ["circuits.csv"], "ignitions": ["ignitions.csv"]}
        found = replace(found, inputs=examples | found.inputs)
    draft = draft_settings(found, date.today())
    left_out = "Left out. To use one, name it under [inputs] and declare what it lacks:"
    notes = "".join(f"# {line}\n" for line in (left_out, *refusals))
    folder.mkdir(parents=True, exist_ok=True)
    config.write_text(draft.text() + f"\n{notes}" * bool(refusals), encoding="utf-8")
    for heading, lines in {
        "Found:": named,
        left_out: refusals,
        "Missing:": missing,
        "Yours to decide, as the draft holds only guesses and examples:": [
            line for question in draft.to_decide for line in wrapped(question)
        ],
    }.items():
        if lines:
            show("\n  ".join([heading, *lines]))
    show(f"Wrote {config}. Look it over, then: planner check {typed}")
    return config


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
