"""Codes, times and columns that could be taken for what they are not, or passed over."""

import io
import json
from datetime import date, datetime

import openpyxl
import polars as pl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from planner.common.errors import InputError
from planner.ingest.formats import limits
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
        ("built", "Status", "P"),
        ("built", "Tree wire", "4"),
        ("circuits", "Customers (thousands)", "1.2"),
        ("built", "Fire Threat Tier", "3"),
        ("segments", "FromNodeID", "N7"),
        ("segments", "Percent of circuit risk", "30"),
        ("segments", "underground_cost_usd_per_mile", "3000000"),
        ("outages", "Custs Out", "30"),
        ("outages", "Duration", "30"),
        ("outages", "Restoration Time", "16:30"),
        ("outages", "Start Time", "2130"),
        ("ignitions", "System kV", "115"),
        ("ignitions", "Final Acreage", "12"),
        ("circuits", "Electric Accounts", "410"),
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


@pytest.mark.parametrize("status", ["Planned", "Cancelled", "In progress", "Not started"])
def test_unfinished_work_is_not_counted_as_built(tmp_path, status):
    text = f"circuit_id,year,Job Status,underground_miles\na,2021,Complete,1\nb,2021,{status},2\n"
    result = read(tmp_path, "built", text)
    assert result["underground_miles"] == [1]
    assert "Skipped as unfinished, by their Job Status: line 3." in result.remarks
    assert "Warning" not in result.remarks
    kept = read(tmp_path, "built", text, keep_rows={"Job Status": ["Complete", status]})
    assert kept["underground_miles"] == [1, 2]


@pytest.mark.parametrize(
    ("header", "own", "other", "kind"),
    [("Type", "PSPS", "Storm", "psps"), ("EPSS Enabled", "Y", "N", "fast_trip")],
)
def test_other_outages_of_a_log_are_not_given_its_kind(tmp_path, header, own, other, kind):
    text = f"Circuit,Start,{header}\na,2021-10-14,{own}\nb,2021-10-15,{other}\n"
    with pytest.raises(InputError, match=f'keep_rows = {{"{header}" = <'):
        read(tmp_path, "outages", text)
    assert read(tmp_path, "outages", text, keep_rows={header: [own]})["kind"] == [kind]


def test_a_title_that_denies_a_kind_does_not_give_it(tmp_path):
    with pytest.raises(InputError, match="does not show which kind"):
        read(tmp_path, "outages", "Non-EPSS outages\nCircuit,Start\na,2021-10-14\n")


@pytest.mark.parametrize(
    "text",
    [
        "All times are UTC\nCircuit,Start Date\na,2019-10-24 04:27\n",
        "Circuit,Start Date,Time Zone\na,2019-10-24 04:27,UTC\n",
    ],
)
def test_utc_may_be_stated_beside_the_times(tmp_path, text):
    with pytest.raises(InputError, match="time_zone = <"):
        read(tmp_path, "ignitions", text)
    local = {"time_zone": "America/Los_Angeles"}
    assert read(tmp_path, "ignitions", text, **local)["ignition_date"] == [date(2019, 10, 23)]
    start = read(tmp_path, "outages", text, **local, **PSPS)["outage_start"]
    assert start == [datetime(2019, 10, 23, 21, 27)]


def test_times_in_utc_whose_local_day_is_plain_need_no_zone(tmp_path):
    text = "Circuit,Date\na,2022-01-05T08:00Z\na,2022-08-02T07:00Z\na,2022-09-05T07:00Z\n"
    days = [date(2022, 1, 5), date(2022, 8, 2), date(2022, 9, 5)]
    assert read(tmp_path, "ignitions", text)["ignition_date"] == days
    with pytest.raises(InputError, match="time_zone = <"):
        read(tmp_path, "ignitions", text.replace("08:00", "05:00"))
    text = "Circuit,Start,End\na,2022-08-02T20:00Z,2022-08-03T03:00Z\n"
    assert read(tmp_path, "outages", text, **PSPS)["duration_minutes"] == [420]


@pytest.mark.parametrize(
    ("header", "name", "code"),
    [
        ("Wind (mph)", "wind_speed_ms", 99.9),
        ("Rain (mm)", "precipitation_mm", 999.9),
        ("fuel_moisture", "fuel_moisture", 999),
        ("fuel_moisture", "fuel_moisture", -7999),
    ],
)
def test_a_stations_code_within_the_possible_range_is_no_reading(tmp_path, header, name, code):
    text = f"lat,lon,time,{header}\n39,-121,2022-08-01,12\n39,-121,2022-08-02,{code}\n"
    assert read(tmp_path, "weather", text)[name][1] is None


