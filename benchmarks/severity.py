"""How severity fares on years that it has not seen: each is foretold from the years before it.

python -m benchmarks.severity CONFIG WAREHOUSE FIRST_YEAR
"""

import argparse
from datetime import date
from pathlib import Path

import duckdb
import numpy as np

from planner.hazard.consequence import CLASS_ACRES, UNKNOWN_SIZE, stated_consequence
from planner.hazard.danger.fitting import fit_danger
from planner.settings.config import load_settings
from planner.tables.days import read_days
from planner.tables.features import read_circuits


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("config", type=Path)
    parser.add_argument("warehouse")
    parser.add_argument("first_year", type=int)
    arguments = parser.parse_args()
    settings = load_settings(arguments.config, ["operations.severity=fitted"])
    with duckdb.connect(arguments.warehouse, read_only=True) as connection:
        circuits = read_circuits(connection)
        record = read_days(connection, circuits["circuit_id"])
    if record is None:
        parser.error("the warehouse has no daily weather")
    consequence = stated_consequence(circuits, settings)
    sized = record.ignitions.where(record.ignitions.size_class != UNKNOWN_SIZE)
    foretold, seen = [], []
    for year in range(arguments.first_year, record.end.year + 1):
        model = fit_danger(record.before(date(year, 1, 1)), circuits, consequence, settings)
        fires = sized.where(sized.day.astype("datetime64[Y]") == np.datetime64(str(year)))
        foretold.append(model.size_chances(record, fires).T)
        seen.append(fires.size_class)
    expected, classes = np.hstack(foretold), np.concatenate(seen)
    print("expected", expected.sum(axis=1).round(1))
    print("seen", np.bincount(classes, minlength=len(CLASS_ACRES)))
    print(f"deviance {-2 * np.log(expected[classes, np.arange(len(classes))]).sum():,.1f}")


if __name__ == "__main__":
    main()
