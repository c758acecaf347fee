"""`planner fetch hrrr`"""

import argparse
import os
import re
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

from planner.cli.arguments import (
    Commands,
    add_command,
    add_settings,
    add_workers,
    chosen_cluster,
    progress_printer,
)
from planner.common.errors import PlannerError, require_extra
from planner.ingest.hrrr import PUBLIC_BUCKET

if TYPE_CHECKING:
    from planner.ingest.hrrr.fetching import Download


def add_parsers(commands: Commands) -> None:
    fetch = add_command(commands, "fetch", "download weather for the circuits")
    sources = fetch.add_subparsers(title="sources", metavar="SOURCE", required=True)
    parser = add_command(
        sources, "hrrr", "download NOAA's HRRR weather for the circuits' cells", _fetch
    )
    add_settings(parser)
    for flag, meaning in (("--start", "first"), ("--end", "last")):
        parser.add_argument(
            flag, type=_day, required=True, metavar="DATE", help=f"the {meaning} day, in UTC"
        )
    parser.add_argument(
        "--hours",
        type=_hours,
        default=range(24),
        metavar="HOURS",
        help="of each day, in UTC, as 0,6,12,18 or 18-23; default: all",
    )
    parser.add_argument(
        "--output", type=Path, metavar="FOLDER", help="default: hrrr beside the settings"
    )
    parser.add_argument(
        "--mirror",
        type=_address,
        default=PUBLIC_BUCKET,
        metavar="URL",
        help="an archive laid out as NOAA's; default: %(default)s",
    )
    parser.add_argument(
        "--retries",
        type=int,
        choices=range(21),
        default=5,
        metavar="N",
        help="further tries of a failed request; default: %(default)s",
    )
    parser.add_argument("--dry-run", action="store_true", help="state the size, and stop")
    add_workers(parser)


def _fetch(arguments: argparse.Namespace) -> None:
    require_extra("hrrr", "Fetching HRRR")
    from planner.ingest.hrrr import fetching as hrrr
    from planner.ingest.hrrr.archive import Archive
    from planner.ingest.hrrr.folder import Folder
    from planner.settings.config import load_settings

    settings = load_settings(arguments.config, arguments.overrides)
    progress = progress_printer()
    archive = Archive(arguments.mirror, arguments.retries)
    folder = Folder(arguments.output or settings.folder / "hrrr")
    hours = hrrr.chosen_hours(arguments.start, arguments.end, arguments.hours)
    download = hrrr.plan_download(archive, folder, hrrr.circuit_cells(settings, progress), hours)
    print(_announcement(download, archive.address), flush=True)
    if arguments.dry_run:
        return

    outcomes = hrrr.run_download(archive, folder, download, chosen_cluster(arguments), progress)
    if outcomes:
        print("Hours:", ", ".join(f"{n:,} {name}" for name, n in sorted(outcomes.items())) + ".")
    if outcomes.keys() - {"complete"}:
        print(f"What they lack is in {folder.gap_file}.")
    if outcomes["failed"]:
        raise PlannerError("Some hours failed. Repeat the command to fetch only those.")
    if outcomes["missing"] == len(hours):
        raise PlannerError(f"{archive.file_of(hours[0])} is missing, as are all. Check --mirror.")
    pattern = Path(os.path.relpath(folder.path, settings.folder), "*.parquet").as_posix()
    print(f'To plan with it, set weather = "{pattern}" under [inputs].')


def _announcement(download: "Download", address: str) -> str:
    at_hand = f"Hours already fetched for all {download.cells.height:,} cells: "
    lines = [f"{at_hand}{download.hours_at_hand:,}. Hours to fetch: {len(download.hours):,}."]
    if size := download.size_bytes:
        amount = f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e6:,.1f} MB"
        lines.append(f"Download: about {amount} from {address}.")
    elif download.hours:
        lines.append(f"Download: of unknown size, as {address} lacks the hours that were tried.")
    return "\n".join(lines)


def _day(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"write a date as 2022-12-31, not {text!r}") from None


def _hours(text: str) -> set[int]:
    hours: set[int] = set()
    for part in text.replace(" ", "").split(","):
        ends = re.fullmatch(r"(\d\d?)(?:-(\d\d?))?", part)
        first, last = (int(ends[1]), int(ends[2] or ends[1])) if ends else (24, 24)
        if max(first, last) > 23:
            raise argparse.ArgumentTypeError(f"give hours from 0 to 23, as 0,6,18-23, not {text!r}")
        # A Californian afternoon runs past midnight in UTC, as in 20-2.
        hours.update((first + later) % 24 for later in range((last - first) % 24 + 1))
    return hours


def _address(text: str) -> str:
    if not re.fullmatch(r"https?://([\w.-]+|\[[\da-fA-F:]+\])(:\d{1,5})?(/[^\s?#]*)?", text):
        raise argparse.ArgumentTypeError(f"give an address as https://host/folder, not {text!r}")
    return text
