"""The lists under each filter, on screen, in the download and on paper, against SQL."""

import csv
import io
import itertools
import json
from collections import Counter

import duckdb
import pytest

from planner.outputs.report.columns import decision_in_words
from planner.outputs.report.stored_run import chosen_run
from planner.outputs.report.words import number
from tests.driving import query
from tests.outputs.priced import as_of, priced_warehouse
from tests.outputs.report.browser import needs_chromium, needs_pdftotext, printed
from tests.outputs.report.reports import changed_copy, report, sql_of, text_of

# The filters are variables that hold the labels which a reader chooses.
_MATCHING = """
    create temporary macro allows(filter, label) as getvariable(filter) in ('All', label);
    create temporary macro is_here(region, tier) as
        allows('region', coalesce(region, 'No region'))
        and allows('tier', coalesce('Tier ' || tier, 'No tier'));
    create temporary macro is_then(year) as allows('year', year::varchar)
        or (year::varchar != 'Already installed' and allows('year', 'Any year of the plan'));
    create temporary macro is_chosen(step) as lower(getvariable('decision')) in ('all', step)
        or (step not like 'switch off %' and allows('decision', 'Any measure'));

    create temporary table all_work as
    select work_list.*, if(change = 'remove', 'switch off ', '') || purchase as step
    from reporting.work_list join results.measures using (run_id, measure)
    where is_latest and is_recommended;
    create temporary table all_rules as
    from reporting.operating_rules where is_latest and is_recommended and rule != 'none';
    create temporary table all_circuits as
    from reporting.circuit_plans where is_latest and is_recommended;
    create temporary table holdings as
    select circuit_id, step, year::varchar as year from all_work
    union
    select circuit_id, purchase, 'Already installed'
    from results.circuit_measures join results.measures using (run_id, measure)
    semi join all_circuits using (run_id)
    anti join (from all_work where change = 'remove') using (circuit_id, measure)
    where is_installed;

    create temporary macro has(id, in_any_year) as if(
        getvariable('decision') = 'No measure',
        id not in (select circuit_id from holdings where step not like 'switch off %')
        and (in_any_year or allows('year', 'All')),
        (allows('decision', 'All') and (in_any_year or allows('year', 'All'))) or id in (
            select circuit_id from holdings where is_chosen(step) and (in_any_year or is_then(year))
        )
    );
    create temporary view work as
    from all_work where is_here(region, hftd_tier) and is_then(year) and is_chosen(step);
    create temporary view rules as
    from all_rules where is_here(region, hftd_tier) and is_then(year)
        and has(circuit_id, allows('decision', 'All'));
    create temporary view circuits as
    from all_circuits where is_here(region, hftd_tier) and has(circuit_id, false);
    create temporary view rules_of_work as from all_rules semi join work using (circuit_id, year);
"""
# For each heading, the view's column and how it reads.
_CELLS = {
    "Id": ("circuit_id", str),
    "Region": ("region", str),
    "Tier": ("hftd_tier", str),
    "Year": ("year", str),
    "Measure": ("step", str.capitalize),
    "Devices": ("devices", "{:,}".format),
    "Miles": ("miles", "{:,.3f}".format),
    "Cost": ("cost_usd", "${:,.0f}".format),
    "Segment": ("segment_id", str),
    "Arm from a danger of": ("fast_trip_threshold", number),
    "Shut off from a danger of": ("psps_threshold", number),
}
_NOT_IN_THE_VIEWS = {
    *("today", "decision", "segments", "firmness", "runner_up", "risk", "remaining_risk"),
    *("is_seasonal", "expected_fast_trip_days", "expected_psps_days"),
}
"""Columns of a file that are worded, weighted, or left empty where the view has 0."""
_TRY = """async labels => {
    const all = (part, within = document) => [...within.querySelectorAll(part)];
    const texts = row => [...row.cells].map(cell => cell.textContent);
    const read = figures => Object.fromEntries(figures.map(figure => [figure.id, {
        head: texts(figure.querySelector("thead tr")),
        rows: all("tbody tr", figure).map(row => [row.dataset.id, ...texts(row)]),
        total: all("tfoot:not([hidden]) tr", figure).flatMap(texts),
        count: figure.querySelector("output").value,
        chosen: figure.querySelector(".chosen").textContent,
    }]));
    const selects = all("#circuits select");
    selects.forEach((s, i) => s.selectedIndex = [...s.options].findIndex(o => o.text == labels[i]));
    selects[0].dispatchEvent(new Event("input", { bubbles: true }));
    const found = { screen: read(all(".listing")), files: {}, sheets: {} };
    found.marked = firstMap?.panels[0].layers.slice(1).flatMap(layer => layer.circuits)
        .map(circuit => circuit.circuit_id);
    for (const figure of all(".listing:has(.download:enabled)")) {
        HTMLAnchorElement.prototype.click = () => {};
        URL.createObjectURL = blob => (found.files[figure.id] = blob.text());
        figure.querySelector(".download").click();
        found.files[figure.id] = await found.files[figure.id];
        window.print = () => {
            dispatchEvent(new Event("beforeprint"));
            found.sheets[figure.id] = read(all(".listing").filter(each => each.checkVisibility()));
            dispatchEvent(new Event("afterprint"));
        };
        figure.querySelector(".print").click();
    }
    return JSON.stringify(found);
}"""
_FILTERS = ("region", "tier", "decision", "year")


