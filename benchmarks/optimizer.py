"""Time the default optimizer against the nested algorithm and a single MILP, on one solver.

Usage: python -m benchmarks.optimizer [INSTANCE.json ...] [--time-limit S] [--gap G]

Each run has a fresh process, so that none gains from another's work. Times leave out imports.
"""

import argparse
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from pathlib import Path

import numpy as np

from benchmarks.optimizer_instances import generated_problem
from planner.common.arrays import Ints
from planner.optimize.adversary.fractional import worst_price
from planner.optimize.adversary.worst_case import worst_case
from planner.optimize.nested.outer import OuterMaster
from planner.optimize.problem import Problem
from planner.optimize.results import Incumbent, Status
from planner.optimize.search import solve
from planner.optimize.solvers import OutOfTimeError, Solver
from planner.planning.instance import Instance, read_instance
from planner.planning.ranking import equipped_for_shutoffs
from planner.settings import SolverSettings

SIZES = (25, 100, 803, 3091, 30_000)
MOST_CIRCUITS_FOR_RIVALS = 10_000
MOST_PRICES_AT_FIRST = 10
METHODS = ("default", "nested", "single MILP")


def single_milp(problem: Problem, plan: Ints, settings: SolverSettings) -> tuple[Status, float]:
    """One MILP with the thresholds as variables. Where prices are many, they join as needed."""
    solver, options = Solver.start(settings), problem.data
    adversary = problem.adversary
    incumbent = Incumbent(plan, worst_case(problem, plan), settings.gap)
    ratios = [options.recourse(np.full_like(plan, option)).ratios for option in range(2)]
    ratios.append(problem.avertable[:, -1] / problem.psps_impact)
    prices = {float(f"{ratio:.7g}") for ratio in np.ravel(ratios) if np.isfinite(ratio)}
    if len(prices) > MOST_PRICES_AT_FIRST:
        prices = {0.0, worst_price(options.recourse(plan), adversary).price}
    master, known = OuterMaster(options, incumbent.upper_bound), set()
    with suppress(OutOfTimeError):
        while prices - known and incumbent.gap > settings.gap:
            for price in sorted(prices - known):
                master.add_price(price, adversary)
            known |= prices
            found, bound = master.solve(solver, settings.gap / 2, None)
            incumbent.raise_lower_bound(bound)
            if found is not None and problem.admits(found):
                incumbent.offer(found, worst_case(problem, found))
                prices.add(float(f"{worst_price(options.recourse(found), adversary).price:.7g}"))
    if incumbent.gap <= settings.gap:
        return Status.GAP_REACHED, incumbent.gap
    return (
        Status.STALLED if time.monotonic() < solver.deadline else Status.TIME_LIMIT,
        incumbent.gap,
    )


def measure(instance: Instance, method: str, settings: SolverSettings) -> str:
    wall, cpu = time.perf_counter(), time.process_time()
    problem = instance.problem
    start = equipped_for_shutoffs(instance.options, problem, settings)
    if method == "single MILP":
        status, gap = single_milp(problem, start, settings)
    else:
        chosen = {"method": "auto" if method == "default" else method}
        solution = solve(problem, settings.model_copy(update=chosen), start=start)
        status, gap = solution.status, solution.gap
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    return f"{status} | {gap:.2%} | {cpu:.2f} | {wall:.2f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("instances", nargs="*", type=Path, help="default: generated utilities")
    parser.add_argument("--time-limit", type=float, default=60, help="seconds for each rival")
    parser.add_argument("--gap", type=float, default=0.01)
    parser.add_argument("--solver", choices=("highs", "gurobi"), default="highs")
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=METHODS)
    arguments = parser.parse_args()
    problems = {path.stem: read_instance(path) for path in arguments.instances} or {
        f"{size:,} generated": generated_problem(size) for size in SIZES
    }
    write = sys.stdout.write
    write("| Instance | Method | Status | Gap | CPU s | Wall s |\n" + "|---" * 6 + "|\n")
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        for name, instance in problems.items():
            for method in arguments.methods:
                if (
                    method != "default"
                    and len(instance.problem.forecast) > MOST_CIRCUITS_FOR_RIVALS
                ):
                    continue
                limit = {} if method == "default" else {"time_limit_s": arguments.time_limit}
                settings = SolverSettings(name=arguments.solver, gap=arguments.gap, **limit)
                figures = pool.submit(measure, instance, method, settings).result()
                write(f"| {name} | {method} | {figures} |\n")
                sys.stdout.flush()


if __name__ == "__main__":
    main()
