"""The time of the present code over that of an earlier commit, which run in turn on one case.

    python benchmarks/against_commit.py efbe14c ../shared/data/pge/day_ahead.toml

Each round starts from a copy of the case's folder and an empty cache folder. Both versions use the
libraries that are installed now. CPU time is that of all of a run's processes.
"""

import argparse
import compileall
import io
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
import time
import tomllib
from collections.abc import Iterator
from pathlib import Path
from statistics import median

ROOT = Path(__file__).parents[1]
BUDGET, NEW_BUDGET, OTHER_BUDGET = "plan.sectionalize_share", 0.3, 0.35
CHANGED_IGNITIONS = 11

FIRST_EVER = "First run on a machine"
FIRST = "First run, with dbt's parse kept"
UNCHANGED = "Nothing changed"
COMMAND = "New budget, as a command"
LIVE = "New budget, in a live session"
NEW_FILE = "New file of ignitions"
CLOCK, CPU = "clock", "CPU"
# Each row of the table: what is measured, the present run, and the commit's run.
ROWS = (
    (CLOCK, FIRST_EVER, FIRST_EVER),
    (CLOCK, FIRST, FIRST),
    (CPU, FIRST, FIRST),
    (CPU, UNCHANGED, UNCHANGED),
    (CPU, COMMAND, COMMAND),
    (CPU, LIVE, COMMAND),
    (CPU, LIVE, LIVE),
    (CLOCK, NEW_FILE, NEW_FILE),
)
# The first call loads the libraries, as earlier work in a notebook would have.
SESSION = f"""
import os, sys, time, planner

for share in ({OTHER_BUDGET}, {NEW_BUDGET}):
    clock, cpu = time.perf_counter(), sum(os.times()[:4])
    planner.run(sys.argv[1], warehouse="live.duckdb", overrides={{"{BUDGET}": share}})
print(time.perf_counter() - clock, sum(os.times()[:4]) - cpu)
"""

Seconds = dict[str, float]
"""A run's time on the clock, and its CPU time."""


def check_out(commit: str, tree: Path) -> Path:
    archive = subprocess.check_output(["git", "-C", ROOT, "archive", commit])
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(tree, filter="data")
    return tree


def python(tree: Path, folder: Path, *arguments: str | Path) -> str:
    """Run Python in the case's folder on the tree's code, and return what it prints."""
    variables = {"PYTHONPATH": str(tree), "XDG_CACHE_HOME": str(folder / "cache")}
    done = subprocess.run(
        [sys.executable, *arguments],
        cwd=folder,
        env=os.environ | variables,
        capture_output=True,
        text=True,
    )
    if done.returncode:
        raise SystemExit(f"The run of {tree} failed:\n{done.stderr}")
    return done.stdout


def command(tree: Path, config: Path, *arguments: str) -> Seconds:
    clock, cpu = time.perf_counter(), sum(os.times()[2:4])
    python(tree, config.parent, "-m", "planner", "run", config, *arguments)
    return {CLOCK: time.perf_counter() - clock, CPU: sum(os.times()[2:4]) - cpu}


def live_session(tree: Path, config: Path) -> Seconds:
    clock, cpu = map(float, python(tree, config.parent, "-c", SESSION, config).split())
    return {CLOCK: clock, CPU: cpu}


def runs(tree: Path, case: Path, folder: Path) -> Iterator[tuple[str, Seconds]]:
    """Make each run in turn. The command and the session plan the same new budget."""
    folder.mkdir()
    for file in case.parent.iterdir():
        if file.is_file() and "duckdb" not in file.name:
            shutil.copyfile(file, folder / file.name)
    config = folder / case.name
    yield FIRST_EVER, command(tree, config, "--warehouse", "live.duckdb")
    yield FIRST, command(tree, config)
    yield UNCHANGED, command(tree, config)
    yield COMMAND, command(tree, config, "--set", f"{BUDGET}={NEW_BUDGET}")
    yield LIVE, live_session(tree, config)

    ignitions = folder / tomllib.loads(config.read_text(encoding="utf-8"))["inputs"]["ignitions"]
    header, *rows = ignitions.read_bytes().splitlines(keepends=True)
    del rows[:: -(-len(rows) // CHANGED_IGNITIONS)]
    ignitions.write_bytes(b"".join([header, *rows]))
    yield NEW_FILE, command(tree, config)


def one_round(trees: list[Path], case: Path, folder: Path) -> list[tuple[float, float, float]]:
    """For each row of the table: the commit's seconds, the present code's, and their ratio."""
    folder.mkdir()
    earlier, present = {}, {}
    both = [runs(tree, case, folder / str(side)) for side, tree in enumerate(trees)]
    for (name, before), (_, now) in zip(*both, strict=True):
        earlier[name], present[name] = before, now
        shown = (f"{kind} {before[kind]:.1f} s, then {now[kind]:.1f} s" for kind in before)
        print(f"{name}: {'; '.join(shown)}", file=sys.stderr)
    pairs = [(earlier[theirs][kind], present[ours][kind]) for kind, ours, theirs in ROWS]
    return [(before, now, now / before) for before, now in pairs]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit")
    parser.add_argument("config", type=Path, help="with its files beside it, ignitions as one CSV")
    parser.add_argument("--rounds", type=int, default=3, help="the median of these is shown")
    parser.add_argument("--quick", dest="rounds", action="store_const", const=1, help="one round")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        trees = [check_out(arguments.commit, Path(scratch, "earlier")), ROOT.resolve()]
        for tree in trees:
            compileall.compile_dir(tree / "planner", quiet=1)
        rounds = [
            one_round(trees, arguments.config, Path(scratch, f"round_{number}"))
            for number in range(arguments.rounds)
        ]
    print(f"| Run | Time | {arguments.commit} | Present | Ratio |\n|---|---|---|---|---|")
    for (kind, ours, theirs), *figures in zip(ROWS, *rounds, strict=True):
        name = ours if ours == theirs else f"{ours}, against the commit's command"
        earlier, present, ratio = map(median, zip(*figures, strict=True))
        print(f"| {name} | {kind} | {earlier:.1f} s | {present:.1f} s | {ratio:.2f} |")


if __name__ == "__main__":
    main()
