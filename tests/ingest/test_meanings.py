"""Maps and tables that read without a fault, and could be taken for something else."""

import json

import duckdb
import pytest
import shapely

from planner.common.errors import InputError
from planner.ingest.datasets.places import Neighbours
from planner.ingest.raw.load import load_inputs
from planner.ingest.reading import read_file
from planner.settings import Settings
from planner.settings.declaration import Declaration
from tests.ingest.files import collection, read

FIELDS = [{"name": "FeederId", "type": "esriFieldTypeString"}]
PATH = [[-121.2, 39.1], [-121.21, 39.11]]


def square(half, is_ccw):
    return shapely.box(-121 - half, 40 - half, -121 + half, 40 + half, ccw=is_ccw)


def district(folder, *features):
    shapes = (shapely.MultiPolygon(parts).__geo_interface__ for parts in features)
    return read(folder, "hftd", collection(*(({"HFTD": "Tier 2"}, shape) for shape in shapes)))


@pytest.mark.parametrize("is_ccw", [True, False])
@pytest.mark.parametrize("order", [1, -1])
def test_a_polygon_wound_against_the_one_around_it_is_a_hole(tmp_path, is_ccw, order):
    shell, hole, island = square(3, is_ccw), square(2, not is_ccw), square(1, is_ccw)
    result = district(tmp_path, [shell, hole, island][::order])
    assert shapely.from_wkt(result["geometry"][0]).equals(shell - hole | island)
    assert result.table("hftd_edges")["polygon"].to_list() == [1] * 8 + [2] * 4
    assert "read as a hole" in result.remarks


def test_an_island_in_a_true_hole_and_an_overlap_of_features_stay(tmp_path):
    parts = [square(3, True) - square(2, True), square(1, False)]
    result = district(tmp_path, parts, [square(0.5, True)])
    assert [shapely.from_wkt(each).area for each in result["geometry"]] == [24, 1]
    assert not result.remarks


def test_a_polygon_within_one_that_winds_alike_is_ambiguous(tmp_path):
    with pytest.raises(InputError, match=r"feature 2: .* a hole or an overlap"):
        district(tmp_path, [square(1, True)], [square(3, True), square(2, True)])


@pytest.mark.parametrize(("cell", "is_doubtful"), [("2", True), ("Tier 2", False)])
def test_a_column_hftd_is_the_tier_or_gets_a_warning(tmp_path, cell, is_doubtful):
    result = read(tmp_path, "circuits", f"circuit_id,HFTD\nA,{cell}\n")
    assert ("Warning" in result.remarks) == (result["hftd_tier"] == [None]) == is_doubtful


def esri(*shapes, **members):
    features = [
        {"attributes": {"FeederId": f"0{number}"}} | ({"geometry": shape} if shape else {})
        for number, shape in enumerate(shapes)
    ]
    return json.dumps({**members, "features": features})


@pytest.mark.parametrize("members", [{"fields": FIELDS}, {}])
def test_an_esri_table_needs_no_geometry(tmp_path, members):
    assert read(tmp_path, "circuits", esri(None, None, **members))["circuit_id"] == ["00", "01"]


def test_an_esri_shape_that_is_lost_is_a_problem_and_an_empty_one_is_not(tmp_path):
    shapes = {"paths": [PATH]}, {"paths": [[[1]]]}, {"x": "NaN", "y": "NaN"}, None
    text = esri(*shapes, geometryType="esriGeometryPolyline", fields=FIELDS)
    problems = read(tmp_path, "circuits", text)["problem"]
    assert [bool(problem) for problem in problems] == [False, True, False, False]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (esri({"paths": [PATH]}, {"curvePaths": [PATH]}), "returnTrueCurves=false"),
        (esri({"curveRings": [PATH]}), "has curves"),
        ('{"error": {"code": 499, "message": "Token Required"}}', "error: '499 Token Required'"),
        (json.dumps({"geometryType": "esriGeometryPoint", "fields": FIELDS}), "has no features"),
    ],
)
def test_an_esri_reply_that_cannot_be_used_names_the_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, "circuits", text)


def placed_people(folder, people, mapped):
    files = {
        "people.csv": ["GEOID,population", *(f"{id_},{count}" for id_, count in people.items())],
        "map.csv": ["GEOID,latitude,longitude", *(f"{id_},39,-121" for id_ in mapped)],
    }
    for name, lines in files.items():
        (folder / name).write_text("\n".join(lines))
    beside = Neighbours("census", [(folder / name, name, Declaration()) for name in files])
    batches = []
    read_file("census", folder / "people.csv", "people.csv", batches.append, neighbours=beside)
    return batches[0].records.drop_nulls("latitude")["population"].sum()


PEOPLE = {"06007000100": 900, "06007000201": 60, "06007000202": 40, "06009000100": 5000}


@pytest.mark.parametrize(
    ("mapped", "fault"),
    [
        (["06007000100", "06007000200"], "line 3: tract '06007000201' .* 100 people in 2 tracts"),
        (["06110000100"], "6,000 people in 4 tracts"),
    ],
    ids=["split", "renumbered"],
)
def test_tracts_of_another_vintage_are_refused(tmp_path, mapped, fault):
    with pytest.raises(InputError, match=f"{fault}.* one vintage"):
        placed_people(tmp_path, PEOPLE, mapped)


@pytest.mark.parametrize(
    ("mapped", "placed"),
    [([*PEOPLE, "06007990000"], 6000), (list(PEOPLE)[:3], 1000), (list(PEOPLE)[:1], 900)],
    ids=["more", "one county", "one territory"],
)
def test_a_map_may_hold_more_or_fewer_tracts(tmp_path, mapped, placed):
    assert placed_people(tmp_path, PEOPLE | {"06007": 1000}, mapped) == placed


@pytest.mark.parametrize("column", ["circuit_id", "circuit_name", "region"])
def test_a_name_has_a_limit(tmp_path, column):
    cells = dict.fromkeys(("circuit_id", "circuit_name", "region"), "é" * 200)
    lines = cells, cells.values(), (cells | {column: "x" * 201}).values()
    (tmp_path / "a.csv").write_text("\n".join(map(",".join, lines)), "utf-8")
    settings = Settings(inputs={"circuits": "a.csv", "ignitions": "a.csv"}, folder=tmp_path)
    faults = []
    with duckdb.connect() as connection:
        load_inputs(connection, settings, lambda _: None, faults=faults)
    assert faults[0].startswith(f"a.csv, row 3: {column} has 201 characters, past the limit of 200")
