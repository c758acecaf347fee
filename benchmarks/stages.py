"""Time and peak memory of each stage of a first run, on generated utilities of growing size.

    python -m benchmarks.stages [CIRCUITS ...]

Each has ten years of daily weather from one site for every five circuits. Memory is the sum of
all of the run's processes. Validation runs beside the fit, so its row shows only the wait for it.
"""

import argparse
import multiprocessing
import tempfile
from datetime import UTC
from pathlib import Path

import duckdb

from benchmarks.measuring import measured_run
from planner.studies.generated_utility import UtilitySize, write_utility


def generate(folder: Path, circuits: int) -> None:
    size = UtilitySize(circuits, circuits // 5, first_year=2015, last_year=2024, is_hourly=False)
    # In a process of its own, so that its memory is given back before the run.
    generator = multiprocessing.get_context("spawn").Process(
        target=write_utility, args=(folder, size, 0, {"scope.hftd_tiers": [], "solver.gap": 0.01})
    )
    generator.start()
    generator.join()


def measure(folder: Path, operator: str) -> dict[str, str]:
    file = folder / "warehouse.duckdb"
    usage = measured_run(folder, file, f"operations.operator={operator}")
    samples = list(usage.gigabytes.items())
    with duckdb.connect(file, read_only=True) as warehouse:
        ((started_at,),) = warehouse.sql("select started_at from results.runs").fetchall()
        stages = warehouse.sql(
            "select stage, duration_s from results.stages order by rowid"
        ).fetchall()
        gap = "select value from results.metrics where metric = 'optimality_gap'"
        cells, (gap_value,) = {}, warehouse.sql(gap).fetchall()[0]
    began = started_at.replace(tzinfo=UTC).timestamp()
    for stage, seconds in stages:
        during = [s for s in samples if began <= s[0] <= began + seconds]
        cells[stage] = _cell(during or [min(samples, key=lambda s: abs(s[0] - began))], seconds)
        began += seconds
    return cells | {
        "whole command": _cell(samples, samples[-1][0] - samples[0][0]),
        "CPU time": f"{usage.cpu_s:.0f} s",
        "gap": f"{gap_value:.2%}",
    }


def _cell(samples: list[tuple[float, float]], seconds: float) -> str:
    return f"{seconds:.1f} s, {max(gigabytes for _, gigabytes in samples):.1f} GB"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sizes", nargs="*", type=int, default=[803, 3091, 30_000])
    parser.add_argument("--operator", choices=["foresight", "day_ahead"], default="day_ahead")
    arguments, columns = parser.parse_args(), {}
    for circuits in arguments.sizes:
        with tempfile.TemporaryDirectory() as scratch:
            generate(Path(scratch), circuits)
            columns[f"{circuits:,} circuits"] = measure(Path(scratch), arguments.operator)
    print("| Stage |", " | ".join(columns), "|")
    print("|---" * (len(columns) + 1) + "|")
    for row in next(iter(columns.values())):
        print(f"| {row} |", " | ".join(cells[row] for cells in columns.values()), "|")


if __name__ == "__main__":
    main()
