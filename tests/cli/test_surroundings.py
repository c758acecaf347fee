"""Full disks, closed folders, code pages and terminals."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from planner.common.text import paragraphs
from planner.outputs.written import replacing
from planner.warehouse.publishing import publishing
from tests.driving import planner


@pytest.mark.parametrize("command", ["init", "demo"])
def test_a_folder_that_cannot_be_made_is_one_line(tmp_path, command):
    (tmp_path / "file").touch()
    (line,) = planner(command, tmp_path / "file" / "new", status=1).err.splitlines()
    assert str(tmp_path / "file") in line


@pytest.mark.parametrize("ending", ["gpkg", "geojson", "parquet", "csv", "xlsx"])
@pytest.mark.thorough
def test_an_export_to_a_full_disk_is_one_line_and_leaves_nothing(small_warehouse, tmp_path, ending):
    resource = pytest.importorskip("resource")
    export = ("export", "--output", tmp_path / f"plan.{ending}", "--warehouse", small_warehouse)
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (500, before[1]))
    try:
        said = planner(*export, status=2).err
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert said.count("\n") == 1
    assert list(tmp_path.iterdir()) == []


def test_redirected_output_is_utf_8_whatever_the_code_page(tmp_path):
    command = [sys.executable, "-m", "planner", "init", tmp_path / "回路"]
    said = subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert "回路" in said.decode()


def test_no_file_is_made_in_a_folder_that_windows_would_keep_private(tmp_path, monkeypatch):
    modes, mkdir = [], os.mkdir
    monkeypatch.setattr(
        os, "mkdir", lambda path, mode=0o777: modes.append(mode) or mkdir(path, mode)
    )
    with publishing(tmp_path / "warehouse.duckdb"), replacing(tmp_path / "plan.csv") as draft:
        Path(draft).touch()
    assert set(modes) == {0o777}


def test_a_terminal_is_given_nothing_to_obey(tmp_path):
    name = "OAK\x1b[2J\x07\x9b\u202e Añil"
    shown = r"OAK\x1b[2J\x07\x9b\u202e Añil"
    assert paragraphs(name, [name]) == f"{shown}\n\n{shown}"
    assert shown in planner("run", tmp_path / name, status=2).err
