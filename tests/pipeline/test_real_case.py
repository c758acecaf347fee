"""PG&E's public data, planned from the files to the result tables."""

import shutil

import pytest
from scipy.stats import spearmanr

from tests.driving import latest_metrics, overrides, planner, query


def accounted(warehouse, unit):
    sql = "select outcome, count from results.latest_input_accounting where unit = ?"
    return dict(query(warehouse, sql, unit))


def test_every_circuit_and_ignition_is_accounted_for(pge_warehouse):
    circuits = accounted(pge_warehouse, "circuits")
    assert circuits == {"in_scope": 769, "no_location": 33, "outside_hftd_tiers": 3336 - 802}
    assert sum(accounted(pge_warehouse, "ignitions").values()) == 3906
    by_year = query(
        pge_warehouse,
        "select count(*) from features.ignitions where is_used and match_method = 'id'"
        " group by year(ignition_date) order by year(ignition_date)",
    )
    assert [count for (count,) in by_year] == [226, 181, 313, 241, 202, 233, 230, 189]


def test_the_smoothed_population_follows_the_customers(pge_warehouse):
    assert 15e6 < accounted(pge_warehouse, "people")["assigned"] < 18e6
    sql = (
        "select population, customers from results.latest_circuits where not is_customers_estimated"
    )
    assert spearmanr(query(pge_warehouse, sql)).statistic > 0.5


def test_robustness_buys_a_lower_worst_case_at_little_cost(pge_warehouse):
    robust, ranking = (latest_metrics(pge_warehouse, method) for method in ("robust", "ranking"))
    assert robust["optimality_gap"] < 0.02
    assert robust["worst_case_upper_bound"] < 0.85 * ranking["worst_case_lower_bound"]
    assert robust["risk_removed"] > ranking["risk_removed"] - 0.05


@pytest.mark.parametrize(
    ("settings", "basis"),
    [
        (["plan.consequence=population"], "simulated"),
        (["uncertainty.groups=random", "uncertainty.score=absolute"], "simulated"),
        (["plan.period=month", "uncertainty.calibration=history"], "observed"),
    ],
)
def test_other_settings_plan_too(pge_config, pge_warehouse, tmp_path, settings, basis):
    warehouse = shutil.copy(pge_warehouse, tmp_path)
    planner("run", pge_config, "--warehouse", warehouse, *overrides(*settings))
    assert query(warehouse, "select run_id, basis from results.latest_calibrations") == [(2, basis)]
    assert latest_metrics(warehouse, "robust")["optimality_gap"] < 0.02


def test_eight_real_years_cannot_calibrate_a_year(pge_config, pge_warehouse, tmp_path):
    warehouse = shutil.copy(pge_warehouse, tmp_path)
    history = overrides("uncertainty.calibration=history")
    error = planner("run", pge_config, "--warehouse", warehouse, *history, status=2).err
    assert "9 " in error
    assert "years" in error
    assert query(warehouse, "select count(*) from results.runs") == [(1,)]
