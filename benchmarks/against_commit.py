"""CPU time of the present code over that of an earlier commit, which run in turn on one case.

    python benchmarks/against_commit.py 11de34c ../shared/data/pge/planner.toml

Each round starts from a copy of the case's folder and an empty cache folder. Both versions use the
libraries that are installed now.
"""

import argparse
import compileall
import io
import os
import resource
import shutil
import subprocess
import sys
import tarfile
import tempfile
import tomllib
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from statistics import median

ROOT = Path(__file__).parents[1]
NEW_BUDGET = ("--set", "plan.sectionalize_share=0.3")
NEW_IGNITIONS = 11
FIRST_EVER = "First run on a machine"
FIRST = "First run, with dbt's parse kept"


def check_out(commit: str, tree: Path) -> Path:
    archive = subprocess.check_output(["git", "-C", ROOT, "archive", commit])
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(tree, filter="data")
    return tree


def cpu_s(tree: Path, config: Path, *arguments: str) -> float:
    variables = {"PYTHONPATH": str(tree), "XDG_CACHE_HOME": str(config.parent / "cache")}
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    run = subprocess.run(
        [sys.executable, "-m", "planner", "run", config, *arguments],
        cwd=config.parent,
        env=os.environ | variables,
        capture_output=True,
        text=True,
    )
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    if run.returncode:
        raise SystemExit(f"The run of {tree} failed:\n{run.stderr}")
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def runs(tree: Path, case: Path, folder: Path) -> Iterator[tuple[str, float]]:
    """The first runs lack a few ignitions, from all over the file, which the last one adds."""
    folder.mkdir()
    for file in case.parent.iterdir():
        if file.is_file() and "duckdb" not in file.name:
            shutil.copyfile(file, folder / file.name)
    config = folder / case.name
    ignitions = folder / tomllib.loads(config.read_text(encoding="utf-8"))["inputs"]["ignitions"]
    whole = ignitions.read_bytes()
    header, *rows = whole.splitlines(keepends=True)
    del rows[:: -(-len(rows) // NEW_IGNITIONS)]
    ignitions.write_bytes(b"".join([header, *rows]))

    yield FIRST_EVER, cpu_s(tree, config, "--warehouse", "first.duckdb")
    yield FIRST, cpu_s(tree, config)
    yield "Nothing changed", cpu_s(tree, config)
    yield "New budget", cpu_s(tree, config, *NEW_BUDGET)
    ignitions.write_bytes(whole)
    yield "New file of ignitions", cpu_s(tree, config)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit")
    parser.add_argument("config", type=Path, help="with its files beside it, ignitions as one CSV")
    parser.add_argument("--rounds", type=int, default=3, help="the median of these is shown")
    parser.add_argument(
        "--beside",
        type=Path,
        nargs="*",
        default=[],
        metavar="CONFIG",
        help="other settings in the case's folder, whose first run is set against the commit's",
    )
    arguments = parser.parse_args()
    times = defaultdict(list)
    with tempfile.TemporaryDirectory() as scratch:
        trees = check_out(arguments.commit, Path(scratch, "earlier")), ROOT.resolve()
        for tree in trees:
            compileall.compile_dir(tree / "planner", quiet=1)
        for number in range(arguments.rounds):
            both = [
                runs(tree, arguments.config, Path(scratch, f"{number}-{side}"))
                for side, tree in enumerate(trees)
            ]
            for (name, earlier), (_, present) in zip(*both, strict=True):
                print(f"{name}: {earlier:.1f} s, then {present:.1f} s", file=sys.stderr)
                times[name].append((earlier, present, present / earlier))
            for other in arguments.beside:
                config, earlier = Path(scratch, f"{number}-1", other.name), times[FIRST][-1][0]
                present = cpu_s(trees[1], config, "--warehouse", f"{other.stem}.duckdb")
                times[f"First run of {other.name}"].append((earlier, present, present / earlier))
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1e6
    print(f"No run took more than {peak:.1f} GB.\n")
    print(f"| Run | {arguments.commit} | Present | Ratio |\n|---|---|---|---|")
    for name, rounds in times.items():
        earlier, present, ratio = map(median, zip(*rounds, strict=True))
        print(f"| {name} | {earlier:.1f} s | {present:.1f} s | {ratio:.2f} |")


if __name__ == "__main__":
    main()
