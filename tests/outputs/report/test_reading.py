"""The first screen, the charts and the calendar, for a reader with a keyboard or a phone."""

import pytest

from planner.outputs.report.words import roughly
from tests.driving import query
from tests.outputs.report.browser import needs_chromium
from tests.outputs.report.reports import SCRIPT

pytestmark = needs_chromium

_ROWS = "rows => rows.map(row => [...row.cells].map(cell => cell.textContent.trim()))"
_SHUTOFF_DAY = "2023-08-15. Circuits armed"


@pytest.fixture(scope="module")
def phone(tab, installed_report):
    size = {"width": 390, "height": 800}
    page = tab[0].context.browser.new_page(
        offline=True, viewport=size, has_touch=True, is_mobile=True
    )
    page.set_default_timeout(180_000)
    page.goto(installed_report.as_uri())
    yield page
    page.close()


def figures(table):
    return table.locator("tbody tr").evaluate_all(_ROWS)


def tooltip(day):
    return day.evaluate("day => getComputedStyle(day, '::after').content")


def test_the_four_answers_fit_the_first_screen(opened, installed_report):
    answers = opened(installed_report, is_fresh=True).locator(".answers")
    questions = ["What to do", "What it gains", "What it costs", "What it assumes"]
    assert answers.locator("h2").all_text_contents() == questions
    box = answers.bounding_box()
    assert box["y"] + box["height"] <= 800


def test_a_charts_table_and_its_keys_give_the_stored_figures(
    opened, installed_report, installed_warehouse
):
    stored = query(
        installed_warehouse,
        "select loss, loss_low, loss_high from results.loss_exceedance"
        " where run_id = 1 and method = 'robust' order by return_period_years",
    )
    expected = ["{} ({} to {})".format(*map(roughly, row)) for row in stored]
    page = opened(installed_report)
    chart = page.locator("#catastrophe .chart")
    assert [row[1] for row in figures(chart)] == expected

    chart.locator(".drawing").focus()
    reading = chart.get_by_role("status")
    for key, at in (("Home", 0), ("ArrowRight", 1), ("End", -1), ("ArrowRight", -1)):
        page.keyboard.press(key)
        assert reading.inner_text().startswith("Recommended plan. One year in")
        assert reading.inner_text().endswith(expected[at])
    chart.locator(".hovertext", has_text=expected[-1]).wait_for()
    page.keyboard.press("ArrowDown")
    assert reading.inner_text().endswith(figures(chart)[-1][2])
    page.keyboard.press("Tab")
    assert reading.inner_text() == ""
    page.keyboard.press("Enter")
    assert chart.locator("table").is_visible()
    page.keyboard.press("Enter")


def test_the_calendar_is_one_stop_whose_arrows_move_by_day_and_week(opened, installed_report):
    page = opened(installed_report)
    page.locator(".months [tabindex='0']").focus()
    for key in ("Home", "ArrowDown", "ArrowRight"):
        page.keyboard.press(key)
    assert "2023-01-09" in tooltip(page.locator(".months [tabindex='0']:focus"))
    page.keyboard.press("Tab")
    assert page.locator(".calendar + details summary:focus").count() == 1
    days = figures(page.locator(".calendar + details"))
    assert len(days) == 365
    assert [(day[0], *day[3:]) for day in days if day[2] != "0"] == [("2023-08-15", "3", "2")]


def test_every_chart_has_a_table_and_reads_a_point_as_text(opened, full_report):
    page = opened(full_report)
    charts = page.locator("figure.chart").all()
    assert len(charts) > 15
    for chart in charts:
        chart.locator(".drawing").focus()
        page.keyboard.press("End")
        last = chart.locator(".reading").text_content().rpartition(": ")[2]
        assert any(last in row for row in figures(chart))
    page.locator("#losses .drawing").focus()
    page.keyboard.press("Home")
    assert SCRIPT in page.locator("#losses .reading").inner_text()


def test_a_tap_reads_a_point_or_a_day_and_a_swipe_still_scrolls(phone):
    chart = phone.locator("#baselines .chart").first
    chart.scroll_into_view_if_needed()
    bar = chart.locator(".point path").first.bounding_box()
    x, y = bar["x"] + bar["width"] / 2, bar["y"] + bar["height"] / 2
    phone.touchscreen.tap(x, y)
    name, loss = figures(chart)[0]
    chart.locator(".reading", has_text=name).wait_for()
    assert chart.locator(".reading").inner_text().endswith(loss)

    before, touch = phone.evaluate("scrollY"), phone.context.new_cdp_session(phone)
    for kind, up in (("touchStart", 0), ("touchMove", 40), ("touchMove", 90), ("touchEnd", None)):
        points = [] if up is None else [{"x": x, "y": y - up}]
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    assert (
        phone.evaluate("new Promise(done => requestAnimationFrame(() => done(scrollY)))") > before
    )

    day = phone.locator(".months .is-off")
    day.tap()
    assert _SHUTOFF_DAY in tooltip(day)
    assert phone.evaluate("document.documentElement.scrollWidth") == 390
