"""Circuits: their attributes, and their lines or points."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import polars as pl
import shapely
from shapely import GeometryType

from planner.common.arrays import Shapes
from planner.ingest.datasets.geometry import line_pieces, whole_lines
from planner.ingest.datasets.hftd import read_tiers, tier_column
from planner.ingest.formats.further_columns import FurtherColumns
from planner.ingest.formats.layout import layout_of, letters
from planner.ingest.formats.numbers import parse_numbers, without_marks, without_placeholders
from planner.ingest.formats.positions import (
    POSITION_COLUMNS,
    read_coordinates,
    read_shapes,
    without_outliers,
)
from planner.ingest.formats.publishers import HEADERS
from planner.ingest.formats.rows import PROBLEM, Batch, Rows, batches_of
from planner.ingest.formats.table import ROW, Table, as_text, column_of
from planner.ingest.formats.units import conversion, converted

_OWN = ("circuit_id", "circuit_name", "region", "hftd_tier", "customers", "overhead_miles")
_LINES_OR_POINTS = (
    GeometryType.POINT,
    GeometryType.MULTIPOINT,
    GeometryType.LINESTRING,
    GeometryType.MULTILINESTRING,
)
_TIER_MILES = ("tier2_overhead_miles", "tier3_overhead_miles")
_CUSTOMER_CLASS = re.compile(
    r"(res(idential)?|com(mercial)?|ind(ustrial)?|agr(icultural)?|oth(er)?)_?cust(omers)?"
)
# A GIS's row numbers and lengths in map units are no covariates, and free text may name people.
# One year's work, as "Number of poles replaced in 2023", would explain fires by their aftermath.
_UNREAD = re.compile(
    r"(ogc_)?fid|object_?id(_\d+)?|global_?id|(seg_)?idx|index|shape_(st)?(le|area)\w*"
    r"|(\w+_)?(notes?|comments?|remarks?|phone|e_?mail|contact(_name)?)(_optional|_number)?"
    r"|([a-z0-9]+_){4,}(in|for)_20\d\d(_\w+)?"
)
# A mile is 1,609 m, and lists round their miles. Few feeders have so many customers to the mile.
_FEWEST_METRES_PER_MILE = 1_200
_TRANSMISSION_V = 60_000
_LOWEST_V = 100
# No line runs at these many kilovolts.
_SERVICE_V = [120.0, 208.0, 240.0, 277.0, 480.0, 600.0, 750.0]
_CLASS = r"(?i)^((primary|secondary|service|dist|trans)[a-z .]*|[dt])$"
_ALL_BUT_LAST = r"(?i)^(?:[\d.,]+\s*(?:k?v)?\s*(?:[-–—/]|to)\s*)+(\d)"


def _lists_transmission(table: Table) -> str | None:
    voltages = [name for name in table.columns if "volt" in name]
    if re.search("(?i)transmission", table.sheet) and "distribution" not in table.sheet.lower():
        return "it lists transmission lines"
    if not voltages:
        return None
    rows = next(batches_of(replace(table, remarks={})))
    rows.rewrite("voltage_v", rows.cells(voltages[0]))
    volts = read_volts(rows)
    is_mostly_high = 2 * (volts >= _TRANSMISSION_V).sum() > volts.count()
    return "it lists transmission lines" if is_mostly_high else None


LAYOUT = replace(
    layout_of("circuits"),
    reasons_to_skip=(
        lambda table: None if "circuit_id" in table.columns else "it has no circuit_id",
        lambda table: "it lists segments" if "segment" in table.sheet.lower() else None,
        _lists_transmission,
    ),
)


def _with_customers(table: Table) -> Table:
    """The table with a column such as Meters as its customers, if the cells bear that out."""
    if "customers" in table.columns or len(_customer_classes(table)) > 1:
        return table
    declared = set(map(letters, table.settings.columns.values()))
    names = {letters(name): name for name in table.columns}
    for word in map(letters, HEADERS["customer_counts"]["headers"]):
        if word in names and word not in declared and _counts_customers(table, names[word]):
            table.remark(f'"{table.header(names[word])}" is read as customers.')
            return table.renamed({names[word]: "customers"})
    return table


def _counts_customers(table: Table, name: str) -> bool:
    def filled(column: str) -> pl.Series:
        return without_marks(without_placeholders(as_text(column_of(table.first, column))))

    cells = filled(name)
    is_whole = cells.drop_nulls().str.contains(r"^(\d+|\d{1,3}(,\d{3})+)(\.0{1,2})?$")
    if is_whole.is_empty() or not is_whole.all():
        return False
    if letters(name) not in map(letters, HEADERS["customer_counts"]["or_lengths"]):
        return True
    miles = parse_numbers(filled("overhead_miles"), ".")
    miles = converted(miles, conversion(table.units.get("overhead_miles", "mi"), "mile"))
    per_mile = (parse_numbers(cells, ".") / miles).filter(miles > 0).drop_nulls()
    return 2 * (per_mile < _FEWEST_METRES_PER_MILE).sum() > len(per_mile)


def read(table: Table) -> Iterator[Batch]:
    table = _with_customers(table)
    unread = [name for name in table.columns if _UNREAD.fullmatch(name)]
    table.remark_on_unread([name for name in table.columns if name not in unread])
    further = FurtherColumns(table, (*_OWN, *POSITION_COLUMNS, *unread), LAYOUT.columns)
    stated_tiers = tier_column(table, (name for name in further.names if "hftd" in name))
    if not stated_tiers and "hftd" in table.columns:
        table.warn(
            'the column "hftd" is not read as the tier. In `columns`, name it hftd_tier, or "" to '
            "leave it out."
        )
    ids = "circuit_id" if "circuit_id" in table.columns else "circuit_name"
    if ids != "circuit_id":
        table.remark("It has no circuit_id, so each circuit's name serves as its id.")
    for rows in further.batches():
        own = [
            rows.identifier(ids).alias("circuit_id"),
            rows.label("circuit_name"),
            rows.label("region"),
            read_tiers(rows, stated_tiers) if stated_tiers else _tiers_by_miles(rows),
            _customers(rows),
            rows.amount("overhead_miles"),
        ]
        shapes, position = _locate(rows)
        for name in further.names:
            if name.endswith("_since"):
                rows.rewrite(name, rows.time(name)[0].dt.to_string("%Y-%m-%d"))
        numbers = further.numbers(rows)
        others = [numbers[name] if name in numbers else rows.text(name) for name in further.names]
        records = rows.frame(*own, *position, *others)
        yield Batch(
            records,
            {
                "circuits": records.select(ROW, *_OWN, PROBLEM),
                "circuit_attributes": _attributes(rows, further.names, numbers),
                "circuit_unusable_cells": rows.unusable_cells.unique(maintain_order=True),
                "circuit_lines": whole_lines(shapes, rows.numbers),
                "circuit_pieces": line_pieces(shapes, rows.numbers, table.name),
            },
        )


def _tiers_by_miles(rows: Rows) -> pl.Series:
    if not set(_TIER_MILES) <= set(rows.table.columns):
        return rows.cells("hftd_tier").cast(pl.Int32)
    rows.table.remark("hftd_tier is the highest tier in which a circuit has overhead miles.")
    second, third = (pl.lit(rows.number(column)) for column in _TIER_MILES)
    is_known = second.is_not_null() | third.is_not_null()
    tiers = pl.when(third > 0).then(3).when(second > 0).then(2).when(is_known).then(0)
    return pl.select(hftd_tier=tiers.cast(pl.Int32)).to_series()


def _customer_classes(table: Table) -> list[str]:
    return [name for name in table.columns if _CUSTOMER_CLASS.fullmatch(name)]


def _customers(rows: Rows) -> pl.Series:
    """Each circuit's customers: as stated, or else the sum over their classes."""
    classes = _customer_classes(rows.table)
    if "customers" in rows.table.columns or len(classes) < 2:
        return rows.amount("customers", is_count=True)
    rows.table.remark(f"customers is the sum of {', '.join(classes)}.")
    counts = pl.DataFrame([rows.amount(name, is_count=True) for name in classes])
    is_known = pl.any_horizontal(pl.all().is_not_null())
    return counts.select(customers=pl.when(is_known).then(pl.sum_horizontal(pl.all()))).to_series()