def test_a_flag_is_no_covariate_but_a_red_flag_is(tmp_path):
    header = "lat,lon,time,wind_speed_ms,ws_flag,temp_qc_code,red_flag,air_quality"
    result = read(tmp_path, "weather", f"{header}\n39,-121,2022-08-01,3,9,3,1,40\n")
    assert set(header.split(",")[4:]) & set(result.records.columns) == {"red_flag", "air_quality"}
    assert "Warning" not in result.remarks


def test_text_in_a_field_of_esris_integers_is_not_zero(tmp_path):
    fields = [
        {"name": "circuit_id", "type": "esriFieldTypeString"},
        {"name": "customers", "type": "esriFieldTypeInteger"},
    ]
    features = [{"attributes": {"circuit_id": "a", "customers": n}} for n in ("n/a", 12)]
    text = json.dumps({"fields": fields, "features": features})
    assert read(tmp_path, "circuits", text)["customers"] == [None, 12]


def test_a_cure_does_not_guess_a_header(tmp_path):
    with pytest.raises(InputError, match='<the header of overhead_miles> = "overhead_miles"'):
        read(tmp_path, "segments", "circuit_id,segment_id,Underground miles,risk\na,1,5,10\n")


def test_parquet_past_the_limit_is_refused_before_it_is_read(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "RECORDS", 2)
    monkeypatch.delattr("pyarrow.parquet.ParquetFile.iter_batches")
    with pytest.raises(InputError, match="limit of 2 records"):
        read(tmp_path, "circuits", pl.DataFrame({"circuit_id": list("abc")}))


@pytest.mark.parametrize(
    "header",
    ["Meters", "# of Meters", "Meter count", "Services", "Members", "Consumers", "Accounts"],
)
def test_a_cooperatives_word_for_customers_is_read(tmp_path, header):
    result = read(
        tmp_path, "circuits", f'Feeder,OH Miles,{header}\na,50,300\nb,8,"1,700"\nc,3,n/a\n'
    )
    assert result["customers"] == [300, 1700, None]
    assert result.remarks == f'"{header}" is read as customers.'


@pytest.mark.parametrize(
    "text",
    [
        "Feeder,Meters\na,300\nb,1700\n",
        "Feeder,OH Miles,Meters\na,,300\nb,,1700\n",
        "Feeder,OH Miles,Meters\na,50,300.5\nb,8,1700\n",
        "Feeder,OH Miles,Meters\na,5,8047\nb,2,3600\n",
        "Feeder,OH length (ft),Total meters\na,26400,8047\nb,10560,3219\n",
        "Feeder,OH Miles,Services\na,5,electric\nb,2,water\n",
    ],
)
def test_what_may_be_no_count_of_customers_gets_a_warning(tmp_path, text):
    result = read(tmp_path, "circuits", text)
    assert result["customers"] == [None, None]
    assert "looks like customers, but is not read" in result.remarks


@pytest.mark.parametrize("header", ["Medical", "Life Support", "MBL count"])
def test_what_may_count_medical_customers_gets_a_warning(tmp_path, header):
    result = read(tmp_path, "circuits", f"Feeder,Customers,{header}\na,300,4\n")
    assert "looks like medical_customers, but is not read" in result.remarks


def test_a_hemisphere_gives_the_sign_unless_there_is_one_too(tmp_path):
    cells = "a,39.4 N,105.6° W\nb,39.5°n,105.7W\nc,39.6,-105.8\nd,39 N,-105 W\ne,105 W,39 N\n"
    result = read(tmp_path, "circuits", f"circuit_id,latitude,longitude\n{cells}")
    assert result["latitude"] == [39.4, 39.5, 39.6, None, None]
    assert result["longitude"] == [-105.6, -105.7, -105.8, None, None]


def test_customers_that_are_stated_or_declared_outrank_meters(tmp_path):
    text = "Feeder,OH Miles,Members,Meters,{}\na,50,1,2,3,4\n"
    for others, declared, customers in [
        ("customers,poles", {}, 3),
        ("res_cust,com_cust", {}, 7),
        ("spans,poles", {}, 2),
        ("spans,poles", {"Meters": "meters"}, 1),
    ]:
        result = read(tmp_path, "circuits", text.format(others), columns=declared)
        assert result["customers"] == [customers]


def test_a_list_of_ignitions_may_be_empty(tmp_path):
    text = "Date,Feeder,Cause,Acres\n"
    assert read(tmp_path, "ignitions", text).remarks == "The file has no records."
    assert read(tmp_path, "ignitions", text + "2020-07-01,a,Tree,12\n")["size"] == ["12"]
