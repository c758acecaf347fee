"""The daily danger of a thin record."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize

from planner.common.text import BORROWED
from planner.hazard.consequence import USUAL_SHARES, Consequence
from planner.hazard.danger.borrowed import borrowed_rate
from planner.hazard.danger.fitted_days import FittedDays
from planner.hazard.danger.rate import MatchedDays, fit_terms
from planner.hazard.prior import DANGER_WEIGHT, PGE, THIN_RECORD
from tests.hazard.danger.generated_days import danger, fit, generated

CIRCUITS = 300


def thin(count, size_class=0):
    record = generated(CIRCUITS)[0]
    chosen = np.random.default_rng(0).permutation(len(record.ignitions)) < count
    fires = replace(record.ignitions.where(chosen), size_class=np.full(count, size_class))
    return replace(record, ignitions=fires)


def slopes(effects):
    return {each.term: each.estimate for each in effects}


def test_without_a_fire_the_rate_is_pges_and_the_run_says_so():
    model = fit(thin(0))
    assert slopes(model.day.rate) == pytest.approx(PGE.rate_slopes)
    assert slopes(model.day.severity.slopes) == PGE.severity_slopes
    assert model.warnings[0].startswith(f"{BORROWED}how the weather starts fires and makes them")
    assert danger(model, thin(0)).mean(axis=0) == pytest.approx(1, rel=1e-4)
    assert fit(thin(0), severity="none").day.severity is None
    assert not fit(thin(THIN_RECORD)).warnings
    assert not fit(thin(5), index_column="fire_potential").warnings


def test_own_fires_move_the_rate_to_the_posterior_mode():
    matched, _ = FittedDays.of(thin(60), None).matched(PGE.rate_slopes, np.zeros(CIRCUITS))
    centre, precision = np.array([*PGE.rate_slopes.values()]), np.array(PGE.rate_information)

    def misfit(values):
        away = values - centre
        deviance = matched.deviance(dict(zip(PGE.rate_slopes, values, strict=True)))
        return deviance + DANGER_WEIGHT * away @ precision @ away

    mode = minimize(misfit, centre).x
    assert np.abs(mode - centre).max() > 0.05
    assert [*slopes(borrowed_rate(PGE, matched)).values()] == pytest.approx(mode, abs=1e-4)


def test_the_terms_that_the_weather_allows_stand_in_for_the_others():
    random, terms = np.random.default_rng(0), list(PGE.rate_slopes)
    days = random.multivariate_normal(np.zeros(len(terms)), PGE.rate_information, (4000, 20))
    noisy = days @ [*PGE.rate_slopes.values()] + random.gumbel(size=days.shape[:2])
    days = np.take_along_axis(days, np.argsort(-noisy, axis=1)[..., None], axis=1)
    columns = {term: days[..., terms.index(term)] for term in ("deficit", "wind")}
    matched = MatchedDays(np.arange(4000).astype("M8[D]"), np.ones((4000, 20)), columns)
    refitted = slopes(fit_terms(matched, dict.fromkeys(columns, 0.0)))
    assert refitted["deficit"] > PGE.rate_slopes["deficit"] + 0.1
    unmoved = borrowed_rate(PGE, matched.where(np.zeros(4000, bool)))
    assert slopes(unmoved) == pytest.approx(refitted, abs=0.04)


def shares_and_loss(record):
    model = fit(record, Consequence(np.full(CIRCUITS, 7.0)))
    days = next(model.blocks(record, record.period))
    shares = np.average(model.day.severity.chances(days.severity), (1, 2), days.rate)
    return shares, shares @ model.day.by_size[0]


def test_sizes_have_the_usual_shares_on_the_utilitys_own_days_until_its_fires_move_them():
    shares, loss = shares_and_loss(thin(0))
    assert shares == pytest.approx(USUAL_SHARES, rel=0.02)
    assert loss == pytest.approx(7, rel=0.02)
    larger, loss = shares_and_loss(thin(6, size_class=2))
    assert 3 * USUAL_SHARES[2] < larger[2] < 0.8
    assert loss == pytest.approx(7, rel=0.02)


def test_a_short_record_leaves_all_the_earlier_weather_in_use():
    record = thin(0)
    short = replace(record, is_recorded=record.days >= np.datetime64("2022-12-01"))
    assert fit(short).fitted == record.period
