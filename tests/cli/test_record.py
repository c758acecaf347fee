"""Adopting, pruning and scheduled runs, on the small utility."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import duckdb
import pytest

import planner as api
from tests.driving import overrides, planner, query

PAGE = (Path(__file__).parents[2] / "docs" / "warehouse.md").read_text(encoding="utf-8")
ADOPTED = "from results.decisions semi join meta.adopted_run using (run_id) order by all"


@pytest.mark.thorough
def test_the_adopted_plan_outlasts_what_ifs_and_pruning(small_copy):
    warehouse = small_copy / "warehouse.duckdb"
    at = ("--warehouse", warehouse)
    assert "planner adopt" in planner("report", "--run", "adopted", *at, status=2).err
    said = planner("adopt", 1, "--by", "O'Neil", "--reason", "filed\x1b[2J", *at).out
    assert "O'Neil" in said
    assert "\x1b" not in said
    seal, rows = said.split()[-1], query(warehouse, ADOPTED)

    planner("run", small_copy)
    what_if = overrides("plan.sectionalize_share=0", "plan.fast_trip_share=0")
    facts = json.loads(planner("run", small_copy, "--json", *what_if).out)
    ((protected,),) = query(
        warehouse, f"select count(*) from ({ADOPTED}) where method = 'robust' and option <> 'none'"
    )
    assert (facts["run_id"], facts["adopted_run_id"]) == (3, 1)
    assert facts["circuits_changed_from_adopted"] == protected > 0
    assert "From run 1 (robust) to run 3" in planner("diff", "adopted", "latest", *at).out

    assert api.prune(0, yes=True, warehouse=small_copy).rows["run_id"].to_list() == [2, 3]
    assert query(warehouse, ADOPTED) == rows
    assert "as given" in planner("verify", "adopted", "--seal", seal, *at).out
    assert "not the one given" in planner("verify", "--seal", "0", *at, status=1).err

    facts = json.loads(planner("run", small_copy, "--json").out)
    assert facts["run_id"] == 4
    assert [each["stage"] for each in facts["stages"] if not each["is_reused"]] == ["load"]
    assert "run 1 is in" in planner("report", "--run", "adopted", *at).out
    assert api.adopt("latest", by="b", warehouse=small_copy).rows["run_id"].to_list() == [1, 4]
    assert query(warehouse, "from meta.adopted_run") == [(4,)]


def test_an_edited_plan_is_not_adopted(small_copy):
    warehouse = small_copy / "warehouse.duckdb"
    with duckdb.connect(warehouse) as connection:
        connection.execute("update results.runs set seed = 5")
    assert "was edited" in planner("adopt", 1, "--warehouse", warehouse, status=1).err
    planner("adopt", 2, "--warehouse", warehouse, status=2)
    assert query(warehouse, "from meta.adoptions") == []


@pytest.mark.skipif(sys.platform == "win32", reason="it is a shell script")
@pytest.mark.thorough
def test_the_recipe_for_cron_is_silent_until_it_fails(small_copy, tmp_path):
    (small_copy / "nightly.sh").write_text(re.search(r"```sh\n(#!.*?)```", PAGE, re.DOTALL)[1])
    line = re.search(r"```crontab\n(?:\S+ ){5}(.*)", PAGE)[1]
    line = line.replace("/opt/planner/bin", str(Path(sys.executable).parent))
    line = line.replace("/srv/utility", str(small_copy))
    bare = {"PATH": "/usr/bin:/bin", "PYTHONPATH": os.environ.get("PYTHONPATH", "")}

    def as_cron():
        done = subprocess.run(line, shell=True, env=bare, cwd=tmp_path, capture_output=True)
        facts = json.loads((small_copy / "last_run.json").read_text())
        return done.returncode, done.stdout + done.stderr, facts

    status, mail, facts = as_cron()
    assert (status, mail, facts["status"]) == (0, b"", "completed")
    (small_copy / "ignitions.csv").unlink()
    status, mail, facts = as_cron()
    assert (status, facts["status"], facts["exit_status"]) == (1, "failed", 2)
    assert b"ignitions.csv" in mail