@pytest.fixture
def installed(installed_warehouse, installed_report):
    """Feeder trees, installed equipment, dollar values and two years."""
    return installed_warehouse, installed_report


@pytest.fixture
def priced(built_once, tmp_path):
    """Three years, with equipment that is paid for, and circuits without names or positions."""
    copy = as_of(priced_warehouse(built_once), "bought_late", tmp_path)
    return copy, report(copy, tmp_path)


@pytest.fixture
def removed(small_warehouse, tmp_path):
    """A plan that switches equipment off."""
    copy = changed_copy(small_warehouse, tmp_path, sql_of("filing"))
    return copy, report(copy, tmp_path)


def choices(options):
    """No filter, every option alone, every decision with a year, and every region with more."""
    regions, tiers, decisions, years = (own[1:] for own in options)
    yield ("All",) * 4
    for place, own in enumerate((regions, tiers, decisions, years)):
        yield from ((*["All"] * place, label, *["All"] * (3 - place)) for label in own)
    dates = itertools.cycle(years[::-1])
    yield from (("All", "All", decision, next(dates)) for decision in decisions)
    yield from ((region, "All", "All", next(dates)) for region in regions)
    yield regions[0], tiers[-1], decisions[0], years[-1]


def check_table(sql, view, table, is_whole):
    head = table["head"]
    cells = {label: _CELLS[label] for label in head if label in _CELLS}
    rows = sql(f"select circuit_id, {', '.join(name for name, _ in cells.values())} from {view}")
    shows = [str, *(show for _, show in cells.values())]
    expected = Counter(
        tuple("–" if value is None else show(value) for value, show in zip(row, shows, strict=True))
        for row in rows
    )
    found = Counter(
        (key, *(row[head.index(label)] for label in cells)) for key, *row in table["rows"]
    )
    assert found - expected == Counter()
    assert found.total() == (len(rows) if is_whole else min(len(rows), 20))
    assert f" of {len(rows):,} " in table["count"] if rows else table["count"] == "Nothing matches."
    for label, (name, show) in cells.items():
        if rows and label in ("Devices", "Miles", "Cost"):
            ((total,),) = sql(f"select sum({name}) from {view}")
            assert table["total"][head.index(label)] == ("–" if total is None else show(total))
        elif rows and "danger" in label:
            ((count,),) = sql(f"select count(distinct circuit_id) from {view} where {name} >= 0")
            assert table["total"][head.index(label)].startswith(f"{count:,} circuit")


def check_file(sql, view, text):
    def plain(value):
        try:
            return f"{float(value):.10g}"
        except (TypeError, ValueError):
            return value or ""

    records = list(csv.DictReader(io.StringIO(text)))
    names = [name for name in records[0] if name not in _NOT_IN_THE_VIEWS]
    rows = sql(f"select {', '.join(names)} from {view}")
    if view == "work":
        sums = (f"sum({n})" if n in ("devices", "miles", "cost_usd") else "null" for n in names[1:])
        rows += sql(f"select 'Total', {', '.join(sums)} from work")
    found = Counter(tuple(plain(record[name]) for name in names) for record in records)
    assert found == Counter(tuple(map(plain, row)) for row in rows)


