import re
import subprocess
import sys

import pytest

import planner as api
from planner.cli import build_parser
from planner.cli.commands import JOBS, Family
from planner.ingest import KINDS
from planner.outputs.exports import MAP_FORMATS, TABLE_FORMATS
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


def every_command():
    for commands in JOBS.values():
        for name, command in commands.items():
            if isinstance(command, Family):
                yield from (((name, word), each) for word, each in command.commands.items())
            else:
                yield (name,), command


def parser_of(*words):
    parser = build_parser()
    for word in words:
        (parser,) = (each.choices[word] for each in parser._actions if each.choices)
    return parser


def test_every_command_is_a_public_function_with_help_for_each_argument():
    for words, command in every_command():
        assert getattr(api, command.function.__name__) is command.function
        unexplained = [
            each.dest for each in parser_of(*words)._actions if not each.help.partition(";")[0]
        ]
        assert unexplained == [], words


@pytest.mark.parametrize(
    ("command", "choices"),
    [("read", KINDS), ("query", TABLE_FORMATS), ("export", TABLE_FORMATS + MAP_FORMATS)],
)
def test_help_names_every_choice(command, choices):
    assert set(choices) <= set(re.findall(r"\w+", parser_of(command).format_help()))


FETCH = "fetch hrrr . --dry-run --start 2022-01-01 --end"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("read fires a.csv", "'fires' is no kind of input. Choose from: circuits"),
        ("read weather a.grib2 --at 121,39", "Give degrees, latitude first"),
        ("read circuits planner.toml --at 39,-121", "--at is for GRIB"),
        ("read circuits a.csv --set plan.years=2", "the settings for reading a file are"),
        ("query riskiest_unprotected --format doc", "'doc' is not among table, csv"),
        ("report --run newest", "'newest' names no run"),
        ("replay . --from July --to 2024-07-02", "--from 'July' is not a day"),
        ("backtest . --methods nothing,best", "Give a list from robust"),
        ("study case . --seeds 0", "--seeds is 0"),
        ("study synthetic --seed -1", "--seed is -1"),
        ("study synthetic --workers 0", "--workers is 0"),
        (f"{FETCH} soon", "--end 'soon' is not a day"),
        (f"{FETCH} 2022-01-01 --hours 24", "Give hours from 0 to 23"),
        (f"{FETCH} 2022-01-01 --retries 21", "--retries is 21"),
        (f"{FETCH} 2022-01-01 --mirror nowhere", "Give an address as https://"),
    ],
)
def test_a_bad_argument_is_explained_before_any_work(line, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    planner("init", ".")
    assert message in planner(*line.split(), status=2).err
    assert [file.name for file in tmp_path.iterdir()] == ["planner.toml"]
