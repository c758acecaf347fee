"""Whatever stops a run, the last good warehouse stays whole and the next run needs no repair."""

import shutil
import signal
import subprocess
import sys

import pytest

from tests.driving import overrides, planner, query
from tests.killing import add_analysts_work, killed_afterwards, record

THOROUGH = pytest.mark.thorough
NEW_FILE = ["inputs.ignitions=ignitions*.csv"]
# The words with which each stage announces itself, and settings that make it run.
STAGES = {
    "Reading": NEW_FILE,
    "Building": NEW_FILE,
    "Validating": NEW_FILE,
    "Fitting": ["run.seed=1"],
    "Planning": ["plan.saifi_limit=0.3"],
    "Scoring": ["plan.saifi_limit=0"],
    "Publishing": [],
}


@pytest.fixture
def warehouse(small_copy):
    (small_copy / "ignitions_late.csv").write_text("ignition_date,circuit_id\n2020-02-29,000011101")
    add_analysts_work(small_copy / "warehouse.duckdb")
    return small_copy / "warehouse.duckdb"


@pytest.mark.parametrize(
    "stage",
    [
        stage if stage in ("Reading", "Publishing") else pytest.param(stage, marks=THOROUGH)
        for stage in STAGES
    ],
)
def test_a_run_killed_in_any_stage_loses_nothing(warehouse, stage):
    before = record(warehouse, last_run=1)
    with killed_afterwards("run", warehouse.parent, *overrides(*STAGES[stage])) as process:
        assert any(stage.encode() in line for line in process.stderr)
    assert record(warehouse, last_run=1) == before

    planner("run", warehouse.parent)
    assert record(warehouse, last_run=1) == before
    assert not list(warehouse.parent.glob("*.draft"))


@pytest.mark.skipif(sys.platform == "win32", reason="Ctrl-C is staged with a signal")
@THOROUGH
@pytest.mark.parametrize("words", ["Building stg", "Iteration 0", "Lowering"])
def test_ctrl_c_publishes_nothing(warehouse, words):
    before = warehouse.read_bytes()
    settings = STAGES["Building" if "Building" in words else "Planning"]
    with killed_afterwards("run", warehouse.parent, *overrides(*settings)) as process:
        assert any(words.encode() in line for line in process.stderr)
        process.send_signal(signal.SIGINT)
        assert b"Interrupted." in process.stderr.read()
        assert process.wait() == 1
    assert warehouse.read_bytes() == before


@pytest.mark.skipif(not shutil.which("prlimit"), reason="a full disk is staged with prlimit")
@pytest.mark.parametrize(
    "share_of_room",
    [0.5, pytest.param(1.0, marks=THOROUGH)],
    ids=["while copying", "while working"],
)
def test_a_full_disk_is_explained_and_loses_nothing(warehouse, share_of_room):
    before = warehouse.read_bytes()
    shutil.copy(warehouse.parent / "weather.parquet", warehouse.parent / "weather2.parquet")
    limit = ["prlimit", f"--fsize={int(len(before) * share_of_room)}"]
    refresh = ["refresh", warehouse.parent, *overrides("inputs.weather=weather*.parquet")]
    result = subprocess.run(
        [*limit, sys.executable, "-m", "planner", *refresh], capture_output=True, text=True
    )
    assert result.returncode == 1
    assert "Free some space" in result.stderr
    assert "Traceback" not in result.stderr
    assert warehouse.read_bytes() == before
    assert not list(warehouse.parent.glob("*.draft"))


@pytest.mark.thorough
def test_a_file_taken_from_the_inputs_takes_its_rows_and_nothing_else(warehouse):
    before = record(warehouse, last_run=1)
    used = "select count(*) from features.ignitions"
    assert query(warehouse, used) != [(0,)]
    header, *lines = (warehouse.parent / "ignitions.csv").read_text().splitlines()
    (warehouse.parent / "fewer.csv").write_text("\n".join([header, *lines[::2]]))
    planner("refresh", warehouse.parent, *overrides("inputs.ignitions=fewer.csv"))
    assert query(warehouse, "select distinct source_file from raw.ignitions") == [("fewer.csv",)]
    assert query(warehouse, used) == [(len(lines[::2]),)]
    assert record(warehouse, last_run=1) == before
