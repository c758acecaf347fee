"""Downloads of public data: checking what is asked, stating the size, and saying what is next."""

import os
import re
import shlex
import subprocess
from collections.abc import Iterable
from datetime import date, datetime
from pathlib import Path

import polars as pl

from planner.common.cluster import Cluster
from planner.common.errors import InputError, PlannerError
from planner.common.paths import WAREHOUSE_NAME
from planner.common.progress import Progress
from planner.ingest.download import FORECAST_FILE, census
from planner.ingest.download.client import Server
from planner.ingest.download.folders import UNFINISHED, bytes_left
from planner.ingest.download.places import positions_of
from planner.settings import Settings
from planner.settings.config import toml_value
from planner.warehouse.reading import reading_at_once

# Each source's own module is imported where it is used, as it may need an extra.


def fetch_census(
    settings: Settings, server: Server, is_dry_run: bool, progress: Progress, show: Progress
) -> None:
    positions, target = positions_of(settings, progress), _beside(settings, "census/tracts.csv")
    files = census.look_up(server)
    show(_size_line(bytes_left(files, target.parent / UNFINISHED), server))
    if is_dry_run:
        return
    reach_km = settings.features.population_distance_km
    tracts = census.fetch(server, files, target, positions, reach_km, progress)
    show(f"{target} has the {len(tracts):,} tracts of the states near the circuits, as of 2020.")
    show(_line_to_add(settings, "census", target))


def fetch_gridmet(
    settings: Settings, server: Server, is_dry_run: bool, progress: Progress, show: Progress
) -> None:
    from planner.ingest.download import gridmet

    positions, folder = positions_of(settings, progress), _beside(settings, "gridmet")
    years = gridmet.years_for(settings.history, folder)
    pending = gridmet.look_up(server, folder, positions, years)
    show(f"Years to fetch, of {years[0]} to {years[-1]}: {len(pending)}.")
    files = [file for each in pending.values() for file in each]
    show(_size_line(bytes_left(files, folder / UNFINISHED), server))
    if is_dry_run:
        return
    gridmet.fetch(server, pending, folder, positions, progress)
    show(
        f"{folder} has the daily weather around the circuits to {gridmet.last_day(folder, years)}."
    )
    show(_line_to_add(settings, "weather", folder / "*.nc"))


def fetch_forecast(
    settings: Settings,
    server: Server,
    warehouse: Path,
    is_dry_run: bool,
    progress: Progress,
    show: Progress,
) -> None:
    from planner.ingest.hrrr import fetching, forecast

    circuits, target = positions_of(settings, progress), _beside(settings, FORECAST_FILE)
    fetching.check_on_grid(circuits, progress)
    places = pl.concat([circuits.drop("circuit_id"), *_loaded_sites(warehouse)])
    found = forecast.look_up(server, target, fetching.cells_at(places))
    text = f"HRRR's run of {found.run:%Y-%m-%d %H:%M} UTC is the newest"
    if found.run < found.newest_run:
        text += f" that is complete: that of {found.newest_run:%H:%M} is not yet"
    show(f"{text}. Hours to fetch: {len(found.pending)}.")
    show(_size_line(sum(found.pending.values()), server))
    if is_dry_run:
        return
    if lacking := forecast.fetch(server, found, progress):
        show(f"Past hours that the server lacks, and that are left out: {lacking}.")
    if found.last_day > found.today:
        show(f"{target} has the local days from today, {found.today}, to {found.last_day}.")
    else:
        show(f"{target} has only today, {found.today}. The next run will cover tomorrow.")
    is_usual = warehouse.resolve() == Path(WAREHOUSE_NAME).resolve()
    where = () if is_usual else ("--warehouse", warehouse)
    show(f"For the list, run:\n{_command('advise', target, *where)}")


def _loaded_sites(warehouse: Path) -> list[pl.DataFrame]:
    """The sites of a plan's weather, since a station's own cell is its best forecast."""
    if not warehouse.exists():
        return []
    with reading_at_once(warehouse) as connection:
        if not connection.sql("from duckdb_tables() where table_name = 'weather_sites'").fetchall():
            return []
        return [
            connection.sql("select latitude, longitude from raw.weather_sites").pl().drop_nulls()
        ]


