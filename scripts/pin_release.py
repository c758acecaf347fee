"""Keep a warehouse that a release wrote, for tests/release to open in every later one.

Run it with that release's own Python, on an empty folder: python scripts/pin_release.py FOLDER
"""

import io
import lzma
import sys
import tempfile
from contextlib import redirect_stdout
from pathlib import Path

import duckdb
import polars as pl

from planner.cli import main
from planner.studies.generated_utility import UtilitySize, write_utility

WAREHOUSE, SEAL = "warehouse.duckdb.xz", "seal.txt"

_SMALL = UtilitySize(circuits=48, weather_sites=2, first_year=2021, is_hourly=False)
_BRIEF = {"evaluation.periods": 40, "uncertainty.calibration_periods": 200, "solver.gap": 0.05}
_RULES = """
[[rules.circuits]]
ids = ["000011101"]
must = "fast_trip"
never = "psps"
reason = "a hospital"
"""
_EQUIPPED = (
    "inputs.circuits=[circuits.geojson,equipment.csv]",
    "plan.sectionalize_budget_usd=1e6",
    "plan.saifi_limit=0.4",
    "value.ignition_usd=1e6",
    "value.customer_minute_usd=1",
    "value.lifetime_years=20",
    "value.discount_rate=0.03",
)
_BUILDING = (
    "operations.operator=day_ahead",
    "plan.years=2",
    "plan.capital_budget_usd=1e7",
    "measures.covered_conductor.cost_usd_per_mile=1e6",
    "measures.covered_conductor.effectiveness=0.67",
)
_ANALYST = """
    create schema analyst;
    create table analyst.notes as select 'keep me' as note;
    create view analyst.protected as
    select run_id, region, count(*) as circuits
    from results.decisions join results.circuits using (run_id, circuit_id)
    where is_sectionalized and method = 'robust' group by all;
"""


def _run(*words: object) -> str:
    with redirect_stdout(io.StringIO()) as said:
        if status := main([str(word) for word in words]):
            raise SystemExit(status)
    return said.getvalue()


def _set(*settings: str) -> list[str]:
    return [word for setting in settings for word in ("--set", setting)]


def _write_equipment(folder: Path) -> None:
    with duckdb.connect(folder / "warehouse.duckdb") as connection:
        ids = connection.sql("select circuit_id from features.circuits order by 1").fetchall()
    lines = ["circuit_id,is_sectionalized,has_fast_trip,sectionalize_cost_usd,fast_trip_cost_usd"]
    for number, (circuit_id,) in enumerate(ids):
        lines.append(
            f"{circuit_id},{number % 4 == 1},{number % 8 == 1},{90_000 + 999 * number},1e4"
        )
    (folder / "equipment.csv").write_text("\n".join(lines))


def _fill(folder: Path) -> str:
    """Plans by both operators, answers, studies and an analyst's own work. Returns the seal."""
    config = write_utility(folder, _SMALL, settings=_BRIEF | {"scope.hftd_tiers": []})
    at = ("--warehouse", folder / "warehouse.duckdb")
    _run("refresh", config)
    _write_equipment(folder)
    config.write_text(config.read_text() + _RULES)
    programme = (config, *_set(*_EQUIPPED, *_BUILDING))
    _run("run", *programme)
    seal = _run("adopt", "latest", "--by", "Grid planning", "--reason", "filed", *at).split()[-1]

    weather = pl.read_parquet(folder / "weather.parquet")
    weather.filter(pl.col("time") == pl.col("time").max()).write_csv(folder / "today.csv")
    _run("advise", folder / "today.csv", *at)
    _run("replay", *programme, "--from", "2024-01-01", "--to", "2024-12-31")
    _run("backtest", *programme, "--workers", 1, "--methods", "robust", "--plans-only")

    papers = (config, *_set(*_EQUIPPED, "operations.operator=foresight"))
    _run("run", *papers)
    _run("explain", "000011103", *at)
    _run("export", "--output", folder / "plan.csv", *at)
    _run("score", folder / "plan.csv", *at)
    _run("sweep", *papers, "--workers", 1, "--vary", "plan.saifi_limit=0.3,0.5")
    with duckdb.connect(folder / "warehouse.duckdb") as connection:
        connection.execute(_ANALYST)
    return seal


if __name__ == "__main__":
    pins = Path(sys.argv[1])
    with tempfile.TemporaryDirectory() as scratch:
        (pins / SEAL).write_text(_fill(Path(scratch)) + "\n")
        (pins / WAREHOUSE).write_bytes(
            lzma.compress(Path(scratch, "warehouse.duckdb").read_bytes())
        )
