"""Downloading public data. Only `client` reaches the network, and only for `planner fetch`."""

from datetime import UTC, datetime
from pathlib import Path

FORECAST_FILE = Path("forecast", "hrrr.parquet")
"""Where `fetch forecast` writes, beside the settings. It is for `advise`, and is no input."""

CENSUS_FOLDER = "https://www2.census.gov/geo/docs/reference/cenpop2020/tract"
GRIDMET_FOLDER = "https://www.northwestknowledge.net/metdata/data"


def now() -> datetime:
    """The time in UTC, without a zone."""
    return datetime.now(UTC).replace(tzinfo=None)
