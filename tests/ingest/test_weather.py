"""Generated weather with flags, special reports, UTC days, terse times and unknown columns."""

from datetime import datetime

import pytest

from planner.common.errors import InputError
from tests.ingest.files import read


def weather(folder, header, *rows, above="", **settings):
    lines = [f"{above}lat,lon,{header}", *(f"39,-121,{row}" for row in rows)]
    return read(folder, "weather", "\n".join(lines) + "\n", **settings)


def test_a_value_that_failed_ghcns_checks_is_unusable(tmp_path):
    flags = (",,7", ",S,7", "H,,W,2400", "T,X,7", ",I,", ",G,7", "")
    rows = (f'USC00049999,2022-07-0{at + 1},350,"{flag}",25,",,7"' for at, flag in enumerate(flags))
    result = weather(tmp_path, "STATION,DATE,TMAX,TMAX_ATTRIBUTES,PRCP,PRCP_ATTRIBUTES", *rows)
    assert result["temperature_max_c"] == [35, None, 35, None, None, None, 35]
    assert result["precipitation_mm"] == [2.5] * 7
    assert result["problem"][1] == 'temperature_max_c "350" is flagged as wrong or incomplete'


def test_gsods_incomplete_rain_is_unknown_and_its_days_are_utc_days(tmp_path):
    rows = (f"2022-07-0{at + 1},95,9,0.00,{flag}" for at, flag in enumerate("GHI "))
    result = weather(tmp_path, "DATE,TEMP,WDSP,PRCP,PRCP_ATTRIBUTES", *rows)
    assert result["precipitation_mm"] == [0, None, None, 0]
    assert result["time"][0] == datetime(2022, 7, 1)
    assert "Warning: Its days are UTC days" in result.remarks


def test_flags_are_no_covariates(tmp_path):
    result = weather(tmp_path, "date,Wind (m/s),Wind QC,qc,red_flag", "2022-07-01,4,1,0,1")
    assert result.records.columns[6:-1] == ["wind_speed_ms", "red_flag"]
    assert "hold flags, and are no covariates: wind_qc, qc." in result.remarks


@pytest.mark.parametrize("kind", ["REPORT_TYPE", "REPORTTPYE"])
def test_special_reports_keep_their_gusts_and_rain_counts_once(tmp_path, kind):
    reports = (
        *("A,10:15,FM-15,10,,0.1", "A,10:41,FM-16,35,50,0.2", "A,10:55,FM-15,10,,0.3"),
        *("A,10:58,FM-16,10,,0.4", "A,11:55,FM-15,10,,0.5", "B,10:40,FM-15,10,,0.1"),
        *("B,11:00,FM-15,10,,1", "B,23:59,SOD  ,,,9"),
    )
    header = f"STATION,DATE,{kind},HourlyWindSpeed,HourlyWindGustSpeed,HourlyPrecipitation"
    result = weather(tmp_path, header, *(r.replace(",", ",2021-10-24T", 1) for r in reports))
    assert result["precipitation_mm"] == [None, None, 7.62, None, 12.7, None, 25.4]
    assert result["wind_gust_ms"][1] == 22.352


@pytest.mark.parametrize(("offset", "is_said"), [(0, True), (-25200, False)])
def test_open_meteos_days_are_utc_days_unless_a_zone_was_chosen(tmp_path, offset, is_said):
    text = f"latitude,longitude,utc_offset_seconds\n39,-121,{offset}\n\n"
    result = read(tmp_path, "weather", f"{text}time,wind_speed_10m_max (km/h)\n2022-07-01,36\n")
    assert result["time"] == [datetime(2022, 7, 1)]
    assert ("UTC days" in result.remarks) == is_said


@pytest.mark.parametrize(
    ("above", "header", "zone", "is_utc"),
    [
        ("", "UTC time,x", "1", True),
        ("", "time,Time zone", "UTC", True),
        ("", "time,tz", "America/Los_Angeles", False),
        ("All times are UTC\n", "time,x", "1", True),
        ("Time zone: GMT\n", "time,x", "1", True),
        ("Time zone: GMT-8\n", "time,x", "1", False),
        ("Exported 2022-08-01 09:00 UTC\n", "time,x", "1", False),
    ],
)
def test_hours_are_in_utc_wherever_the_file_says_so(tmp_path, above, header, zone, is_utc):
    result = weather(tmp_path, f"{header},wind_speed_ms", f"2022-07-01 02:00,{zone},4", above=above)
    assert (result["time"], result["is_utc"]) == ([datetime(2022, 7, 1, 2)], [is_utc])


