"""What a regulator asks for, in the report and in the workbook."""

import openpyxl
import pytest

from tests.driving import planner, query
from tests.outputs.report.reports import SCRIPT, changed_copy, report, sql_of, text_of

pytestmark = pytest.mark.thorough


@pytest.fixture(scope="module")
def warehouse(small_warehouse, tmp_path_factory):
    return changed_copy(small_warehouse, tmp_path_factory.mktemp("filing"), sql_of("filing"))


@pytest.fixture(scope="module")
def page(warehouse):
    return report(warehouse, warehouse.parent)


def test_the_decision_is_what_changes_and_the_status_quo_is_flagged(page):
    text = text_of(page, "decision")
    assert "Add sectionalizing on 3 circuits. Switch off fast-trip on 2 circuits." in text
    assert "worst case is 50.0% lower than its" in text
    assert "SAIFI of 0.3, where 0.2 is allowed, so it is scored with no shutoffs" in text
    assert "$183,000 of the $5 million allowed for sectionalizing" in text
    assert "Switching off fast-trip" in text
    changes = text_of(page, "work")
    assert "Too many outages." in changes
    assert "2025 Sectionalizing 3 $183,000 2025 Switch off fast-trip 2 –" in changes


def test_the_labels_follow_the_runs_shutoffs(page, full_report):
    assert "takes 2 to 3 shutoffs and averts 84% of its loss" in text_of(page, "assumptions")
    assert "perfect foresight" not in text_of(page).lower()
    assert "imperfect" not in text_of(full_report)
    assert "perfect foresight" in text_of(full_report, "decision")


def test_rules_stand_among_the_assumptions_with_their_reasons(page):
    text = text_of(page, "assumptions")
    assert "Must never be shut off" in text
    assert SCRIPT in text
    assert SCRIPT not in page.read_text(encoding="utf-8")
    assert "North At least $400,000 for sectionalizing =1+1" in text


def test_outages_by_region_equal_the_stored_ones(page, warehouse):
    regions = query(
        warehouse,
        "select region, max(served), list(saifi order by cause), list(saidi order by cause),"
        " sum(minutes) from (select region, cause, sum(customers) as served,"
        " sum(expected_saifi * customers) / served as saifi,"
        " sum(expected_saidi_minutes * customers) / served as saidi,"
        " sum(expected_customer_minutes) as minutes"
        " from results.circuit_outages where method = 'robust' group by 1, 2) group by region",
    )
    assert len(regions) > 1
    for region, customers, saifi, saidi, minutes in regions:
        figures = "{:.3f} {:.3f} {:,.1f} {:,.1f}".format(*saifi, *saidi)
        assert f"{region} {customers:,.0f} {figures} {minutes:,.0f}" in text_of(page, "outages")


def test_the_ratios_of_single_circuits_are_never_summed(page, full_report):
    text = text_of(page, "benefits")
    assert "covers the cost of 2 of 3 purchases" in text
    assert "Sectionalizing $3,000 $500 $1,000 2.50" in text
    assert "$6,000" not in text
    assert "no value for the whole plan" in text
    assert "minute without power at $0.50, and discounts at 3%" in text
    assert "needs a value for harm" in text_of(full_report, "left-out")


def test_the_workbook_carries_the_same_tables(warehouse, tmp_path):
    planner("export", "--warehouse", warehouse, "--output", tmp_path / "plan.xlsx")
    workbook = openpyxl.load_workbook(tmp_path / "plan.xlsx", read_only=True)
    described = {row[0] for row in workbook["data_dictionary"].values}
    for table in ("actions", "breaches", "circuit_rules", "benefits", "circuit_outages"):
        ((count,),) = query(warehouse, f"select count(*) from results.{table}")
        assert len(list(workbook[table].values)) - 1 == count > 0
        assert table in described
    reasons = [cell for row in workbook["limits"].rows for cell in row if cell.value == "=1+1"]
    assert {cell.data_type for cell in reasons} == {"s"}
