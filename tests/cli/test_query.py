import csv
import io
import json
import socket

import openpyxl
import polars as pl
import pytest

from planner import queries
from tests.driving import planner
from tests.warehouse.eventful import AWKWARD_NAMES, make_eventful


@pytest.fixture(scope="module")
def warehouse(small_warehouse, tmp_path_factory):
    return make_eventful(small_warehouse, tmp_path_factory.mktemp("query"))


@pytest.fixture
def ask(warehouse):
    return lambda *words, status=0: planner(
        "query", "--warehouse", warehouse, *words, status=status
    )


def test_without_a_query_the_names_are_listed():
    assert [line.split()[0] for line in planner("query").out.splitlines()] == list(queries())


def test_a_table_aligns_figures_and_keeps_years_and_ids_whole(ask):
    sql = "select '007' as id, 2024 as year, 1234.56 as loss, null::date as day, 38.123456 latitude"
    assert ask(sql).out.splitlines() == [
        "id   year   loss  day  latitude",
        "---  ----  -----  ---  --------",
        "007  2024  1,235       38.12346",
    ]


def test_names_stay_text_in_json_and_cannot_steer_the_terminal(ask):
    rows = json.loads(ask("protected_circuits", "--format", "json").out)
    assert set(AWKWARD_NAMES) <= {row["circuit_name"] for row in rows}
    shown = ask("protected_circuits").out
    assert "\x1b" not in shown
    assert all(name.replace("\x1b", r"\x1b") in shown for name in AWKWARD_NAMES)


def test_csv_disarms_formulas_and_leaves_numbers_alone(ask):
    sql = """select '=1+1' as "=a", ' @x' as "*", '-2+3' c, -2.5 d, -3 e, 'a-b,"' f, '007' g"""
    assert list(csv.reader(io.StringIO(ask(sql, "--format", "csv").out))) == [
        ["'=a", "*", "c", "d", "e", "f", "g"],
        ["'=1+1", "' @x", "'-2+3", "-2.5", "-3", 'a-b,"', "007"],
    ]


def test_the_ending_of_the_output_chooses_its_format(ask, tmp_path):
    sql = "select sum(n) as total, -0.5 as half, [1, 2] as pair, '007' as id from range(4) as t(n)"
    for ending in ("json", "parquet", "xlsx"):
        assert ask(sql, "--output", tmp_path / f"answer.{ending}").out == ""
    answer = [{"total": 6, "half": -0.5, "pair": [1, 2], "id": "007"}]
    assert json.loads((tmp_path / "answer.json").read_text()) == answer
    assert pl.read_parquet(tmp_path / "answer.parquet").to_dicts() == answer
    sheet = openpyxl.load_workbook(tmp_path / "answer.xlsx").active
    assert list(sheet.values)[1] == (6, -0.5, "[1, 2]", "007")


@pytest.mark.parametrize(
    ("sql", "word"),
    [
        ("describe reporting.backtests", "observed_ignitions"),
        ("pivot reporting.circuit_plans on option using count(*) group by method", "fast_trip"),
        ("select interval 1 month, now(), uuid(), 'nan'::double; -- odd types", "1 month"),
    ],
)
def test_other_ways_to_read_work(ask, sql, word):
    assert word in ask(sql).out


@pytest.mark.parametrize(
    "sql",
    [
        "delete from results.runs",
        "create table mine as select 1",
        "select 1; drop table results.runs",
        "copy results.runs to '{folder}/made.csv'",
        "explain analyze copy results.runs to '{folder}/made.csv'",
        "copy results.runs to '{warehouse}'",
        "export database '{folder}/made'",
        "attach '{folder}/made.duckdb'",
        "install '{folder}/made.duckdb_extension'",
        "set enable_external_access = true",
        "from '{folder}/private.csv'",
        "from read_text('{folder}/private.csv')",
        "from glob('{folder}/*')",
    ],
)
def test_nothing_is_written_and_no_other_file_is_read(ask, warehouse, tmp_path, sql):
    (tmp_path / "private.csv").write_text("secret\n1\n")
    before = warehouse.stat().st_mtime_ns
    sql = sql.format(folder=tmp_path, warehouse=str(warehouse).replace("'", "''"))
    assert "only" in ask(sql, status=2).err
    assert [path.name for path in tmp_path.iterdir()] == ["private.csv"]
    assert warehouse.stat().st_mtime_ns == before


def test_no_address_is_read(ask):
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.setblocking(False)
        ask(f"from read_csv('http://127.0.0.1:{server.getsockname()[1]}/a.csv')", status=2)
        with pytest.raises(BlockingIOError):
            server.accept()


@pytest.mark.parametrize(
    ("words", "cure"),
    [
        (["riskiest_unprotectd"], "Did you mean riskiest_unprotected"),
        (["select nothing from results.runs"], "nothing"),
        (["select 1", "--format", "xlsx"], "--output"),
        (["select 1", "--output", "answer.docx"], "--format"),
        (["select 1", "--output", "answer.csv", "--format", "json"], "does not suit"),
        (["select repeat('a', 40000)", "--output", "answer.xlsx"], "Use CSV or Parquet"),
    ],
)
def test_a_mistake_is_explained_and_leaves_nothing(ask, tmp_path, monkeypatch, words, cure):
    monkeypatch.chdir(tmp_path)
    assert cure in ask(*words, status=2).err
    assert list(tmp_path.iterdir()) == []


def test_the_output_never_replaces_a_warehouse(ask, warehouse):
    assert "was kept" in ask("select 1", "--format", "csv", "--output", warehouse, status=2).err
