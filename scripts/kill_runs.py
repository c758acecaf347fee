"""Kill commands at random moments, and check what each leaves: python -m scripts.kill_runs

It kills run, prune, adopt and publish in turn, and needs PostgreSQL's server to be installed.
"""

import argparse
import random
import subprocess
import tempfile
import time
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from planner.studies.generated_utility import UtilitySize, write_utility
from planner.warehouse.catalog import stored_tables
from tests.driving import overrides, planner, query
from tests.killing import add_analysts_work, killed_afterwards
from tests.postgres import ask, running_postgres

# A rerun is mostly copying and publishing. A whole run rebuilds the features and plans again.
TURN = ("rerun", "prune", "adopt", "publish", "rerun", "prune", "adopt", "publish", "whole run")


@dataclass(frozen=True)
class State:
    runs: dict[int, Any]
    """A hash of each run's rows in each result table."""
    adoptions: list[Any]
    analysts_work: list[Any]
    published: dict[str, Any]
    """A hash of each table on the server."""


@dataclass
class Trial:
    folder: Path
    url: str
    decay_km: int = 3

    @property
    def warehouse(self) -> Path:
        return self.folder / "warehouse.duckdb"

    def state(self) -> State:
        hashes = " union all ".join(
            f"select run_id, '{table}' as name, sum(hash(t)) as total from results.{table} t"
            " group by run_id"
            for table in stored_tables()
        )
        by_run = f"select run_id, list((name, total) order by name) from ({hashes}) group by 1"
        return State(
            dict(query(self.warehouse, by_run)),
            query(self.warehouse, "from meta.adoptions order by all"),
            query(self.warehouse, "from analyst.notes, analyst.largest"),
            published(self.url),
        )

    def prepare(self, kind: str) -> list[Any]:
        """See that the command has something to change, and return its arguments."""
        at = ["--warehouse", self.warehouse]
        if kind.endswith("run"):
            return self.run(self.decay_km + (kind == "whole run"))
        if kind == "adopt":
            return ["adopt", "latest", *at]
        planner(*self.run(self.decay_km))
        if kind == "publish":
            return ["publish", self.url, *at]
        planner(*self.run(self.decay_km))
        return ["prune", "--keep", 1, "--yes", *at]

    def run(self, decay_km: int) -> list[Any]:
        settings = overrides(f"features.population_decay_km={decay_km}", "solver.gap=0.05")
        return ["run", self.folder, *settings]

    def finished(self, kind: str, before: State, after: State) -> State:
        """What the command should leave if it ran to its end."""
        runs, adoptions, on_server = before.runs, before.adoptions, before.published
        if kind == "prune":
            kept = {max(runs), *(row[1] for row in adoptions)}
            runs = {run_id: runs[run_id] for run_id in kept}
        elif kind == "adopt":
            adoptions = adoptions + after.adoptions[-1:]
        elif kind == "publish":
            planner("publish", self.url, "--warehouse", self.warehouse)
            on_server = published(self.url)
        else:
            newest = max(after.runs)
            runs = {newest: after.runs[newest]} | runs
        return State(runs, adoptions, before.analysts_work, on_server)


def published(url: str) -> dict[str, Any]:
    """Without floating-point columns, whose sums in a view may differ by rounding."""
    tables = ask(
        url,
        "select table_name, string_agg(quote_ident(column_name), ', ' order by column_name)"
        " from information_schema.columns"
        " where table_schema = 'reporting' and data_type <> 'double precision' group by 1",
    )
    hashes = [
        f"select '{name}', sum(hashtext(row({columns})::text)) from reporting.{name}"
        for name, columns in tables
    ]
    return dict(ask(url, " union all ".join(hashes))) if hashes else {}


def kill_commands(trial: Trial, count: int, rng: random.Random) -> None:
    brief = {"scope.hftd_tiers": [], "solver.gap": 0.05}
    write_utility(trial.folder, UtilitySize(circuits=30, is_hourly=False), settings=brief)
    planner(*trial.run(trial.decay_km))
    add_analysts_work(trial.warehouse)
    seconds = {kind: _seconds(trial.prepare(kind)) for kind in dict.fromkeys(TURN)}
    trial.decay_km += 1
    outcomes: Counter[tuple[str, str]] = Counter()
    while outcomes.total() < count:
        kind = TURN[outcomes.total() % len(TURN)]
        arguments, before = trial.prepare(kind), trial.state()
        moment = rng.uniform(0, seconds[kind])
        with killed_afterwards(*arguments) as process, suppress(subprocess.TimeoutExpired):
            process.wait(moment)
        after = trial.state()
        if process.returncode > 0 or after not in (before, trial.finished(kind, before, after)):
            raise SystemExit(f"{kind}, killed at {moment:.2f} s, failed or was left half done.")
        trial.decay_km += kind == "whole run" and after != before
        # One that ended before its moment was not killed, and does not count.
        if process.returncode < 0:
            outcome = "as before" if after == before else "done"
            outcomes[kind, outcome] += 1
            print(f"{kind} at {moment:.2f} of {seconds[kind]:.1f} s: {outcome}", flush=True)
    planner(*trial.run(trial.decay_km))
    for run in ("adopted", "latest"):
        planner("verify", run, "--warehouse", trial.warehouse)
    print(f"{count} kills lost nothing: {dict(outcomes)}")


def _seconds(arguments: list[Any]) -> float:
    began = time.monotonic()
    with killed_afterwards(*arguments) as process:
        _, said = process.communicate()
    if process.returncode:
        raise SystemExit(said.decode())
    return time.monotonic() - began


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=50)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch, running_postgres() as server:
        trial = Trial(Path(scratch), server.new_database())
        kill_commands(trial, options.count, random.Random(options.seed))
