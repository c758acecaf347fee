"""What the summary and the report claim, against the result tables of the priced plans."""

import json
import re
import shutil

import pytest

import planner
from planner.evaluate.scores import FAST_TRIP_RANGE
from planner.outputs.claims import Claims, bad_years, in_years
from planner.questions.phrases import WEIGHTED
from tests.driving import query
from tests.outputs.priced import priced_warehouse
from tests.outputs.report.reports import changed_copy, report, text_of

_USUAL_SHARES = "sizes have the usual shares"
_WEIGHT = "A fire of 1,000 acres or more counts 3 times"


@pytest.fixture(scope="module")
def warehouse(built_once):
    return priced_warehouse(built_once)


def printed(warehouse, run_id):
    return " ".join(planner.summary(run_id, warehouse=warehouse).split())


def both(warehouse, folder, run_id):
    """The summary, and the report."""
    page = report(warehouse, folder, "--run", run_id)
    return printed(warehouse, run_id), text_of(page)


def first_year(warehouse, run_id, table, columns, where="true"):
    own = f"run_id = {run_id} and method = 'robust' and year = 2026 and {where}"
    (row,) = query(warehouse, f"select {columns} from {table} where {own}")
    return row


@pytest.mark.parametrize(
    ("share", "words"), [(0.9, "9 years of 10"), (0.95, "19 years of 20"), (0.5, "1 year of 2")]
)
def test_a_confidence_is_said_in_years(share, words):
    assert in_years(share) == words


def test_the_headline_has_its_range_and_the_limit_its_bad_year(warehouse, tmp_path):
    columns = "risk_removed, risk_removed_low, risk_removed_high, expected_saifi"
    share, low, high, mean = first_year(warehouse, 1, "results.plan_years", columns)
    uses = "results.limit_uses join results.limits using (run_id, year, limit_number)"
    (bad,) = first_year(warehouse, 1, uses, "used", "limit_name = 'saifi'")
    assert low < share < high
    assert mean < bad <= 0.3
    for text in both(warehouse, tmp_path, 1):
        assert text.index(f"{share:.1%}") < text.index(f"{low:.1%} to {high:.1%}")
        assert "if fast-trip prevents {:.0%} to {:.0%}".format(*FAST_TRIP_RANGE) in text
        assert f"hold in 9 years of 10: a bad year has a SAIFI of {bad:.3f} (0.3 allowed)" in text
        assert "a year of many ignitions, each of average size" in text
        assert not re.search("only for the mean year|as modelled|or more counts", text)


def test_a_proven_bound_is_said_to_rest_on_the_margin(warehouse, tmp_path):
    """A plan whose outages vary less needs less margin, and so may pass the bound."""
    page, condition = report(warehouse, tmp_path, "--run", 1), "at the searched margin on outages"
    assert f"The best possible with these purchases {condition} lies from" in printed(warehouse, 1)
    assert f"No plan within the limits with these purchases {condition} has" in text_of(
        page, "solver"
    )
    for text in (printed(warehouse, 1), text_of(page)):
        assert f"of the least possible {condition}." in text
    assert condition not in printed(warehouse, 2)


def test_the_bad_years_of_a_shorter_plan_are_not_called_years(warehouse, tmp_path):
    patch = json.dumps({"plan": {"period": "week"}})
    sql = f"update results.runs set settings = json_merge_patch(settings, '{patch}')"
    for text in both(changed_copy(warehouse, tmp_path, sql), tmp_path, 1):
        assert "one such week in 20 loses over" in text
        assert "a bad week has a SAIFI" in text
    page = text_of(tmp_path / "report.html")
    assert "One such week in 100 loses over" in page
    assert "year in 100" not in page


def test_a_limit_without_a_margin_is_said_to_hold_in_the_mean(warehouse, tmp_path):
    sql = "update results.limits set confidence = null where limit_name = 'saifi'"
    text = printed(changed_copy(warehouse, tmp_path, sql), 1)
    assert "The SAIDI limit holds in 9 years of 10" in text
    assert "The SAIFI limit holds only for the mean year." in text


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ("weighted_risk_removed = 0.001", ", but less weighted by fire size, 0.1% against"),
        ("weighted_risk_removed = 1, worst_case_upper_bound = 1e15", ": the plan takes only what"),
    ],
)
def test_a_baseline_that_removes_more_is_named_with_the_reason(warehouse, tmp_path, change, reason):
    sql = f"update results.plan_years set risk_removed = 0.99, {change} where method = 'ranking'"
    for text in both(changed_copy(warehouse, tmp_path, sql), tmp_path, 3):
        assert f"the ranking, removes more unweighted, 99.0%{reason}" in text


