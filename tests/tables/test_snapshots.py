from datetime import date

import polars as pl
import pytest

import planner
from planner.settings.config import load_settings
from planner.tables.snapshots import read_snapshots
from planner.tables.utility import read_whole_utility
from planner.warehouse.reading import open_warehouse
from tests.driving import query
from tests.studies.daily_utility import year


@pytest.mark.thorough
def test_a_snapshot_knows_only_the_outages_and_the_work_before_it(small_copy):
    folder = small_copy
    longest = "select circuit_id from results.latest_circuits order by overhead_miles desc limit 1"
    ((circuit,),) = query(folder / "warehouse.duckdb", longest)
    outages = [
        (circuit, date(number, month, 1), "fast_trip", 10, minutes)
        for number, minutes in ((2022, 60), (2023, 600))
        for month in (6, 11)
    ]
    columns = ["circuit_id", "outage_start", "kind", "customers_out", "duration_minutes"]
    pl.DataFrame(outages, columns, orient="row").write_csv(folder / "outages.csv")
    (folder / "built.csv").write_text(
        f"circuit_id,year,covered_conductor_miles,underground_miles\n{circuit},2023,1,2\n"
    )
    files = {"inputs.outages": "outages.csv", "inputs.built": "built.csv"}
    files |= {"plan.capital_budget_usd": 1e7}
    for name, usd in (("covered_conductor", 1e6), ("underground", 3e6)):
        files |= {f"measures.{name}.cost_usd_per_mile": usd, f"measures.{name}.effectiveness": 0.7}
    planner.refresh(folder, overrides=files)
    settings = load_settings(folder, [f"{key}={name}" for key, name in files.items()])
    with open_warehouse(folder / "warehouse.duckdb") as connection:
        utility = read_whole_utility(connection, settings)

    periods = [year(2022), year(2023), year(2024)]
    snapshots = read_snapshots(folder / "warehouse.duckdb", utility, settings, periods)
    first, second, last = (e.circuits.filter(circuit_id=circuit).to_dicts()[0] for e in snapshots)
    assert first.keys().isdisjoint(["today_year", "fast_trip_duration_minutes"])
    assert [each["today_year"] for each in (second, last)] == [2022, 2023]
    assert [each["fast_trip_duration_minutes"] for each in (second, last)] == pytest.approx(
        [60, 330]
    )
    assert second["overhead_miles"] == pytest.approx(last["overhead_miles"] + 2)
    untreated = [each.parts.filter(circuit_id=circuit)["miles"].sum() for each in snapshots]
    assert untreated[:2] == pytest.approx([untreated[2] + 3] * 2)
    assert [each.hardening is None for each in snapshots] == [True, True, False]
