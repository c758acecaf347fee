"""How far the recommended plan moves with the seed, and with six more months of data.

    python -m benchmarks.stability CONFIG WAREHOUSE

The warehouse must hold the features of those settings.
"""

import argparse
from dataclasses import replace
from datetime import timedelta
from itertools import permutations
from pathlib import Path

import duckdb

from planner.common.arrays import Ints, one_thread
from planner.evaluate.recommending import scored_plans
from planner.evaluate.scores import Year, score_plan
from planner.hazard.fitting import fit_hazard
from planner.hazard.utility import Utility
from planner.pipeline.calibrate import calibrated_case
from planner.planning.staying import Earlier
from planner.settings import Settings
from planner.settings.config import load_settings
from planner.tables.utility import read_whole_utility

SEEDS = 5


def recommended(
    utility: Utility, settings: Settings, earlier: Earlier | None = None
) -> tuple[Year, ...]:
    case = calibrated_case(utility.circuits, utility.parts, fit_hazard(utility, settings), settings)
    with one_thread():
        plans = [each.plan for each in scored_plans(case, settings, earlier=earlier)]
    return score_plan(case, plans[0]).years


def changed_share(before: Ints, after: Ints) -> float:
    """Of the circuits with equipment, those that lose it or get other devices."""
    return float((before != after)[before > 0].mean())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("config", type=Path)
    parser.add_argument("warehouse", type=Path)
    arguments = parser.parse_args()
    each = [
        load_settings(arguments.config, [f"run.seed={seed}", "plan.frontier_slacks=[]"])
        for seed in range(SEEDS)
    ]
    with duckdb.connect(arguments.warehouse, read_only=True) as connection:
        utility = read_whole_utility(connection, settings := each[0])

    if not settings.is_day_ahead:
        utility = replace(utility, days=None)
    years = [recommended(utility, seeded)[0] for seeded in each]
    equipment = [year.decided.equipment for year in years]
    bounds = [year.worst_case.upper_bound for year in years]
    most = max(changed_share(*pair) for pair in permutations(equipment, 2))
    spread = max(bounds) / min(bounds) - 1
    print(f"Seeds: {most:.1%} of the chosen change, and the bound by {spread:.2%}")

    known = utility.before((utility.history.end - timedelta(days=180)).replace(day=1))
    old = recommended(known, settings)
    was = old[0].decided.equipment[:, 0]
    near = recommended(utility, settings, Earlier.of(0, [year.decided for year in old]))[0]
    for name, year in ("freely", years[0]), ("staying near", near):
        now, loss = year.decided.equipment[:, 0], year.operation.expected_loss
        print(
            f"Six months more, {name}: {changed_share(was, now):.1%} of the chosen change, "
            f"{(was != now).sum()} circuits in all, with an expected loss of {loss:,.0f}"
        )


if __name__ == "__main__":
    main()
