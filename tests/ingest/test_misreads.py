"""Codes, times and columns that could be taken for what they are not, or passed over."""

import io
from datetime import date, datetime

import openpyxl
import polars as pl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from planner.common.errors import InputError
from tests.ingest import test_circuit_lists as lists
from tests.ingest.files import collection, read
from tests.ingest.test_workbooks import workbook

PSPS = {"constants": {"kind": "psps"}}


@pytest.mark.parametrize(
    "code",
    [
        *("-666666666", "-999999999", "-222222222", "-9999", "-32768", "-2147483648", "1e20"),
        *("9.96921e+36", "-3.4028235e+38", "-1.7976931348623157e308", "32767", "9999", "65535"),
    ],
)
def test_a_code_for_no_data_is_no_reading(tmp_path, code):
    text = f"circuit_id,Elevation (ft),Overhead (km),customers\na,900,9,9\nb,{code},{code},{code}\n"
    result = read(tmp_path, "circuits", text, columns={"Elevation (ft)": "elevation_m"})
    assert [result[name][1] for name in ("elevation_m", "overhead_miles", "customers")] == [
        None
    ] * 3
    assert result["problem"][1].count("is a code for no data") == 3


def test_a_reading_that_equals_a_code_is_kept_among_its_like(tmp_path):
    text = "circuit_id,income,customers,consequence_usd\na,50000,7000,10\nb,32767,9999,99999\n"
    assert read(tmp_path, "circuits", text)["problem"] == [None, None]


@pytest.mark.parametrize(
    "instant", [1571891220000, "2019-10-24T04:27:00Z", "2019/10/24 04:27:00+00"]
)
def test_an_instant_in_utc_needs_the_local_zone(tmp_path, instant):
    for kind, column, local in [
        ("ignitions", "ignition_date", date(2019, 10, 23)),
        ("outages", "outage_start", datetime(2019, 10, 23, 21, 27)),
    ]:
        content = collection(({"circuit_id": "a", column: instant, "kind": "psps"}, None))
        with pytest.raises(InputError, match="time_zone = <"):
            read(tmp_path, kind, content)
        assert read(tmp_path, kind, content, time_zone="America/Los_Angeles")[column] == [local]


@pytest.mark.parametrize("zone", [None, "America/Los_Angeles"])
def test_midnight_in_utc_is_a_bare_date(tmp_path, zone):
    result = read(tmp_path, "ignitions", "Date,Circuit\n1571875200000,a\n", time_zone=zone)
    assert result["ignition_date"] == [date(2019, 10, 24)]


def test_times_that_do_not_say_that_they_are_in_utc_can_be_declared_so(tmp_path):
    text = "Date,Circuit\n2019-10-24 04:27,a\n"
    assert "Warning" in read(tmp_path, "ignitions", text, time_zone="UTC").remarks
    result = read(tmp_path, "ignitions", text, units={"Date": "UTC"}, time_zone="US/Pacific")
    assert (result["ignition_date"], result.remarks) == ([date(2019, 10, 23)], "")


@pytest.mark.parametrize("header", ["Date,Time (UTC)", "Date (UTC),Time"])
def test_the_time_in_utc_may_have_a_column_of_its_own(tmp_path, header):
    text = f"{header},Circuit\n2019-10-24,04:27,a\n"
    result = read(tmp_path, "ignitions", text, time_zone="America/Los_Angeles")
    assert result["ignition_date"] == [date(2019, 10, 23)]


def test_a_workbooks_day_numbers_and_padded_ids_are_as_on_screen(tmp_path):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.epoch = CALENDAR_MAC_1904
    for row in (["Date", "Circuit ID"], [date(2021, 6, 2), 12041101], [42991, 1102]):
        book.active.append(row)
    book.active["B2"].number_format, book.active["B3"].number_format = "000000000", "00\\-0000"
    book.save(content)
    result = read(tmp_path, "ignitions", content.getvalue())
    assert result["ignition_date"] == [date(2021, 6, 2), date(2021, 9, 14)]
    assert result["circuit_id"] == ["012041101", "00-1102"]


def test_a_share_in_percent_is_no_risk(tmp_path):
    for header in ("Risk share (%)", "risk_share_pct", "Share of risk [%]"):
        result = read(tmp_path, "segments", f"circuit,segment,miles,{header}\na,s,1,35\n")
        assert (result["risk"], result["risk_share"]) == ([None], [0.35])


