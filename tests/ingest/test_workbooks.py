"""Workbooks laid out as utilities file them, with made-up content."""

import io
from datetime import date, datetime, timedelta

import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900

from planner.common.errors import InputError
from tests.ingest.files import read

GROUPS = ["Utility Name", "Outage", None, "Fire Start", None, "Location", None, "Facility", None]
HEADER = [
    None,
    "Date",
    "Time",
    "Date",
    "Time",
    "Latitude",
    "Longitude",
    "Voltage\n(Volts)",
    "Notes",
]


def workbook(hidden=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row in rows:
            sheet.append(row)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def fire(day, longitude=-120.123456789012, voltage=12):
    outage = datetime(2020, 1, 1)
    return ["Acme", outage, "1:00", day, "2:00", 38.5, longitude, voltage, "Call Pat on 555-0100"]


FIRES = [
    fire(datetime(2020, 7, 1)),
    fire("7/14/2020", 120.1, "4.16 kV"),
    fire(44030, "-120.2D", 115),
    fire(date(2020, 8, 1), voltage="0 – 750"),
    fire(date(2020, 8, 2), voltage="Secondary"),
    fire(date(2020, 8, 3), voltage=240),
]


def test_the_incident_form_is_found_among_other_sheets(tmp_path):
    content = workbook(
        hidden=["Old"],
        Lists=[["Size", "Type"], ["Small", "Overhead"]],
        Sample=[GROUPS, HEADER, fire(date(2012, 1, 1))],
        Old=[GROUPS, HEADER, fire(date(2013, 1, 1))],
        Fires=[[], GROUPS, HEADER, *FIRES, [], ["Blank cells do not apply"]],
        Copy=[GROUPS, HEADER, *FIRES[:1]],
    )
    result = read(tmp_path, "ignitions", content)
    assert {batch.sheet for batch in result.batches} == {"Fires"}
    assert result["row"] == [4, 5, 6, 7, 8, 9]
    assert result["ignition_date"][:3] == [date(2020, 7, day) for day in (1, 14, 18)]
    assert result["longitude"][:3] == [-120.123456789012, None, None]
    assert result["voltage_v"] == [12_000, 4160, 115_000, 750, None, 240]
    assert [bool(problem) for problem in result["problem"]] == [0, 1, 1, 0, 0, 0]
    assert "555" not in str(result.table("ignitions").rows())
    for sheet in ("Lists", "Sample", "Old", "Copy"):
        assert f'"{sheet}"' in result.remarks


def test_every_skipped_sheet_is_named_when_the_first_is_a_copy(tmp_path):
    content = workbook(
        hidden=["Old"],
        Copy=[GROUPS, HEADER, *FIRES[:1]],
        Fires=[GROUPS, HEADER, *FIRES],
        Old=[GROUPS, HEADER, fire(date(2013, 1, 1))],
    )
    remarks = read(tmp_path, "ignitions", content).remarks
    assert 'no record that is not in "Fires"' in remarks
    assert '"Old" is skipped, as it is hidden' in remarks


def test_sheets_that_are_skipped_for_one_reason_share_a_remark(tmp_path):
    content = workbook(Fires=[GROUPS, HEADER, *FIRES], A=[["x"], [1]], B=[["y"], [2]])
    remarks = read(tmp_path, "ignitions", content).remarks
    assert 'Each of "A", "B" is skipped, as it is no table of ignitions.' in remarks


def test_each_years_sheet_is_read(tmp_path):
    content = workbook(A=[GROUPS, HEADER, *FIRES[:1]], B=[GROUPS, HEADER, *FIRES[3:]])
    assert len(read(tmp_path, "ignitions", content).records) == 4


@pytest.mark.parametrize(
    "header",
    [
        ",Fire Start,Location,,Outage,\nUtility,Date,Latitude,Longitude,Occurred,Date",
        "Utility,Date,Latitude,Longitude,Was There an Outage,Date.1",
        "Utility,Fire Start Date,Latitude,Longitude,Was There an Outage,Outage Date",
    ],
)
def test_an_export_gives_the_fires_date(tmp_path, header):
    result = read(tmp_path, "ignitions", f"{header}\nAcme,6/30/2020,38,-120,Yes,7/1/2020\n")
    assert result["ignition_date"] == [date(2020, 6, 30)]


def test_a_circuit_table_gives_tiers_and_leaves_out_transmission(tmp_path):
    header = ["Circuit ID Number", "Tier 2 OH Miles", "Tier 3 OH Miles", "Circuit Voltage"]
    header += ["ResCust", "ComCust", "OBJECTID", "Comments", "Number of Poles Replaced in 2023"]
    lines = [["01", 0, 0, 12, 5, 1], ["02", 1.5, 0, 12, 7, None], ["03", 1, 0.1, 21]]
    content = workbook(High=[header, ["T1", 0, 9, "115 KV"]], Low=[["Title"], header, *lines])
    result = read(tmp_path, "circuits", content)
    assert result.records.select("circuit_id", "hftd_tier", "customers").rows() == [
        ("01", 0, 6),
        ("02", 2, 7),
        ("03", 3, None),
    ]
    assert "not read: objectid, comments, number_of_poles" in result.remarks


def test_sheets_are_told_apart_under_the_reading_settings(tmp_path):
    header = ["Circuit ID", "Voltage"]
    content = workbook(High=[header, ["T1", "115,000 kV"]], Low=[header, ["01", "12,470 kV"]])
    assert read(tmp_path, "circuits", content, decimal_mark=",")["circuit_id"] == ["01"]


def test_outage_reports_show_their_kind_and_duration(tmp_path):
    start, end = datetime(2021, 8, 1, 10), datetime(2021, 8, 1, 15)
    header = ["Circuit", "FNL", "End Date", "EPSS Outage Type", "Customer Minutes", "CESO"]
    trips = [header, ["OAK 1", start, end, "x", 6000, 50], ["OAK 1", start, end, "x", None, 9]]
    result = read(tmp_path, "outages", workbook(Data=trips))
    assert (result["kind"], result["duration_minutes"]) == (["fast_trip"] * 2, [120, 300])

    header = ["Circuit Name", "Outage Start", "Outage Duration", "Outage Hours"]
    shutoffs = [header, ["OAK-1*", start, "", 2.5], [None, None, "0 days,0 hrs", 0]]
    result = read(tmp_path, "outages", workbook(PSPS=shutoffs))
    assert (result["kind"], result["duration_minutes"]) == (["psps"], [150])
    with pytest.raises(InputError, match="which kind of outage"):
        read(tmp_path, "outages", workbook(Data=shutoffs))


def test_a_damaged_wrong_or_vast_workbook_is_refused(tmp_path):
    content = workbook(Empty=[], Fires=[GROUPS, HEADER, *FIRES])
    with pytest.raises(InputError, match="cut off"):
        read(tmp_path, "ignitions", content[:-200])
    with pytest.raises(InputError, match='sheet "Fires": a file of census needs'):
        read(tmp_path, "census", content)
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["ZZ1000000"] = 1
    book.save(stray := io.BytesIO())
    with pytest.raises(InputError, match="limit of 50,000,000 cells"):
        read(tmp_path, "circuits", stray.getvalue())


@pytest.mark.parametrize("epoch", [CALENDAR_WINDOWS_1900, CALENDAR_MAC_1904])
def test_cells_are_read_as_a_spreadsheet_shows_them(tmp_path, epoch):
    book = openpyxl.Workbook()
    book.epoch, sheet = epoch, book.active
    sheet.append(["circuit_id", "region", "customers", "canopy_pct", "fast_trip_since", "lean"])
    sheet["G1"], sheet["G2"] = "psps_duration_minutes", timedelta(hours=26)
    sheet["A2"], sheet["B2"], sheet["E2"] = "a", "North", date(2021, 7, 28)
    sheet["A3"], sheet["C2"], sheet["C3"] = "b", "=1+1", "#REF!"
    sheet.merge_cells("B2:B3")
    for cell, value, shown in [("D2", 0.355, "0.0%"), ("D3", 40, '0"%"'), ("F2", 0.2, "0%")]:
        sheet[cell], sheet[cell].number_format = value, shown
    book.save(content := io.BytesIO())
    result = read(tmp_path, "circuits", content.getvalue())
    assert (result["region"], result["canopy_pct"]) == (["North"] * 2, [35.5, 40])
    assert (result["fast_trip_since"][0], result["lean"][0]) == ("2021-07-28", 0.2)
    assert result["psps_duration_minutes"][0] == 26 * 60
    assert [problem.split('"')[1] for problem in result["problem"]] == ["#UNCALCULATED!", "#REF!"]
