from pathlib import Path

import pytest

from planner.warehouse import dbt, parse_cache
from planner.warehouse.parse_cache import keep_parse, parse_file, read_parse

pytestmark = pytest.mark.usefixtures("real_dbt")


def test_warehouses_in_any_folder_share_one_parse(tmp_path, monkeypatch):
    first = dbt.parse(tmp_path / "warehouse.duckdb")
    monkeypatch.setattr(dbt, "_run", None)
    assert dbt.parse(tmp_path / "other" / "warehouse.duckdb").nodes.keys() == first.nodes.keys()


def test_an_edited_model_or_another_catalog_has_another_parse(tmp_path):
    database = Path("warehouse.duckdb")
    files = {parse_file(database, None), parse_file(Path("other.duckdb"), None)}
    for sql in ("select 1", "select 2"):
        (tmp_path / "mine.sql").write_text(sql)
        files.add(parse_file(database, tmp_path))
    assert len(files) == 4


@pytest.mark.parametrize("length", [0, 1, 5000])
def test_a_parse_that_was_cut_short_is_not_used(tmp_path, length):
    database = tmp_path / "warehouse.duckdb"
    dbt.parse(database)
    kept = parse_file(database, None)
    if not kept.exists():
        pytest.skip("the cache folder cannot be written")
    (tmp_path / "cut").write_bytes(kept.read_bytes()[:length])
    assert read_parse(tmp_path / "cut") is None


def test_the_cache_stays_small_and_need_not_be_writable(tmp_path, monkeypatch):
    monkeypatch.setattr(parse_cache, "_MOST_KEPT", 2)
    parse = tmp_path / "parse"
    parse.write_text("parsed")
    for name in "abc":
        keep_parse(tmp_path / "cache" / f"{name}.parse", parse, None)
    assert [file.read_text() for file in (tmp_path / "cache").iterdir()] == ["parsed"] * 2
    keep_parse(parse / "under a file" / "a.parse", parse, None)
    assert read_parse(parse / "under a file" / "a.parse") is None


def test_a_parse_that_read_the_environment_is_not_kept(tmp_path):
    model = tmp_path / "mine.sql"
    model.write_text("select '{{ env_var('DBT_ENV_REGION') }}'")
    keep_parse(tmp_path / "a.parse", model, tmp_path)
    assert not (tmp_path / "a.parse").exists()
