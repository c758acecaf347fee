import csv
import re
import unicodedata
from collections import Counter

import pytest

from tests.driving import latest_metrics, query
from tests.outputs.report.browser import needs_chromium, needs_pdftotext, printed
from tests.outputs.report.reports import HOSTILE_NAMES, SCRIPT, report

pytestmark = needs_chromium

_FRAMES = "lands => lands.map(land => land.getCTM()).map(({ a, e }) => [a, e])"


def find_and_hover(page, words):
    """Search the table, follow its one match to the map, and read what shows on hover."""
    page.locator("#circuits").get_by_role("searchbox").fill(words)
    assert page.locator("#circuits output").inner_text() == "Showing 1 of 1 matching circuit."
    page.locator("#circuits tbody a[href='#map']").click()
    place = page.locator("#map .pin").evaluate("pin => ({ x: pin.offsetLeft, y: pin.offsetTop })")
    page.locator("#map .drawing").hover(position=place)
    assert page.locator("#map .tip").is_visible()
    return page.locator("#map .tip div").all_text_contents()


def test_the_real_case_shows_the_tables_figures(opened, pge_warehouse, tmp_path):
    metrics = latest_metrics(pge_warehouse, "robust")
    ((circuit_id, name),) = query(
        pge_warehouse,
        "select circuit_id, circuit_name from results.latest_circuits where latitude"
        " = (select max(latitude) from results.latest_circuits) limit 1",
    )
    page = opened(report(pge_warehouse, tmp_path))
    assert not page.evaluate("'Plotly' in window")
    for metric in ("risk_removed_day_ahead", "risk_removed"):
        assert page.locator(f"[data-metric={metric}]").inner_text() == f"{metrics[metric]:.1%}"
    assert find_and_hover(page, circuit_id)[:2] == [name, f"Id: {circuit_id}"]
    left_out = page.locator("details", has_text="The 33 circuits left out").locator(
        "td:first-child"
    )
    unplaced = "select circuit_id from features.circuits where exclusion_reason = 'no_location'"
    assert {*left_out.all_text_contents()} == {key for (key,) in query(pge_warehouse, unplaced)}
    page.locator("#losses .drawing").scroll_into_view_if_needed()
    page.locator("#losses .xtitle").wait_for()


