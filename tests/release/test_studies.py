"""The studies of earlier formats become trials, from which queries give their old rows."""

from pathlib import Path

import pytest

from planner import Warehouse
from planner.warehouse import migrations
from planner.warehouse.connection import in_memory
from planner.warehouse.queries import select
from tests.driving import query

_PAPERS_STUDIES = """
    insert into results.synthetic_coverage values
        (1, 'miscoverage', 0.1, 0.4, 'default', 100, 0.88, 0.8, 0.94, 10, 30),
        (1, 'miscoverage', 0.1, 0.4, 'max_rank', 100, 0.9, 0.82, 0.95, 12, null),
        (1, 'autocorrelation', 0.1, 0.4, 'default', 100, 0.9, 0.82, 0.95, 11, 32);
    insert into results.case_outcomes values
        (2, 1, 'robust', true, 0.1, 0.8, null, true, 2, 9, 5, 1, 3.5, 4, true, 0.4, 7, 9, 6, 8),
        (2, 2, 'robust', true, 0.2, 0.8, null, false, 4, 9, 5, 1, null, 4, false, 0.4, 9, 9, 6, 8);
    insert into results.case_decisions values (2, 'robust', true, 'a', 'fast_trip', 0.5, 0.5)
"""


def test_a_sweep_keeps_its_settings_outcomes_and_choices(release, pinned, migrated):
    old = pinned(release.name)
    columns = """point_number method solver_status is_within_limits sectionalized_circuits
        fast_trip_circuits worst_case_upper_bound loss_bound expected_loss risk_removed
        expected_saifi"""
    outcomes = query(old, "select * exclude (run_id) from results.sweep_outcomes order by all")
    choices = query(old, "select * exclude (run_id) from results.sweep_choices order by all")
    with Warehouse(migrated) as warehouse:
        assert warehouse.query("sweep_outcomes")[columns.split()].rows() == outcomes
        shares = warehouse.query("trial_choices").drop(
            "is_secondary", "trial_count", "first_option"
        )
        assert shares.rows() == choices
    settings = """
        select settings ->> 'plan.saifi_limit', settings ->> 'uncertainty.miscoverage'
        from results.trials where varied_setting is not null order by trial_number
    """
    assert query(migrated, settings) == [("0.3", "0.1"), ("0.5", "0.1")]


def test_a_replay_keeps_its_plan_and_its_weather_error(pinned):
    sources = "select distinct run_id, plan_run_id, weather_error from results.{} order by all"
    now = query(pinned("format_3", is_migrated=True), sources.format("replay_outcomes"))
    assert now == query(pinned("format_3"), sources.format("replays")) != []


@pytest.fixture(scope="module")
def papers_studies():
    """The pinned warehouses have neither of them."""
    with in_memory() as connection:
        migrations.take_steps(connection, 0, 3)
        connection.execute(_PAPERS_STUDIES)
        migrations.migrate(connection, Path())
        yield connection


def test_a_synthetic_study_keeps_its_coverage(papers_studies):
    papers_studies.execute("set variable run_id = 1")
    rows = select(papers_studies, "synthetic_coverage")
    assert rows["trial_number"].to_list() == [1, 1, 2]
    old = papers_studies.sql("select * exclude (run_id) from retired.synthetic_coverage")
    assert rows.drop("trial_number").rows() == old.fetchall()


def test_a_case_study_keeps_its_trials_and_the_first_ones_options(papers_studies):
    papers_studies.execute("set variable run_id = 2")
    means = select(papers_studies, "case_study_means").filter(method="robust", is_secondary=True)
    assert len(means) == 13
    expected = {
        "loss": 8,
        "is_in_own_set": 0.5,
        "is_within_limits": 0.5,
        "planned_psps_events": 3.5,
    }
    assert dict(means["metric", "mean"].rows()).items() >= expected.items()
    decisions = select(papers_studies, "from results.trial_decisions")
    assert decisions.rows() == [(2, 1, "robust", True, "a", "fast_trip")]