def hours_of(start: date, end: date, of_each_day: Iterable[int] | str) -> list[datetime]:
    """The hours to fetch, in UTC. Those of each day are numbers, or a text as 0,6,18-23."""
    from planner.ingest.hrrr.fetching import chosen_hours

    text = of_each_day if isinstance(of_each_day, str) else ",".join(map(str, of_each_day))
    hours: set[int] = set()
    for part in text.replace(" ", "").split(","):
        ends = re.fullmatch(r"(\d\d?)(?:-(\d\d?))?", part)
        first, last = (int(ends[1]), int(ends[2] or ends[1])) if ends else (24, 24)
        if max(first, last) > 23:
            raise InputError(f"--hours is {text!r}. Give hours from 0 to 23, as 0,6,18-23.")
        # A Californian afternoon runs past midnight in UTC, as in 20-2.
        hours.update((first + later) % 24 for later in range((last - first) % 24 + 1))
    return chosen_hours(start, end, hours)


def fetch_hrrr(
    settings: Settings,
    server: Server,
    hours: list[datetime],
    output: Path | None,
    is_dry_run: bool,
    cluster: Cluster,
    progress: Progress,
    show: Progress,
) -> None:
    """Show the size of what `output` lacks, and unless it is a dry run, fetch that."""
    from planner.ingest.hrrr import fetching as hrrr
    from planner.ingest.hrrr.archive import Hour
    from planner.ingest.hrrr.folder import Folder

    circuits, folder = positions_of(settings, progress), Folder(output or settings.folder / "hrrr")
    hrrr.check_on_grid(circuits, progress)
    pending = hrrr.plan_download(server, folder, hrrr.cells_at(circuits), hours)
    at_hand = f"Hours already fetched for all {pending.cells.height:,} cells: "
    show(f"{at_hand}{pending.hours_at_hand:,}. Hours to fetch: {len(pending.hours):,}.")
    show(_size_line(pending.size_bytes if pending.hours else 0, server))
    if is_dry_run:
        return

    outcomes = hrrr.run_download(server, folder, pending, cluster, progress)
    if outcomes:
        show("Hours: " + ", ".join(f"{n:,} {name}" for name, n in sorted(outcomes.items())) + ".")
    if outcomes.keys() - {"complete"}:
        show(f"What they lack is in {folder.gap_file}.")
    if outcomes["failed"]:
        raise PlannerError("Some hours failed. Repeat the command to fetch only those.")
    if outcomes["missing"] == len(hours):
        first = server.url(Hour(hours[0]).file)
        raise PlannerError(f"{first} is missing, as are all. Check --mirror.")
    show(_line_to_add(settings, "weather", folder.path / "*.parquet"))


def _beside(settings: Settings, name: str | Path) -> Path:
    """A path beside the settings, as short as it can be typed."""
    path = settings.folder / name
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path


def _size_line(size: int | None, server: Server) -> str:
    if size is None:
        return f"Download: of unknown size, as {server.address} does not give it."
    if not size:
        return "Download: nothing, as all is at hand."
    amount = f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{max(size / 1e6, 0.1):,.1f} MB"
    return f"Download: about {amount} from {server.address}."


def _line_to_add(settings: Settings, kind: str, files: Path) -> str:
    pattern = Path(os.path.relpath(files, settings.folder)).as_posix()
    named = getattr(settings.inputs, kind)
    if pattern in named:
        return (
            f"inputs.{kind} names it already, so `planner run` or `planner refresh` will load it."
        )
    where = "under [inputs]" + f", in place of the {kind} that is there" * bool(named)
    return f"To plan with it, put this line {where}:\n{kind} = {toml_value(pattern)}"


def _command(*words: str | Path) -> str:
    join = subprocess.list2cmdline if os.name == "nt" else shlex.join
    return join(["planner", *map(str, words)])
