"""What GRIB2 holds, without decoding it: the fields that are weather, and their grids."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import polars as pl
import pyproj

from planner.common.arrays import Bools, Floats


@dataclass(frozen=True)
class Level:
    wording: str
    """The words with which an index file begins to describe the level."""
    surfaces: tuple[int, ...]
    """The level's codes in GRIB2 table 4.5."""
    height_m: int = 0


@dataclass(frozen=True)
class Field:
    covariate: str
    abbreviation: str
    level: Level
    parameters: tuple[tuple[int, int, int], ...]
    """Discipline, category and number. NOAA has its own numbers, from 192, for some fields."""
    statistic: Literal["instant", "max", "min", "accum"] = "instant"
    scale: float = 1.0
    offset: float = 0.0


_SURFACE = Level("surface", (1,))
_AT_2_M = Level("2 m above ground", (103,), 2)
_AT_10_M = Level("10 m above ground", (103,), 10)
_TOPSOIL = Level("0 m underground", (106,))
_WHOLE_SKY = Level("entire atmosphere", (10, 200))
_ABSOLUTE_ZERO_C = -273.15

HRRR_FIELDS = (
    Field("temperature_c", "TMP", _AT_2_M, ((0, 0, 0),), offset=_ABSOLUTE_ZERO_C),
    Field("dew_point_c", "DPT", _AT_2_M, ((0, 0, 6),), offset=_ABSOLUTE_ZERO_C),
    Field("relative_humidity_pct", "RH", _AT_2_M, ((0, 1, 1),)),
    Field("specific_humidity_kgkg", "SPFH", _AT_2_M, ((0, 1, 0),)),
    Field("wind_u_ms", "UGRD", _AT_10_M, ((0, 2, 2),)),
    Field("wind_v_ms", "VGRD", _AT_10_M, ((0, 2, 3),)),
    Field("wind_speed_max_ms", "WIND", _AT_10_M, ((0, 2, 1),), "max"),
    Field("wind_gust_ms", "GUST", _SURFACE, ((0, 2, 22),)),
    Field("pressure_hpa", "PRES", _SURFACE, ((0, 3, 0),), scale=0.01),
    Field("precipitation_mm", "APCP", _SURFACE, ((0, 1, 8),), "accum"),
    Field("soil_moisture_pct", "MSTAV", _TOPSOIL, ((2, 0, 11), (2, 0, 194))),
    Field("canopy_water_mm", "CNWAT", _SURFACE, ((2, 0, 13), (2, 0, 196))),
    Field("snow_cover_pct", "SNOWC", _SURFACE, ((0, 1, 42), (0, 1, 201))),
    Field("solar_radiation_wm2", "DSWRF", _SURFACE, ((0, 4, 7), (0, 4, 192))),
    Field("boundary_layer_height_m", "HPBL", _SURFACE, ((0, 3, 18), (0, 3, 196))),
    Field("cloud_cover_pct", "TCDC", _WHOLE_SKY, ((0, 6, 1),)),
    Field("vegetation_pct", "VEG", _SURFACE, ((2, 0, 4),)),
)
FIELDS = (
    *HRRR_FIELDS,
    Field("temperature_max_c", "TMAX", _AT_2_M, ((0, 0, 4),), "max", offset=_ABSOLUTE_ZERO_C),
    Field("temperature_min_c", "TMIN", _AT_2_M, ((0, 0, 5),), "min", offset=_ABSOLUTE_ZERO_C),
    Field("wind_speed_ms", "WIND", _AT_10_M, ((0, 2, 1),)),
    Field("wind_gust_ms", "GUST", _AT_10_M, ((0, 2, 22),)),
    # The ground can be tens of degrees hotter than the air, so it has a name of its own.
    Field("surface_temperature_c", "TMP", _SURFACE, ((0, 0, 0),), offset=_ABSOLUTE_ZERO_C),
)


@dataclass(frozen=True)
class ModelGrid:
    projection: str | None
    """A PROJ string, or None for a grid of longitudes and latitudes."""
    first_longitude: float
    first_latitude: float
    column_step: float
    """The cells' width in the projection's unit; negative if they are stored from east to west."""
    row_step: float
    columns: int
    rows: int

    def cells(self, places: pl.DataFrame) -> pl.DataFrame:
        """For each place on the grid, its cell: `site_id`, center, `index` and `rotation_rad`.

        The index is the cell's rank in a message. The rotation is the grid's, clockwise from north.
        """
        column, row, is_inside = self._nearest(places)
        column, row = column[is_inside].astype(np.int64), row[is_inside].astype(np.int64)
        rotation = np.zeros(len(row))
        if self.projection is None:
            longitude = (self.first_longitude + column * self.column_step + 180) % 360 - 180
            latitude = self.first_latitude + row * self.row_step
        else:
            project = pyproj.Proj(self.projection)
            first_x, first_y = project(self.first_longitude, self.first_latitude)
            x, y = first_x + column * self.column_step, first_y + row * self.row_step
            longitude, latitude = project(x, y, inverse=True)
            if len(row):
                rotation += project.get_factors(longitude, latitude).meridian_convergence
        return pl.DataFrame(
            {
                "site_id": pl.Series(map("i{}_j{}".format, column, row), dtype=pl.String),
                "latitude": np.atleast_1d(latitude).round(5),
                "longitude": np.atleast_1d(longitude).round(5),
                "index": row * self.columns + column,
                "rotation_rad": np.radians(rotation),
            }
        )

    def covers(self, places: pl.DataFrame) -> pl.Series:
        return pl.Series(self._nearest(places)[2])

    def _nearest(self, places: pl.DataFrame) -> tuple[Floats, Floats, Bools]:
        """Each place's column and row, and whether the grid has that cell."""
        longitude, latitude = places["longitude"].to_numpy(), places["latitude"].to_numpy()
        if self.projection is None:
            # Longitudes are measured from the middle, so that no seam cuts the grid.
            half = (self.columns - 1) / 2 * self.column_step
            x = (longitude - self.first_longitude - half + 180) % 360 - 180 + half
            y = latitude - self.first_latitude
        else:
            project = pyproj.Proj(self.projection)
            first_x, first_y = project(self.first_longitude, self.first_latitude)
            x, y = np.atleast_1d(*project(longitude, latitude))
            x, y = x - first_x, y - first_y
        column, row = np.rint(x / self.column_step), np.rint(y / self.row_step)
        return column, row, (column >= 0) & (column < self.columns) & (row >= 0) & (row < self.rows)


HRRR_GRID = ModelGrid(
    "+proj=lcc +lon_0=262.5 +lat_0=38.5 +lat_1=38.5 +lat_2=38.5 +R=6371229",
    first_longitude=237.280472,
    first_latitude=21.138123,
    column_step=3000.0,
    row_step=3000.0,
    columns=1799,
    rows=1059,
)
