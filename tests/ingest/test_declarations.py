"""What the user declares of a file, and the declarations that refusals print."""

import json
import re
import zipfile
from datetime import date, datetime

import duckdb
import pytest

from planner.common.errors import InputError
from planner.ingest.raw.load import load_inputs
from planner.ingest.reading import read_weather
from planner.settings.config import load_settings
from tests.ingest.files import read
from tests.ingest.test_workbooks import workbook

SITE = "site_id,latitude,longitude,time"
FIRES = [["Date", "Circuit"], *([f"2020-01-0{day}", "a"] for day in (1, 2, 3))]


def project(folder, **inputs):
    (folder / "c.csv").write_text("circuit_id,latitude,longitude\na,38,-121\n")
    (folder / "i.csv").write_text("ignition_date,circuit_id\n2020-01-01,a\n")
    keys = {"circuits": "c.csv", "ignitions": "i.csv"} | inputs
    lines = (f"{kind} = {paths!r}\n" for kind, paths in keys.items())
    (folder / "planner.toml").write_text("[inputs]\n" + "".join(lines))


def load(folder, connection):
    said = []
    load_inputs(connection, load_settings(folder), said.append)
    return [line.split()[-1] for line in said if line.startswith("Reading")]


@pytest.mark.parametrize(
    ("kind", "content", "answers", "sql", "expected"),
    [
        (
            "circuits",
            "Feeder Nbr,customers\n7,1\n",
            ["Feeder Nbr", "circuit_id"],
            "circuit_id",
            ["7"],
        ),
        ("circuits", "circuit_id;overhead_miles\n1;1,234\n", ["."], "overhead_miles", [1234]),
        ("circuits", "circuit_id,overhead_miles\n,km\na,1.609344\n", ["km"], "overhead_miles", [1]),
        ("circuits", "circuit_id,overhead_miles\n,hours\na,5280\n", ["ft"], "overhead_miles", [1]),
        ("circuits", "circuit_id,customers\n1,a\n2,b\n3,c\n", [""], "circuit_id", ["1", "2", "3"]),
        ("circuits", 'circuit_id,region,x\n1,"a,1\n2,b",2\n', [""], "region", ['"a', 'b"']),
        ("circuits", "circuit_id,x,y\n1,500000,0\n", ["EPSG:26910"], "circuit_id", ["1"]),
        ("circuits", "circuit_id,psps_effectiveness\na,80\n", [], "circuit_id", ["a"]),
        (
            "ignitions",
            "Date,Circuit\n01/02/2020,a\n",
            ["month_first"],
            "ignition_date",
            [date(2020, 1, 2)],
        ),
        (
            "ignitions",
            "Date,Circuit\n2020-01-02T03:00Z,a\n",
            ["America/Denver"],
            "ignition_date",
            [date(2020, 1, 1)],
        ),
        (
            "ignitions",
            workbook(Log=FIRES, Counts=[FIRES[0], *[["Apr", "a"]] * 3]),
            ["Log"],
            "source_sheet",
            ["Log"] * 3,
        ),
        ("outages", "Circuit,Start\na,2020-01-01\n", ["psps"], "kind", ["psps"]),
        (
            "segments",
            "circuit,segment,miles,Part\na,s,1,0.5\n",
            ["Part", "risk_share"],
            "risk_share",
            [0.5],
        ),
        ("hftd", 'wkt\n"POLYGON ((1 1, 2 1, 2 2, 1 1))"\n', [2], "hftd_tier", [2]),
        (
            "weather",
            f"{SITE},relative_humidity_pct\na,1,2,2020-01-01,0.35\na,1,2,2020-01-02,0.9\n",
            [],
            "relative_humidity_pct",
            [35, 90],
        ),
        (
            "weather",
            f"{SITE},relative_humidity_pct\na,1,2,2020-01-01,0.65\n",
            [],
            "relative_humidity_pct",
            [65],
        ),
    ],
    ids=lambda value: "" if isinstance(value, bytes) else None,
)
def test_a_refusal_prints_the_declaration_that_cures_it(
    tmp_path, kind, content, answers, sql, expected
):
    """The answers are what only the user knows, and so fills in."""
    project(tmp_path, **{kind: "my file"})
    (tmp_path / "my file").write_bytes(content.encode() if isinstance(content, str) else content)
    with duckdb.connect() as connection:
        with pytest.raises(InputError) as refusal:
            load(tmp_path, connection)
        declaration = str(refusal.value).partition("planner.toml:")[2]
        if kind != "hftd" and "sheet" not in declaration:
            assert declaration.count("<") == len(answers)
        for answer in answers:
            declaration = re.sub("<.*?>", json.dumps(answer), declaration, count=1)
        with (tmp_path / "planner.toml").open("a") as config:
            config.write(declaration)
        load(tmp_path, connection)
        assert [
            row[0] for row in connection.sql(f"SELECT {sql} FROM raw.{kind}").fetchall()
        ] == expected


