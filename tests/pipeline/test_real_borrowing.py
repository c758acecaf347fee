"""What a thin record borrows, on the public files: a co-operative, and small parts of PG&E."""

import duckdb
import numpy as np
import polars as pl
import pytest

import planner
from benchmarks.borrowing import CIRCUITS, danger_trial, forecast_trial, held_out_pools, of_circuits
from planner.common.text import BORROWED
from planner.settings.config import load_settings
from scripts.fit_prior import read_pge


@pytest.fixture(scope="module")
def coop(shared, tmp_path_factory):
    warehouse = tmp_path_factory.mktemp("coop") / "warehouse.duckdb"
    planner.run(shared / "data" / "coop" / "planner.toml", warehouse=warehouse)
    return warehouse


def test_the_cooperative_spends_its_budget_and_is_not_behind_the_ranking(coop):
    with duckdb.connect(coop, read_only=True) as connection:
        rows = connection.sql("select method, metric, value from results.latest_metrics").fetchall()
        ((forecast,),) = connection.sql(
            "select sum(expected_ignitions) from results.latest_forecasts"
        ).fetchall()
    metrics = {(method, metric): value for method, metric, value in rows}
    assert metrics["robust", "programme_capital_spending"] >= 0.9 * 3 * 1_500_000
    for share in ("risk_removed", "programme_risk_removed"):
        assert metrics["robust", share] >= metrics["ranking", share] - 1e-9
    # Six in ten years, drawn a little towards PG&E's rate of 4.6 a year.
    assert 0.6 < forecast < 0.8


def test_each_output_says_what_was_borrowed(coop, tmp_path):
    cautions = []
    sheet = planner.export(tmp_path / "plan.csv", warehouse=coop, progress=cautions.append)[0]
    for text in (
        str(planner.summary(warehouse=coop)),
        planner.explain("Town 1", warehouse=coop).text,
        planner.score(sheet, warehouse=coop).text,
        planner.report(warehouse=coop).read_text(encoding="utf-8").replace("&amp;", "&"),
        *cautions[:1],
    ):
        assert BORROWED.partition("'")[0] in text
        assert "the rate of ignitions for each overhead mile" in " ".join(text.split())
    assert cautions


def test_borrowing_beats_a_few_circuits_own_record_on_years_that_neither_has_seen(
    pge_config, pge_warehouse
):
    utility, random = read_pge(pge_config, pge_warehouse), np.random.default_rng(0)
    overrides = ["plan.start=2020-01-01", "uncertainty.calibration_periods=50"]
    settings = load_settings(pge_config, overrides)
    halves = np.array_split(random.permutation(utility.circuits.height), 2)
    forecasts, dangers = [], []
    for pool, prior in held_out_pools(utility, halves):
        for draw in range(40):
            small = of_circuits(utility, np.sort(random.choice(pool, CIRCUITS, replace=False)))
            forecasts.append(forecast_trial(small, prior, 2 + draw % 4, settings))
            if draw < 4:
                dangers.append(danger_trial(small, prior))
    means, gains = (pl.DataFrame(each).mean().row(0, named=True) for each in (forecasts, dangers))
    assert means["borrowed"] < min(means["own_by_mile"], means["own_by_circuit"])
    assert means["in_range"] >= 0.85
    assert means["in_set"] >= 0.85
    assert gains["borrowed"] < min(gains["own"], 0)