def test_a_plan_that_leaves_more_risk_than_today_says_so(warehouse, tmp_path):
    copies = "".join(
        f"insert into results.{table} select * replace ('status_quo' as method)"
        f" from results.{table} where method = 'robust';"
        for table in ("plans", "metrics", "plan_years", "loss_exceedance")
    )
    sql = """
        update results.plan_years set risk_removed_day_ahead = if(method = 'robust', 0.4, 0.5),
            risk_removed_low = 0.2, risk_removed_high = if(method = 'robust', 0.44, 0.6)
    """
    sql += """;
        insert into results.breaches (run_id, period_start, method, breach_number, breach)
        values (1, '2026-01-01', 'status_quo', 1, 'SAIFI is 0.45.')
    """
    summary, page = both(changed_copy(warehouse, tmp_path, copies + sql), tmp_path, 1)
    for text in (summary, page):
        assert "more loss than today's grid, which breaks a limit or rule: SAIFI is 0.45." in text
    assert re.search(r"removes -20.0% .* today's grid leaves in 2026 \(-40.0% to 0.0% if", summary)
    assert "leaves 20.0% more wildfire risk than today’s grid in 2026" in page
    assert "range −40.0% to 0.0%" in page
    assert re.search(r"against [\d,]+ and [\d,]+ today, and", summary)


def test_what_staying_lowers_is_not_said_to_rise(warehouse, tmp_path):
    sql = "insert into results.stays values (1, 7, 100, 1, 9, -2, 4, 0, 1, null)"
    text = printed(changed_copy(warehouse, tmp_path, sql), 1)
    assert re.search(r"lowers the expected loss by 2 \(\S+\), and raises the worst case by 4", text)


def test_the_curves_and_their_bands_are_the_views(warehouse, tmp_path):
    page = report(warehouse, tmp_path, "--run", 1)
    markup = page.read_text("utf-8").partition('id="catastrophe"')[2]
    traces = json.loads(re.search(r'json">({"data":.*?)</script>', markup).group(1))["data"]
    for method in ("robust", "nothing"):
        curve = "select return_period_years, loss, loss_low, loss_high from {}.loss_exceedance"
        curve += f" where run_id = 1 and method = '{method}' order by 1"
        rows = query(warehouse, curve.format("reporting"))
        assert rows == query(warehouse, curve.format("results"))
        years, losses, lows, highs = map(list, zip(*rows, strict=True))
        band, line = (trace for trace in traces if trace["legendgroup"] == method)
        assert (line["x"], line["y"], band["y"]) == (years, losses, highs + lows[::-1])
        for each in (20, 100):
            assert f" {float(f'{losses[years.index(each)]:.2g}'):,.0f} " in printed(warehouse, 1)
    assert _USUAL_SHARES in text_of(page, "catastrophe")
    assert "The scale is logarithmic" in text_of(page, "losses")
    # A large fire comes in 1 year of 45 here.
    for text in (text_of(page, "losses"), printed(warehouse, 1)):
        assert "It is below the expected loss" in text


def test_a_day_ahead_run_without_curves_is_only_to_be_planned_again(warehouse, tmp_path):
    older = changed_copy(warehouse, tmp_path, "delete from results.loss_exceedance")
    text = text_of(report(older, tmp_path, "--run", 1), "left-out")
    assert "the average size. planner run CONFIG" in text
    assert "operations.operator" not in text


def test_foresight_has_no_curve_and_no_margin(warehouse, tmp_path):
    page = report(warehouse, tmp_path, "--run", 2)
    assert "Bad years Every fire of this run has the average size" in text_of(page, "left-out")
    for text in (text_of(page), printed(warehouse, 2)):
        assert not re.search("years of 10|one in 100|logarithmic", text)


def test_a_weight_on_large_fires_is_stated_and_its_share_comes_second(warehouse, tmp_path):
    columns = "risk_removed, weighted_risk_removed"
    share, weighted = first_year(warehouse, 3, "results.plan_years", columns)
    second = f"Weighted for large fires, as modelled, the plan removes {weighted:.1%}"
    for text in both(warehouse, tmp_path, 3):
        assert text.index(f"{share:.1%}") < text.index(second) < text.index(_WEIGHT)
    assert _WEIGHT in text_of(tmp_path / "report.html", "catastrophe")


def test_the_summary_says_that_its_losses_are_weighted_for_severity(demo_warehouse, warehouse):
    assert WEIGHTED in printed(demo_warehouse, None)
    assert WEIGHTED not in printed(warehouse, 1)


@pytest.mark.thorough
def test_a_sweep_gives_both_shares(warehouse, tmp_path):
    folder = shutil.copytree(warehouse.parent, tmp_path / "copy")
    overrides = {"value.large_fire_weight": 3, "plan.years": 1}
    overrides |= {"plan.capital_budget_usd": 7e6, "plan.saifi_limit": 0.3}
    swept = planner.sweep(folder, {"plan.saifi_limit": [0.2]}, overrides=overrides)
    ours = swept.rows.filter(method="robust")
    shares = "{:.1%} {:.1%}".format(*ours["risk_removed", "weighted_risk_removed"].row(0))
    page = report(folder / "warehouse.duckdb", tmp_path, "--run", swept.run_id)
    for text in (" ".join(swept.text.split()), text_of(page, "sweep")):
        assert shares in text
        assert "as modelled" in text
        assert "a year of many ignitions" in text


def test_a_grid_whose_bad_years_lose_nothing_is_told_so():
    rows = [
        {"method": method, "years": years, "loss": 0.0, "low": 0.0, "high": 0.0}
        for years in (20, 100)
        for method in ("robust", "nothing")
    ]
    said = bad_years(Claims(bad_years=rows, period="year"))
    assert said == "Even with no measure, fewer than one year in 100 has any loss."
