"""A new device and a new limit each take one row, and nothing else has to know of them."""

import shutil

import polars as pl
import pytest

import planner
from planner.planning import catalogue
from planner.planning.catalogue import Device
from planner.tables import cases
from tests.driving import latest_metrics, query
from tests.planning.small import Small, small_settings

GUARD = Device(
    name="bird_guard",
    label="bird guard",
    purchase="bird guards",
    demand="have bird guards",
    flag_column="has_bird_guard",
    count_metric="guarded_circuits",
    defaults={"share": 0.2, "effectiveness": 0.5, "interruptions": 0.01, "duration_minutes": 9},
)
CREWS = """
    insert into limits
    select year, max(limit_number) + 1, 'crew_jobs', 'circuits', ['sectionalize', 'bird_guard'],
        null, 'most', 17, true, 'one crew fits them all', null
    from limits group by year
"""


@pytest.fixture
def guard():
    catalogue.CATALOGUE.append(GUARD)
    yield
    catalogue.CATALOGUE.remove(GUARD)


@pytest.mark.usefixtures("guard")
def test_equipment_holds_what_its_devices_need():
    assert catalogue.belongs_to_a_measure("bird_guard_effectiveness")
    assert list(Small.drawn(0, 2).case(small_settings()).equipment) == [
        *("none", "sectionalize", "fast_trip"),
        *("bird_guard", "sectionalize+bird_guard", "fast_trip+bird_guard"),
    ]


@pytest.mark.thorough
def test_a_device_and_a_limit_are_planned_stored_exported_and_reported(small_copy, tmp_path):
    warehouse = small_copy / "warehouse.duckdb"
    sql = shutil.copytree(cases.CASE_SQL, tmp_path / "case")
    (sql / "4_limits_of_crews.sql").write_text(CREWS)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(cases, "CASE_SQL", sql)
        catalogue.CATALOGUE.append(GUARD)
        try:
            # Neither is a setting, so another must differ for the plan to be made again.
            planner.run(small_copy, overrides={"solver.gap": 0.2})
        finally:
            catalogue.CATALOGUE.remove(GUARD)
    # The run is complete in itself, so all that follows knows of neither.
    bought = "from reporting.work_list where is_latest and is_recommended"
    ids = {
        id_ for (id_,) in query(warehouse, f"select circuit_id {bought} and measure = 'bird_guard'")
    }
    figures = latest_metrics(warehouse, "robust")
    assert 0 < len(ids) == figures["guarded_circuits"] == figures["bird_guard_spending"]
    # Their own budgets would allow twice as many.
    assert len(ids) + figures["sectionalized_circuits"] == 17
    crews = "from reporting.limits where is_latest and is_recommended and limit_name = 'crew_jobs'"
    assert query(warehouse, f"select allowed, used {crews}") == [(17, 17)]
    planner.verify(warehouse=warehouse)

    exported = {
        each.stem: each
        for each in planner.export(tmp_path / "out", format="csv", warehouse=warehouse)
    }
    rows = pl.read_csv(exported["plan"], schema_overrides={"circuit_id": pl.String})
    assert set(rows.filter("has_bird_guard")["circuit_id"]) == ids
    assert "bird_guard" in pl.read_csv(exported["work_list"])["measure"]
    assert "crew_jobs" in pl.read_csv(exported["limits"])["limit_name"]
    scored = planner.score(exported["plan"], warehouse=warehouse).rows
    assert dict(scored["metric", "value"].rows()).items() <= figures.items()
    said = planner.explain(min(ids), warehouse=warehouse).text
    assert "with bird guard" in " ".join(said.split())
    page = planner.report(warehouse=warehouse).read_text(encoding="utf-8")
    assert "bird guard" in page
    assert "one crew fits them all" in page
