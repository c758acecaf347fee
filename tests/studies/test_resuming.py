import signal
from dataclasses import replace

import polars as pl
import pytest

from planner.common.errors import PlannerError
from planner.studies.resuming import Finished
from planner.tables.rows import stacked
from tests.studies.small_utility import serial


class Squares:
    def __init__(self, interrupted_at=None, is_repeatable=True):
        self.calls = []
        self.interrupted_at = interrupted_at
        self.is_repeatable = is_repeatable

    def __call__(self, number):
        if number == self.interrupted_at:
            signal.raise_signal(signal.SIGINT)
        self.calls.append(number)
        rows = pl.DataFrame({"square": [number**2], "remark": [None]})
        return Finished({"squares": rows}, self.is_repeatable)


def calls_made(runner, numbers, shared="same", **options):
    task = Squares(**options)
    squares = stacked(runner.run(task, numbers, shared))["squares"]["square"]
    assert list(squares) == [number**2 for number in numbers]
    return task.calls


def test_ctrl_c_stops_a_study_at_once_and_it_resumes_where_it_was(tmp_path):
    with pytest.raises(KeyboardInterrupt):
        calls_made(serial(tmp_path), [1, 2, 3, 4], interrupted_at=3)
    assert calls_made(serial(tmp_path), [4, 1, 2, 3, 4]) == [4, 3]
    assert calls_made(serial(tmp_path), [1, 2, 3, 4]) == []


def test_other_settings_or_other_data_reuse_nothing(tmp_path):
    runner = serial(tmp_path)
    calls_made(runner, [1])
    assert calls_made(runner, [1], shared="other") == [1]
    assert calls_made(replace(runner, data_fingerprint="other"), [1]) == [1]


def test_a_result_that_the_clock_shaped_is_not_kept(tmp_path):
    calls_made(serial(tmp_path), [1], is_repeatable=False)
    assert calls_made(serial(tmp_path), [1]) == [1]


@pytest.mark.parametrize("damage", [lambda b: b[:-30], lambda b: b[:90] + b"\xff" * 9 + b[99:]])
def test_a_damaged_file_is_made_again(tmp_path, damage):
    calls_made(serial(tmp_path), [1])
    (kept,) = tmp_path.iterdir()
    kept.write_bytes(damage(kept.read_bytes()))
    assert calls_made(serial(tmp_path), [1]) == [1]


def test_a_folder_that_cannot_be_written_is_named(tmp_path):
    (tmp_path / "tasks").touch()
    with pytest.raises(PlannerError, match=r"could not be kept in .*tasks"):
        calls_made(serial(tmp_path / "tasks"), [1])
