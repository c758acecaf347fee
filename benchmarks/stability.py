"""How far the recommended plan moves with the seed, and with six more months of data.

    python benchmarks/stability.py CONFIG WAREHOUSE

The warehouse must hold the features of those settings.
"""

import argparse
from dataclasses import replace
from datetime import timedelta
from itertools import permutations
from pathlib import Path

import duckdb

from planner.common.arrays import Ints, one_thread
from planner.common.progress import silent
from planner.hazard.fitting import fit_hazard
from planner.hazard.utility import Utility
from planner.pipeline.calibrate import calibrated
from planner.planning.methods import make_plans
from planner.planning.plan import Plan
from planner.planning.staying import Earlier, stay_near
from planner.planning.task import Task, build_task
from planner.settings import Settings
from planner.settings.config import load_settings
from planner.tables.utility import read_whole_utility

SEEDS = 5


def recommended(utility: Utility, settings: Settings) -> tuple[Task, Plan]:
    hazard = calibrated(fit_hazard(utility, settings), utility.circuits, utility.parts, settings)
    task = build_task(utility.circuits, hazard, settings, utility.parts, hazard.profile)
    with one_thread():
        return task, make_plans(task, settings, silent)[0]


def changed_share(before: Ints, after: Ints) -> float:
    """Of the circuits with equipment, those that lose it or get another kit."""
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
    plans = [recommended(utility, seeded) for seeded in each]
    kits = [task.kits[plan.choices] for task, plan in plans]
    bounds = [plan.worst_case.upper_bound for _, plan in plans]
    most = max(changed_share(*pair) for pair in permutations(kits, 2))
    spread = max(bounds) / min(bounds) - 1
    print(f"Seeds: {most:.1%} of the chosen change, and the bound by {spread:.2%}")

    known = utility.before((utility.history.end - timedelta(days=180)).replace(day=1))
    (before, old), (task, free) = recommended(known, settings), plans[0]
    menu, was = before.menu, before.kits[old.choices]
    earlier = Earlier(0, was, menu.build(old.choices), menu.mode(old.choices), before.initial_risk)
    stay = stay_near(task, free.choices, earlier, settings)
    for name, choices in ("freely", free.choices), ("staying near", stay.choices):
        now = task.kits[choices]
        loss = task.operate(choices, task.hazard.evaluation_periods).remaining_risk.sum()
        print(
            f"Six months more, {name}: {changed_share(was, now):.1%} of the chosen change, "
            f"{(was != now).sum()} circuits in all, with an expected loss of {loss:,.0f}"
        )


if __name__ == "__main__":
    main()