def test_every_key_of_a_declaration(tmp_path):
    text = "Станция\ntime!t\nWhen!T!Rain!Who\n2020-07-01 17:00!95!trace!мы\n"
    text += "2020-01-01 17:00!-99.0!1!мы\n2020-01-01 18:00!1!1!они\n"
    result = read(
        tmp_path,
        "weather",
        text.encode("cp1251"),
        encoding="cp1251",
        separator="!",
        header_row=3,
        columns={"When": "time", "T": "temperature_c"},
        units={"T": "degF", "Rain": "inch"},
        time_zone="America/Los_Angeles",
        no_data=[-99],
        values={"Rain": {"trace": 0}},
        keep_rows={"Who": "мы"},
        constants={"site_id": "a", "latitude": 38.5, "longitude": -121},
    )
    assert result.records.drop("#row", "problem").rows() == [
        ("a", 38.5, -121, datetime(2020, 7, 2), True, 35, 0),
        ("a", 38.5, -121, datetime(2020, 1, 2, 1), True, None, 25.4),
    ]
    assert "Skipped for their Who: line 6" in result.remarks


def test_a_file_without_a_header_has_numbered_columns(tmp_path):
    result = read(tmp_path, "circuits", "1,2\nb,3\n", header_row=0, columns={"1": "circuit_id"})
    assert (result["circuit_id"], result["column_2"]) == (["1", "b"], [2, 3])


def test_a_declared_sheet_is_read_even_if_hidden(tmp_path):
    content = workbook(hidden=["Old"], New=FIRES[:2], Old=FIRES)
    assert len(read(tmp_path, "ignitions", content, sheet="Old").records) == 3
    with pytest.raises(
        InputError, match=r'no sheet or layer "old"(?s:.*)sheet = <one of "New", "Old">'
    ):
        read(tmp_path, "ignitions", content, sheet="old")


def test_a_declaration_holds_for_its_own_files_and_only_they_are_read_again(tmp_path):
    project(tmp_path, weather="w?.csv")
    for name in ("w1.csv", "w2.csv"):
        (tmp_path / name).write_text(f"{SITE},temperature_c\n{name},1,2,2020-01-01,50\n")
    with duckdb.connect() as connection:
        load(tmp_path, connection)
        with (tmp_path / "planner.toml").open("a") as config:
            config.write("[[inputs.files]]\npath = './*2.csv'\nunits = {temperature_c = 'degF'}\n")
        assert load(tmp_path, connection) == ["w2.csv"]
        temperatures = connection.sql("SELECT temperature_c FROM raw.weather ORDER BY site_id")
        assert temperatures.fetchall() == [(50,), (10,)]
        records, _ = read_weather(tmp_path / "w2.csv", load_settings(tmp_path))
        assert records["temperature_c"].to_list() == [10]
        (tmp_path / "w2.csv").unlink()
        with pytest.raises(InputError, match=r"inputs\.files: no file matches"):
            load(tmp_path, connection)


def test_readings_follow_their_stations_in_another_file(tmp_path):
    project(tmp_path, weather=["readings.csv", "stations.csv"])
    (tmp_path / "readings.csv").write_text(
        "station,date,wind (mph)\na,2020-01-01,1\nb,2020-01-01,2\n"
    )
    sql = "SELECT latitude FROM raw.weather ORDER BY site_id"
    with duckdb.connect() as connection:
        for north in (38, 39):
            (tmp_path / "stations.csv").write_text(f"station,lat,lon\na,{north},-121\n")
            load(tmp_path, connection)
            assert connection.sql(sql).fetchall() == [(north,), (None,)]
        assert load(tmp_path, connection) == []
        for alone, message in (("readings.csv", "for latitude"), ("stations.csv", "for time")):
            project(tmp_path, weather=alone)
            with pytest.raises(InputError, match=message):
                load(tmp_path, connection)


def test_a_census_table_and_its_map_may_be_listed_apart(shared, tmp_path):
    zipfile.ZipFile(shared / "cases/census-table-and-tiger/census.zip").extractall(tmp_path)
    project(tmp_path, census=["DEC*.csv", "tl_*"])
    with duckdb.connect() as connection:
        load(tmp_path, connection)
        tracts = connection.sql("SELECT tract_id, population, round(latitude, 6) FROM raw.census")
        assert tracts.fetchall() == [("06999000100", 2000, 39.1), ("06999000200", 3000, 39.3)]
