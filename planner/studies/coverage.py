"""The synthetic study's two sweeps: each set's coverage and size over many repetitions."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import polars as pl
from statsmodels.stats.proportion import proportion_confint

from planner.studies.resuming import Finished, Frames, Runner
from planner.studies.synthetic import SETTINGS, Setting, repeat

_BATCH = 100


@dataclass(frozen=True)
class SyntheticStudy:
    repetitions: int
    seed: int
    settings: Sequence[Setting] = SETTINGS

    def run(self, runner: Runner) -> Frames:
        numbers = range(self.repetitions)
        batches = [
            (setting, numbers[first : first + _BATCH])
            for setting in self.settings
            for first in numbers[::_BATCH]
        ]
        runner.progress(f"Repeating {len(self.settings)} settings {self.repetitions:,} times each")
        results = runner.run(partial(run_batch, self.seed), batches, ["synthetic", self.seed])
        return {"synthetic_coverage": _coverage(pl.concat(each["trials"] for each in results))}


def run_batch(seed: int, batch: tuple[Setting, range]) -> Finished:
    setting, repetitions = batch
    trials = pl.DataFrame(repeat(setting, repetitions, seed)).with_columns(
        varied_parameter=pl.lit(setting.sweep),
        miscoverage=setting.miscoverage,
        autocorrelation=setting.autocorrelation,
    )
    return Finished({"trials": trials})


def _coverage(trials: pl.DataFrame) -> pl.DataFrame:
    keys = ("varied_parameter", "miscoverage", "autocorrelation", "set_name")
    rows = trials.group_by(keys, maintain_order=True).agg(
        repetition_count=pl.len(),
        covered=pl.col("is_covered").sum(),
        circuit_width_ignitions=pl.col("circuit_width").mean(),
        group_width_ignitions=pl.col("group_width").mean(),
    )
    covered, count = (
        rows[name].cast(pl.Int64).to_numpy() for name in ("covered", "repetition_count")
    )
    lower, upper = proportion_confint(covered, count, method="beta")
    return rows.drop("covered").with_columns(
        coverage=covered / count, coverage_lower=lower, coverage_upper=upper
    )
