"""What the summary, the report and `explain` say of prices, against the stored ones."""

import shutil
from dataclasses import replace

import pytest

import planner
from planner.common.errors import InputError
from planner.common.text import in_brief
from planner.evaluate.scores import score_plan
from planner.planning.cut_offs import cut_offs
from planner.planning.firmness import firmness_and_prices
from tests.driving import query
from tests.outputs.priced import as_of, priced_warehouse
from tests.outputs.report.reports import changed_copy, report, text_of
from tests.planning.small import MEASURES, Small, small_settings


@pytest.fixture(scope="module")
def warehouse(built_once):
    return priced_warehouse(built_once)


def printed(warehouse):
    return " ".join(planner.summary(1, warehouse=warehouse).split())


def test_the_next_money_is_priced_in_words_as_in_the_view(warehouse, tmp_path):
    prices = "select method, price from reporting.limits where run_id = 1 and year = 2026"
    by_method = dict(query(warehouse, f"{prices} and limit_name = 'capital'"))
    assert by_method["ranking"] is None
    gain = in_brief(1e6 * by_method["robust"])
    for text in printed(warehouse), text_of(report(warehouse, tmp_path, "--run", 1), "work"):
        assert f"$1 million more capital in 2026 would add at most ${gain} of net benefit" in text
        assert "It is planned for net benefit." in text


def test_the_cost_of_a_limit_on_outages_is_that_of_all_its_years(warehouse, tmp_path):
    sql = """
        update results.cases set objective = 'loss';
        update results.limits set price = if(limit_name = 'saifi', 1000, 0)
    """
    text = printed(changed_copy(warehouse, tmp_path, sql))
    assert "A 10% higher SAIFI limit would remove at most 120 more of the expected loss" in text
    assert "The SAIDI limit costs nothing." in text


@pytest.mark.parametrize(
    ("price", "why"), [(0, "nothing more is worth its cost"), (1, "what is left of a year's")]
)
def test_money_that_is_left_is_explained(warehouse, tmp_path, price, why):
    sql = f"""
        update results.limits set allowed = 1e9, price = {price} where limit_name = 'capital'
    """
    assert "stays unspent" not in printed(warehouse)
    text = printed(changed_copy(warehouse, tmp_path, sql))
    assert f"Of $3 billion of capital, $2.97 billion stays unspent: {why}" in text


def test_a_purchase_is_made_where_it_clears_the_cut_off():
    small, plan = Small.drawn(0, 80), {"sectionalize_share": 0, "fast_trip_share": 0}
    settings = small_settings(
        plan=plan | {"capital_budget_usd": 500},
        measures={"bury": MEASURES["bury"]},
        solver={"gap": 0.03},
    )
    case, scored = small.planned(settings)
    proof, first = scored["robust"].plan.proof, scored["robust"].years[0].decided
    prices = firmness_and_prices(proof, first, settings.solver)[1]
    case = replace(case, limits=case.limits.with_columns(price=prices))
    best = score_plan(case, scored["least_expected_loss"].plan).years[0].decided
    rows = cut_offs([best], range(80))
    (price,) = case.limits.filter(limit_name="capital")["price"]
    assert [row.removes for row in rows] == pytest.approx(
        0.98 * case.hazard.forecast * case.consequence
    )
    assert [row.cut_off for row in rows] == pytest.approx(3 * price * small.parts["miles"])
    assert all(row.is_bought == (row.merit > 1) for row in rows if abs(row.merit - 1) > 0.1)


@pytest.mark.parametrize("name", ["counted", "foresight"])
def test_two_circuits_are_compared_by_their_cut_offs(warehouse, tmp_path, name):
    copy = as_of(warehouse, name, tmp_path)
    answer = planner.explain("D", versus="F", warehouse=copy)
    rows = {(row["circuit_id"], row["measure"]): row for row in answer.rows.to_dicts()}
    ours, theirs = (rows[each, "covered"] for each in "DF")
    assert ours["removes"] / ours["cut_off"] > 5 * theirs["removes"] / theirs["cut_off"]
    text = " ".join(answer.text.split())
    assert "times its cut-off on D" in text
    assert "30 times the loss from each" in text
    assert "misses by" in text


def test_versus_needs_two_circuits_and_stored_prices(warehouse, tmp_path):
    copy = shutil.copy(warehouse, tmp_path / "copy.duckdb")
    with pytest.raises(InputError, match="Give --versus another"):
        planner.explain("D", versus="D", warehouse=copy)
    with pytest.raises(InputError, match="Give one"):
        planner.explain("D", versus="F", instead="none", warehouse=copy)
    unpriced = changed_copy(warehouse, tmp_path, "update results.limits set price = null")
    with pytest.raises(InputError, match="Plan again"):
        planner.explain("D", versus="F", warehouse=unpriced)
