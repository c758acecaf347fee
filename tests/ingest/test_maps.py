import gzip
import json
import zipfile

import pytest
import shapely

from planner.cli import main
from planner.common.errors import InputError
from planner.ingest.formats import limits
from planner.ingest.reading import read_file
from tests.ingest.files import collection, read
from tests.ingest.maps import projected, write_map

# A hundredth of a degree along the meridian at 38 degrees north, from the published 110,996 m.
LINE, LINE_M = shapely.LineString([(-121, 37.995), (-121, 38.005)]), 1109.96
SQUARE = shapely.box(-121, 38, -120, 39)


@pytest.mark.parametrize("crs", [3857, 26910, 2226])
@pytest.mark.parametrize("suffix", ["geojson", "gpkg", "zip", "parquet", "csv"])
def test_a_line_is_the_same_in_every_format_and_crs(tmp_path, suffix, crs):
    path = write_map(tmp_path / f"feeders.{suffix}", [LINE], crs, FeederId=["007"])
    # The setting must not outrank a CRS that the file states.
    setting = f"EPSG:{crs}" if suffix == "csv" else "EPSG:3310"
    result = read(tmp_path, "circuits", path.read_bytes(), crs=setting)
    pieces = result.table("circuit_pieces")
    assert result["circuit_id"] == ["007"]
    assert pieces["length_m"].sum() == pytest.approx(LINE_M, abs=0.05)
    assert pieces.select("latitude", "longitude").row(1) == pytest.approx((38, -121), abs=1e-6)


@pytest.mark.parametrize("suffix", ["gpkg", "zip", "parquet", "csv"])
def test_a_missing_crs_names_its_setting(tmp_path, suffix):
    path = write_map(tmp_path / f"a.{suffix}", [LINE], 26910, is_stated=False, FeederId=["7"])
    with pytest.raises(InputError, match=r"not degrees.*inputs\.crs"):
        read(tmp_path, "circuits", path.read_bytes())
    with pytest.raises(InputError, match="not a known one"):
        read(tmp_path, "circuits", path.read_bytes(), crs="California")
    pieces = read(tmp_path, "circuits", path.read_bytes(), crs="26910").table("circuit_pieces")
    assert pieces["length_m"].sum() == pytest.approx(LINE_M, abs=0.05)


def test_the_read_command_takes_the_reading_settings(tmp_path, capsys):
    point = projected(shapely.Point(-121.5, 38.5), 3310)
    path = tmp_path / "fires.csv"
    path.write_text(f"When;Easting;Northing;Cause\n01/02/2020;{point.x};{point.y};private\n")
    settings = ["crs=3310", "date_order=day_first", "columns.When=ignition_date", "columns.Cause="]
    command = ["read", "ignitions", str(path), *(f"--set=inputs.{text}" for text in settings)]
    assert main(command) == 0
    day, _, _, *place, _, _, cause = capsys.readouterr().out.splitlines()[1].split(",")
    assert (day, cause) == ("2020-02-01", "")
    assert list(map(float, place)) == pytest.approx([38.5, -121.5])
    assert main([*command, "--set=plan.period=year"]) == 2


def test_a_setting_decides_only_what_the_file_leaves_open(tmp_path):
    text = "circuit_id;overhead_miles\n1;1,234\n"
    assert read(tmp_path, "circuits", text, decimal_mark=",")["overhead_miles"] == [1.234]
    assert read(tmp_path, "circuits", text, decimal_mark=".")["overhead_miles"] == [1234]
    assert read(tmp_path, "circuits", text + "2;0,5\n", decimal_mark=".")["overhead_miles"][0] < 2
    degrees = read(tmp_path, "circuits", "circuit_id,x,y\n1,-121,38\n", crs="EPSG:3857")
    assert degrees["latitude"] == [38]


def test_a_tier_may_be_in_the_layers_name(tmp_path):
    for layer in ("HFTD_Tier2", "Counties", "HFTD_Tier3"):
        write_map(tmp_path / "map.gpkg", [SQUARE], 3310, layer=layer, area=[1.0])
    assert read(tmp_path, "hftd", (tmp_path / "map.gpkg").read_bytes())["hftd_tier"] == [2, 3]
    with pytest.raises(InputError, match="needs a column for hftd_tier"):
        read(tmp_path, "hftd", collection(({}, SQUARE.__geo_interface__), name="Tier 2 and 3"))


def test_a_tract_polygon_stands_at_its_center(tmp_path):
    path = write_map(tmp_path / "t.zip", [SQUARE], 4269, GEOID=[6099000102], POP100=[40])
    (record,) = read(tmp_path, "census", path.read_bytes()).records.rows()
    assert record[1:5] == ("06099000102", 40, pytest.approx(38.5), pytest.approx(-120.5))


def test_the_redistricting_file_gives_its_tracts(tmp_path):
    def line(level, code):
        start = ["PLST", "CA", level, "00", "00", "000", "00", "0000001", f"US{code}", code]
        end = ["Cañada", "S", "", "40", "15", "+38.5000000", "-120.5000000", "CT", "", ""]
        return "|".join([*start, *[""] * 77, *end]) + "\n"

    content = (line("040", "06") + line("140", "06099000102") + line("150", "1")).encode("latin-1")
    assert read(tmp_path, "census", content).records.rows() == [
        (2, "06099000102", 40, 38.5, -120.5, None)
    ]
    with pytest.raises(InputError, match="line 3: the file ends"):
        read(tmp_path, "census", content[:-40])


