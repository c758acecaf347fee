import re
import shutil

import duckdb
import pytest

from tests.driving import planner


@pytest.mark.thorough
def test_both_sites_are_written_and_the_warehouse_is_not(small_warehouse, tmp_path):
    warehouse = shutil.copy(small_warehouse, tmp_path / "mine.duckdb")
    with duckdb.connect(warehouse) as connection:
        connection.execute(
            "update features.ignitions set problem = '<b>x</b>' where source_row = 5"
        )
        ((check_count,),) = connection.sql(
            "select count(*) from results.validation_findings"
        ).fetchall()
        ((finished,),) = connection.sql("select max(finished_at) from results.runs").fetchall()
    before = warehouse.read_bytes()

    planner("docs", "--warehouse", warehouse, "--output", tmp_path / "site")

    assert warehouse.read_bytes() == before
    assert {path.name for path in tmp_path.iterdir()} == {"mine.duckdb", "site"}
    pages = {page.name: page.read_text(encoding="utf-8") for page in (tmp_path / "site").iterdir()}
    assert pages.keys() == {"index.html", *re.findall(r'<a href="(.*?)"', pages["index.html"])}
    assert "model.wildfire_planner.circuit_plans" in pages["models.html"]
    assert '"send_anonymous_usage_stats": false' in pages["models.html"]
    checks = pages["checks.html"]
    subject = f"mine.duckdb as it stood after run 1 (plan), which finished {finished:%Y-%m-%d}"
    for page in (pages["index.html"], checks):
        assert subject in page
        assert str(tmp_path) not in page
    assert "needs a desktop" in pages["index.html"]
    assert checks.count("<h2>") == check_count
    assert "ignition_values_are_usable" in checks.split("<h2>")[1]
    assert "&lt;b&gt;x&lt;/b&gt;" in checks
    assert not re.search(r"<b>x|<script|https?://", checks)
