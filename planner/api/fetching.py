"""Downloads of public data for the circuits."""

from collections.abc import Iterable
from datetime import date

from planner.api import Overrides, as_day, as_path, check_range, configured
from planner.common.errors import require_extra
from planner.common.paths import Location
from planner.common.progress import Progress, silent
from planner.ingest.download import CENSUS_FOLDER, GRIDMET_FOLDER
from planner.ingest.hrrr import PUBLIC_BUCKET


def fetch_census(
    config: Location,
    *,
    mirror: str = CENSUS_FOLDER,
    dry_run: bool = False,
    overrides: Overrides = None,
    progress: Progress = silent,
    show: Progress = silent,
) -> None:
    """Download the census tracts near the circuits, with their people.

    Args:
        mirror: a folder with the Census Bureau's CenPop2020_Mean_TR01.txt and so on
        dry_run: state the size, and stop
    """
    from planner.ingest.download.client import Server
    from planner.questions import fetch

    server, settings = Server(mirror), configured(config, None, overrides)[0]
    fetch.fetch_census(settings, server, dry_run, progress, show)


def fetch_gridmet(
    config: Location,
    *,
    mirror: str = GRIDMET_FOLDER,
    dry_run: bool = False,
    overrides: Overrides = None,
    progress: Progress = silent,
    show: Progress = silent,
) -> None:
    """Download gridMET's daily weather around the circuits, up to yesterday.

    It begins with history.start, or else ten years back. Repeat it to add the newest days.

    Args:
        mirror: a folder with gridMET's tmmx_2024.nc and so on
        dry_run: state the size, and stop
    """
    require_extra("netcdf", "Fetching gridMET")
    from planner.ingest.download.client import Server
    from planner.questions import fetch

    server, settings = Server(mirror), configured(config, None, overrides)[0]
    fetch.fetch_gridmet(settings, server, dry_run, progress, show)


def fetch_forecast(
    config: Location,
    *,
    mirror: str = PUBLIC_BUCKET,
    dry_run: bool = False,
    warehouse: Location | None = None,
    overrides: Overrides = None,
    progress: Progress = silent,
    show: Progress = silent,
) -> None:
    """Download HRRR's forecast for today and tomorrow, as a file for advise.

    Args:
        mirror: an archive laid out as NOAA's
        dry_run: state the size, and stop
    """
    require_extra("hrrr", "Fetching a forecast")
    from planner.ingest.download.client import Server
    from planner.questions import fetch

    server, (settings, file) = Server(mirror), configured(config, warehouse, overrides)
    fetch.fetch_forecast(settings, server, file, dry_run, progress, show)


def fetch_hrrr(
    config: Location,
    start: date | str,
    end: date | str,
    *,
    hours: Iterable[int] | str = range(24),
    output: Location | None = None,
    mirror: str = PUBLIC_BUCKET,
    retries: int = 5,
    dry_run: bool = False,
    overrides: Overrides = None,
    workers: int | None = 1,
    scheduler: str | None = None,
    progress: Progress = silent,
    show: Progress = silent,
) -> None:
    """Download HRRR's past hourly weather for the circuits' cells.

    Args:
        start: the first day, in UTC
        end: the last day, in UTC
        hours: of each day, in UTC, as 0,6,12,18 or 18-23; default: all
        output: the folder to fill; default: hrrr beside the settings
        mirror: an archive laid out as NOAA's
        retries: further tries of a failed request
        dry_run: state the size, and stop
    """
    days = as_day("--start", start), as_day("--end", end)
    check_range("--retries", retries, 0, 20)
    require_extra("hrrr", "Fetching HRRR")
    from planner.common.cluster import Cluster
    from planner.ingest.download.client import Server
    from planner.questions import fetch

    server, wanted = Server(mirror, retries), fetch.hours_of(*days, hours)
    settings, cluster = configured(config, None, overrides)[0], Cluster(workers, scheduler)
    fetch.fetch_hrrr(settings, server, wanted, as_path(output), dry_run, cluster, progress, show)
