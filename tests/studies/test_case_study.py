import json

import numpy as np
import polars as pl
import pytest

from planner.outputs.report.sections.case_study import margins
from planner.studies.case_study import case_study
from tests.studies.small_utility import SETTINGS, selected, serial, small_utility

REDUCTIONS = "queries/case_study_reductions"


@pytest.fixture(scope="module")
def tables(tmp_path_factory):
    runner = serial(tmp_path_factory.mktemp("tasks"))
    return case_study(2, ["bonferroni", "co_optimized"], small_utility(), SETTINGS, runner)


def values(tables, metric, **wanted):
    return tables["trial_metrics"].filter(metric=metric, **wanted)["value"].to_numpy()


@pytest.mark.thorough
def test_all_methods_of_a_trial_meet_the_same_year_under_the_same_limit(tables):
    limits = [json.loads(each)["plan.saifi_limit"] for each in tables["trials"]["settings"]]
    assert limits == [0.1, 0.2]
    for number in (1, 2):
        assert len(set(values(tables, "unmitigated_loss", trial_number=number))) == 1
    secondary = set(tables["trial_plans"].filter(is_secondary=True)["method"])
    assert secondary == {"robust", "planning_only", "co_optimized", "bonferroni"}


def test_planning_only_breaks_the_limit_and_so_gets_no_shutoffs(tables):
    assert not tables["trial_plans"].filter(method="planning_only")["is_within_limits"].any()
    assert set(values(tables, "psps_events", method="planning_only")) == {0}
    assert set(values(tables, "fast_trip_circuits", method="planning_only")) == {12}


def test_the_table_follows_from_the_trials(tables):
    ranking, reference = (
        values(tables, "loss", method=method, is_secondary=False)
        for method in ("ranking", "planning_only")
    )
    row = selected(tables, "queries/case_study_means").filter(method="ranking", metric="loss")
    assert row["mean"].item() == pytest.approx(ranking.mean())
    assert row["standard_deviation"].item() == pytest.approx(ranking.std(ddof=1))
    reduction = selected(tables, REDUCTIONS).filter(method="ranking")["loss_reduction"].item()
    assert reduction == pytest.approx(1 - ranking.sum() / reference.sum())


def reductions_of(own, reference):
    rows = pl.DataFrame({"robust": own, "planning_only": reference}).with_row_index("trial_number")
    losses = rows.unpivot(index="trial_number", variable_name="method").with_columns(
        is_secondary=False, metric=pl.lit("loss")
    )
    return selected({"trial_metrics": losses}, REDUCTIONS).filter(method="robust")


@pytest.mark.thorough
def test_the_interval_of_a_reduction_holds_the_truth_95_times_in_100():
    random = np.random.default_rng(0)
    reference = random.gamma(4, 1, (2000, 50))
    own = 0.6 * reference * random.gamma(20, 1 / 20, reference.shape)
    rows = pl.concat(map(reductions_of, own, reference))
    assert 0.93 < ((rows["loss_reduction"] - 0.4).abs() <= margins(rows)).mean() < 0.97


def test_one_trial_gives_no_interval_and_a_reference_without_loss_no_reduction():
    row = reductions_of([1.0], [4.0])
    assert (row["loss_reduction"].item(), margins(row).item()) == (0.75, None)
    assert reductions_of([1.0, 2.0], [0.0, 0.0]).is_empty()
