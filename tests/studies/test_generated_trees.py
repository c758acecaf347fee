"""The generated utility's trees."""

import filecmp
from dataclasses import replace

import polars as pl

from planner.studies.generated_utility import FILES, UtilitySize, write_utility

SIZE = UtilitySize(circuits=60, weather_sites=1, first_year=2024, is_hourly=False)


def test_trees_change_no_other_file_and_put_risk_where_few_live(tmp_path):
    write_utility(tmp_path / "plain", SIZE)
    write_utility(tmp_path, replace(SIZE, has_trees=True))
    _, changed, added = filecmp.cmpfiles(tmp_path, tmp_path / "plain", FILES.values(), False)
    assert (changed, added) == ([], ["segments.csv"])

    segments = pl.read_csv(tmp_path / "segments.csv")
    assert 45 < segments["circuit_id"].n_unique() < SIZE.circuits
    by_the_mile = pl.col("customers", "risk") / pl.col("overhead_miles")
    ends = segments.group_by("circuit_id").agg(by_the_mile.first() / by_the_mile.last()).median()
    assert ends["risk"].item() < 1 < ends["customers"].item()
