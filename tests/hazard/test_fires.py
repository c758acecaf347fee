"""The weight on large fires, and what the simulated years keep of the expected loss."""

from dataclasses import replace

import numpy as np
import pytest
from pydantic import ValidationError

from planner.hazard.consequence import CLASS_ACRES
from planner.hazard.fires import STEPS_IN_A_DOUBLING, FireSimulator, top_class_multiples
from planner.hazard.fitting import fit_hazard
from planner.studies.trials import changed
from planner.tables.cases import resolve_case
from tests.hazard.danger.generated_days import generated
from tests.paper import settings_with
from tests.studies.daily_utility import daily_settings, daily_utility, year

VALUES = {"ignition_usd": 1e6, "customer_minute_usd": 1, "lifetime_years": 9, "discount_rate": 0}


@pytest.fixture(scope="module")
def utility():
    return daily_utility(generated(60)[0])


@pytest.mark.parametrize("largest", [20_000, 36_000, 1e6, 1e8])
def test_the_top_class_keeps_its_mean_wherever_its_tail_ends(largest):
    quantiles = 1 - np.geomspace(1, 1e-12, 100_000)
    acres = 10_000 * top_class_multiples(quantiles, largest, 1)
    assert (acres[0], acres[-1]) == pytest.approx((1000, largest), rel=1e-3)
    assert np.trapezoid(acres, quantiles) == pytest.approx(10_000, rel=1e-3)
    for power in (0, 0.6):
        multiples = top_class_multiples(quantiles, largest, power)
        expected = acres**power / np.trapezoid(acres**power, quantiles)
        np.testing.assert_allclose(multiples, expected, rtol=1e-3)


@pytest.mark.parametrize(("ignitions", "years"), [(0.1, 100_000), (1, 50_000), (8, 10_000)])
def test_a_small_utility_gets_more_years_to_steady_its_tail(ignitions, years):
    forecast, losses, random = np.array([ignitions]), CLASS_ACRES[None], np.random.default_rng(0)
    simulator = FireSimulator.of(
        forecast, losses, 0.1, 0, [year(2020)], None, daily_settings(), random
    )
    assert simulator.factors.shape[2] == years


def test_a_loss_that_is_stated_as_level_gets_no_tail(utility):
    circuits = utility.circuits.with_columns(homes_at_100_acres=50.0)
    settings = daily_settings(consequence="homes")
    fires = fit_hazard(replace(utility, circuits=circuits), settings).fires
    largest = fires.least_loss * 2 ** (fires.loss_step.max() / STEPS_IN_A_DOUBLING)
    assert largest == pytest.approx(50, rel=0.02)


@pytest.mark.parametrize(("severity", "has_days"), [("fitted", 1), ("none", 1), ("none", 0)])
def test_a_weight_counts_the_top_class_again_and_changes_no_fire(utility, severity, has_days):
    utility = utility if has_days else replace(utility, days=None)
    plain = daily_settings(severity=severity)
    plain = plain.model_copy(update={"value": type(plain.value)(**VALUES)})
    cases = [
        resolve_case(utility.circuits, None, fit_hazard(utility, settings), settings)
        for settings in (changed(plain, {"value.large_fire_weight": w}) for w in (1, 2, 4))
    ]
    one, two, four = (case.hazard.forecast @ case.consequence for case in cases)
    assert four - one == pytest.approx(3 * (two - one), rel=1e-4)
    if severity == "none":
        assert two / one - 1 == pytest.approx(0.006 * 10_000 / 63.7044, rel=1e-4)
    assert one < two < 2 * one
    for case in cases:
        fires = case.hazard.fires
        assert fires.expected_loss == pytest.approx(one, rel=1e-4)
        assert np.array_equal(fires.unmitigated_losses, cases[0].hazard.fires.unmitigated_losses)
        assert case.loss_usd * one == pytest.approx(1e6 * case.hazard.forecast.sum(), rel=1e-4)
        assert np.allclose(case.unweighted.consequence, utility.circuits["customers"])


def test_the_papers_operator_takes_no_weight():
    with pytest.raises(ValidationError, match="large_fire_weight needs"):
        settings_with(operations={"operator": "foresight"}, value={"large_fire_weight": 2})
