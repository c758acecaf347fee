import json

import duckdb
import numpy as np
import polars as pl
import pytest
import shapely

from planner.ingest.datasets.geometry import polygon_edges
from planner.ingest.formats.table import ROW
from planner.outputs.report import geography

NO_CIRCUITS = pl.DataFrame()


def vertices(path):
    return np.reshape(path, (-1, 2))


def districts_of(*polygons):
    edges = polygon_edges(np.array(polygons), pl.Series(range(len(polygons))))
    edges = edges.rename({ROW: "source_row"}).sample(fraction=1, shuffle=True, seed=0)
    with duckdb.connect() as connection:
        connection.register("edges", edges.to_arrow())
        connection.execute(
            """
            create schema raw;
            create table raw.hftd_edges as select *, 'f' source_file, '' source_sheet from edges;
            create table raw.hftd as
            select distinct source_file, source_sheet, source_row, source_row + 2 as hftd_tier
            from raw.hftd_edges
            """
        )
        return geography.read_geography(connection, NO_CIRCUITS).districts


def test_districts_keep_their_holes_whatever_the_order_of_their_edges():
    districts = districts_of(
        shapely.box(0, 0, 3, 3) - shapely.box(1, 1, 2, 2), shapely.box(1, 1, 2, 2)
    )
    rings = [shapely.LinearRing(vertices(ring)) for ring in districts["2"]]
    assert [(shapely.Polygon(ring).area, ring.is_ccw) for ring in rings] == [(9, True), (1, False)]
    assert len(districts["3"]) == 1


def test_a_detailed_district_is_thinned_and_keeps_its_shape(monkeypatch):
    monkeypatch.setattr(geography, "MOST_DISTRICT_VERTICES", 100)
    (ring,) = districts_of(shapely.Point(0, 0).buffer(1, quad_segs=500))["2"]
    assert len(vertices(ring)) <= 100
    assert shapely.Polygon(vertices(ring)).area == pytest.approx(np.pi, rel=0.01)


def test_lines_lie_where_the_input_file_has_them(small_warehouse):
    with duckdb.connect(small_warehouse, read_only=True) as connection:
        circuits = connection.sql("from results.circuits").pl()
        lines = geography.read_geography(connection, circuits).lines
    features = json.loads(small_warehouse.with_name("circuits.geojson").read_text())["features"]
    assert len(lines) == len(features)
    for feature in features:
        paths = lines[feature["properties"]["circuit_id"]]
        drawn = shapely.MultiLineString([vertices(path) for path in paths])
        assert drawn.hausdorff_distance(shapely.geometry.shape(feature["geometry"])) < 3e-4
