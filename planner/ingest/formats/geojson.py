"""GeoJSON as a table: a feature's properties, and its geometry as one more cell."""

import json
import re
from pathlib import Path
from typing import Any

import polars as pl

from planner.common.errors import InputError
from planner.ingest.formats import limits
from planner.ingest.formats.layout import Layout, WrongTableError, choose_columns
from planner.ingest.formats.table import Table, numbered
from planner.ingest.formats.text import open_text

# What people leave in JSON: comments, Markdown's fences and a last comma.
_COMMENT = r"(?://|#|```|~~~)[^\n]*+|/\*(?s:.*?)(?:\*/|\Z)"
_TRAILING_COMMA = r",(?=\s*[\]}])"


def is_json(start: str) -> bool:
    return bool(re.match(r"\s*\[?\s*\{", _blanked(_COMMENT, start)))


def open_geojson(path: Path, name: str, layout: Layout) -> Table:
    document = _parse(path, name)
    features = _features(document, name)
    properties = [feature.get("properties") or {} for feature in features]
    keys = [key for key in {key: None for row in properties for key in row} if key != "geometry"]
    cells = [_column([row.get(key) for row in properties]) for key in keys]
    cells.append(_column([_geometry(feature) for feature in features]))
    # A collection without features has no properties to name its columns.
    header = [*keys, "geometry"] if features else list(layout.columns)
    positions = choose_columns(name, header, layout)
    frames = []
    if features:
        frame = pl.DataFrame({column: cells[index] for column, index in positions.items()})
        frames.append(numbered(frame))
    title, crs = str(document.get("name", "")), _stated_crs(document.get("crs"))
    return Table(name, tuple(positions), lambda: iter(frames), "feature", ".", title=title, crs=crs)


def _stated_crs(member: Any) -> str | None:
    """The `crs` member of GeoJSON before 2016, which GIS programs still write."""
    if not member:
        return None
    properties = member.get("properties") if isinstance(member, dict) else None
    if isinstance(properties, dict):
        return str(properties.get("name") or f"EPSG:{properties.get('code')}")
    return str(member)


def _parse(path: Path, name: str) -> Any:
    with open_text(path) as stream:
        text = stream.read(limits.FILE_BYTES + 1)
    limits.refuse_past(limits.FILE_BYTES, len(text), "bytes when unpacked", name)
    try:
        try:
            return json.loads(text)
        except json.JSONDecodeError:
            return json.loads(_blanked(_TRAILING_COMMA, _blanked(_COMMENT, text)))
    except json.JSONDecodeError as error:
        raise InputError(
            f"{name}, line {error.lineno}, column {error.colno}: the JSON is cut off or broken "
            f"({error.msg}). Export it again as GeoJSON."
        ) from error
    except (RecursionError, ValueError) as error:
        raise InputError(f"{name} is not readable JSON. Export it again as GeoJSON.") from error


def _blanked(pattern: str, text: str) -> str:
    """With spaces for each match outside a string, so that lines and columns stay."""
    return re.sub(
        rf'("(?:[^"\\]|\\.)*+")|{pattern}',
        lambda match: match[1] or re.sub(".", " ", match[0]),
        text,
    )


def _features(document: Any, name: str) -> list[dict[str, Any]]:
    features = None
    if isinstance(document, dict):
        features = [document] if document.get("type") == "Feature" else document.get("features")
    if not isinstance(features, list):
        raise WrongTableError(f"{name} is JSON, but has no features. Export it as GeoJSON.")
    for number, feature in enumerate(features, 1):
        if not isinstance(feature, dict) or not isinstance(feature.get("properties") or {}, dict):
            raise InputError(f"{name}, feature {number} is not a GeoJSON feature. Export it again.")
    return features


def _geometry(feature: dict[str, Any]) -> Any:
    """With numbers where a program has written the coordinates as text."""
    geometry = feature.get("geometry")
    if isinstance(geometry, dict) and '"' in (text := json.dumps(geometry.get("coordinates"))):
        unquoted = re.sub(r'"(-?(?:0|[1-9]\d*)(?:\.\d+)?)"', r"\1", text)
        return geometry | {"coordinates": json.loads(unquoted)}
    return geometry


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
