from planner.common.text import aligned, duration, table


def test_figures_are_flush_right_under_a_rule():
    rows = [("n", "name"), ("100", "a")]
    assert aligned(rows, (True, False), is_ruled=True) == ["  n  name", "---  ----", "100  a"]


def test_a_control_character_is_shown_and_its_column_stays_straight():
    assert table([("\x1b[2J", "1"), ("é", "22")]) == ["  \\x1b[2J   1", "  é        22"]


def test_a_duration_is_in_plain_units():
    said = [duration(minutes) for minutes in (0.042, 1, 119, 312, 2800, 26_000)]
    assert said == ["0.042 minutes", "1 minute", "119 minutes", "5.2 hours", "47 hours", "18 days"]
