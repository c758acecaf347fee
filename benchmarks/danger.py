"""CPU time and memory of daily danger: reading the days, the fit, and one pass over every day.

    python -m benchmarks.danger CONFIG WAREHOUSE [--circuits 30000]

With --circuits, the warehouse's circuits and their ignitions are repeated to make that many.
"""

import argparse
import resource
import time
from dataclasses import replace
from pathlib import Path

import duckdb
import numpy as np

from planner.common.arrays import Ints
from planner.hazard.consequence import stated_consequence
from planner.hazard.danger.fitting import fit_danger
from planner.hazard.danger.record import DailyRecord, Ignitions
from planner.settings.config import load_settings
from planner.tables.days import read_days
from planner.tables.features import read_circuits


def repeated(record: DailyRecord, originals: Ints) -> DailyRecord:
    fires, weather = record.ignitions, record.weather
    fire, circuit = np.nonzero(fires.circuit[:, None] == originals)
    return replace(
        record,
        weather=replace(
            weather,
            neighbours=weather.neighbours[originals],
            distances_m=weather.distances_m[originals],
        ),
        ignitions=Ignitions(fires.day[fire], circuit, fires.size_class[fire]),
        fast_trip_since=record.fast_trip_since[originals],
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("config", type=Path)
    parser.add_argument("warehouse")
    parser.add_argument("--circuits", type=int)
    arguments = parser.parse_args()
    settings = load_settings(arguments.config, [])
    with duckdb.connect(arguments.warehouse, read_only=True) as connection:
        circuits = read_circuits(connection)
        began = time.process_time()
        record = read_days(connection, circuits["circuit_id"])
    if record is None:
        parser.error("the warehouse has no daily weather")
    read = time.process_time()
    originals = np.arange(arguments.circuits or len(circuits)) % len(circuits)
    record, circuits = repeated(record, originals), circuits[originals]
    model = fit_danger(record, circuits, stated_consequence(circuits, settings), settings)
    fitted = time.process_time()
    cells = sum(days.danger.size for days in model.blocks(record, record.period))
    print(
        f"{cells:,} circuit-days, {len(record.ignitions):,} ignitions: read {read - began:.1f} s, "
        f"fit {fitted - read:.1f} s, pass {time.process_time() - fitted:.1f} s, "
        f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20:.1f} GB"
    )


if __name__ == "__main__":
    main()
