"""Warehouses in folders with awkward names."""

import pytest

from planner import InputError, Warehouse
from planner.warehouse.publishing import publishing


@pytest.mark.parametrize("path", ["what if?/warehouse.duckdb", "why?.duckdb"])
def test_a_question_mark_is_refused_before_anything_is_written(tmp_path, path):
    with pytest.raises(InputError, match=r"question mark.*Rename"), publishing(tmp_path / path):
        pass
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["it's #1", "a [b] *", "50% & more", "md:x"])
def test_other_marks_are_fine_and_a_renamed_folder_is_read(tmp_path, name):
    with publishing(tmp_path / name / "warehouse.duckdb"):
        pass
    with Warehouse((tmp_path / name).rename(tmp_path / f"{name}?")) as warehouse:
        assert warehouse.query("select count(*) from results.runs").item() == 0
