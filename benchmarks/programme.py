"""The CPU time of a plan of many years on a large generated utility, against an earlier commit.

    python benchmarks/programme.py efbe14c

Each version first plans one year in a warehouse of its own. The run that is timed then fits
nothing: it makes the pilot, the set and every plan, and scores and stores them.
"""

import argparse
import tempfile
from pathlib import Path

import duckdb
from against_commit import CPU, ROOT, check_out, command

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


def measure(tree: Path, config: Path, warehouse: Path, years: int) -> tuple[float, float | None]:
    """The CPU seconds, and how far the recommended plan is from the proven bound."""
    given = [f"--warehouse={warehouse}", *(f"--set={k}={v}" for k, v in SETTINGS.items())]
    command(tree, config, *given)
    seconds = command(tree, config, *given, f"--set=plan.years={years}")[CPU]
    with duckdb.connect(warehouse, read_only=True) as connection:
        return seconds, connection.sql(GAP).fetchall()[0][0]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit")
    parser.add_argument("--circuits", type=int, default=8000)
    parser.add_argument("--years", type=int, default=10)
    arguments = parser.parse_args()
    size = UtilitySize(arguments.circuits, 50, first_year=2021, last_year=2024, is_hourly=False)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        write_utility(folder, size, 0, {})
        trees = {arguments.commit: check_out(arguments.commit, folder / "earlier"), "Present": ROOT}
        print("| Version | CPU time | Proven gap |\n|---|---|---|")
        for number, (name, tree) in enumerate(trees.items()):
            warehouse = folder / f"version_{number}.duckdb"
            seconds, gap = measure(
                tree.resolve(), folder / "planner.toml", warehouse, arguments.years
            )
            print(
                f"| {name} | {seconds:.0f} s | {'none' if gap is None else f'{gap:.2%}'} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