def test_a_plan_may_be_marked_with_x(tmp_path):
    text = lists.FLAGS + "012,X,X\n07,x,\nNA,,\n"
    assert lists.read(lists.read_plan, tmp_path, text)[0] == {"012": 2, "07": 1, "NA": 0}


@pytest.mark.parametrize("end", ["2021-10-15 16:30", "10/15/2021 4:30 PM"])
def test_a_restoration_time_may_hold_the_day_too(tmp_path, end):
    text = f"Circuit,Outage Start,Restoration Time\na,2021-10-14 21:00,{end}\n"
    assert read(tmp_path, "outages", text, **PSPS)["duration_minutes"] == [1170]


def test_a_column_of_kinds_outranks_the_title(tmp_path):
    rows = [
        ["Circuit", "Start", "Event Type"],
        ["a", "2021-10-14", "PSPS"],
        ["a", "2021-10-20", "EPSS"],
    ]
    content = workbook(PSPS=rows)
    assert read(tmp_path, "outages", content)["kind"] == ["psps", "fast_trip"]
    assert 'Warning: the column "Event Type"' in read(tmp_path, "outages", content, **PSPS).remarks


def test_built_miles_under_their_usual_headers(tmp_path):
    text = "Circuit ID,Year,Covered Conductor (ft),Miles Undergrounded\na,2021,5280,4\n"
    result = read(tmp_path, "built", text)
    assert result.table("built_miles")["measure", "miles"].rows() == [
        ("covered_conductor", 1),
        ("underground", 4),
    ]
    assert "Warning" not in result.remarks


BARE = {
    "built": "circuit_id,year,covered_conductor_miles,{}\na,2021,1,{}\n",
    "segments": "circuit_id,segment_id,overhead_miles,risk,{}\na,s,1,1,{}\n",
    "outages": "circuit_id,outage_start,kind,{}\na,2021-10-14,psps,{}\n",
    "ignitions": "ignition_date,circuit_id,{}\n2021-10-14,a,{}\n",
    "circuits": "circuit_id,{}\na,{}\n",
}


@pytest.mark.parametrize(
    ("kind", "header", "cell"),
    [
        ("built", "Miles of spacer cable", "4"),
        ("built", "Undergrounding", "4"),
        ("built", "Status", "Planned"),
        ("built", "Fire Threat Tier", "3"),
        ("segments", "Percent of circuit risk", "30"),
        ("segments", "underground_cost_usd_per_mile", "3000000"),
        ("outages", "Custs Out", "30"),
        ("outages", "Duration", "30"),
        ("outages", "Restoration Time", "16:30"),
        ("outages", "Start Time", "2130"),
        ("ignitions", "System kV", "115"),
        ("ignitions", "Final Acreage", "12"),
        ("circuits", "Active Accounts", "410"),
        ("circuits", "Line Miles", "12"),
        ("circuits", "Annual Ignitions", "0.1"),
        ("circuits", "UG cost per mile", "3"),
        ("circuits", "Underground cost per mile in 2026", "3"),
    ],
)
def test_a_column_that_matters_is_not_dropped_without_a_warning(tmp_path, kind, header, cell):
    text = BARE[kind].format(header, cell)
    assert f'Warning: the column "{header}"' in read(tmp_path, kind, text).remarks
    assert "Warning" not in read(tmp_path, kind, text, columns={header: ""}).remarks
    assert "Warning" not in read(tmp_path, kind, BARE[kind].format(header, "")).remarks


@pytest.mark.parametrize("kind", BARE)
def test_other_columns_get_no_warning(tmp_path, kind):
    for header in ("Notes", "County", "Work Order", "Conductor Size", "Weekend"):
        assert "Warning" not in read(tmp_path, kind, BARE[kind].format(header, "7")).remarks


def test_no_unusable_cell_of_an_ignition_is_stored(tmp_path):
    stray = '"Pat ""Q"" Doe; 555-0100"'
    good = "2021-10-14,a,38,-121,12000\n"
    text = f"Date,Circuit,lat,lon,Voltage\n{good * 3}{stray},a,{stray},{stray},{stray}\n"
    result = read(tmp_path, "ignitions", text)
    stored = result.table("ignitions")
    assert "ignition_date is not a date; " in stored["problem"][-1]
    assert "first on line 5: ignition_date is not a date" in result.remarks
    for words in (result.remarks, stored.select(pl.col(pl.String)).write_csv()):
        assert "Pat" not in words
        assert "555" not in words
