"""A warning's first sentence is shown alone, so it must make sense to one who knows no setting."""

import re
from types import SimpleNamespace

import pytest

from planner.evaluate.notes import doubts, plan_notes
from planner.hazard.fitting import _driver_warnings
from planner.hazard.forecast.model import FittedTotal, recent_miss
from planner.outputs.cautions import first_sentence
from planner.tables.cases import resolve_case
from planner.warehouse.validation import CHECKS
from tests.planning.small import Small, small_settings

_NAME_OR_CURE = re.compile(r"[_`=\[]|[a-z]\.[a-z]|--|\bmust\b|^(Add|Check|Correct|Give|Set) ")


def assert_plain(warning):
    assert not _NAME_OR_CURE.search(first_sentence(warning))


def test_the_first_sentence_ends_at_no_decimal_point():
    assert first_sentence("It is 0.5 too low. Set a.b. Run again.") == "It is 0.5 too low"
    assert first_sentence("It is low.") == "It is low"


def test_each_check_first_says_what_is_wrong():
    for check in CHECKS:
        assert_plain(check.message)


def test_each_warning_on_the_forecast_first_says_what_is_wrong():
    high, low = (recent_miss([FittedTotal(200, n, 2020 + i) for i in range(3)]) for n in (90, 400))
    (driver,) = _driver_warnings(frozenset({"pole_age"})).warnings
    for warning in (*high, *low, driver):
        assert_plain(warning)
    assert len(high) == len(low) == 1


@pytest.mark.parametrize("rival", ["status_quo", "weather_rule", "least_expected_loss"])
@pytest.mark.parametrize("years", [[2025], [2025, 2026]])
def test_each_doubt_on_a_plan_first_says_what_is_wrong(rival, years):
    empty = SimpleNamespace(ignition_set=SimpleNamespace(holds_an_ignition=False))
    case = SimpleNamespace(
        hazard=empty, years=years, is_the_papers=False, has_net_benefit=False, has_foresight=True
    )
    figures = {
        method: {"risk_removed": 1 / loss, "programme_expected_loss": loss}
        | {"worst_case_upper_bound": loss}
        for method, loss in (("robust", 4), (rival, 2))
    }
    found = list(doubts(case, figures))
    assert len(found) == 1 + (len(years) > 1 or rival != "least_expected_loss")
    for warning in found:
        assert_plain(warning)


def test_each_lack_in_the_inputs_first_says_what_is_wrong():
    small = Small.drawn(0, 3)
    for settings in (small_settings("foresight", {"period": "month"}), small_settings()):
        case = resolve_case(small.circuits, None, small.hazard, settings)
        (warning,) = plan_notes(case, [], small.circuits, settings).filter("is_warning")["note"]
        assert warning.startswith("The inputs lack ")
        assert_plain(warning)
