"""The forms that other years and other utilities give the same tables."""

from datetime import date, datetime
from itertools import permutations

import pytest
import shapely

from tests.ingest.files import collection, read
from tests.ingest.maps import write_map

SQUARE = shapely.box(-121, 38, -120.9, 38.1)


def test_the_fires_date_is_found_in_any_order_of_the_columns(tmp_path):
    columns = [
        ("Date", "2020-01-01", "2020-02-02", "2020-03-03"),
        ("Date", "2020-01-02", "", "N/A"),
        ("Was There an Outage", "Yes", "No", "No"),
        ("Circuit", "a", "b", "c"),
    ]
    for order in permutations(columns):
        text = "".join(",".join(row) + "\n" for row in zip(*order, strict=True))
        days = read(tmp_path, "ignitions", text)["ignition_date"]
        assert days == [date(2020, month, month) for month in (1, 2, 3)], text


def test_groups_decide_the_date_though_one_spans_two_lines(tmp_path):
    text = 'Outage,Fire Start,"Where\n(optional)"\nDate,Date,Circuit\n2020-01-02,2020-01-01,a\n'
    assert read(tmp_path, "ignitions", text)["ignition_date"] == [date(2020, 1, 1)]


def test_a_gloss_in_a_header_changes_nothing_but_a_unit_does(tmp_path):
    result = read(
        tmp_path,
        "ignitions",
        "Date of Fire (MM/DD/YYYY),Latitude (Decimal Degrees),Long [WGS84],Line Voltage (kV)\n"
        "01/13/2020,38,-121,115\n",
    )
    assert (result["latitude"], result["longitude"]) == ([38], [-121])
    assert result["voltage_v"] == [115_000]
    further = read(tmp_path, "circuits", "circuit_id,Slope (degrees)\na,3\n")
    assert further["slope_degrees"] == [3]


@pytest.mark.parametrize("clock", ["22:00", "10:00 PM", "1899-12-31 22:00:00"])
def test_an_outages_day_and_clock_may_stand_apart(tmp_path, clock):
    result = read(
        tmp_path,
        "outages",
        "Circuit,Start Time,Start Date,End Date,End Time,kind\n"
        f"a,{clock},2020-01-01 00:00:00,1/2/2020,1:30,psps\n",
        date_order="month_first",
    )
    assert result["outage_start"] == [datetime(2020, 1, 1, 22)]
    assert result["duration_minutes"] == [210]


@pytest.mark.parametrize(("header", "cell"), [("Time", "13:00"), ("Hour", "13")])
def test_the_weathers_day_and_clock_may_stand_apart(tmp_path, header, cell):
    text = f"site,lat,lon,Date,{header},temperature_c\na,38,-121,20200101,{cell},5\n"
    result = read(tmp_path, "weather", text)
    assert result["time"] == [datetime(2020, 1, 1, 13)]
    assert "hour" not in result.records.columns


def test_an_outage_that_is_said_not_to_be_fast_trip_is_not(tmp_path):
    text = "Circuit,Start,kind\na,2020-01-01,Non-EPSS\nb,2020-01-01,EPSS\n"
    assert read(tmp_path, "outages", text)["kind"] == [None, "fast_trip"]


def test_a_shapefiles_cut_names_are_restored_where_only_one_column_fits(tmp_path):
    columns = {"overhead_miles": [2.5], "sectionalize_cost_usd": [9.0], "fast_trip_cost_usd": [1.0]}
    line = shapely.LineString([(-121, 38), (-121, 38.01)])
    path = write_map(tmp_path / "map.zip", [line], 3857, FeederId=["01"], **columns)
    result = read(tmp_path, "circuits", path.read_bytes())
    assert (result["overhead_miles"], result["sectionalize_cost_usd"]) == ([2.5], [9])
    assert "overhead_m is read as overhead_miles" in result.remarks
    assert "fast_trip_cost_usd" not in result.records.columns


def test_tiers_are_known_by_their_words(tmp_path):
    circuits = "FeederId,HFTD\n1,Tier 2 - Elevated\n2,Tier 2/3\n3,Non-HFTD\n"
    assert read(tmp_path, "circuits", circuits)["hftd_tier"] == [2, 3, 0]
    assert read(tmp_path, "circuits", "FeederId,HFTD\n1,1\n")["hftd_tier"] == [None]
    district = collection(({"Id": 1, "Name": "Tier 3"}, SQUARE.__geo_interface__))
    assert read(tmp_path, "hftd", district)["hftd_tier"] == [3]


def test_a_yes_among_ones_and_zeros_is_kept(tmp_path):
    text = "circuit_id,has_fast_trip,is_rural\na,1,1\nb,0,0\nc,yes,1\n"
    result = read(tmp_path, "circuits", text)
    assert (result["has_fast_trip"], result["is_rural"]) == (["1", "0", "yes"], [1, 0, 1])


def test_an_id_formatted_with_thousands_is_its_digits(tmp_path):
    text = 'circuit_id,customers\n"14,101,102",1\n'
    assert read(tmp_path, "circuits", text)["circuit_id"] == ["14101102"]


def test_the_census_bureaus_second_header_is_no_tract(tmp_path):
    text = "GEO_ID,P1_001N,lat,lon\nGeography,!!Total:,,\n1400000US06001400100,30,37.8,-122.2\n"
    assert read(tmp_path, "census", text)["tract_id"] == ["06001400100"]
