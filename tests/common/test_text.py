from planner.common.text import aligned, table


def test_figures_are_flush_right_under_a_rule():
    rows = [("n", "name"), ("100", "a")]
    assert aligned(rows, (True, False), is_ruled=True) == ["  n  name", "---  ----", "100  a"]


def test_a_control_character_is_shown_and_its_column_stays_straight():
    assert table([("\x1b[2J", "1"), ("é", "22")]) == ["  \\x1b[2J   1", "  é        22"]
