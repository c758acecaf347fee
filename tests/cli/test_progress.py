"""Progress on standard error: a bar on a terminal, and a few lines when redirected."""

import io
import pickle
import re
from contextlib import redirect_stderr

from planner.cli.progress import Bar, Log
from planner.common.progress import Step
from tests.driving import overrides, planner


class Terminal(io.StringIO):
    def isatty(self):
        return True


def screen(written):
    """The lines that stay, once the terminal has obeyed each order to go up and to erase."""
    lines = [""]
    for piece in re.split(r"(\x1b\[[\d;?]*\w|\n|\r)", written):
        if piece == "\n":
            lines.append("")
        elif piece == "\x1b[1A":
            lines.pop()
        elif piece == "\x1b[2K":
            lines[-1] = ""
        elif not piece.startswith(("\x1b", "\r")):
            lines[-1] += piece
    return [line for line in lines if line]


def test_a_bar_shows_each_step_and_leaves_only_what_must_be_read(monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    with redirect_stderr(Terminal()) as terminal:
        bar = Bar()
        bar.say(Step("Reading [bold]a\x1b[2J.csv", 0.5))
        assert "Reading [bold]a\\x1b[2J.csv" in screen(terminal.getvalue())[0]
        bar.say("a.csv: a remark")
        bar.say(Step("Planning"))
        assert "Planning" in screen(terminal.getvalue())[1]
        bar.clear()
    assert screen(terminal.getvalue()) == ["a.csv: a remark"]


def test_a_log_of_many_tasks_has_a_few_lines_and_each_warning(capsys):
    log = Log()
    for done in range(1001):
        log.say(Step(f"{done} done", done / 1000))
        log.say("A worker was lost" if done == 400 else Step("Iteration 1"))
    lines = capsys.readouterr().err.splitlines()
    assert 5 < len(lines) < 10
    assert sum("A worker was lost" in line for line in lines) == 1


def test_a_step_from_a_second_process_is_still_one():
    step = pickle.loads(pickle.dumps(Step("Building", 0.25)))
    assert (type(step), step, step.done) == (Step, "Building", 0.25)


def test_a_redirected_run_has_at_most_15_lines_of_progress(small_copy):
    for day in range(1, 21):
        late = f"Some title\nignition_date,circuit_id\n2020-02-{day:02},000011101\n"
        (small_copy / f"ignitions_{day}.csv").write_text(late)
    said = planner("run", small_copy, *overrides("inputs.ignitions=ignitions*.csv"))
    assert len(said.err.splitlines()) <= 15
    for words in ("Reading", "Building", "Fitting", "Calibrating", "Planning", "more remarks"):
        assert words in said.err
    assert len(said.out.splitlines()) <= 30