class TestAProgramme:
    @pytest.fixture
    def page(self, opened, installed_report):
        return opened(installed_report, is_fresh=True)

    def test_the_maps_filter_sets_the_table_and_its_download(self, page, installed_warehouse):
        page.locator("#map").get_by_label("Decision").select_option(label="Underground")
        with page.expect_download() as started:
            page.locator("#circuits").get_by_role("button", name="Download").click()
        with started.value.path().open(encoding="utf-8-sig", newline="") as file:
            rows = {row["circuit_id"]: float(row["remaining_risk"]) for row in csv.DictReader(file)}
        assert rows == dict(
            query(
                installed_warehouse,
                "select circuit_id, remaining_risk from results.circuit_years semi join"
                " (from results.construction where measure = 'underground')"
                " using (method, circuit_id) where method = 'robust' and year = 2026",
            )
        )
        assert f"of {len(rows)} matching" in page.locator("#circuits output").inner_text()

    def test_a_filter_brings_its_circuits_into_the_maps_view(self, page):
        in_view = """() => {
            const [{ element, frame, layers }] = firstMap.panels;
            const found = layers.slice(1).flatMap(layer => layer.circuits);
            return found.map(each => frame.pixels(each.longitude, each.latitude))
                .map(([x, y]) => [x / element.clientWidth, y / element.clientHeight]);
        }"""
        page.locator("#circuits tbody a").first.click()
        for region in (1, 2, 0):
            page.locator("#map").get_by_label("Region").select_option(index=region)
            across, down = zip(*page.evaluate(in_view), strict=True)
            assert 0 < min(across + down) < max(across + down) < 1
            assert max(max(across) - min(across), max(down) - min(down)) > 0.5

    def test_a_phone_keeps_the_circuit_in_view_and_back_returns_to_its_row(self, page):
        page.set_viewport_size({"width": 390, "height": 800})
        page.mouse.move(0, 0)
        link = page.locator("#circuits tbody a[href='#map']").nth(9)
        link.scroll_into_view_if_needed()
        before = link.bounding_box()
        assert page.locator("#circuits .scroller").evaluate(
            "s => (s.scrollLeft = 200, s.scrollLeft)"
        )
        assert link.bounding_box() == before
        link.press("Enter")
        drawing, tip = (
            page.locator(f"#map {x}").first.bounding_box() for x in (".drawing", ".tip")
        )
        assert 0 <= drawing["y"] < drawing["y"] + drawing["height"] <= tip["y"] + 1
        assert tip["y"] + tip["height"] <= 800
        page.go_back()
        page.locator("#circuits a:focus").wait_for()
        assert link.bounding_box()["y"] == pytest.approx(before["y"], abs=2)

    def test_the_plan_is_told_in_words_and_not_in_raw_names(self, page):
        texts = page.locator("#changes td, #work td, #operations td, #circuits td")
        tips = page.evaluate("firstMap.circuits.flatMap(circuit => circuit.details)")
        assert any("overed conductor" in line for line in tips if line.startswith("Next best"))
        assert [text for text in texts.all_text_contents() + tips if "_" in text] == []

    def test_a_keyboard_moves_the_map_and_opens_circuits(self, page):
        drawing, tip = page.locator("#map .drawing").first, page.locator("#map .tip").first

        def after(key):
            drawing.press(key)
            return drawing.locator("g").evaluate_all(_FRAMES)[0]

        scale, shift = after("0")
        assert after("ArrowRight") == pytest.approx([scale, shift - 920 / 8], abs=1)
        assert after("+")[0] == pytest.approx(2 * scale)
        opened = []
        for key in ("Enter", "n", "p"):
            drawing.press(key)
            opened.append(tip.inner_text())
        assert opened[0] == opened[2] != opened[1]
        assert "Decision: " in opened[1]
        drawing.press("Escape")
        assert tip.is_hidden()

        page.locator("#circuits .more").press("Enter")
        for _ in page.locator("#circuits tbody tr").nth(20).locator("a").all():
            page.keyboard.press("Tab")
        circuit_id = page.locator("#circuits tbody tr").nth(21).get_attribute("data-id")
        page.keyboard.press("Enter")
        assert f"Id: {circuit_id}" in tip.inner_text()

    def test_the_calendar_shows_each_days_actions_and_ignitions(self, page):
        assert page.locator(".months li").count() == 365
        assert page.locator(".months li[style*='armed: 1']").count() == 31
        day = page.locator(".months .is-off")
        assert day.get_attribute("aria-label").startswith("2023-08-15")
        assert day.evaluate("day => day.style.gridColumnStart") == "2"
        assert (day.locator("i").count(), day.locator(".met").count()) == (3, 2)

    @needs_pdftotext
    def test_an_unfiltered_print_has_every_table_however_the_page_was_left(
        self, page, installed_report, tmp_path
    ):
        cells = page.evaluate(
            """markup => [...new DOMParser().parseFromString(markup, "text/html")
                .querySelectorAll("td:not(.long, .chart *, .calendar + details *)")]
                .map(cell => cell.textContent)""",
            re.search("<main>.*</main>", installed_report.read_text("utf-8"), re.S).group(),
        )
        page.locator("#circuits .more").click()
        cells += page.locator("#circuits tbody td, tfoot:visible td").all_text_contents()
        page.reload()
        page.locator("#circuits tbody a").first.click()
        left = page.locator("#circuits output").inner_text()
        text = printed(page, tmp_path)

        def words(text):
            # A line may end at a hyphen, but not within a word.
            return Counter(re.split(r"[\s-]+", unicodedata.normalize("NFKC", text)))

        assert len(cells) > 3000
        assert words(" ".join(cells)) - words(text) == Counter()
        assert page.locator("#circuits output").inner_text() == left
        assert page.locator("section:not(#feeder) details[open]").count() == 0


class TestWithStudiesAndHostileNames:
    @pytest.fixture
    def page(self, opened, full_report):
        return opened(full_report)

    def test_a_download_holds_no_formula(self, page):
        page.locator("#circuits").get_by_role("searchbox").fill("")
        with page.expect_download() as started:
            page.locator("#circuits").get_by_role("button", name="Download").click()
        with started.value.path().open(encoding="utf-8-sig", newline="") as file:
            ids = {row["circuit_id"] for row in csv.DictReader(file)}
        assert len(ids) == 60
        assert {"'=1+1", *HOSTILE_NAMES} - ids == {"=1+1"}

    def test_names_are_found_and_shown_as_text(self, page):
        for name in HOSTILE_NAMES:
            assert find_and_hover(page, name)[:3] == [name, f"Id: {name}", f"Region: {name}"]
        assert page.title().endswith(SCRIPT)

    def test_figures_sort_as_numbers(self, page, full_warehouse):
        ((most,),) = query(full_warehouse, "select max(customers) from results.circuits")
        page.locator("#circuits").get_by_role("searchbox").fill("")
        page.locator("#circuits").get_by_role("button", name="Customers").click()
        assert f"{most:,.0f}" in page.locator("#circuits tbody tr").first.inner_text().split()
        page.locator("#circuits .more").click()
        assert page.locator("#circuits tbody tr").count() == 60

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
        assert page.evaluate("document.documentElement.scrollWidth") == 390

    def test_printing_draws_every_figure_whole_and_within_the_paper(self, page):
        frame = page.locator("#map g").first
        page.locator("#circuits").get_by_role("searchbox").fill("")
        page.locator("#map").get_by_role("button", name="Zoom in").click()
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
        zoomed = frame.get_attribute("transform")
        page.evaluate("firstMap.show(firstMap.whole)")
        assert frame.get_attribute("transform") == zoomed
        edges = page.locator("table").evaluate_all(
            "tables => tables.map(table => table.getBoundingClientRect().width)"
        )
        assert max(edges) <= 680
