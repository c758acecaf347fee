"""What is handed on says so if it is not of the adopted plan."""

import shutil

import polars as pl
import pytest

from tests.driving import planner
from tests.outputs.priced import priced_warehouse
from tests.outputs.report.reports import text_of

CAUTION = "Run 3 is not the adopted plan. That is run 1"


@pytest.fixture(scope="module")
def at(built_once, tmp_path_factory):
    copy = shutil.copy(priced_warehouse(built_once), tmp_path_factory.mktemp("adopted"))
    planner("adopt", 1, "--warehouse", copy)
    return "--warehouse", copy


@pytest.fixture(params=["latest", "adopted"])
def run(request):
    return request.param


@pytest.mark.thorough
def test_an_export(at, run, tmp_path):
    said = planner("export", *at, "--run", run, "--format", "parquet", "--output", tmp_path)
    warnings = pl.read_parquet(tmp_path / "warnings.parquet")["message"]
    assert (CAUTION in said.err) == any(CAUTION in each for each in warnings) == (run == "latest")
    assert set(pl.read_parquet(tmp_path / "plan.parquet")["is_adopted"]) == {run == "adopted"}


def test_a_report(at, run, tmp_path):
    said = planner("report", *at, "--run", run, "--output", tmp_path / "a.html")
    assert (CAUTION in said.err) == (CAUTION in text_of(tmp_path / "a.html")) == (run == "latest")


def test_an_explanation(at, run):
    assert planner("explain", "A", *at, "--run", run).out.startswith(CAUTION) == (run == "latest")


def test_nothing_is_said_where_no_plan_is_adopted(built_once, tmp_path):
    at = "--warehouse", priced_warehouse(built_once)
    assert planner("export", *at, "--output", tmp_path / "plan.csv").err == ""
