"""The ready queries, and the reporting views under them."""

import shutil
from contextlib import ExitStack
from functools import cache

import pytest

import planner
from planner.outputs.claims import read_claims
from scripts.example_warehouse import EXAMPLE
from tests.warehouse import answers
from tests.warehouse.eventful import make_eventful


@pytest.fixture(scope="module")
def opened(small_warehouse, tmp_path_factory):
    eventful = make_eventful(small_warehouse, tmp_path_factory.mktemp("eventful"))
    # A copy, since opening a warehouse of an older format migrates it.
    example = shutil.copy(EXAMPLE, eventful.parent)
    paths = {"small": small_warehouse, "example": example, "eventful": eventful}
    with ExitStack() as stack:
        yield cache(lambda which: stack.enter_context(planner.Warehouse(paths[which])))


@pytest.mark.parametrize("which", ["small", "example", "eventful"])
@pytest.mark.parametrize("name", planner.queries())
def test_a_query_agrees_with_its_check(opened, which, name):
    assert hasattr(answers, name), f"add the check {name} to tests/warehouse/answers.py"
    expected = getattr(answers, name)(answers.Stored(opened(which)))
    rows = opened(which).query(name).rows()
    assert rows == [pytest.approx(row) for row in expected]
    assert rows or which != "eventful", "give it rows to find, in tests/warehouse/eventful.py"


@pytest.mark.parametrize("which", ["small", "example", "eventful"])
def test_the_claimed_outages_span_the_weather_years(opened, which):
    stored = answers.Stored(opened(which))
    connection = opened(which)._connection
    claims = read_claims(connection, stored.latest)
    connection.execute("reset variable run_id")
    years = stored.own("weather_year_outages")
    assert claims.weather_years == len(years)
    assert years or which != "example"
    for index in ("saifi", "saidi_minutes"):
        figures = [getattr(year, f"expected_{index}") for year in years]
        assert getattr(claims, f"least_{index}") == min(figures, default=None)
        assert getattr(claims, f"most_{index}") == max(figures, default=None)


def test_each_query_opens_with_its_question():
    assert [name for name, line in planner.queries().items() if not line.endswith("?")] == []


@pytest.mark.parametrize(
    ("by_circuit", "metric"),
    [
        ("is_sectionalized::integer", "sectionalized_circuits"),
        ("has_fast_trip::integer", "fast_trip_circuits"),
        ("sectionalize_spending", "sectionalize_spending"),
        ("fast_trip_spending", "fast_trip_spending"),
        ("fast_trip_saifi", "fast_trip_saifi"),
        ("worst_case_loss", "worst_case_lower_bound"),
    ],
)
def test_circuits_add_up_to_the_optimizers_own_figures(opened, by_circuit, metric):
    sums = f"select plan_key, sum({by_circuit}) from reporting.circuit_plans group by all"
    summaries = f"select plan_key, {metric} from reporting.plan_summaries"
    figures = dict(opened("small").query(summaries).rows())
    assert len(figures) >= 2
    assert dict(opened("small").query(sums).rows()) == pytest.approx(figures)


@pytest.mark.parametrize(
    ("view", "key", "table"),
    [
        ("circuit_risks", "circuit_key", "circuits"),
        ("circuit_plans", "decision_key", "decisions"),
        ("plan_summaries", "plan_key", "plans"),
        ("backtests", "plan_key", "backtest_outcomes"),
    ],
)
def test_a_view_has_one_keyed_row_for_each_stored_one(opened, view, key, table):
    stored = opened("eventful").query(f"select count(*) from results.{table}").item()
    counts = f"select count(*), count(distinct {key}) from reporting.{view}"
    assert opened("eventful").query(counts).rows() == [(stored, stored)]
