"""A plan from an earlier release can be the plan of record, with no new run."""

import shutil

import pytest

from tests.driving import planner, query

pytestmark = pytest.mark.thorough


def test_its_views_show_the_adopted_plan_and_its_work(pinned, tmp_path):
    old = shutil.copy(pinned("format_1"), tmp_path)
    ((run_id,),) = query(old, "select min(run_id) from results.runs where kind = 'plan'")
    analysts = query(old, "from analyst.protected order by all")
    planner("adopt", run_id, "--warehouse", old)
    changes = "select run_id, method, circuit_id, measure, change from"
    stored = query(
        old, f"{changes} retired.equipment_changes where run_id = ? order by all", run_id
    )
    assert (
        query(old, f"{changes} reporting.work_list where is_adopted order by all") == stored != []
    )
    assert query(old, "from analyst.protected order by all") == analysts
