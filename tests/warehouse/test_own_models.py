"""An analyst's own dbt models, and their own dbt project and profile."""

import shutil

import duckdb
import pytest

from planner.common.errors import InputError
from planner.pipeline.dbt_command import own_profiles
from planner.warehouse.own_models import installed, rebuild_own_models
from planner.warehouse.publishing import publishing
from tests.driving import overrides, planner, query

MINE = overrides("dbt.models=mine")
MODELS = {
    "chosen.sql": """
        {{ config(materialized='table') }}
        select run_id, run_name, count(*) as circuits
        from {{ ref('circuit_plans') }} join {{ ref('wildfire_planner', 'circuits') }}
            using (circuit_id)
        where is_latest and is_recommended group by all""",
    "crews/staff.sql": "select {{ fingerprint('people') }} as people from {{ ref('crews') }}",
    "seeds/crews.csv": "people\n21\n",
    # One of our macros has this name too.
    "macros/double.sql": "{% macro fingerprint(n) %} 2 * {{ n }} {% endmacro %}",
    "tests/is_not_a_trial.sql": "select 1 from {{ ref('chosen') }} where run_name = 'trial'",
    "chosen.yml": "models: [{name: chosen, description: The plan in one row.}]",
}


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


@pytest.mark.thorough
def test_own_models_are_published_with_each_change_of_the_results(small_copy):
    warehouse = small_copy / "warehouse.duckdb"
    chosen = "select run_id, run_name from analytics.chosen"
    write(small_copy / "mine", MODELS)

    planner("run", small_copy, *MINE, *overrides("run.name=filed"))
    assert query(warehouse, chosen) == [(2, "filed")]
    assert query(warehouse, "from analytics.staff") == [(42,)]
    comment = "select comment from duckdb_tables() where table_name = 'chosen'"
    assert query(warehouse, comment) == [("The plan in one row.",)]
    assert query(warehouse, "select stage from results.latest_stages where not is_reused") == [
        ("load",)
    ]

    before = warehouse.read_bytes()
    error = planner("run", small_copy, *MINE, *overrides("run.name=trial"), status=2).err
    assert "is_not_a_trial" in error
    assert warehouse.read_bytes() == before

    assert "not rebuilt" in planner("run", small_copy, *overrides("run.name=bare")).err
    assert query(warehouse, chosen) == [(2, "filed")]

    (small_copy / "mine" / "crews" / "staff.sql").unlink()
    planner("adopt", 3, "--warehouse", warehouse)
    assert query(warehouse, chosen) == [(3, "bare")]
    assert query(warehouse, "select relation_name from meta.own_models") == [
        ("chosen",),
        ("crews",),
    ]
    assert not query(warehouse, "from duckdb_views() where view_name = 'staff'")

    assert query(warehouse, "from analytics.crews") == [(21,)]

    shutil.rmtree(small_copy / "mine")
    with publishing(warehouse) as draft:
        with pytest.raises(InputError, match="mine, which is not a folder"):
            rebuild_own_models(draft)
        draft.connection.execute("drop schema analytics cascade")
        rebuild_own_models(draft)


@pytest.mark.thorough
def test_a_model_may_not_replace_one_of_the_results(small_copy):
    write(small_copy / "mine", {"runs.sql": "{{ config(schema='results') }} select 1 as run_id"})
    assert "runs would be built in results" in planner("run", small_copy, *MINE, status=2).err


def test_a_missing_folder_is_refused_before_any_work(small_copy):
    error = planner("run", small_copy, *MINE, status=2).err
    assert error.startswith("error: dbt.models names")


def test_a_whole_project_keeps_its_name_and_its_packages_and_not_its_leavings(tmp_path):
    kept = {"dbt_project.yml": "name: ours", "marts/a.sql": "select 1"}
    left = ["target/a.sql", "w.duckdb.draft/a.sql", "profiles.yml", ".git/a.sql"]
    write(tmp_path, kept | dict.fromkeys([*left, "dbt_packages/utils/dbt_project.yml"], ""))
    with installed(tmp_path) as (packages, name):
        files = {path.relative_to(packages).as_posix() for path in packages.rglob("*.*")}
    assert name == "ours"
    assert files == {"ours/dbt_project.yml", "ours/marts/a.sql", "utils/dbt_project.yml"}


@pytest.mark.thorough
def test_an_ordinary_profile_builds_in_the_warehouse_whatever_its_name(small_copy):
    warehouse = (small_copy / "warehouse.duckdb").rename(small_copy / "utility.duckdb")
    output = f"{{type: duckdb, path: '{warehouse}', threads: 2}}"
    project = {
        "dbt_project.yml": "{name: mine, profile: mine}",
        "profiles.yml": f"mine: {{target: dev, outputs: {{dev: {output}}}}}",
        "models/newest.sql": "{{ config(materialized='table') }} from results.latest_runs",
        "models/shown.sql": "select run_id from {{ ref('newest') }}",
    }
    write(small_copy / "mine", project)
    arguments = ["run", "--project-dir", small_copy / "mine", "--profiles-dir", small_copy / "mine"]
    planner("dbt", small_copy, "--warehouse", warehouse, "--", *arguments)
    with duckdb.connect(warehouse) as connection:
        assert connection.sql("from main.shown").fetchall() == [(1,)]


def test_a_profile_is_sought_beside_its_project(tmp_path, monkeypatch):
    monkeypatch.delenv("DBT_PROFILES_DIR", raising=False)
    write(tmp_path, {"profiles.yml": ""})
    assert own_profiles(["run", "--select", "circuits"]) is None
    assert own_profiles(["run", f"--project-dir={tmp_path}"]) == tmp_path / "profiles.yml"
    with pytest.raises(InputError, match="no profiles"):
        own_profiles(["run", "--profiles-dir", str(tmp_path / "absent")])
