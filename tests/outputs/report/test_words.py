import pytest

from planner.outputs.report.words import (
    compared,
    dollars,
    level,
    listed,
    number,
    percent,
    rounded,
    span,
    whole_dollars,
)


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


def test_dollars_keep_their_cents_only_where_they_matter():
    assert list(map(dollars, (0.5, 0.125, 12, 15000.4))) == ["$0.50", "$0.125", "$12", "$15,000"]


def test_spans_and_lists():
    assert [span([3, 1, 2], number), span([2, 2.0001], number)] == ["1 to 3", "2"]
    assert [listed(["a"]), listed(["a", "b", "c"])] == ["a", "a, b, and c"]


def test_large_figures_are_rounded_before_they_get_their_word():
    shown = list(map(rounded, (360001.5, 999_700, 4_196_394_000, 999_900_000)))
    assert shown == ["360,002", "1 million", "4.2 billion", "1 billion"]
    assert [whole_dollars(-1234.6), whole_dollars(-0.2)] == ["−$1,235", "$0"]
