"""From a file's coordinate system to longitude and latitude."""

from functools import cache

import numpy as np
import pyproj

from planner.common.arrays import Floats
from planner.common.errors import InputError
from planner.ingest.formats.table import Table


def to_degrees(coordinates: Floats, crs: str | None, table: Table) -> Floats:
    """Rows of x and y as WGS84 longitude and latitude. `crs` is what the file states, if any."""
    if crs is None:
        sizes = np.abs(coordinates).max(axis=1)
        # A few wild numbers are slips in their rows; most of them are a projection.
        is_projected = 2 * (sizes > 1000).sum() > np.isfinite(sizes).sum()
        crs = table.settings.crs
        if is_projected and (crs is None or _system(crs, table.name).is_geographic):
            x, y = coordinates[sizes > 1000][0]
            raise InputError(
                f"{table.name}: coordinates such as {x:.0f}, {y:.0f} are not degrees, and the file "
                'does not state its CRS. Set inputs.crs to it, as "EPSG:26910".'
            )
        if crs is None or is_projected == _system(crs, table.name).is_geographic:
            return coordinates
        table.remark(f"The file states no CRS, and is read in inputs.crs, {crs}.")
    transformer = _transformer(_system(crs, table.name))
    return np.column_stack(transformer.transform(coordinates[:, 0], coordinates[:, 1]))


def _system(crs: str, name: str) -> pyproj.CRS:
    try:
        system = pyproj.CRS(crs)
        _transformer(system)
    except pyproj.exceptions.ProjError as error:
        raise InputError(
            f'{name}: the CRS "{crs[:80]}" is not a known one. Export the file in another, or '
            'correct inputs.crs, as "EPSG:26910".'
        ) from error
    return system


@cache
def _transformer(system: pyproj.CRS) -> pyproj.Transformer:
    return pyproj.Transformer.from_crs(system, "EPSG:4326", always_xy=True)
