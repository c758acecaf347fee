from pathlib import Path
from types import SimpleNamespace

import pytest

from planner.common.cache import keep
from planner.warehouse import dbt
from planner.warehouse.dbt import parse_file, read_parse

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


def test_the_cache_stays_small_and_need_not_be_writable(tmp_path):
    for name in "abc":
        keep(tmp_path / "cache" / name, b"parsed", 2)
    assert [file.read_text() for file in (tmp_path / "cache").iterdir()] == ["parsed"] * 2
    (tmp_path / "file").touch()
    keep(tmp_path / "file" / "under it" / "a", b"parsed", 2)
    assert read_parse(tmp_path / "file" / "under it" / "a") is None


@pytest.mark.parametrize(("sql", "is_kept"), [("{{ env_var('DBT_ENV_A') }}", False), ("1", True)])
def test_a_parse_that_read_the_environment_is_not_kept(tmp_path, monkeypatch, sql, is_kept):
    for file, text in {"mine/a.sql": f"select {sql}", "target/partial_parse.msgpack": ""}.items():
        (tmp_path / file).parent.mkdir()
        (tmp_path / file).write_text(text)
    monkeypatch.setattr(dbt, "cache_file", lambda *_: tmp_path / "cache" / "kept")
    monkeypatch.setattr(dbt, "_run", lambda *_: SimpleNamespace(success=True, result=None))
    dbt.parse(tmp_path / "warehouse.duckdb", tmp_path / "mine")
    assert (tmp_path / "cache" / "kept").exists() == is_kept
