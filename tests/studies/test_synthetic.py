import polars as pl
import pytest
from scipy.stats import binomtest

from planner.common.arrays import one_thread
from planner.studies.synthetic import OWN_SET, POINTS, run_batch

# Hundreds of repetitions.
pytestmark = pytest.mark.thorough


def repeated(settings, numbers, seed):
    with one_thread():
        return run_batch(seed, (settings, numbers)).frames["sets"]


@pytest.fixture(scope="module")
def covered():
    rows = repeated({"miscoverage": 0.2, "autocorrelation": 0.4}, range(600), seed=0)
    return dict(rows.group_by("method").agg(pl.col("is_covered").sum()).rows())


@pytest.mark.parametrize("name", [OWN_SET, "fixed_groups", "random_groups"])
def test_conformal_sets_cover_neither_less_nor_more_than_they_should(covered, name):
    # Fails for a coverage below 75% or above 85%.
    assert binomtest(covered[name], 600, 0.8).pvalue > 0.002


def test_normal_intervals_cover_too_little(covered):
    assert binomtest(covered["confidence_interval"], 600, 0.8, alternative="less").pvalue < 0.002


def test_batches_do_not_change_a_repetition_and_seeds_do():
    settings = POINTS[-1].settings
    whole = repeated(settings, range(4), seed=1)
    assert whole.equals(pl.concat(repeated(settings, part, 1) for part in (range(1), range(1, 4))))
    assert not whole.equals(repeated(settings, range(4), seed=2))
