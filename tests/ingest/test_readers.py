import math
from datetime import date, datetime

import duckdb
import numpy as np
import polars as pl
import pytest
import shapely

from planner.cli import main
from planner.common.errors import InputError
from planner.ingest.formats import delimited
from planner.ingest.formats.table import ROW
from tests.ingest.files import collection, read

EQUATOR_RADIUS_M = 6_378_137.0
POLAR_RADIUS_M = 6_356_752.314245
DEGREE_OF_EQUATOR_M = EQUATOR_RADIUS_M * math.pi / 180


def test_unusable_values_are_null_and_named(tmp_path):
    result = read(
        tmp_path,
        "circuits",
        "circuit_id,hftd_tier,customers,latitude,longitude\n"
        "a,Tier 3,n/a,38.5,-120.5\n1.63E+08,7,-4,138.5,-120.5\nc,Non-HFTD,12,0,0\n",
    )
    assert result["circuit_id"] == ["a", None, "c"]
    assert result["hftd_tier"] == [3, None, 0]
    assert result["customers"] == [None, None, 12]
    assert result["longitude"] == [-120.5, None, None]
    clean, faulty, unplaced = result["problem"]
    assert clean is None
    for words in ["rounded by a", '"7" is not a tier', '"-4" is negative', '"138.5" is not betw']:
        assert words in faulty
    assert "no position" in unplaced
    assert result.table("circuit_pieces")[ROW].to_list() == [2]
    assert result.table("circuit_lines").is_empty()
    unusable = ["circuit_id", "customers", "hftd_tier", "latitude"]
    assert sorted(result.table("circuit_unusable_cells").rows()) == [(3, name) for name in unusable]


def test_further_columns_are_attributes(tmp_path):
    text = ",circuit_id,Canopy (%),Owner's Tree\n0,a,1.50,oak\n1,b,,12\n2,c,-9999,pine\n"
    assert read(tmp_path, "circuits", text).table("circuit_attributes").rows() == [
        (2, "canopy_pct", 1.5, "1.50"),
        (2, "owner_s_tree", None, "oak"),
        (3, "owner_s_tree", None, "12"),
        (4, "owner_s_tree", None, "pine"),
    ]


def test_lines_become_short_pieces_that_add_up(tmp_path):
    lines = [[[10, 0], [10.01, 0], [10.01, 0], [10.02, 0]], [[179.995, 0], [-179.995, 0]]]
    content = collection(
        ({"circuit_id": 1}, {"type": "MultiLineString", "coordinates": lines}),
        ({"circuit_id": 2}, None),
        ({"circuit_id": 3}, {"type": "Point", "coordinates": [5, 90, 12]}),
        ({"circuit_id": 4}, {"type": "LineString", "coordinates": [[5, 5], [5, 5]]}),
    )
    pieces = read(tmp_path, "circuits", content).table("circuit_pieces")
    line, pole, stub = pieces.partition_by(ROW)
    assert line["piece"].to_list() == list(range(1, 10))
    assert line["length_m"].sum() == pytest.approx(0.03 * DEGREE_OF_EQUATOR_M)
    chords = line.select("^end_.*$").to_numpy() - line.select("^start_.*$").to_numpy()
    assert np.linalg.norm(chords, axis=1) == pytest.approx(line["length_m"].to_numpy())
    assert line["longitude"][0] == pytest.approx(10 + 0.01 / 6)
    assert pole.select(ROW, "end_z_m", "length_m").row(0) == pytest.approx((3, POLAR_RADIUS_M, 0))
    assert stub.select("latitude", "length_m").rows() == [(5, 0)]


def test_wkt_outranks_coordinates_which_stand_in_for_bad_shapes(tmp_path):
    result = read(
        tmp_path,
        "circuits",
        "circuit_id;WKT;lat;lon\na;POINT (2 1);8;9\nb;LINESTRING (1;8;9\n"
        "c;POINT (650000 4200000);;\nd;LINESTRING (1 1, 1 1.001);;\ne;POINT EMPTY;;\n",
    )
    pieces = result.table("circuit_pieces").sort(ROW)
    assert pieces["latitude"].to_list() == pytest.approx([1, 8, 1.0005])
    assert [bool(problem) for problem in result["problem"]] == [False, True, True, False, False]


def test_an_ignition_keeps_its_local_day(tmp_path):
    point = {"type": "Point", "coordinates": [90, 0]}
    content = collection(
        ({"Ignition Date": "2020-08-01T22:00-07:00", "voltage_v": "4.16 kV"}, point),
        ({"Ignition Date": "last week", "voltage_v": 12000}, None),
    )
    result = read(tmp_path, "ignitions", content)
    assert result["ignition_date"] == [date(2020, 8, 1), None]
    assert result["voltage_v"] == [4160, 12000]
    assert result["problem"] == [None, 'ignition_date "last week" is not a date']
    assert result.table("ignitions")["y_m"].to_list() == [pytest.approx(EQUATOR_RADIUS_M), None]