@pytest.mark.parametrize(
    ("before", "after", "message"),
    [
        ("{", "```json\n{", "broken JSON.*line 1 column 1"),
        ("}]}", "},]}", "broken JSON.*line 1 column"),
        ("[-121.0, 37.995]", '["-121", "37.995"]', "coordinates in quotes"),
        ("{", '{"exceededTransferLimit": true, ', "only the first features"),
        ("{", '{"crs": {"type": "link", "properties": {"href": "a.prj"}}, ', "CRS as a link"),
    ],
)
def test_broken_or_partial_json_is_refused_with_its_cause(tmp_path, before, after, message):
    text = collection(({"circuit_id": "a"}, LINE.__geo_interface__))
    with pytest.raises(InputError, match=message):
        read(tmp_path, "circuits", text.replace(before, after, 1))


@pytest.mark.parametrize("crs", ["EPSG:4267", "EPSG:4230", "EPSG:26910"])
def test_geojson_in_degrees_is_wgs_84_whatever_the_setting(tmp_path, crs):
    text = collection(({"circuit_id": "a"}, {"type": "Point", "coordinates": [-121, 38]}))
    result = read(tmp_path, "circuits", text, crs=crs)
    assert (result["longitude"], result["latitude"]) == ([-121], [38])


def test_projected_geojson_that_states_no_crs_takes_the_setting(tmp_path):
    text = collection(({"circuit_id": "a"}, projected(LINE, 26910).__geo_interface__))
    pieces = read(tmp_path, "circuits", text, crs="EPSG:26910").table("circuit_pieces")
    assert pieces["length_m"].sum() == pytest.approx(LINE_M, abs=0.05)


@pytest.mark.parametrize("ids", [["F1", "F2"], [41, 7]])
def test_a_features_id_can_be_the_circuits(tmp_path, ids):
    features = [{"type": "Feature", "id": id_, "geometry": LINE.__geo_interface__} for id_ in ids]
    text = json.dumps({"type": "FeatureCollection", "features": features})
    assert read(tmp_path, "circuits", text, columns={"id": "circuit_id"})["circuit_id"] == [
        str(id_) for id_ in ids
    ]


def test_a_geopackages_fid_can_be_the_circuits_id(tmp_path):
    path = write_map(tmp_path / "a.gpkg", [LINE, LINE], 4326, fid=[7, 41], customers=[1, 2])
    result = read(tmp_path, "circuits", path.read_bytes(), columns={"fid": "circuit_id"})
    assert result["circuit_id"] == ["7", "41"]


def test_what_arcgis_serves_as_json_reads(tmp_path):
    layer = {
        "geometryType": "esriGeometryPoint",
        "spatialReference": {"wkid": 4326},
        "fields": [{"name": "Fire_Date", "type": "esriFieldTypeDate"}],
        "features": [
            {"attributes": {"Fire_Date": 1593658800000}, "geometry": {"x": -121, "y": 38}}
        ],
    }
    result = read(tmp_path, "ignitions", json.dumps(layer), time_zone="America/Los_Angeles")
    assert (str(result["ignition_date"][0]), result["latitude"]) == ("2020-07-01", [38])


@pytest.mark.parametrize(
    "shape",
    [
        "GEOMETRYCOLLECTION(" * 50_000 + "POINT(1 2)" + ")" * 50_000,
        "010700000001000000" * 50_000 + shapely.Point(1, 2).wkb_hex,
        '{""type"":""GeometryCollection"",""geometries"":[' * 50_000 + "]}" * 50_000,
    ],
    ids=["wkt", "wkb", "json"],
)
def test_a_deeply_nested_shape_is_refused(tmp_path, shape):
    with pytest.raises(InputError, match="limit of 1,000"):
        read(tmp_path, "circuits", f'circuit_id,geometry\nA,"{shape}"\n')


@pytest.mark.parametrize("damaged", ["a.shp", "a.dbf", "a.shx", "a.gpkg", "a.zip"])
def test_a_map_that_is_cut_off_is_refused(tmp_path, damaged):
    path = tmp_path / (damaged if damaged in ("a.gpkg", "a.zip") else "a.shp")
    write_map(path, [LINE] * 9, 3857, FeederId=list("abcdefghi"))
    assert read_file("circuits", path, "a", lambda _: None).row_count == 9
    content = (tmp_path / damaged).read_bytes()
    (tmp_path / damaged).write_bytes(content[: len(content) * 3 // 4])
    with pytest.raises(InputError, match="cut off"):
        read_file("circuits", path, "a", lambda _: None)


def test_files_past_a_limit_are_refused(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="limit of 200 times"):
        read(tmp_path, "circuits", gzip.compress(b"circuit_id\n" + b"\n" * 51_000_000))
    with pytest.raises(InputError, match="limit of 2,000 columns"):
        read(tmp_path, "circuits", "circuit_id" + ",a" * 2000)
    monkeypatch.setattr(limits, "RECORDS", 2)
    with pytest.raises(InputError, match="limit of 2 records"):
        read(tmp_path, "circuits", "circuit_id\n1\n2\n3\n")
    monkeypatch.setattr(limits, "FILE_BYTES", 1000)
    with pytest.raises(InputError, match=r"limit of 1,000 bytes\."):
        read(tmp_path, "circuits", "circuit_id\n" * 100)
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", "circuit_id\n" * 100)
    with pytest.raises(InputError, match="bytes when unpacked"):
        read(tmp_path, "circuits", (tmp_path / "a.zip").read_bytes())


def test_what_gdal_cannot_read_of_geojson_is_accounted_for(tmp_path):
    text = collection(
        ({"circuit_id": 1, "poles": [1]}, {"type": "Blob"}), ({"circuit_id": 2}, None)
    )
    assert [bool(problem) for problem in read(tmp_path, "circuits", text)["problem"]] == [
        True,
        False,
    ]
    with pytest.raises(InputError, match="some of its features"):
        read(tmp_path, "circuits", text.replace("[{", "[5, {"))
