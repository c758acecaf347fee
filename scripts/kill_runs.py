"""Kill runs at random moments, and check the warehouse after each: python -m scripts.kill_runs"""

import argparse
import random
import subprocess
import tempfile
import time
from contextlib import suppress
from pathlib import Path

from planner.studies.generated_utility import UtilitySize, write_utility
from tests.driving import overrides, planner, query
from tests.killing import add_analysts_work, killed_afterwards, record

NEWEST_RUN = "select max(run_id) from results.runs"


def kill_runs(folder: Path, count: int, rng: random.Random) -> None:
    write_utility(folder, UtilitySize(circuits=120, is_hourly=False))
    warehouse = folder / "warehouse.duckdb"
    planner("run", folder)
    add_analysts_work(warehouse)

    published = overrides("features.population_decay_km=2")
    whole_s, idle_s = _seconds(folder, published), _seconds(folder, published)
    for number in range(1, count + 1):
        # Two runs in three have nothing to redo, and so are mostly copying and publishing.
        is_whole = number % 3 == 1
        settings = (
            overrides(f"features.population_decay_km={3 + number}") if is_whole else published
        )
        seconds = whole_s if is_whole else idle_s
        ((last_run,),) = query(warehouse, NEWEST_RUN)
        before = record(warehouse, last_run)
        moment = rng.uniform(0, 1.05 * seconds)
        with (
            killed_afterwards("run", folder, *settings) as process,
            suppress(subprocess.TimeoutExpired),
        ):
            process.wait(moment)
        if record(warehouse, last_run) != before:
            raise SystemExit(f"Kill {number}, at {moment:.2f} s, changed an earlier run.")
        is_published = query(warehouse, NEWEST_RUN) != [(last_run,)]
        published = settings if is_published else published
        outcome = "published" if is_published else "not published"
        print(f"kill {number}, at {moment:.2f} of {seconds:.1f} s: whole, {outcome}", flush=True)
    planner("run", folder, *published)


def _seconds(folder: Path, settings: list[str]) -> float:
    began = time.monotonic()
    with killed_afterwards("run", folder, *settings) as process:
        process.communicate()
    return time.monotonic() - began


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=50)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        kill_runs(Path(scratch), arguments.count, random.Random(arguments.seed))
