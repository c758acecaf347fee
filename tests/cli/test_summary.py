"""What `planner run` prints as it ends, against the reporting views."""

import re

import pytest

from planner.common.text import in_brief
from tests.driving import planner, query
from tests.outputs.priced import priced_warehouse
from tests.outputs.report.reports import changed_copy

YEARS = "from reporting.plan_years where run_id = 1 and is_recommended"
MANY_YEARS = """
    insert into results.plan_years
    select years.* replace (n as year) from results.plan_years as years, range(2029, 2046) t(n)
    where run_id = 1 and method = 'robust' and year = 2028;
"""
MANY_MEASURES = """
    insert into results.measures
    select measures.* replace ('a_measure_of_long_name_' || n as measure, 10 + n as measure_number)
    from results.measures, range(12) t(n) where run_id = 1 and measure = 'covered';
    insert into results.actions
    select 1, 'robust', 2027, 'A', 'all', 'a_measure_of_long_name_' || n, 1, 1 from range(12) t(n);
"""
ALL_CHECKS_FAIL = """
    update results.validation_findings
    set is_passed = false, offending_count = 5, row_count = 5, count_in_words = '5 of 5 rows';
    update results.validation_findings
    set offending_count = 1, row_count = 900,
        count_in_words = '1 of 900 large fires: 2021-07-13 on A'
    where check_name = 'large_fires_are_used';
"""


@pytest.fixture(scope="module")
def warehouse(built_once):
    return priced_warehouse(built_once)


def brief(warehouse, run_id=1):
    return planner("summary", run_id, "--brief", "--warehouse", warehouse).out


def row(text, label):
    (line,) = (each.strip() for each in text.splitlines() if each.strip().startswith(label))
    return line.removeprefix(label).split()


def test_it_has_at_most_30_lines(warehouse, demo_warehouse, small_warehouse):
    runs = [(warehouse, 1), (warehouse, 2), (warehouse, 3), (demo_warehouse,), (small_warehouse,)]
    for run in runs:
        lines = brief(*run).splitlines()
        assert 10 < len(lines) <= 30
        assert not re.search("loss bound|best possible|covariates|used;", " ".join(lines))


def test_each_year_and_all_that_is_bought_are_those_of_the_views(warehouse):
    text = brief(warehouse)
    years = query(warehouse, f"select risk_removed, expected_saifi, cost_usd {YEARS} order by year")
    shares, saifi, costs = zip(*years, strict=True)
    assert row(text, "2026") == ["2027", "2028"]
    assert row(text, "loss removed, against no measure") == [f"{each:.1%}" for each in shares]
    assert row(text, "outages a customer (SAIFI)") == [f"{each:.3f}" for each in saifi]
    assert row(text, "cost, in $ millions") == [f"{each / 1e6:.2f}" for each in costs]
    said = " ".join(text.split())
    assert f"For ${in_brief(sum(costs))} over 3 years" in said
    work = query(
        warehouse,
        "select measure, sum(miles), count(*), sum(cost_usd) from reporting.work_list"
        " where run_id = 1 and is_recommended group by all",
    )
    assert len(work) >= 3
    for measure, miles, count, usd in work:
        size = f"{miles:.1f} miles of {measure}" if miles else f"on {count} circuit"
        assert re.search(rf"{size}s? \(\${in_brief(usd)}\)", said), measure


def test_a_crowded_summary_keeps_its_length_its_last_year_and_a_dropped_fire(warehouse, tmp_path):
    crowded = changed_copy(warehouse, tmp_path, MANY_YEARS + MANY_MEASURES + ALL_CHECKS_FAIL)
    text = brief(crowded)
    assert len(text.splitlines()) <= 30
    assert row(text, "2026")[-1] == "2045"
    assert "1 of 900 large fires: 2021-07-13 on A" in " ".join(text.split())
    shown, total = map(int, re.search(r"Doubts \((\d+) of (\d+)", text).groups())
    assert shown == text.count("\n  - ") < total
    full = planner("summary", 1, "--warehouse", crowded).out
    assert full.partition("Doubts:")[2].partition("\n\n")[0].count("\n  - ") == total


def test_the_full_account_labels_foresight_and_counts_the_purchases_that_pay(warehouse):
    real, foreseen = (
        " ".join(planner("summary", run_id, "--warehouse", warehouse).out.split())
        for run_id in (1, 2)
    )
    assert "perfect foresight" in foreseen
    assert "perfect foresight" not in real
    purchases = "from results.benefits where run_id = 1 and scope = 'purchase'"
    ((count, paying),) = query(
        warehouse, f"select count(), countif(benefit_cost_ratio >= 1) {purchases}"
    )
    assert f"Of the {count} purchases, {paying} have a benefit-cost ratio of 1 or more" in real
