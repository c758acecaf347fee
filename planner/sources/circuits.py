"""Circuits: their attributes, and their lines or points."""

from collections.abc import Iterator

import numpy as np
import polars as pl
import shapely
from shapely import GeometryType

from planner.sources.covariates import FurtherColumns
from planner.sources.pieces import line_pieces
from planner.sources.positions import (
    POSITION_ALIASES,
    POSITION_COLUMNS,
    Shapes,
    read_coordinates,
    read_shapes,
)
from planner.sources.rows import PROBLEM, Batch, Rows, batches_of
from planner.sources.table import ROW, Layout, Table

_OWN = ("circuit_id", "circuit_name", "region", "hftd_tier", "customers", "overhead_miles")
# The plan reads these, so they may not pass as text.
_MEASURES = (
    "sectionalize_cost_usd",
    "fast_trip_cost_usd",
    "fast_trip_effectiveness",
    "fast_trip_interruptions",
)
_LINES_OR_POINTS = (
    GeometryType.POINT,
    GeometryType.MULTIPOINT,
    GeometryType.LINESTRING,
    GeometryType.MULTILINESTRING,
)
LAYOUT = Layout(
    "circuits",
    columns=(*_OWN, *POSITION_COLUMNS, *_MEASURES),
    needs=(("circuit_id",),),
    aliases=POSITION_ALIASES,
)


def read(table: Table) -> Iterator[Batch]:
    further = FurtherColumns(table, (*_OWN, *POSITION_COLUMNS), _MEASURES)
    for rows in batches_of(table):
        own = [
            rows.identifier("circuit_id"),
            rows.text("circuit_name"),
            rows.text("region"),
            rows.tier("hftd_tier"),
            rows.amount("customers", is_count=True),
            rows.amount("overhead_miles"),
        ]
        shapes, position = _locate(rows)
        numbers = further.numbers(rows)
        others = [numbers[name] if name in numbers else rows.text(name) for name in further.names]
        records = rows.frame(*own, *position, *others)
        yield Batch(
            records,
            {
                "circuits": records.select(ROW, *_OWN, PROBLEM),
                "circuit_attributes": _attributes(rows, further.names, numbers),
                "circuit_pieces": line_pieces(shapes, rows.numbers),
            },
        )


def _locate(rows: Rows) -> tuple[Shapes, list[pl.Series]]:
    """Each record's geometry, or else its point; and the columns that show them."""
    latitude, longitude = read_coordinates(rows)
    points = shapely.points(longitude.to_numpy(), latitude.to_numpy())
    points[latitude.is_null().to_numpy()] = None
    if "geometry" not in rows.table.columns:
        return points, [latitude, longitude]
    shapes = read_shapes(rows, _LINES_OR_POINTS, "a line or a point")
    # Of any shape but a point, x and y are NaN.
    return np.where(shapely.is_missing(shapes), points, shapes), [
        pl.Series("latitude", shapely.get_y(shapes), nan_to_null=True).fill_null(latitude),
        pl.Series("longitude", shapely.get_x(shapes), nan_to_null=True).fill_null(longitude),
        pl.Series("geometry", shapely.to_wkt(shapes, rounding_precision=-1).tolist(), pl.String),
    ]


def _attributes(rows: Rows, names: list[str], numbers: dict[str, pl.Series]) -> pl.DataFrame:
    """The further columns in long form, without their empty cells."""
    schema = {ROW: pl.Int64, "attribute": pl.String, "value": pl.Float64, "text_value": pl.String}
    frames = [pl.DataFrame(schema=schema)]
    for name in names:
        frame = rows.numbers.to_frame().with_columns(
            attribute=pl.lit(name),
            value=numbers.get(name, pl.lit(None, pl.Float64)),
            text_value=rows.text(name),
        )
        frames.append(frame.drop_nulls("value" if name in numbers else "text_value"))
    return pl.concat(frames)
