import pytest

from planner.report.words import compared, level, number, percent


@pytest.mark.parametrize(
    ("value", "shown"),
    [(0, "0"), (1234567.6, "1,234,568"), (99.96, "100"), (0.03908, "0.0391"), (-2.5, "−2.5")],
)
def test_numbers(value, shown):
    assert number(value) == shown


def test_a_small_share_does_not_show_as_none():
    assert [percent(0.68), percent(0.00012), percent(0)] == ["68.0%", "0.012%", "0.0%"]
    assert [level(0.9), level(0.9995), level(0)] == ["90%", "99.95%", "0%"]


def test_a_comparison_with_nothing_has_no_size():
    assert [compared(1, 0), compared(0, 0)] == ["higher than", "the same as"]
