"""The loss from an ignition, in one column or by the size of the fire."""

import polars as pl
import pytest

from planner.common.errors import InputError
from planner.hazard.consequence import USUAL_SHARES, stated_consequence
from tests.paper import settings_with

CIRCUITS = pl.DataFrame(
    {
        "circuit_id": list("abcd"),
        "homes_at_1_000_acres": [1000.0, 10, 30, None],
        "homes_at_0_5_acres": [0.5, 10, 0, None],
        "schools": [1, 2, 9, None],
        "debts": [1, -2, 9, 0],
    }
)


def stated(name, missing="refuse"):
    plan = {"consequence": name, "missing_consequence": missing}
    return stated_consequence(CIRCUITS, settings_with(base={}, plan=plan))


@pytest.mark.parametrize("name", ["homes", "schools"])
def test_a_missing_figure_is_refused_unless_the_user_says_what_to_do(name):
    with pytest.raises(InputError, match=r"1 of the circuits in scope, such as 'd'.*missing_cons"):
        stated(name)
    assert stated(name, "zero").per_ignition[3] == 0
    assert "1 of the 4 circuits" in stated(name, "median").notes[0]


def test_the_median_is_that_of_the_circuits_with_a_figure():
    assert stated("schools", "median").per_ignition.tolist() == [1, 2, 9, 2]
    assert stated("homes", "median").by_size[3, [0, -1]] == pytest.approx([0.1, 30])


def test_losses_by_size_lie_on_lines_between_the_stated_sizes():
    homes = stated("homes", "zero")
    assert homes.by_size[0] == pytest.approx([0.1, 2, 30, 300, 1000])
    assert homes.by_size[1] == pytest.approx([2, 10, 10, 10, 10])
    assert homes.per_ignition[1] == pytest.approx(10 - 8 * USUAL_SHARES[0])


@pytest.mark.parametrize(("name", "fault"), [("debts", "negative"), ("barns", "named barns")])
def test_a_wrong_column_is_refused_whatever_is_said_of_missing_figures(name, fault):
    with pytest.raises(InputError, match=fault):
        stated(name, "zero")