def _locate(rows: Rows) -> tuple[Shapes, list[pl.Series]]:
    """Each record's geometry, or else its point; and the columns that show them."""
    latitude, longitude = without_outliers(rows, *read_coordinates(rows))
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


def read_volts(rows: Rows) -> pl.Series:
    """Each record's voltage in volts. Of a range such as 0-750 or <750, the upper end counts.

    Filings give volts or kilovolts, often under the same header. A word such as Secondary is none.
    """
    is_in_kilovolts = "voltage_kv" in rows.table.columns and "voltage_v" not in rows.table.columns
    column = "voltage_kv" if is_in_kilovolts else "voltage_v"
    is_in_kilovolts |= rows.table.units.get(column, "").lower() == "kv"
    texts = rows.text(column).str.replace(_CLASS, "-").str.replace(_ALL_BUT_LAST, "$1")
    texts = texts.str.replace(r"^(?:<=?|≤)\s*", "")
    rows.rewrite(column, texts.str.replace(r"(?i)volts?$", "V"))
    unit = rows.text(column).str.extract("(?i)(k?v)$").str.to_lowercase().fill_null("")
    values = rows.amount(column, is_count=not (is_in_kilovolts or (unit == "kv").any()))

    bare = values.filter(unit == "")
    is_mostly_small = (bare < _LOWEST_V).sum() > (bare >= 1000).sum()
    is_bare_kilovolts = values < _LOWEST_V
    if is_in_kilovolts or is_mostly_small:
        is_bare_kilovolts = (values < 1000) & ~values.is_in(_SERVICE_V)
    is_bare_kilovolts &= unit == ""
    if is_bare_kilovolts.any() and not is_in_kilovolts:
        rows.table.remark("Voltages without a unit that are too low for volts are read as kV.")
    is_kilovolts = ((unit == "kv") | is_bare_kilovolts).fill_null(False)
    return (values * 1000).round(6).zip_with(is_kilovolts, values).alias("voltage_v")
