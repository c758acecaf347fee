import pickle
import shutil
import subprocess
import sys
from dataclasses import asdict, replace
from datetime import date

import numpy as np
import polars as pl
import pytest

from planner.common.errors import InputError
from planner.hazard.draws import pack, unpack
from planner.hazard.uncertainty.calibration import mixing_epsilon
from planner.hazard.uncertainty.groups import regions_of
from planner.tables.hazard import calibration_tables, fit_tables, read_fit, read_hazard
from planner.warehouse.publishing import publishing
from planner.warehouse.runs import Run
from tests.hazard.forecast.generated import generated_history, hazard_of
from tests.paper import settings_with

HISTORY = generated_history(circuits=60, shape=5, yearly_sd=0.2)
REAL_MONTHS = {"plan": {"period": "month"}, "uncertainty": {"calibration": "history"}}


def fitted_hazard(history=HISTORY, **sections):
    circuits = history.ignitions.shape[1]
    regions = [("North", "South", None)[index % 3] for index in range(circuits)]
    return hazard_of(history, settings_with(**sections), regions)


@pytest.mark.parametrize(
    ("score", "groups", "count"),
    [
        ("scaled", "consequence", 10),
        ("scaled", "consequence_and_rate", 10),
        ("absolute", "random", 5),
        ("scaled", "region", 2),
    ],
)
@pytest.mark.thorough
def test_the_set_covers_fresh_periods_at_its_level(score, groups, count):
    uncertainty = {"score": score, "groups": groups, "calibration_periods": 2000}
    fitted = fitted_hazard(uncertainty=uncertainty, evaluation={"periods": 2000})
    assert len(fitted.ignition_set.group_ids) == count
    assert (fitted.secondary_periods.shape, fitted.evaluation_periods.shape) == (
        (100, 60),
        (2000, 60),
    )
    coverage = fitted.ignition_set.contains(fitted.evaluation_periods).mean()
    assert coverage == pytest.approx(0.9, abs=0.03)
    assert not (fitted.secondary_periods == fitted.evaluation_periods[:100]).all(axis=1).any()


def test_the_seed_alone_decides_the_result():
    turned = {
        kind: dict(reversed(getattr(HISTORY, kind).items())) for kind in ("static", "weather")
    }
    fitted = fitted_hazard()
    assert pickle.dumps(fitted_hazard(replace(HISTORY, **turned))) == pickle.dumps(fitted)
    assert (fitted_hazard(run={"seed": 1}).secondary_periods != fitted.secondary_periods).any()
    fewer = fitted_hazard(evaluation={"periods": 3}, uncertainty={"calibration_periods": 50})
    assert (fewer.secondary_periods == fitted.secondary_periods).all()


@pytest.mark.thorough
def test_held_out_months_change_the_scores_and_nothing_that_is_fitted():
    fitted = fitted_hazard(**REAL_MONTHS)
    assert (fitted.calibration.basis, len(fitted.calibration.scores)) == ("observed", 32)
    assert "32 real months, from 2020-05-01 to 2022-12-31" in " ".join(fitted.report.notes)
    is_held_out = np.arange(96)[:, None] >= 64
    changed = replace(
        HISTORY,
        ignitions=HISTORY.ignitions + 2 * is_held_out,
        weather={name: values + 9 * is_held_out for name, values in HISTORY.weather.items()},
    )
    other = fitted_hazard(changed, **REAL_MONTHS)
    assert other.report.coefficients == fitted.report.coefficients
    assert (other.forecast == fitted.forecast).all()
    assert (other.ignition_set.group_of == fitted.ignition_set.group_of).all()
    assert (other.calibration.groups.scale == fitted.calibration.groups.scale).all()
    assert other.calibration.threshold > fitted.calibration.threshold


def test_each_real_month_is_scored_against_the_forecast_for_its_own_season():
    history = replace(generated_history(circuits=30, intercept=-6), weather={})
    uncertainty = {"calibration": "history", "score": "absolute", "group_count": 1}
    scores = fitted_hazard(
        history, plan={"period": "month"}, uncertainty=uncertainty
    ).calibration.scores
    totals = history.ignitions.sum(axis=1)
    assert np.median(scores) < 0.5 * np.median(np.abs(totals - totals[::12].mean()))


def test_a_month_with_a_hole_in_its_record_is_not_calibrated_on():
    days = HISTORY.recorded_days - (np.arange(96) == 95)
    fitted = fitted_hazard(replace(HISTORY, recorded_days=days, weather={}), **REAL_MONTHS)
    assert "from 2020-04-01 to 2022-11-30" in " ".join(fitted.report.notes)


def test_real_years_are_refused_with_the_number_needed():
    with pytest.raises(InputError, match=r"needs 11 fully recorded years.*history has 8"):
        fitted_hazard(uncertainty={"calibration": "history"})


def test_real_months_cannot_be_cut_from_weekly_steps():
    with pytest.raises(InputError, match=r"Set forecast\.step"):
        fitted_hazard(generated_history(circuits=5, step="week"), **REAL_MONTHS)


