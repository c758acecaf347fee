"""GeoJSON as a table: a feature's properties, and its geometry as one more cell."""

import json
import re
from pathlib import Path
from typing import Any

import polars as pl

from planner.errors import InputError
from planner.sources.table import ROW, Layout, Table, choose_columns
from planner.sources.text import open_text

# NAD83 (4269) is within two metres of WGS84 in the contiguous United States.
_IN_DEGREES = re.compile(r"\b(CRS:?84h?|4326|4979|4269)\b", re.IGNORECASE)


def open_geojson(path: Path, name: str, layout: Layout) -> Table:
    features = _features(_parse(path, name), name)
    properties = [feature.get("properties") or {} for feature in features]
    keys = [key for key in {key: None for row in properties for key in row} if key != "geometry"]
    cells = [_column([row.get(key) for row in properties]) for key in keys]
    cells.append(_column([feature.get("geometry") for feature in features]))
    # A collection without features has no properties to name its columns.
    header = [*keys, "geometry"] if features else list(layout.columns)
    positions = choose_columns(name, header, layout)
    frames = []
    if features:
        frame = pl.DataFrame({column: cells[index] for column, index in positions.items()})
        frames.append(frame.with_columns(pl.int_range(1, len(features) + 1).alias(ROW)))
    return Table(name, tuple(positions), lambda: iter(frames), row_word="feature", decimal_mark=".")


def _parse(path: Path, name: str) -> Any:
    try:
        with open_text(path) as stream:
            return json.load(stream)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{name}, line {error.lineno}, column {error.colno}: the JSON is cut off or broken "
            f"({error.msg}). Export it again as GeoJSON."
        ) from error
    except (RecursionError, ValueError) as error:
        raise InputError(f"{name} is not readable JSON. Export it again as GeoJSON.") from error


def _features(document: Any, name: str) -> list[dict[str, Any]]:
    features = None
    if isinstance(document, dict):
        features = [document] if document.get("type") == "Feature" else document.get("features")
    if not isinstance(features, list):
        raise InputError(f"{name} is JSON, but has no features. Export it as GeoJSON.")
    if document.get("crs") and not _IN_DEGREES.search(crs := json.dumps(document["crs"])):
        raise InputError(
            f"{name} is not in longitude and latitude, but in {crs[:120]}. Export it in EPSG:4326."
        )
    for number, feature in enumerate(features, 1):
        if not isinstance(feature, dict) or not isinstance(feature.get("properties") or {}, dict):
            raise InputError(f"{name}, feature {number} is not a GeoJSON feature. Export it again.")
    return features


def _column(values: list[Any]) -> pl.Series:
    """Numbers stay numbers, so that no decimal mark is in doubt; all else is text."""
    given = [value for value in values if value is not None]
    if given and all(isinstance(value, bool) for value in given):
        return pl.Series(values, dtype=pl.Boolean)
    if given and all(type(value) in (int, float) and abs(value) < 2**53 for value in given):
        return pl.Series(values, dtype=pl.Float64)
    texts = [
        value if value is None or isinstance(value, str) else json.dumps(value) for value in values
    ]
    return pl.Series(texts, dtype=pl.String)
