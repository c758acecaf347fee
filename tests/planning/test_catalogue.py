import polars as pl
import pytest

import planner
from planner.planning import catalogue
from planner.planning.catalogue import FAST_TRIP, SECTIONALIZE, Measure, kit_name, kits_of
from tests.driving import latest_metrics, query

GUARD = Measure(
    name="bird_guard",
    label="bird guard",
    purchase="bird guards",
    demand="have bird guards",
    flag_column="has_bird_guard",
    count_metric="guarded_circuits",
    defaults={"share": 0.1, "effectiveness": 0.5, "interruptions": 0.01, "duration_minutes": 9},
)


def test_kits_hold_what_their_measures_need_in_any_order():
    measures = [FAST_TRIP, GUARD, SECTIONALIZE]
    assert {kit_name(kit, measures) for kit in kits_of(measures)} == {
        *("none", "sectionalize", "fast_trip", "bird_guard"),
        *("bird_guard+sectionalize", "fast_trip+bird_guard"),
    }


@pytest.mark.thorough
def test_a_measure_in_the_catalogue_is_planned_stored_exported_and_reported(small_copy):
    warehouse = small_copy / "warehouse.duckdb"
    assert not catalogue.belongs_to_a_measure("bird_guard_effectiveness")
    catalogue.CATALOGUE.append(GUARD)
    try:
        assert catalogue.belongs_to_a_measure("bird_guard_effectiveness")
        # The catalogue is no setting, so another must differ for the plan to be made again.
        planner.run(small_copy, overrides={"solver.gap": 0.2})
    finally:
        catalogue.CATALOGUE.remove(GUARD)
    # The run is complete in itself, so all that follows needs no catalogue.
    guarded = """
        select circuit_id from results.latest_decision_measures
        where method = 'robust' and measure = 'bird_guard'
    """
    ids = {circuit_id for (circuit_id,) in query(warehouse, guarded)}
    figures = latest_metrics(warehouse, "robust")
    assert 3 < len(ids) == figures["guarded_circuits"] == figures["bird_guard_spending"] <= 6
    planner.verify(warehouse=warehouse)
    (exported,) = planner.export(small_copy / "plan.csv", warehouse=warehouse)
    rows = pl.read_csv(exported, schema_overrides={"circuit_id": pl.String})
    assert set(rows.filter("has_bird_guard")["circuit_id"]) == ids
    scored = planner.score(exported, warehouse=warehouse).rows
    assert dict(scored["metric", "value"].rows())["guarded_circuits"] == len(ids)
    assert "with bird guard" in " ".join(
        planner.explain(min(ids), warehouse=warehouse).text.split()
    )
    assert "bird guard" in planner.report(warehouse=warehouse).read_text(encoding="utf-8")
