import pickle

import pytest
from scipy.stats import binomtest

from planner.studies.synthetic import OWN_SET, SETTINGS, Setting, repeat

# Hundreds of repetitions.
pytestmark = pytest.mark.thorough


@pytest.fixture(scope="module")
def trials():
    return repeat(Setting("miscoverage", miscoverage=0.2), range(600), seed=0)


@pytest.mark.parametrize("name", [OWN_SET, "fixed_groups", "random_groups"])
def test_conformal_sets_cover_neither_less_nor_more_than_they_should(trials, name):
    covered = [trial.is_covered for trial in trials if trial.set_name == name]
    # Fails for a coverage below 75% or above 85%.
    assert binomtest(sum(covered), 600, 0.8).pvalue > 0.002


def test_normal_intervals_cover_too_little(trials):
    covered = [trial.is_covered for trial in trials if trial.set_name == "confidence_interval"]
    assert binomtest(sum(covered), 600, 0.8, alternative="less").pvalue < 0.002


def test_batches_do_not_change_a_repetition_and_seeds_do():
    setting = pickle.loads(pickle.dumps(SETTINGS[-1]))
    whole = repeat(setting, range(4), seed=1)
    assert whole == repeat(setting, range(1), seed=1) + repeat(setting, range(1, 4), seed=1)
    assert whole != repeat(setting, range(4), seed=2)
