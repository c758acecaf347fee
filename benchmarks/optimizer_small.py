"""The gap that the default search proves on small generated utilities, and the CPU that it takes.

Usage: python -m benchmarks.optimizer_small [--sizes 25 50 100 200] [--seeds 0 1]

An even seed has a SAIFI limit of 0.5, and an odd one of 0.2.
"""

import argparse
import statistics
import sys
import time
from itertools import product

from benchmarks.measuring import TIME_LIMIT_S
from benchmarks.optimizer_instances import generated_problem
from planner.optimize.search import solve
from planner.planning.ranking import equipped_for_shutoffs
from planner.settings import SolverSettings


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--sizes", nargs="+", type=int, default=(25, 50, 100, 200))
    parser.add_argument("--seeds", nargs="+", type=int, default=(0, 1))
    arguments = parser.parse_args()
    settings, gaps, write = SolverSettings(time_limit_s=TIME_LIMIT_S), [], sys.stdout.write
    write("| Circuits | Costs | Seed | Status | Gap | CPU s |\n" + "|---" * 6 + "|\n")
    for size, is_even, seed in product(arguments.sizes, (True, False), arguments.seeds):
        limit = 0.2 if seed % 2 else 0.5
        instance = generated_problem(size, seed, is_even=is_even, reliability_limit=limit)
        began = time.process_time()
        start = equipped_for_shutoffs(instance.options, instance.problem, settings)
        solution = solve(instance.problem, settings, start=start)
        gaps.append(solution.gap)
        figures = f"{solution.status} | {solution.gap:.2%} | {time.process_time() - began:.1f}"
        write(f"| {size} | {'even' if is_even else 'uneven'} | {seed} | {figures} |\n")
        sys.stdout.flush()
    write(f"\nMedian gap {statistics.median(gaps):.2%}, worst {max(gaps):.2%}\n")


if __name__ == "__main__":
    main()
