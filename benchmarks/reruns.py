"""The CPU time and memory of a first run of one case, and of each kind of rerun.

    python -m benchmarks.reruns CASE/day_ahead.toml

It works on a copy of the case's folder, and starts from an empty cache.
"""

import argparse
import os
import shutil
import tempfile
import tomllib
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measuring import Usage, measured_run

CHANGED_IGNITIONS = 11


def drop_some_ignitions(config: Path) -> None:
    file = config.parent / tomllib.loads(config.read_text(encoding="utf-8"))["inputs"]["ignitions"]
    header, *rows = file.read_bytes().splitlines(keepends=True)
    del rows[:: -(-len(rows) // CHANGED_IGNITIONS)]
    file.write_bytes(b"".join([header, *rows]))


def runs(config: Path) -> Iterator[tuple[str, Usage]]:
    warehouse = config.with_name("warehouse.duckdb")
    yield "First run", measured_run(config, warehouse)
    yield "Nothing changed", measured_run(config, warehouse)
    yield "New budget", measured_run(config, warehouse, "plan.sectionalize_share=0.3")
    drop_some_ignitions(config)
    yield "New file of ignitions", measured_run(config, warehouse)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("config", type=Path, help="with its files beside it, ignitions as one CSV")
    config = parser.parse_args().config
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["XDG_CACHE_HOME"] = str(Path(scratch, "cache"))
        for file in config.parent.iterdir():
            if file.is_file() and "duckdb" not in file.name:
                shutil.copyfile(file, Path(scratch, file.name))
        print("| Run | CPU time | Memory |\n|---|---|---|")
        for name, usage in runs(Path(scratch, config.name)):
            print(f"| {name} | {usage} |", flush=True)


if __name__ == "__main__":
    main()
