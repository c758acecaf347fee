"""A small utility's way from two spreadsheets to the control room's list, by what is printed."""

import shlex
from datetime import date, datetime, time, timedelta

import polars as pl
import pytest

from planner.common.text import BORROWED
from tests.driving import planner, query
from tests.ingest.test_workbooks import workbook
from tests.public_data import PublicData, weather_of

_SUMMER = weather_of(2025).filter(pl.col("day").dt.month().is_in([7, 8]))
WINDIEST = _SUMMER.sort("vs")["day"][-1]
NOW = datetime.combine(WINDIEST, time(16)) - timedelta(days=1)
FEEDERS = [
    ["Feeder", "OH Miles", "Meters", "Latitude", "Longitude"],
    *(
        [f"Line {n}", 15 + 9 * n, 900 - 70 * n, 38.9 + n / 40, -121.1 + n % 4 / 15]
        for n in range(10)
    ),
]
FIRES = [
    ["Date", "Feeder", "Acres"],
    [date(2019, 8, 3), "Line 7", 2],
    [date(2021, 7, 21), "Line 9", 0.1],
    [date(2024, 9, 8), "Line 4", 40],
]


class Today(date):
    @classmethod
    def today(cls):
        return NOW.date()


@pytest.mark.thorough
def test_from_a_spreadsheet_to_tomorrows_list(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("planner.questions.project.date", Today)
    (tmp_path / "feeders.xlsx").write_bytes(workbook(Feeders=FEEDERS))
    (tmp_path / "fires.xlsx").write_bytes(workbook(Fires=FIRES))
    config, warehouse = tmp_path / "planner.toml", tmp_path / "warehouse.duckdb"

    said = planner("init", ".").out
    fetches = [
        line.partition(": planner ")[2] for line in said.splitlines() if "planner fetch" in line
    ]
    assert len(fetches) == 2
    with PublicData(now=NOW).serving() as server:
        for command in fetches:
            line = planner(*shlex.split(command), "--mirror", server.address).out.splitlines()[-1]
            config.write_text(config.read_text().replace("[inputs]\n", f"[inputs]\n{line}\n"))
        summary = planner("run", config).out
        said = planner("fetch", "forecast", config, "--mirror", server.address).out
        sheet = planner(*shlex.split(said.splitlines()[-1])[1:]).out

    assert "Loss is people" in summary
    for text in (summary, sheet):
        assert BORROWED.strip() in " ".join(text.split())
        assert "how the weather starts fires" in " ".join(text.split())
    days = query(warehouse, "select day from results.advice_days order by 1")
    assert days == [(NOW.date(),), (WINDIEST,)]
    assert "NO ADVICE" not in sheet
    assert "rehearsal" not in sheet
    assert "mean wind" in sheet
    armed = "select danger >= danger_threshold from results.latest_advice where day = ?"
    assert set(query(warehouse, armed, WINDIEST)) == {(True,)}
