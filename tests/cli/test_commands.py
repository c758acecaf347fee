import subprocess
import sys

from planner.settings.config import load_settings
from tests.driving import planner


def test_help_loads_no_heavy_library():
    script = "import sys, planner.cli; planner.cli.build_parser(); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"duckdb", "numpy", "polars", "pandas", "pydantic", "dbt"} & set(loaded)


def test_init_writes_settings_that_load_and_never_overwrites(tmp_path):
    planner("init", tmp_path / "new")
    assert load_settings(tmp_path / "new").plan.saifi_limit == 0.2
    assert "left as it is" in planner("init", tmp_path / "new", status=2).err


def test_a_missing_input_is_named_and_no_warehouse_appears(tmp_path):
    planner("init", tmp_path)
    assert "circuits.csv" in planner("run", tmp_path, status=2).err
    assert not (tmp_path / "warehouse.duckdb").exists()


def test_a_warehouse_may_be_named_like_one_of_its_schemas(small_copy):
    warehouse = (small_copy / "warehouse.duckdb").rename(small_copy / "results.duckdb")
    assert "Run 2 is in" in planner("run", small_copy, "--warehouse", warehouse).out


def test_the_demo_does_not_overwrite_a_users_files(tmp_path):
    (tmp_path / "ignitions.csv").write_text("mine")
    assert "ignitions.csv" in planner("demo", tmp_path, status=2).err
    assert (tmp_path / "ignitions.csv").read_text() == "mine"
