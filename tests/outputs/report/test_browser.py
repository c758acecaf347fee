import csv
import itertools
import os
import re
import shutil
import subprocess
import unicodedata
from collections import Counter

import pytest

from tests.driving import latest_metrics, query
from tests.outputs.report.browser import needs_chromium
from tests.outputs.report.reports import HOSTILE_NAMES, SCRIPT, report

pytestmark = needs_chromium

_FRAMES = "lands => lands.map(land => land.getCTM()).map(({ a, e }) => [a, e])"
# What each circuit has, and since when, from other tables than the report takes it from.
_HOLDINGS = """
    select circuit_id, measure, if(is_installed, 'Already installed', min(year)::varchar)
    from results.circuit_years join results.circuit_measures using (run_id, circuit_id)
    where method = 'robust' and list_contains(equipment, measure)
    group by circuit_id, measure, is_installed
    union
    select circuit_id, measure, year::varchar from results.actions
    where method = 'robust' and segment_id is not null
"""
_MEASURES = {
    "Sectionalizing": "sectionalize",
    "Fast-trip": "fast_trip",
    "Covered conductor": "covered_conductor",
    "Underground": "underground",
    "Reclosers": "recloser",
    "Switches": "switch",
}
_TRY_FILTERS = """choices => choices.map(labels => {
    const selects = [...document.querySelectorAll("#circuits select")];
    selects.forEach((s, i) => s.selectedIndex = [...s.options].findIndex(o => o.text == labels[i]));
    selects[0].dispatchEvent(new Event("change"));
    const rows = [...document.querySelectorAll("#circuits tbody tr")];
    const marked = firstMap.panels[0].layers.slice(1).flatMap(layer => layer.circuits);
    return [rows.map(row => row.cells[0].textContent), marked.map(each => each.circuit_id)];
})"""


def find_and_hover(page, words):
    """Search the table, follow its one match to the map, and read what shows on hover."""
    page.get_by_role("searchbox").fill(words)
    assert page.locator("#circuits output").inner_text() == "Showing 1 of 1 matching circuits."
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


def filtered(circuits, holdings, region, tier, decision, year):
    chosen = {
        key
        for key, measure, since in holdings
        if _MEASURES.get(decision, measure) == measure
        and (year in ("All", since) or (year == "Any year of the plan" and since.isdecimal()))
    }
    if decision == "No measure":
        bare = {key for key, *_ in circuits} - {key for key, *_ in holdings}
        chosen = bare if year == "All" else set()
    return sorted(
        key
        for key, own_region, own_tier in circuits
        if region in ("All", own_region)
        and tier in ("All", f"Tier {own_tier}")
        and (decision == year == "All" or key in chosen)
    )


@pytest.mark.parametrize("case", ["demo", "installed"])
def test_every_filter_gives_the_warehouses_rows_on_the_map_too(opened, request, case):
    warehouse = request.getfixturevalue(f"{case}_warehouse")
    circuits = query(warehouse, "select circuit_id, region, hftd_tier from results.circuits")
    holdings = query(warehouse, _HOLDINGS)
    page = opened(request.getfixturevalue(f"{case}_report"), is_fresh=True)
    regions, tiers, decisions, years = (
        select.locator("option").all_text_contents()
        for select in page.locator("#circuits select").all()
    )
    assert {*regions} == {"All", *(region for _, region, _ in circuits)}
    assert {*tiers} == {"All", *(f"Tier {tier}" for *_, tier in circuits)}
    assert {_MEASURES[label] for label in decisions[3:]} == {name for _, name, _ in holdings}
    assert {since for *_, since in holdings} <= {*years}
    assert ("Already installed" in years) == (case == "installed")
    choices = [
        *itertools.product(regions, ["All"], decisions, years),
        *itertools.product(regions, tiers[1:], ["All", "Any measure"], ["All"]),
    ]
    page.locator("#circuits .more").click()
    found = page.evaluate(_TRY_FILTERS, choices)
    for choice, (rows, marked) in zip(choices, found, strict=True):
        assert sorted(rows) == sorted(marked) == filtered(circuits, holdings, *choice), choice


class TestAProgramme:
    @pytest.fixture
    def page(self, opened, installed_report):
        return opened(installed_report, is_fresh=True)

    def test_the_maps_filter_sets_the_table_and_its_download(self, page, installed_warehouse):
        page.locator("#map").get_by_label("Decision").select_option(label="Underground")
        with page.expect_download() as started:
            page.get_by_role("button", name="Download").click()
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
        assert day.get_attribute("title").startswith("2023-08-15")
        assert day.evaluate("day => day.style.gridColumnStart") == "2"
        assert (day.locator("i").count(), day.locator(".met").count()) == (3, 2)

    @pytest.mark.skipif(
        not shutil.which("pdftotext") and "CI" not in os.environ,
        reason="pdftotext is not on the PATH",
    )
    def test_a_plain_print_has_every_table_however_the_page_was_left(
        self, page, installed_report, tmp_path
    ):
        cells = page.evaluate(
            """markup => [...new DOMParser().parseFromString(markup, "text/html")
                .querySelectorAll("td:not(.long)")].map(cell => cell.textContent)""",
            re.search("<main>.*</main>", installed_report.read_text("utf-8"), re.S).group(),
        )
        page.locator("#map").get_by_label("Decision").select_option(label="Underground")
        page.locator("#circuits tbody a").first.click()
        left = page.locator("#circuits output").inner_text()
        page.pdf(path=tmp_path / "report.pdf", format="A4")
        command = ["pdftotext", "-raw", tmp_path / "report.pdf", "-"]
        text = subprocess.run(command, capture_output=True, check=True, encoding="utf-8").stdout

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
        page.get_by_role("searchbox").fill("")
        with page.expect_download() as started:
            page.get_by_role("button", name="Download").click()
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
        page.get_by_role("searchbox").fill("")
        page.get_by_role("button", name="Customers").click()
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
        width = page.evaluate("document.documentElement.scrollWidth")
        page.set_viewport_size({"width": 1280, "height": 900})
        assert width == 390

    def test_printing_draws_every_figure_whole_and_within_the_paper(self, page):
        frame = page.locator("#map g").first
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
