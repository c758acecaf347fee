"""Forecasts that keep their time of issue, or several issues."""

from datetime import datetime

import pytest

from planner.common.errors import InputError
from tests.ingest.files import read

SECOND, THIRD = datetime(2025, 7, 2), datetime(2025, 7, 3)


def forecast(folder, header, *rows, **settings):
    lines = [f"lat,lon,{header},wind_speed_ms", *(f"39,-121,{row}" for row in rows)]
    return read(folder, "weather", "\n".join(lines) + "\n", **settings)


@pytest.mark.parametrize(
    "header",
    [
        *("issued,time", "Issue Time (UTC),Date", "reference_time,valid_time", "Init time,date"),
        *("run,time", "model_run,Valid Date", "Last updated,Forecast Date", "Date,Forecast Date"),
        *("forecast_date,date", "forecast_date,target_date", "time,valid_time"),
        *(
            "timestamp,Valid Time",
            "Date,valid_time",
            "forecast_reference_time,time",
            "Date Issued,Date",
            "Time of issue,Date",
        ),
    ],
)
def test_the_newest_issue_of_each_time_is_used(tmp_path, header):
    rows = ("2025-07-01,2025-07-02,9", "2025-06-30,2025-07-02,1", "2025-06-30,2025-07-03,2")
    result = forecast(tmp_path, header, *rows)
    assert (result["time"], result["wind_speed_ms"]) == ([SECOND, THIRD], [9, 2])
    assert result.records.columns[6:] == ["wind_speed_ms", "problem"]
    assert "newest issue of a forecast is used: line 3." in result.remarks


def test_issues_of_one_day_differ_by_their_clock_or_zone(tmp_path):
    rows = ("2025-07-01,18:00,2025-07-02,9", "2025-07-01,6:00,2025-07-02,1")
    assert forecast(tmp_path, "Issue Date,Issue Time,Date", *rows)["wind_speed_ms"] == [9]
    rows = ("2025-07-01T12:00-07:00,2025-07-02,9", "2025-07-01T18:00Z,2025-07-02,1")
    assert forecast(tmp_path, "issued,time", *rows)["wind_speed_ms"] == [9]


def test_each_site_has_its_own_newest_issue_and_an_empty_one_replaces_none(tmp_path):
    rows = ("A,2025-07-01,2025-07-02,9", "B,2025-06-30,2025-07-02,1", "B,2025-07-01,2025-07-02,")
    assert forecast(tmp_path, "site,issued,time", *rows)["wind_speed_ms"] == [9, 1]


def test_a_run_that_is_a_number_is_no_time(tmp_path):
    rows = (f"{run},2025-07-02,9" for run in range(4))
    assert forecast(tmp_path, "run,time", *rows)["run"] == [0, 1, 2, 3]


def test_two_dates_that_do_not_show_which_is_forecast_are_declared(tmp_path):
    rows = ("2025-07-02,2025-07-03,1", "2025-07-03,2025-07-02,2")
    with pytest.raises(InputError, match='"Forecast Date" = <"time" or "issued">'):
        forecast(tmp_path, "Date,Forecast Date", *rows)
    columns = {"Date": "issued", "Forecast Date": "time"}
    result = forecast(tmp_path, "Date,Forecast Date", *rows, columns=columns)
    assert result["time"] == [THIRD, SECOND]


def test_leads_without_the_time_that_they_reach_are_refused(tmp_path):
    with pytest.raises(InputError, match='a lead, "Forecast hour"'):
        forecast(tmp_path, "time,Forecast hour", "2025-07-01,24,1", "2025-07-01,48,9")
    with pytest.raises(InputError, match='a lead, "fxx"'):
        forecast(tmp_path, "init,fxx", "2025-07-01,24,1", columns={"init": "time"})
    result = forecast(tmp_path, "time,lead", "2025-07-02,24,1", "2025-07-03,48,9")
    assert result["time"] == [SECOND, THIRD]


@pytest.mark.parametrize(("clock", "cell"), [("Hour", "{}"), ("Time", "{}:00")])
def test_a_clock_beside_two_dates_is_declared(tmp_path, clock, cell):
    header = f"Date,Forecast Date,{clock}"
    rows = [f"2025-07-01,2025-07-02,{cell.format(hour)},{hour}" for hour in (6, 18)]
    with pytest.raises(InputError, match=f'"{clock}" = <"valid_hour" or "issue_hour">'):
        forecast(tmp_path, header, *rows)
    hourly = forecast(tmp_path, header, *rows, columns={clock: "valid_hour"})
    assert hourly["time"] == [SECOND.replace(hour=6), SECOND.replace(hour=18)]
    daily = forecast(tmp_path, header, *rows, columns={clock: "issue_hour"})
    assert (daily["time"], daily["wind_speed_ms"]) == ([SECOND], [18])


def test_a_models_cycle_is_the_hour_of_its_issue(tmp_path):
    rows = ("12Z,2025-07-01,2025-07-02,9", "00Z,2025-07-01,2025-07-02,1")
    assert forecast(tmp_path, "cycle,init_date,valid_time", *rows)["wind_speed_ms"] == [9]


def test_a_valid_time_alone_does_not_make_a_forecast_utc(tmp_path):
    result = forecast(tmp_path, "time,valid_time", "2025-07-01 06:00,2025-07-02 20:00,3")
    assert (result["time"], result["is_utc"]) == ([datetime(2025, 7, 2, 20)], [False])
