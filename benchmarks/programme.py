"""The CPU time, memory and proven gap of a plan of many years on a large generated utility.

    python -m benchmarks.programme [--circuits 8000] [--years 10]

One year is planned first. The run that is measured then fits nothing: it makes the pilot, the set
and every plan, and scores and stores them.
"""

import argparse
import tempfile
from pathlib import Path

import duckdb

from benchmarks.measuring import measured_run
from planner.studies.generated_utility import UtilitySize, write_utility

SETTINGS = {
    "scope.hftd_tiers": [],
    "operations.operator": "day_ahead",
    "plan.saifi_limit": 0.5,
    "plan.capital_budget_usd": 1e9,
    "measures.covered_conductor.cost_usd_per_mile": 1e6,
    "measures.covered_conductor.effectiveness": 0.67,
    "measures.covered_conductor.outage_reduction": 0.23,
    "measures.covered_conductor.most_miles_per_year": 300,
    "measures.underground.cost_usd_per_mile": 3e6,
    "measures.underground.effectiveness": 0.98,
    "measures.underground.outage_reduction": 1.0,
}
GAP = """
    select max(if(metric = 'programme_expected_loss', value, null))
        / max(if(metric = 'programme_loss_lower_bound', value, null)) - 1
    from results.latest_metrics where method = 'robust'
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--circuits", type=int, default=8000)
    parser.add_argument("--years", type=int, default=10)
    arguments = parser.parse_args()
    size = UtilitySize(arguments.circuits, 50, first_year=2021, last_year=2024, is_hourly=False)
    settings = [f"{key}={value}" for key, value in SETTINGS.items()]
    with tempfile.TemporaryDirectory() as scratch:
        folder, warehouse = Path(scratch), Path(scratch, "warehouse.duckdb")
        write_utility(folder, size, 0, {})
        measured_run(folder, warehouse, *settings)
        usage = measured_run(folder, warehouse, *settings, f"plan.years={arguments.years}")
        with duckdb.connect(warehouse, read_only=True) as connection:
            ((gap,),) = connection.sql(GAP).fetchall()
    print(f"| CPU time | Memory | Proven gap |\n|---|---|---|\n| {usage} | {gap:.2%} |")


if __name__ == "__main__":
    main()