@pytest.mark.parametrize(
    ("step", "plan", "first", "days"),
    [
        ("week", {"period": "week"}, date(2023, 1, 2), 7),
        ("day", {"period": "month"}, date(2023, 1, 1), 31),
        ("week", {"period": "season", "season_months": [12, 1]}, date(2023, 12, 1), 62),
    ],
)
def test_each_kind_of_period_gets_a_winter_forecast_of_its_length(step, plan, first, days):
    history = generated_history(circuits=20, years=3, step=step, intercept=-8)
    fitted = fitted_hazard(history, plan=plan)
    is_winter = np.isin(history.step_starts.astype("datetime64[M]").astype(int) % 12, [11, 0])
    daily = history.ignitions[is_winter].sum() / history.recorded_days[is_winter].sum()
    assert (fitted.period.start, fitted.period.days) == (first, days)
    assert fitted.forecast.sum() == pytest.approx(daily * days, rel=0.25)


def test_one_circuit_and_one_year_give_a_hazard_with_a_warning():
    history = generated_history(circuits=1, years=1, intercept=-7)
    fitted = fitted_hazard(history)
    assert fitted.forecast[0] == pytest.approx(history.ignitions.sum(), rel=0.2)
    assert np.isfinite([diagnostic.value for diagnostic in fitted.report.diagnostics]).all()
    assert "fewer than 4 like years" in " ".join(fitted.report.notes)


def test_calibrating_and_reading_a_hazard_load_no_library_of_the_fit():
    check = (
        "import sys, planner.hazard.calibrating, planner.tables.hazard, planner.tables.features;"
        "assert not {'scipy', 'statsmodels', 'pandas', 'ibis'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", check], check=True)


@pytest.mark.parametrize("most", [0, 255, 256, 70_000])
def test_packed_counts_of_any_size_come_back(most):
    counts = np.array([[0, most], [most // 2, 0]])
    assert (unpack(pack(counts)) == counts).all()


@pytest.mark.parametrize("sections", [{}, REAL_MONTHS])
def test_the_comparison_sets_are_those_that_the_papers_settings_give(sections):
    history = replace(HISTORY, weather={})
    sets = fitted_hazard(history, **sections).comparison_sets
    for name, groups in [("random_groups", "random"), ("fixed_groups", "region")]:
        paper = {"groups": groups, "score": "absolute", "calibration_periods": 200}
        paper |= sections.get("uncertainty", {})
        own = fitted_hazard(history, **{**sections, "uncertainty": paper}).ignition_set
        np.testing.assert_equal(vars(sets[name].ignition_set), vars(own))


@pytest.mark.parametrize("sections", [{"uncertainty": {"groups": "region"}}, REAL_MONTHS])
def test_a_hazard_comes_back_from_its_tables_unchanged(empty_warehouse, tmp_path, sections):
    fitted = fitted_hazard(replace(HISTORY, weather={}), **sections)
    settings, ids = settings_with(**sections), pl.Series([f"c{index:02}" for index in range(60)])
    with publishing(shutil.copyfile(empty_warehouse, tmp_path / "warehouse.duckdb")) as draft:
        run = Run(draft, "plan", settings, lambda _: None)
        run.store("forecast", None, fit_tables(fitted, ids))
        draws = read_fit(run.connection, run.run_id).draws
        run.store("calibration", None, calibration_tables(fitted, ids, settings))
        hazard = read_hazard(run.connection, run.run_id)
        notes = run.connection.sql("select unnest(notes) from results.calibrations").fetchall()
    assert len(hazard.comparison_sets) == 5
    whole = replace(hazard, draws=draws, report=fitted.report, calibration=fitted.calibration)
    whole = replace(
        whole, common_variance=fitted.common_variance, level_variance=fitted.level_variance
    )
    np.testing.assert_equal(asdict(whole), asdict(fitted))
    assert ("No region is given for 20" in str(notes)) == (sections is not REAL_MONTHS)


def test_the_fit_is_set_beside_the_whole_record_by_year_and_by_rate():
    totals = pl.DataFrame(list(fitted_hazard().report.totals))
    by_year = HISTORY.ignitions.reshape(8, -1).sum(axis=1).tolist()
    years = dict(totals.drop_nulls("year")["year", "observed_ignitions"].rows())
    assert years == dict(enumerate(by_year, start=2015))
    bins = totals["circuit_count", "fitted_ignitions", "observed_ignitions"].drop_nulls()
    assert bins.sum().row(0) == pytest.approx((60, sum(by_year), sum(by_year)))
    assert (bins["fitted_ignitions"] / bins["circuit_count"]).is_sorted()


def test_fixed_groups_come_from_the_named_column():
    circuits = pl.DataFrame({"region": ["N", None], "district": [7.0, 7.5]})
    assert regions_of(circuits, settings_with()) == ["N", None]
    named = settings_with(uncertainty={"group_column": "district"})
    assert regions_of(circuits, named) == ["7", "7.5"]
    with pytest.raises(InputError, match="Choose from: region, district"):
        regions_of(circuits, settings_with(uncertainty={"group_column": "zone"}))


def test_without_regions_there_are_no_fixed_groups():
    history = replace(HISTORY, weather={})
    assert "fixed_groups" not in hazard_of(history, settings_with()).comparison_sets
    with pytest.raises(InputError, match="no circuit in scope has a region"):
        hazard_of(history, settings_with(uncertainty={"groups": "region"}))


def test_the_mixing_correction_calibrates_at_the_miscoverage_less_epsilon():
    uncertainty = {"miscoverage": 0.9, "calibration_periods": 8000, "has_mixing_correction": True}
    hazard = fitted_hazard(replace(HISTORY, weather={}), uncertainty=uncertainty)
    coverage = hazard.ignition_set.contains(hazard.evaluation_periods).mean()
    assert coverage == pytest.approx(0.1 + mixing_epsilon(8000), abs=0.06)