@pytest.mark.parametrize(
    ("header", "cells", "time"),
    [
        ("time", "2020081323", datetime(2020, 8, 13, 23)),
        ("time", "2020081323.0", datetime(2020, 8, 13, 23)),
        ("time", "2020081324", datetime(2020, 8, 14)),
        ("time", "202008132330", datetime(2020, 8, 13, 23, 30)),
        ("time", "20200813233015", datetime(2020, 8, 13, 23, 30, 15)),
        ("time", "2020081325", None),
        ("validTime", "2020-08-13T06:00:00-07:00/P1DT3H", datetime(2020, 8, 13, 13)),
        ("year,yday", "2020.0,60.0", datetime(2020, 2, 29)),
        ("year,month,day,hour,minute", "2020.0,2.0,3.0,4.0,5.0", datetime(2020, 2, 3, 4, 5)),
    ],
)
def test_terse_times_are_read(tmp_path, header, cells, time):
    assert weather(tmp_path, f"{header},wind_speed_ms", f"{cells},4")["time"] == [time]


@pytest.mark.parametrize(
    ("header", "column"),
    [
        *(("Wind", "wind_speed_ms"), ("windspeed", "wind_speed_ms"), ("WS10M", "wind_speed_ms")),
        *(("Peak wind (mph)", "wind_speed_max_ms"), ("windGust", "wind_gust_ms")),
        *(("RH2M", "relative_humidity_pct"), ("Lowest humidity", "relative_humidity_min_pct")),
        *(("Rain rate (in/hr)", "precipitation_mm"), ("Precip", "precipitation_mm")),
        *(("Temp", "temperature_c"), ("tmax", "temperature_max_c"), ("dwpf", "dew_point_c")),
        *(("Wind direction", None), ("Soil temp", None), ("Chance of rain", None)),
        *(("Max humidity", None), ("terrain", None), ("window", None), ("erc", None)),
    ],
)
def test_weather_under_an_unknown_name_or_unit_is_named(tmp_path, header, column):
    remarks = weather(tmp_path, f"date,pressure_hpa,{header}", "2022-07-01,900,5").remarks
    if column is None:
        assert "not used" not in remarks
    else:
        assert f'Warning: "{header}" is not used as {column}' in remarks
        assert f'units = {{"{header}" = <its unit>}}' in remarks
        declared = {"columns": {header: column}}
        result = weather(tmp_path, f"date,{header}", "2022-07-01,5", **declared)
        assert result[column] != [None]
        assert "not used" not in result.remarks


def test_relative_humidity_needs_no_unit(tmp_path):
    result = weather(tmp_path, "date,Humidity,Min RH", "2022-07-01,40,12")
    assert (result["relative_humidity_pct"], result["relative_humidity_min_pct"]) == ([40], [12])


def test_a_file_without_numbers_gets_no_guess_at_a_unit(tmp_path):
    with pytest.raises(InputError, match='"Its header" = <its unit>'):
        weather(tmp_path, "date,sky", "2022-07-01,clear")
    with pytest.raises(InputError, match="no value under wind_speed_ms"):
        weather(tmp_path, "date,wind_speed_ms", "2022-07-01,")


@pytest.mark.parametrize("midnight", ["2020081400", "2020081324", "2020-08-14"])
def test_midnight_among_hours_is_in_their_zone(tmp_path, midnight):
    rows = ("2020081323,3", f"{midnight},4")
    result = weather(tmp_path, "time,wind_speed_ms", *rows, time_zone="America/Los_Angeles")
    assert result["time"] == [datetime(2020, 8, 14, 6), datetime(2020, 8, 14, 7)]


def test_daymets_vapor_pressure_gives_the_dew_point(tmp_path):
    # Water's saturation pressure is 611 Pa at 0 C, and 2,339 Pa at 20 C.
    result = weather(tmp_path, "year,yday,vp (Pa)", "2020,1,611", "2020,2,2339", "2020,3,0")
    assert result["dew_point_c"] == [pytest.approx(0, abs=0.1), pytest.approx(20, abs=0.1), None]
