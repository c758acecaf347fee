"""The picture of a feeder, in a browser, against the result tables."""

import itertools

import pytest

from planner.outputs.report.words import number
from tests.driving import query
from tests.outputs.report.browser import needs_chromium
from tests.outputs.report.reports import changed_copy, report, sql_of

pytestmark = needs_chromium

_DRAW = """([circuit, year]) => {
    const selects = document.querySelectorAll("#feeder select");
    [selects[0].value, selects[1].value] = [circuit, year];
    selects[0].dispatchEvent(new Event("change"));
    const all = (part, within = document) => [...within.querySelectorAll(part)];
    const texts = (part, within) => all(part, within).map(each => each.textContent);
    const [rows, work] = all("#feeder tbody").map(b => all("tr", b).map(r => texts("td", r)));
    const devices = all(".schematic .device").map((mark, i) => {
        mark.dispatchEvent(new Event("pointerenter"));
        const lit = document.querySelector(".glow").getAttribute("d").split("M").length - 1;
        const classes = mark.getAttribute("class").replace(" is-lit", "");
        return [rows[i], classes, texts("text", mark), lit];
    });
    const line = document.querySelector(".schematic .line").getAttribute("d");
    return { devices, work, built: texts(".schematic .work"), line };
}"""
_OURS = "method = 'robust' and circuit_id = $1"
_DEVICES = f"""
    with recursive below (device_id, segment_id) as (
        select segment_id, segment_id from results.segments where circuit_id = $1
        union all
        select device_id, segments.segment_id from below
        join results.segments on parent_id = below.segment_id and circuit_id = $1
    )
    select segment_id, device, customers_below, fast_trip_threshold, psps_threshold,
        (select count(*) from below where device_id = rules.segment_id),
        (select max(year) from results.actions where {_OURS} and year <= $2
            and segment_id = rules.segment_id and measure = rules.device)
    from results.operating_rules as rules where {_OURS} and year = $2
"""
_WORK = f"""
    select part, year, miles, cost_usd, measure from results.construction
    where {_OURS} and year <= $2
"""


def on_feeder(opened, path):
    page = opened(path, is_fresh=True)
    page.locator("#feeder .schematic").scroll_into_view_if_needed()
    page.wait_for_selector(".schematic .device")
    return page


def figure(text):
    return float(text.lstrip("$").replace(",", ""))


def test_the_picture_has_the_plans_devices_work_and_customers(opened, demo_report, demo_warehouse):
    page = on_feeder(opened, demo_report)
    assert page.locator(".schematic .is-new").count() > 0 < page.locator(".schematic .work").count()
    trees = {key for (key,) in query(demo_warehouse, "select circuit_id from results.segments")}
    assert page.locator("[name=feeder] option").count() == len(trees)
    # For each measure its first circuits, and some that the plan may leave alone.
    planned = """
        select unnest(list_sort(list(distinct circuit_id))[:3]) from results.actions
        where method = 'robust' and segment_id is not null group by measure
    """
    circuits = trees & {*sorted(trees)[::40], *(key for (key,) in query(demo_warehouse, planned))}
    for chosen in itertools.product(sorted(circuits), (2025, 2026)):
        drawn = page.evaluate(_DRAW, chosen)
        shown = {each[0][0]: each for each in drawn["devices"]}
        devices = query(demo_warehouse, _DEVICES, *chosen)
        assert sorted(shown) == sorted(row[0] for row in devices)
        for segment, device, customers, arm, off, segments_below, added in devices:
            row, classes, words, lit = shown[segment]
            assert classes == f"device {device}" + " is-new" * bool(added)
            assert row[1:3] == [device.title(), str(added or "Installed")]
            assert figure(row[3]) == figure(words[0]) == pytest.approx(customers, abs=0.501)
            levels = {"arm": arm, "off": off}
            assert words[1:] == [f"{k} {number(v)}" for k, v in levels.items() if v is not None]
            assert [row[6], row[8]] == ["–" if v is None else number(v) for v in levels.values()]
            assert lit == segments_below
        work = sorted(query(demo_warehouse, _WORK, *chosen))
        assert sorted(
            (part, int(year), figure(miles), figure(cost), label.lower().replace(" ", "_"))
            for part, label, year, _, miles, cost in drawn["work"]
        ) == [pytest.approx(row, abs=6e-4) for row in work]
        assert sorted(title.split(":")[0] for title in drawn["built"]) == [row[0] for row in work]
        assert not crossings(drawn["line"])


def crossings(path):
    """The segments whose run along a lane meets another's run, or its drop from its parent."""
    steps = (each.replace("V", " ").replace("H", " ").split() for each in path.split("M")[1:])
    return [
        (y, start)
        for (start, _, y, end), (x, above, lane, to) in itertools.permutations(
            [[*map(float, each)] for each in steps], 2
        )
        if (start < x < end and min(above, lane) <= y <= max(above, lane))
        or (y == lane and max(start, x) < min(end, to))
    ]


def test_the_table_of_circuits_and_the_keyboard_lead_to_each_device(opened, demo_report):
    page = opened(demo_report, is_fresh=True)
    row = page.locator("#circuits tbody tr").nth(3)
    row.locator("a[href='#feeder']").press("Enter")
    page.wait_for_selector(".schematic .breaker:focus")
    assert page.locator("[name=feeder]").input_value() == row.get_attribute("data-id")
    page.keyboard.press("ArrowRight")
    segment, device, _, customers, *_ = page.locator("#feeder tr.is-lit td").all_text_contents()
    assert device != "Breaker"
    readout = page.locator(".readout").inner_text()
    assert readout.startswith(f"{device} on {segment}")
    assert f" {customers} customers go dark" in readout
    page.keyboard.press("Tab")
    assert page.locator(".schematic :focus").count() == 0


def test_a_chain_of_5000_segments_is_drawn_on_a_phone_and_text_stays_text(
    opened, demo_warehouse, tmp_path
):
    warehouse = changed_copy(demo_warehouse, tmp_path, sql_of("chain"))
    ((circuit,),) = query(
        warehouse, "select circuit_id from results.circuits where customers = 1e4"
    )
    page = on_feeder(opened, report(warehouse, tmp_path))
    page.set_viewport_size({"width": 360, "height": 740})
    drawn = page.evaluate(_DRAW, [circuit, 2025])
    assert [(row[0], row[3], lit) for row, *_, lit in drawn["devices"]] == [
        (f'</script><b>"{at}', f"{10_000 - 2 * at:,}", 5000 - at) for at in range(0, 5000, 500)
    ]
    assert page.locator("#feeder :is(b, img)").count() == 0
    assert page.locator(".schematic *").count() < 100
    page.wait_for_function("() => document.documentElement.scrollWidth == 360")
