"""Generated rows under publishers' headers, and the units and times in any file."""

from datetime import datetime

import pytest

from planner.common.errors import InputError
from planner.ingest.formats.publishers import FORMATS
from planner.ingest.formats.units import conversion, unit_of
from tests.ingest.files import read

LCD = "STATION,DATE,LATITUDE,LONGITUDE,REPORT_TYPE,HourlyDryBulbTemperature,HourlyWindSpeed,"
LCD += "HourlyPrecipitation\n{0},2022-07-01T13:53:00,39,-121,FM-15,{1}\n"
LCD += "{0},2022-07-01T23:59:00,39,-121,SOD  ,,,\n"
GHCN = "STATION,DATE,LATITUDE,LONGITUDE,ELEVATION,TMAX,AWND,PRCP\nUSW00099999,2022-07-01,39,-121,9,"
PLACE = "lat,lon,"


@pytest.mark.parametrize(
    ("text", "format_name", "expected"),
    [
        (LCD.format("72999999999", "95,10,0.10"), "noaa_lcd", (35, 4.4704, 2.54)),
        (LCD.format("USW00099999", "35.0,4.5,T"), "noaa_lcd_metric", (35, 4.5, 0)),
        (GHCN + "  350,   45,   25\n", "noaa_ghcn", (35, 4.5, 2.5)),
        (GHCN + "35.6,4.5,2.5\n", "noaa_ghcn_metric", (35.6, 4.5, 2.5)),
        (GHCN + "95,10.00,0.10\n", "noaa_ghcn_standard", (35, 4.4704, 2.54)),
        (
            f"STATION,DATE,{PLACE}TEMP,TEMP_ATTRIBUTES,WDSP,GUST,PRCP\n"
            '72999999999,2022-07-01,39,-121,"  95.0",24,"  9.0",999.9,99.99\n',
            "noaa_gsod",
            (35, 4.63, None, None),
        ),
        (
            f"system:index,date,{PLACE}tmmx,rmin\n7,2022-07-01,39,-121,308.15,9\n",
            "gridmet",
            (35, 9),
        ),
        (
            f"date,{PLACE}temperature_2m,total_precipitation_sum\n2022-07-01,39,-121,308.15,0.002\n",
            "earth_engine_era5",
            (35, 2),
        ),
        (
            f"time,step,valid_time,{PLACE}t2m,sp\n2022-07-01,0 days,2022-07-01,39,239,308.15,9e4\n",
            "herbie",
            (35, 900),
        ),
    ],
    ids=lambda value: value if value in list(FORMATS) else "",
)
def test_a_publishers_weather_is_known_and_converted(tmp_path, text, format_name, expected):
    result = read(tmp_path, "weather", text)
    (record,) = result.records.rows()
    assert record[2:4] == (39, -121)
    assert record[6:-1] == pytest.approx(expected)
    assert f"({format_name})" in result.remarks


def test_a_format_that_does_not_show_can_be_declared(tmp_path):
    text = GHCN + "50,4,0\n"
    assert "No column is known" in read(tmp_path, "weather", text).remarks
    assert read(tmp_path, "weather", text, format="noaa_ghcn")["temperature_max_c"] == [5]
    assert read(tmp_path, "weather", GHCN + "350,4,0\n", format="plain")["tmax"] == [350]
    with pytest.raises(InputError, match=r"no known format.*noaa_gsod"):
        read(tmp_path, "weather", text, format="noaa")


def test_every_published_unit_fits_its_column():
    stated = [each for f in FORMATS.values() for each in f.headers.values() if each[1]]
    assert [each for each in stated if not conversion(each[1], unit_of(each[0]))] == []


def test_open_meteo_lists_several_places_above_the_header(tmp_path):
    text = (
        "A title\nlocation_id,latitude,longitude,elevation,utc_offset_seconds\n0,39,-121,5,-25200\n"
    )
    text += "1,40,-105,5,-21600\n\nlocation_id,time,temperature_2m (°F)\n"
    result = read(tmp_path, "weather", text + "0,2022-07-01T12:00,95\n1,2022-07-01T12:00,50\n")
    assert (result["latitude"], result["temperature_c"]) == ([39, 40], [35, 10])
    assert [time.hour for time in result["time"]] == [19, 18]


@pytest.mark.parametrize(
    "text",
    [
        "GISJOIN,U7H001,lat,lon\nGIS Join Match Code,Total,,\nG0609990000100,30,39,-121\n",
        "P1_001N,state,county,tract,lat,lon\n30,06,999,000100,39,-121\n",
        "GEOID,POP,lat,lon\n6999,30,39,-121\n6999000100,30,39,-121\n",
        "GEO_ID,POP,lat,lon\n1600000US0699999,9,39,-121\n1400000US06999000100,30,39,-121\n",
    ],
)
def test_census_downloads_give_their_tracts_alone(tmp_path, text):
    result = read(tmp_path, "census", text)
    assert (result["tract_id"], result["population"]) == (["06999000100"], [30])


@pytest.mark.parametrize(
    ("header", "cell", "column", "value"),
    [
        ("Air Temp (°F)", "212", "temperature_c", 100),
        ("temperature_k", "273.15", "temperature_c", 0),
        ("Wind speed [knots]", "3600", "wind_speed_ms", 1852),
        ("wind_gust_kmh", "36", "wind_gust_ms", 10),
        ("Pressure (mb)", "900", "pressure_hpa", 900),
        ("Precip (in)", "2", "precipitation_mm", 50.8),
        ("RH (fraction)", "0.5", "relative_humidity_pct", 50),
        ("temperature_c", "50 °F", "temperature_c", 10),
        ("Temperature (min)", "5", "temperature_min", 5),
        ("Wind (degrees)", "5", "wind_degrees", 5),
        ("temperature", "5", "temperature", 5),
    ],
)
def test_a_unit_is_converted_only_where_it_fits(tmp_path, header, cell, column, value):
    text = f"{PLACE}time,{header}\n39,-121,2022-07-01,{cell}\n"
    assert read(tmp_path, "weather", text)[column] == [pytest.approx(value)]


def test_shares_and_lengths_of_circuits_are_converted(tmp_path):
    text = (
        "circuit_id,Fast-trip effectiveness (%),covered_effectiveness,Overhead (km),Sectionalized?"
    )
    result = read(tmp_path, "circuits", f"{text}\na,21,67%,16.09344,yes\n")
    assert (result["fast_trip_effectiveness"], result["covered_effectiveness"]) == ([0.21], [0.67])
    assert (result["overhead_miles"], result["is_sectionalized"]) == ([10], ["yes"])


@pytest.mark.parametrize(
    ("header", "cells", "hour"),
    [
        ("Year,Month,Day,Hour,Minute", "2020,2,1,13,0", 13),
        ("Year,Month,Day,Time", "2020,2,1,13:00", 13),
        ("YEAR,DOY,HR", "2020,32,13", 13),
        ("Date,Hour (PST)", "2020-02-01,1300", 21),
        ("Time (PDT)", "2020-02-01 13:00", 20),
        ("timestamp_utc", "2020-02-01 13:00", 13),
        ("time", "1580562000", 13),
    ],
)
def test_a_time_may_be_in_parts_or_have_its_zone_in_the_header(tmp_path, header, cells, hour):
    result = read(tmp_path, "weather", f"{PLACE}{header},temperature_c\n39,-121,{cells},5\n")
    assert result["time"] == [datetime(2020, 2, 1, hour)]
    assert result.records.columns[6:] == ["temperature_c", "problem"]
