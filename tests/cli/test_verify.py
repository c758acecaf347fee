import shutil

import duckdb
import pytest

from tests.driving import planner

UNPROTECTED = (
    "method = 'robust' and circuit_id ="
    " (select min(circuit_id) from results.decisions where method = 'robust' and option = 'none')"
)
TAMPERINGS = {
    "insert into results.actions select run_id, method, year(period_start), circuit_id, null,"
    f" 'sectionalize', 1, null from results.decisions"
    f" where {UNPROTECTED}": "circuits is stored as",
    "insert into results.actions select run_id, method, year(period_start), circuit_id, null,"
    f" 'fast_trip', 1, null from results.decisions where {UNPROTECTED}": "what it can have",
    f"update shared.circuit_years set equipment = ['other'] where {UNPROTECTED}": "equipment in",
    f"delete from shared.circuit_years where {UNPROTECTED}": "results.circuit_years was edited",
    f"update shared.circuit_years set worst_case_ignitions = 9 where {UNPROTECTED}": "ignitions in",
    "update results.limit_uses set used = used / 2": "used in results.limit_uses does not follow",
    "update shared.circuit_years set remaining_risk = 0": "remaining_risk in",
    "update results.metrics set value = value * 0.99"
    " where metric = 'worst_case_upper_bound'": "worst_case_upper_bound is stored as",
    "update results.metrics set value = value * 2"
    " where metric = 'optimum_lower_bound'": "above this plan's worst case",
    f"update shared.circuit_years set worst_case_psps_events = 1 where {UNPROTECTED}": "events in",
    "update results.limits set allowed = 10": "must be at most 10",
    "update results.limits set allowed = 300": "results.limits was edited",
    "update results.frontier set risk_removed = 0.99": "results.frontier was edited",
    "update results.metrics set value = 0 where metric = 'optimality_gap'": "metrics was edited",
    "delete from results.limit_uses; delete from meta.checksums"
    " where table_name = 'limit_uses'": "results.limit_uses was edited",
    "delete from results.limits": "nothing could be recomputed",
    "delete from results.stages; delete from results.scores": "results.scores was edited",
    "update results.runs set input_hashes = '{}'": "results.runs was edited",
    "delete from results.runs": "results.runs was edited",
    "create or replace view results.latest_bounds as select 1": "results.latest_bounds",
    "drop table results.responses": "results.responses was dropped",
}


def verify_after(statement, small_warehouse, tmp_path, status):
    warehouse = shutil.copy(small_warehouse, tmp_path)
    with duckdb.connect(warehouse) as connection:
        connection.execute(statement)
    return planner("verify", 1, "--warehouse", warehouse, status=status)


def test_a_run_verifies_with_no_inputs_or_features_left(small_warehouse, tmp_path):
    statement = "drop schema raw cascade; drop schema features cascade"
    assert "is verified" in verify_after(statement, small_warehouse, tmp_path, status=0).out


@pytest.mark.parametrize(
    ("statement", "fault"),
    [
        pytest.param(statement, fault, id=fault, marks=[pytest.mark.thorough] * bool(number % 3))
        for number, (statement, fault) in enumerate(TAMPERINGS.items())
    ],
)
def test_tampering_is_found(small_warehouse, tmp_path, statement, fault):
    assert fault in verify_after(statement, small_warehouse, tmp_path, status=1).err
