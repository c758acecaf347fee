import os

import pytest

from tests.driving import latest_metrics, query
from tests.outputs.report.browser import CHROMIUM, offline_page
from tests.outputs.report.reports import HOSTILE_NAMES, SCRIPT, report

pytestmark = pytest.mark.skipif(
    not CHROMIUM and "CI" not in os.environ, reason="chromium is not on the PATH"
)

_FRAMES = "lands => lands.map(land => land.getCTM()).map(({ a, e }) => [a, e])"


def find_and_hover(page, words):
    """Search the table, follow its one match to the map, and read what shows on hover."""
    page.get_by_role("searchbox").fill(words)
    assert page.locator("#circuits output").inner_text() == "Showing 1 of 1 matching circuits."
    page.locator("#circuits tbody a").click()
    place = page.locator("#map .pin").evaluate("pin => ({ x: pin.offsetLeft, y: pin.offsetTop })")
    page.locator("#map .drawing").hover(position=place)
    assert page.locator("#map .tip").is_visible()
    return page.locator("#map .tip div").all_text_contents()


def test_the_real_case_shows_the_tables_figures(pge_warehouse, tmp_path):
    metrics = latest_metrics(pge_warehouse, "robust")
    ((circuit_id, name),) = query(
        pge_warehouse,
        "select circuit_id, circuit_name from results.latest_circuits where latitude"
        " = (select max(latitude) from results.latest_circuits) limit 1",
    )
    with offline_page() as (page, faults):
        page.goto(report(pge_warehouse, tmp_path).as_uri())
        assert not page.evaluate("'Plotly' in window")
        for metric, shown in {
            "risk_removed": f"{metrics['risk_removed']:.1%}",
            "expected_loss": f"{metrics['expected_loss']:,.0f}",
            "worst_case_upper_bound": f"{metrics['worst_case_upper_bound']:,.0f}",
            "expected_saifi": f"{metrics['expected_saifi']:.3g}",
        }.items():
            assert page.locator(f"[data-metric={metric}]").inner_text() == shown
        assert find_and_hover(page, circuit_id)[:2] == [name, f"Id: {circuit_id}"]
        page.locator("#losses .drawing").scroll_into_view_if_needed()
        page.locator("#losses .xtitle").wait_for()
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
        page.locator("#case-study").get_by_role("button", name="Show all").click()
        (scale, _), *_ = plots.locator("g").evaluate_all(_FRAMES)
        page.locator("#case-study").get_by_role("button", name="Zoom in").click()
        (zoomed, shift), *_ = plots.locator("g").evaluate_all(_FRAMES)
        assert zoomed == pytest.approx(2 * scale)
        plots.first.hover()
        box = plots.first.bounding_box()
        page.mouse.down()
        page.mouse.move(box["x"] + box["width"] / 2 - 90, box["y"] + box["height"] / 2, steps=2)
        page.mouse.up()
        left, *_, right = plots.locator("g").evaluate_all(_FRAMES)
        assert left == pytest.approx(right)
        assert left[1] == pytest.approx(shift - 90, abs=2)
        page.keyboard.down("Control")
        page.mouse.wheel(0, -100)
        page.keyboard.up("Control")
        page.wait_for_function(
            "scale => document.querySelector('#case-study .panels g').getCTM().a > 1.1 * scale",
            arg=zoomed,
        )

    def test_a_line_shows_its_circuit_far_from_the_mark(self, page, full_warehouse):
        ((circuit_id,),) = query(
            full_warehouse, "select arg_max(circuit_id, overhead_miles) from results.circuits"
        )
        find_and_hover(page, circuit_id)
        end = page.evaluate(
            """() => {
                const [panel] = firstMap.panels;
                const [x, y] = panel.frame.pixels(...pathsOf(firstMap.pinned).at(-1).slice(-2));
                return { x, y };
            }"""
        )
        page.locator("#map .drawing").hover(position=end)
        assert f"Id: {circuit_id}" in page.locator("#map .tip").inner_text()

    def test_the_page_fits_a_phone(self, page):
        page.set_viewport_size({"width": 390, "height": 800})
        width = page.evaluate("document.documentElement.scrollWidth")
        page.set_viewport_size({"width": 1280, "height": 900})
        assert width == 390

    def test_printing_draws_every_figure_within_the_paper(self, page):
        widths = page.evaluate(
            """() => {
                dispatchEvent(new Event("beforeprint"));
                const plots = [...document.querySelectorAll("figure .drawing")];
                return plots.map(plot => plot.querySelector("svg:has(path)").clientWidth);
            }"""
        )
        assert len(widths) > 20
        assert all(300 < width <= 680 for width in widths)
        assert page.locator("#losses .xtitle").text_content() == f"Loss in one period ({SCRIPT})"
