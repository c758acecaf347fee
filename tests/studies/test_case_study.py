import numpy as np
import pytest

from planner.studies.case_study import CaseStudy, paired_reduction
from tests.studies.small_utility import SETTINGS, serial, small_utility


@pytest.fixture(scope="module")
def tables(tmp_path_factory):
    study = CaseStudy(trials=2, methods=["bonferroni", "co_optimized"])
    return study.run(small_utility(), SETTINGS, serial(tmp_path_factory.mktemp("tasks")))


@pytest.mark.thorough
def test_all_methods_of_a_trial_meet_the_same_year_under_the_same_limit(tables):
    trials = tables["case_outcomes"].select("trial_number", "saifi_limit", "unmitigated_loss")
    assert list(trials.unique(maintain_order=True)["saifi_limit"]) == [0.1, 0.2]
    tied = set(tables["case_outcomes"].filter(has_tie_rule=True)["method"])
    assert tied == {"robust", "planning_only", "co_optimized", "bonferroni"}


def test_planning_only_breaks_the_limit_and_so_gets_no_shutoffs(tables):
    rows = tables["case_outcomes"].filter(method="planning_only")
    assert not rows["is_within_limits"].any()
    assert set(rows["psps_events"]) == {0}
    assert set(rows["fast_trip_circuits"]) == {12}


def test_the_table_follows_from_the_trials(tables):
    def losses(method):
        return tables["case_outcomes"].filter(method=method, has_tie_rule=False)["loss"].to_numpy()

    row = tables["case_summary"].filter(method="ranking", measure="loss")
    assert row["mean"].item() == pytest.approx(losses("ranking").mean())
    assert row["standard_deviation"].item() == pytest.approx(losses("ranking").std(ddof=1))
    reduction = tables["case_reductions"].filter(method="ranking")["loss_reduction"].item()
    assert reduction == pytest.approx(1 - losses("ranking").sum() / losses("planning_only").sum())


def test_the_interval_of_a_reduction_holds_the_truth_95_times_in_100():
    random = np.random.default_rng(0)
    reference = random.gamma(4, 1, (2000, 50))
    own = 0.6 * reference * random.gamma(20, 1 / 20, reference.shape)
    reductions, margins = np.array([*map(paired_reduction, own, reference)]).T
    assert 0.93 < np.mean(abs(reductions - 0.4) <= margins) < 0.97
    assert paired_reduction(np.array([1.0]), np.array([4.0])) == (0.75, None)
