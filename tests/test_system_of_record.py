"""A team's life with one warehouse, during which the adopted plan must not move."""

from functools import partial

from tests.driving import overrides, planner, query
from tests.postgres import PASSWORD, ask

VIEWS = "select view_name from duckdb_views() where schema_name = 'reporting'"
RUNS = "select distinct run_id, is_latest, is_adopted from reporting.plan_summaries order by 1"
WHAT_IF = ("plan.saifi_limit=0.1", "plan.methods=[]", "plan.frontier_slacks=[]", "solver.gap=0.05")


def test_the_adopted_rows_stay_the_same_in_both_databases(small_copy, postgres):
    warehouse, url = small_copy / "warehouse.duckdb", postgres.new_database()
    here, there = partial(query, warehouse), partial(ask, url)
    columns = {
        view: ", ".join(
            name for name, *_ in here(f"describe reporting.{view}") if name != "is_latest"
        )
        for (view,) in here(VIEWS)
    }

    def adopted_rows(read):
        return {
            view: sorted(read(f"select {names} from reporting.{view} where is_adopted"))
            for view, names in columns.items()
        }

    def publish_and_compare(runs):
        planner("publish", url, "--warehouse", warehouse)
        assert here(RUNS) == there(RUNS) == runs
        assert adopted_rows(here) == adopted_rows(there) == adopted

    planner("adopt", 1, "--reason", "filed", "--warehouse", warehouse)
    adopted = adopted_rows(here)
    assert all(adopted[view] for view in ("circuit_plans", "work_list", "filing_top_risks"))
    publish_and_compare([(1, True, True)])

    # The second reuses the first's rows, and must outlive them.
    for name in ("first", "second"):
        planner("run", small_copy, *overrides(*WHAT_IF, f"run.name={name}"))
    publish_and_compare([(1, False, True), (2, False, False), (3, True, False)])

    # Other features, so that a view which read them would change.
    planner("refresh", small_copy, *overrides("scope.hftd_tiers=[3]"))
    ((in_scope,),) = here("select count(*) from features.circuits where exclusion_reason is null")
    assert 0 < in_scope < len(adopted["circuit_risks"])
    planner("prune", "--keep", 1, "--yes", "--warehouse", warehouse)
    publish_and_compare([(1, False, True), (3, True, False)])
    for run_id in (1, 3):
        planner("verify", run_id, "--warehouse", warehouse)
    assert PASSWORD.encode() not in warehouse.read_bytes()
