"""Small generated files that an earlier release misread or refused, each with its right result."""

import csv
import io

import pytest

from planner.cli import main

PIVOT = ("Create Date=ignition_date", "Fire Latitude=latitude", "Fire Longitude=longitude")
UNITS_ROW = ("air_temp_set_1=temperature_c", "wind_speed_set_1=wind_speed_ms")
# A case, its kind and file, the columns that the user names, what is printed, and a remark.
READ = [
    (
        "census-county-row",
        "census tracts.csv",
        (),
        {"population": [2000, 3000]},
        "larger area: line 2",
    ),
    (
        "census-table-and-tiger",
        "census census.zip",
        (),
        {
            "tract_id": ["06999000100", "06999000200"],
            "population": [2000, 3000],
            "latitude": [39.1, 39.3],
        },
        "",
    ),
    (
        "circuits-by-name-only",
        "circuits circuits.geojson",
        (),
        {"circuit_id": ["Quillon", "Marrow"]},
        "serves as its id",
    ),
    (
        "earth-engine-csv",
        "weather export.csv",
        (),
        {"ndvi": [0.52, 0.47], "longitude": [-121.2] * 2},
        "",
    ),
    (
        "epss-ignition-sheet",
        "ignitions ignitions.csv",
        (),
        {
            "ignition_date": ["2023-06-17", "2023-08-22"],
            "circuit_name": ["QUILLON 1101", "MARROW 1102"],
        },
        "",
    ),
    (
        "excel-duration-cells",
        "outages outages.xlsx",
        (),
        {"duration_minutes": [150, 1560, 2970]},
        "",
    ),
    (
        "excel-error-cells",
        "circuits circuits.xlsx",
        (),
        {"customers": ["100", "", "300", "400"]},
        'row 4: tier3_overhead_miles "#REF!"',
    ),
    ("excel-error-cells", "circuits circuits.xlsx", (), {}, 'row 3: customers "#DIV/0!"'),
    (
        "excel-merged-cells",
        "circuits circuits.xlsx",
        (),
        {"region": ["North"] * 3, "hftd_tier": [3] * 3},
        "",
    ),
    (
        "excel-percent-cells",
        "weather weather.xlsx",
        (),
        {"relative_humidity_pct": [35, 62, 90]},
        "",
    ),
    (
        "fire-latitude-header",
        "ignitions fires.csv",
        (),
        {
            "latitude": [39.1012, 39.2544],
            "voltage_v": [12000, 21000],
            "ignition_date": ["2020-11-23", "2019-06-07"],
        },
        "",
    ),
    (
        "geodatabase-folder",
        "ignitions FIRES.gdb",
        (),
        {"ignition_date": ["2019-06-17", "2019-08-22"], "latitude": [39.1, 39.2]},
        "",
    ),
    (
        "imperial-weather-unchecked",
        "weather weather.csv",
        (),
        {"temperature_c": [10, None], "wind_speed_ms": [5.36, 6.26]},
        "converted from mph",
    ),
    (
        "joined-field-prefix",
        "circuits conductors.geojson",
        (),
        {"circuit_id": ["099001101", "099001102"]},
        "",
    ),
    ("kmz-circuits", "circuits feeders.kmz", (), {"circuit_id": ["F1", "F2"]}, ""),
    (
        "netcdf-weather",
        "weather vs_2022.nc --at=39.1,-121.2",
        (),
        {"wind_speed_ms": [4, 8], "time": ["2022-07-01T00:00:00", "2022-07-02T00:00:00"]},
        "",
    ),
    (
        "netcdf-weather",
        "weather vs_2022.nc",
        (),
        {"covariate": ["wind_speed_ms"], "last_time": ["2022-07-02"]},
        "",
    ),
    (
        "noaa-columns-unknown",
        "weather lcd.csv",
        (),
        {
            "temperature_c": [35, 36.1, 34.4],
            "relative_humidity_pct": [9, 8, 11],
            "wind_speed_ms": [13.41, 11.18, 4.47],
            "precipitation_mm": [0, 0, 2.54],
        },
        "ELEVATION, DAILYSunset",
    ),
    ("non-latin-header-dropped", "circuits circuits.csv", (), {}, "植被, Υψόμετρο"),
    (
        "non-latin-header-dropped",
        "circuits circuits.csv",
        ("植被=plants",),
        {"plants": [1, 3, 5]},
        "",
    ),
    (
        "open-meteo-csv",
        "weather open-meteo-39.10N121.20W600m.csv",
        (),
        {
            "time": ["2022-07-01T21:00:00Z", "2022-07-01T22:00:00Z"],
            "latitude": [39.1] * 2,
            "temperature_c": [34.5, 35.1],
            "relative_humidity_pct": [12, 11],
            "wind_speed_ms": [5, 10],
            "wind_gust_ms": [10, 15],
        },
        "",
    ),
    (
        "pivot-sheet-refuses-workbook",
        "ignitions tracker.xlsx",
        PIVOT,
        {"latitude": [39.1, 39.2, 39.3]},
        '"Pivots" is skipped',
    ),
    (
        "psps-date-and-time-header",
        "outages psps.csv",
        (),
        {
            "outage_start": ["2021-10-18T14:00:00", "2021-10-18T16:30:00"],
            "kind": ["psps"] * 2,
            "customers_out": [900, 150],
            "duration_minutes": [2700, 990],
        },
        "",
    ),
    (
        "shapefile-utf8-without-cpg",
        "circuits feeders.shp",
        (),
        {"circuit_name": ["Cañón 1101"]},
        "",
    ),
    (
        "synoptic-csv",
        "weather ZZTC1.csv",
        (),
        {
            "site_id": ["ZZTC1"] * 2,
            "longitude": [-121.2] * 2,
            "temperature_c": [35, 30],
            "relative_humidity_pct": [12, 15],
            "wind_speed_ms": [4.47, 2.24],
            "wind_gust_ms": [8.94, 5.36],
        },
        "",
    ),
    ("tier-both", "hftd zones.csv", (), {"hftd_tier": [2, 3, 3]}, ""),
    (
        "transmission-sheet-blank-voltage",
        "circuits circuits.xlsx",
        (),
        {"circuit_id": ["99001101", "99001102"], "hftd_tier": [2, 3], "overhead_miles": [12.5, 30]},
        '"2_Transmission" is skipped',
    ),
    (
        "units-row-ignored",
        "weather weather.csv",
        UNITS_ROW,
        {"temperature_c": [10, 5], "wind_speed_ms": [8.94, 4.47]},
        "",
    ),
    (
        "valid-time-ignored",
        "weather weather.csv",
        (),
        {
            "time": ["2022-07-02T00:00:00Z", "2022-07-02T12:00:00Z", "2022-07-03T00:00:00Z"],
            "temperature_c": [31, 15, 34],
        },
        "",
    ),
    (
        "weather-stations-in-second-file",
        "weather weather.zip",
        (),
        {"latitude": [39.1, 39.1, 39.3], "wind_speed": [17, 24, 8]},
        "",
    ),
    (
        "weather-without-site-id",
        "weather era5.csv",
        (),
        {"site_id": ["39.25 -121.25"] * 2 + ["39.5 -121.25"], "temperature_c": [34, 33, 29]},
        "",
    ),
]
REFUSED = [
    ("arcgis-partial-export", "read circuits feeders.geojson", "exceededTransferLimit"),
    ("deep-toml", "check deep.toml", "too deeply"),
    ("deep-wkt-segfault", "read circuits deepwkt.csv", "levels of brackets"),
    ("humidity-as-fraction", "read weather weather.csv", "relative_humidity_pct never passes 1"),
    ("stray-quotes-swallow-rows", "read circuits circuits.tsv", "line 2: a quoted cell"),
    ("units-row-contradicts", "read weather weather.csv", "in ms and in mph"),
    ("units-row-contradicts", "read circuits circuits.csv", "in miles and in km"),
]


@pytest.mark.parametrize(
    ("case", "command", "names", "expected", "remark"), READ, ids=[r[0] for r in READ]
)
def test_a_case_is_read(shared, monkeypatch, capsys, case, command, names, expected, remark):
    monkeypatch.chdir(shared / "cases" / case)
    assert main(["read", *command.split(), *(f"--set=inputs.columns.{n}" for n in names)]) == 0
    printed = capsys.readouterr()
    records = list(csv.DictReader(io.StringIO(printed.out)))
    for column, values in expected.items():
        cells = [record[column] for record in records]
        if isinstance(values[0], str):
            assert cells == values
        else:
            numbers = [float(cell) if cell else None for cell in cells]
            assert numbers == pytest.approx(values, abs=0.005), column
    assert remark in printed.err


@pytest.mark.parametrize(("case", "command", "message"), REFUSED, ids=[r[0] for r in REFUSED])
def test_a_case_is_refused(shared, monkeypatch, capsys, case, command, message):
    monkeypatch.chdir(shared / "cases" / case)
    assert main(command.split()) == 2
    assert message in capsys.readouterr().err
