import os

import pytest

from tests.driving import latest_metrics, query
from tests.report.browser import CHROMIUM, offline_page
from tests.report.reports import HOSTILE_NAMES, SCRIPT, report

pytestmark = pytest.mark.skipif(
    not CHROMIUM and "CI" not in os.environ, reason="chromium is not on the PATH"
)

_RANGES = "plots => plots.map(plot => plot.layout.xaxis.range)"


def find_and_hover(page, words):
    """Search the table, follow its one match to the map, and read what shows on hover."""
    page.get_by_role("searchbox").fill(words)
    assert page.locator("#circuits output").inner_text() == "Showing 1 of 1 matching circuits."
    page.locator("#circuits tbody a").click()
    x, y = page.locator("#map .drawing").evaluate(
        """plot => {
            const { xaxis, yaxis, annotations } = plot.layout;
            const box = plot.getBoundingClientRect();
            const share = (value, [low, high]) => (value - low) / (high - low);
            const { x, y } = annotations.at(-1);
            return [
                box.left + box.width * share(x, xaxis.range),
                box.bottom - box.height * share(y, yaxis.range),
            ];
        }"""
    )
    page.mouse.move(x - 60, y - 60)
    page.mouse.move(x, y)
    page.wait_for_function(
        "words => document.querySelector('#map .hovertext')?.textContent.includes(words)", arg=words
    )
    return page.locator("#map .hovertext .line").all_text_contents()


def test_the_real_case_shows_the_tables_figures(pge_warehouse, tmp_path):
    metrics = latest_metrics(pge_warehouse, "robust")
    ((circuit_id, name),) = query(
        pge_warehouse,
        "select circuit_id, circuit_name from results.latest_circuits where latitude"
        " = (select max(latitude) from results.latest_circuits) limit 1",
    )
    with offline_page() as (page, faults):
        page.goto(report(pge_warehouse, tmp_path).as_uri())
        for metric, shown in {
            "risk_removed": f"{metrics['risk_removed']:.1%}",
            "expected_loss": f"{metrics['expected_loss']:,.0f}",
            "worst_case_upper_bound": f"{metrics['worst_case_upper_bound']:,.0f}",
            "expected_saifi": f"{metrics['expected_saifi']:.3g}",
        }.items():
            assert page.locator(f"[data-metric={metric}]").inner_text() == shown
        assert find_and_hover(page, circuit_id)[:2] == [name, f"Id: {circuit_id}"]
        assert faults == []


class TestWithStudiesAndHostileNames:
    @pytest.fixture(scope="class")
    @staticmethod
    def opened(full_report):
        with offline_page() as (page, faults):
            page.goto(full_report.as_uri())
            yield page, faults

    @pytest.fixture
    def page(self, opened):
        page, faults = opened
        yield page
        assert faults == []

    def test_names_are_found_and_shown_as_text(self, page):
        for name in HOSTILE_NAMES:
            assert find_and_hover(page, name)[:3] == [name, f"Id: {name}", f"Region: {name}"]
        assert page.title().endswith(SCRIPT)

    def test_figures_sort_as_numbers(self, page, full_warehouse):
        ((most,),) = query(full_warehouse, "select max(customers) from results.circuits")
        page.get_by_role("searchbox").fill("")
        page.get_by_role("button", name="Customers").click()
        assert f"{most:,.0f}" in page.locator("#circuits tbody tr").first.inner_text().split()
        page.locator("#circuits .paging button").click()
        assert page.locator("#circuits tbody tr").count() == 300

    def test_panels_move_and_zoom_together(self, page):
        plots = page.locator("#case-study .panels .drawing")
        plots.first.scroll_into_view_if_needed()
        plots.last.locator(".main-svg").first.wait_for()
        (west, east), *_ = plots.evaluate_all(_RANGES)
        page.locator("#case-study").get_by_role("button", name="Zoom in").click()
        plots.first.hover()
        page.mouse.down()
        box = plots.first.bounding_box()
        page.mouse.move(box["x"] + 20, box["y"] + 100, steps=2)
        page.mouse.up()
        page.wait_for_function(
            "west => [...document.querySelectorAll('#case-study .panels .drawing')]"
            ".every(plot => plot.layout.xaxis.range[0] > west)",
            arg=west + 0.3 * (east - west),
        )
        left, *_, right = plots.evaluate_all(_RANGES)
        assert left == pytest.approx(right)
        assert left[1] - left[0] == pytest.approx((east - west) / 2, rel=0.02)

    def test_printing_draws_every_figure_within_the_paper(self, page):
        widths = page.evaluate(
            """() => {
                dispatchEvent(new Event("beforeprint"));
                const plots = [...document.querySelectorAll("figure .drawing")];
                return plots.map(plot => plot.querySelector(".main-svg").clientWidth);
            }"""
        )
        assert len(widths) > 20
        assert all(300 < width <= 680 for width in widths)
        assert page.locator("#losses .xtitle").text_content() == f"Loss in one period ({SCRIPT})"
