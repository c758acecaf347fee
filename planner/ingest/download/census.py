"""The 2020 Census's people and center of population for each tract.

Every state's file is fetched: they are small, no state line matters, and the server learns nothing.
"""

from pathlib import Path

import numpy as np
import polars as pl
from scipy.spatial import KDTree

from planner.common.progress import Progress
from planner.ingest.download.client import RemoteFile, Server
from planner.ingest.download.folders import UNFINISHED, locked, not_as_expected
from planner.ingest.download.places import check_within
from planner.ingest.formats.positions import earth_centred

# The FIPS codes of the states, the District of Columbia and Puerto Rico.
STATES = tuple(f"{code:02}" for code in (*range(1, 57), 72) if code not in (3, 7, 14, 43, 52))
_CELLS = {
    "STATEFP": r"\d\d",
    "COUNTYFP": r"\d{3}",
    "TRACTCE": r"\d{6}",
    "POPULATION": r"\d+",
    "LATITUDE": r"[+-]?\d+\.\d+",
    "LONGITUDE": r"[+-]?\d+\.\d+",
}
# A circuit's line runs far from its position, and a rural tract's center may be far from both.
_LEAST_REACH_KM = 150


def look_up(server: Server) -> list[RemoteFile]:
    files = []
    for name in map("CenPop2020_Mean_TR{}.txt".format, STATES):
        with server.delivering(name):
            files.append(server.look_up(name))
    return files


def fetch(
    server: Server,
    files: list[RemoteFile],
    target: Path,
    positions: pl.DataFrame,
    reach_km: float,
    progress: Progress,
) -> pl.DataFrame:
    """Write and return the tracts of each state that has one near a circuit."""
    unfinished = target.parent / UNFINISHED
    with locked(unfinished):
        pairs = zip(STATES, files, strict=True)
        tracts = pl.concat(_tracts(server, file, state, unfinished) for state, file in pairs)
        own, theirs = (
            _points(positions, "latitude", "longitude"),
            _points(tracts, "LATITUDE", "LONGITUDE"),
        )
        reach_km = max(reach_km, _LEAST_REACH_KM)
        is_served = pl.Series(KDTree(theirs).query(own)[0] <= 1000 * reach_km)
        area = f"within {reach_km:g} km of a census tract of the United States"
        check_within(positions, is_served, area, progress)
        is_near = pl.Series(KDTree(own).query(theirs)[0] <= 1000 * reach_km)
        tracts = tracts.join(tracts.filter(is_near), "STATEFP", "semi", maintain_order="left")
        tracts.write_csv(draft := unfinished / "draft")
        draft.replace(target)
    return tracts


def _points(rows: pl.DataFrame, north: str, east: str) -> np.ndarray:
    return np.column_stack(earth_centred(rows[north].cast(float), rows[east].cast(float)))


def _tracts(server: Server, file: RemoteFile, state: str, unfinished: Path) -> pl.DataFrame:
    with server.delivering(file.name):
        path = server.download(file, unfinished)
    try:
        return _checked(pl.read_csv(path.read_bytes(), infer_schema=False), state)
    except (pl.exceptions.PolarsError, ValueError) as error:
        path.unlink()
        fault = error if isinstance(error, ValueError) else "it is no table"
        raise not_as_expected(server.url(file.name), fault) from None


def _checked(rows: pl.DataFrame, state: str) -> pl.DataFrame:
    if absent := [name for name in _CELLS if name not in rows.columns]:
        raise ValueError(f"it has no column {absent[0]}")
    rows = rows.select(pl.col(*_CELLS).str.strip_chars())
    rows = rows.filter(pl.any_horizontal(pl.all() != ""))
    if rows.is_empty():
        raise ValueError("it has no tracts")
    for name, pattern in (_CELLS | {"STATEFP": state}).items():
        is_wrong = ~rows[name].str.contains(f"^{pattern}$").fill_null(False)
        for row in is_wrong.arg_true().head(1):
            raise ValueError(f"tract {row + 1:,} is cut off, or has another kind of {name}")
    return rows