def test_weather_over_several_batches(tmp_path, monkeypatch):
    monkeypatch.setattr(delimited, "BATCH_CELLS", 1)
    result = read(
        tmp_path,
        "weather",
        "site_id,latitude,longitude,time,Temperature (°C),2m haze,station\n"
        "01,38.125,-120,2020-01-01 20:00-08:00,1.5,,Ridge\n"
        "01,38.125,-120,2020-01-02 05:00,warm,3,Ridge\n",
    )
    assert result["time"] == [datetime(2020, 1, 2, 4), datetime(2020, 1, 2, 5)]
    assert result["is_utc"] == [True, False]
    assert result["temperature_c"] == [1.5, None]
    assert result["column_2m_haze"] == [None, 3]
    assert result.table("weather_sites")["site_id"].to_list() == ["01"]
    assert "no covariates: station" in result.remarks


def test_weather_without_numbers_is_refused(tmp_path):
    with pytest.raises(InputError, match="no weather in it"):
        read(tmp_path, "weather", "site_id,latitude,longitude,time\na,1,2,2020-01-01\n")


@pytest.mark.parametrize(
    "content",
    [
        "tract_id,population,latitude,longitude\n06099000102,40,38.5,-120.5\n",
        "STATEFP,COUNTYFP,TRACTCE,POPULATION,LATITUDE,LONGITUDE\n6,99,102,40,+38.5,-120.5\n",
        "GEOID\tPOP100\tINTPTLAT\tINTPTLONG\n06099000102\t40\t38.5\t-120.5\n",
    ],
)
def test_census_under_either_names(tmp_path, content):
    records = read(tmp_path, "census", content).records
    assert records.rows() == [(2, "06099000102", 40, 38.5, -120.5, None)]


def test_hftd_edges_enclose_what_the_polygons_do(tmp_path):
    ring = shapely.box(1, 1, 5, 5).difference(shapely.box(2, 2, 4, 4))
    shape = shapely.MultiPolygon([ring, shapely.Point(7, 3).buffer(1.5)])
    result = read(tmp_path, "hftd", collection(({"HFTD": "Tier 2"}, shape.__geo_interface__)))
    edges = result.table("hftd_edges")
    assert result["hftd_tier"] == [2]
    assert edges.filter(pl.col("polygon") == 1).height == 8
    y0, x0, y1, x1 = edges.select("^start_.*$", "^end_.*$").to_numpy().T
    for x, y in np.random.default_rng(0).uniform(0, 9, (200, 2)):
        spans = (y0 > y) != (y1 > y)
        crossing_x = x0[spans] + (y - y0[spans]) * (x1 - x0)[spans] / (y1 - y0)[spans]
        assert (crossing_x > x).sum() % 2 == shape.contains(shapely.Point(x, y))


def test_the_read_command_prints_records_and_remarks(tmp_path, capsys):
    path = tmp_path / "fires.csv"
    path.write_text("Circuit ID;ignition_date;cause\n007;25.12.2020;=1+1\n008;never;\n")
    assert main(["read", "ignitions", str(path)]) == 0
    printed = capsys.readouterr()
    assert printed.out.splitlines() == [
        "ignition_date,circuit_id,circuit_name,latitude,longitude,voltage_v,size,cause",
        "2020-12-25,007,,,,,,'=1+1",
        ",008,,,,,,",
    ]
    assert 'Row 3: ignition_date "never" is not a date' in printed.err


def test_the_read_command_overwrites_nothing_on_an_error(tmp_path):
    path, output = tmp_path / "tracts.csv", tmp_path / "out.csv"
    path.write_text("circuit_id\n1\n")
    output.write_text("kept")
    assert main(["read", "census", str(path), "--output", str(output)]) == 2
    assert main(["read", "circuits", str(path), "--output", str(path)]) == 2
    assert (path.read_text(), output.read_text()) == ("circuit_id\n1\n", "kept")
    assert main(["read", "circuits", str(path), "--output", str(output)]) == 0
    assert output.read_text().startswith("circuit_id,circuit_name")


def test_the_output_does_not_replace_a_warehouse(tmp_path):
    path, warehouse = tmp_path / "circuits.csv", tmp_path / "warehouse.duckdb"
    path.write_text("circuit_id\n1\n")
    duckdb.connect(warehouse).close()
    before = warehouse.read_bytes()
    assert main(["read", "circuits", str(path), "--output", str(warehouse)]) == 2
    assert warehouse.read_bytes() == before