def check_lists(page, connection):
    def sql(text):
        return connection.execute(text).fetchall()

    connection.execute(_MATCHING)
    # Laying out the rest of the page at every step would take most of the time.
    page.add_style_tag(content="section > :not(.listing) { display: none }")
    selects = page.locator("#circuits select").all()
    options = [select.locator("option").all_text_contents() for select in selects]
    for own, offered in zip(
        ("region", "'Tier ' || hftd_tier", "step", "year::varchar"), options, strict=True
    ):
        present = {label.lower() for (label,) in sql(f"select {own} from all_work") if label}
        assert present <= {label.lower() for label in offered}
    for choice in choices(options):
        for name, label in zip(_FILTERS, choice, strict=True):
            connection.execute(f"set variable {name} = ?", [label])
        found = json.loads(page.evaluate(_TRY, choice))
        if "marked" in found:
            placed = sql("select circuit_id from circuits where latitude is not null")
            assert sorted(found["marked"]) == sorted(key for (key,) in placed), choice
        said = [f"{n.title()}: {x}." for n, x in zip(_FILTERS, choice, strict=True) if x != "All"]
        for view in ("work", "rules", "circuits"):
            anchor = f"{view}-list"
            if sql(f"from all_{view} limit 1"):
                check_table(sql, view, found["screen"][anchor], is_whole=False)
            if sql(f"from {view} limit 1"):
                check_file(sql, view, found["files"][anchor])
                sheet = found["sheets"][anchor]
                assert sheet[anchor]["chosen"] == (" ".join(said) or "No filter.")
                check_table(sql, view, sheet.pop(anchor), is_whole=True)
                if view == "work" and sql("from rules_of_work limit 1"):
                    check_table(sql, "rules_of_work", sheet.pop("rules-list"), is_whole=True)
                assert sheet == {}


@needs_chromium
@pytest.mark.parametrize("case", ["installed", "priced", "removed"])
def test_each_filters_rows_and_totals_are_those_of_the_views(opened, request, case):
    warehouse, path = request.getfixturevalue(case)
    page = opened(path, is_fresh=True)
    with duckdb.connect(warehouse, read_only=True) as connection:
        check_lists(page, connection)


@needs_chromium
@needs_pdftotext
def test_the_browsers_own_print_gives_a_crew_its_filtered_work_and_rules(
    opened, installed, tmp_path
):
    warehouse, path = installed
    own = "is_recommended and year = 2026"
    ((region, cost, circuits),) = query(
        warehouse,
        "select region, sum(cost_usd), list(distinct circuit_id) from reporting.work_list"
        f" where {own} group by region order by 2 desc limit 1",
    )
    ((rules,),) = query(
        warehouse,
        f"select count(*) from reporting.operating_rules where {own} and rule != 'none'"
        " and circuit_id in ?",
        circuits,
    )
    page = opened(path, is_fresh=True)
    for label, option in (("Region", region), ("Year", "2026")):
        page.locator("#work").get_by_label(label).select_option(label=option)
    text = " ".join(printed(page, tmp_path).split())
    work, _, rest = text.partition("The rules of each circuit")
    assert f"Region: {region}. Year: 2026." in work
    assert (work.count("Total,"), f"${cost:,.0f}" in work) == (1, True)
    assert f"Total, {rules} rows" in rest
    everyone = query(warehouse, "select circuit_id from reporting.circuit_risks")
    assert {key for (key,) in everyone if key in text} == set(circuits)
    page.locator("#operations").get_by_role("button", name="Clear").click()
    assert page.locator("#circuits output").inner_text().endswith(f"of {len(everyone)} circuits.")


@needs_chromium
def test_the_whole_report_prints_all_the_work(opened, demo_warehouse, demo_report):
    page = opened(demo_report, is_fresh=True)
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    on_paper = page.locator("#work-list tbody tr").count()
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    assert on_paper == len(query(demo_warehouse, "from reporting.work_list where is_recommended"))


def test_a_rule_counts_even_if_no_recorded_day_reaches_it(demo_warehouse, tmp_path):
    sql = "update results.operating_rules set expected_psps_days = 0 where circuit_id < ?"
    ((middle,),) = query(
        demo_warehouse,
        "select median(circuit_id) from results.operating_rules where psps_threshold > 0",
    )
    copy = changed_copy(demo_warehouse, tmp_path, sql.replace("?", f"'{middle}'"))
    page = report(copy, tmp_path)
    counts = query(
        copy,
        "select count(distinct circuit_id), count(*), count(distinct circuit_id)"
        " filter (where expected_psps_days > 0) from reporting.operating_rules"
        " where is_recommended and psps_threshold is not null group by year order by year",
    )
    assert len(counts) == 2
    for circuits, devices, reached in counts:
        assert 0 < reached < circuits
        assert f" {circuits} {devices} {reached} " in text_of(page, "operations")


@pytest.mark.parametrize(
    ("stored", "words"),
    [
        ("none", "No measure"),
        (
            "fast_trip, covered_conductor on tier_3",
            "Fast-trip; covered conductor on line in tier 3",
        ),
        ("none, recloser 2, underground 1.5 mi", "2 reclosers; underground 1.5 mi"),
        ("sectionalize, old_kind on S_1 in 2026", "Sectionalize; old kind on S_1 in 2026"),
    ],
)
def test_a_stored_decision_is_put_in_words(demo_warehouse, stored, words):
    with duckdb.connect(demo_warehouse, read_only=True) as connection:
        assert decision_in_words(chosen_run(connection, None), stored) == words
