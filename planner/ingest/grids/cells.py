"""A weather model's grid, and the cells of it in which places lie."""

from dataclasses import dataclass

import numpy as np
import polars as pl
import pyproj

from planner.common.arrays import Floats, Ints


@dataclass(frozen=True)
class Grid:
    projection: str | None
    """A PROJ string, or None for a grid of longitudes and latitudes."""
    first_longitude: float
    first_latitude: float
    column_step: float
    """In the projection's unit. Negative if the cells are stored from east to west."""
    row_step: float
    columns: int
    rows: int

    def cells(self, places: pl.DataFrame) -> pl.DataFrame:
        """For each place on the grid, its cell: `site_id`, center, `index` and `rotation_rad`.

        The index is the cell's rank in a message. The rotation is the grid's, clockwise from north.
        """
        longitude, latitude = places["longitude"].to_numpy(), places["latitude"].to_numpy()
        if self.projection is None:
            # Longitudes are measured from the middle, so that no seam cuts the grid.
            half = (self.columns - 1) / 2 * self.column_step
            x = (longitude - self.first_longitude - half + 180) % 360 - 180 + half
            column, row = self._nearest(x, latitude - self.first_latitude)
            longitude = (self.first_longitude + column * self.column_step + 180) % 360 - 180
            latitude = self.first_latitude + row * self.row_step
            rotation = np.zeros(len(row))
        else:
            project = pyproj.Proj(self.projection)
            first_x, first_y = project(self.first_longitude, self.first_latitude)
            x, y = np.atleast_1d(*project(longitude, latitude))
            column, row = self._nearest(x - first_x, y - first_y)
            x, y = first_x + column * self.column_step, first_y + row * self.row_step
            longitude, latitude = project(x, y, inverse=True)
            rotation = np.zeros(len(row))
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

    def _nearest(self, x: Floats, y: Floats) -> tuple[Ints, Ints]:
        column, row = np.rint(x / self.column_step), np.rint(y / self.row_step)
        is_inside = (column >= 0) & (column < self.columns) & (row >= 0) & (row < self.rows)
        return column[is_inside].astype(np.int64), row[is_inside].astype(np.int64)


HRRR_GRID = Grid(
    "+proj=lcc +lon_0=262.5 +lat_0=38.5 +lat_1=38.5 +lat_2=38.5 +R=6371229",
    first_longitude=237.280472,
    first_latitude=21.138123,
    column_step=3000.0,
    row_step=3000.0,
    columns=1799,
    rows=1059,
)
