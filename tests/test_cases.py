"""The generated cases that say in expected.json what to run, and which outcomes are right."""

import csv
import io
import json
import re
import shutil

import pytest

from tests.conftest import SHARED
from tests.driving import planner

CASES = {path.parent.name for path in SHARED.glob("cases/*/expected.json")}


def is_same(cell, right):
    if isinstance(right, str) or not cell:
        return cell == right
    return float(cell) == pytest.approx(right, rel=1e-3, abs=1e-3)


def holds(wanted, outcome):
    # A line of progress names the files, and is no warning.
    said = " ".join(re.sub(r"(?m)^\[ *[\d.]+ s\].*", "", f"{outcome.out}\n{outcome.err}").split())
    if outcome.status != wanted.get("exit", 0) or not re.search(wanted.get("says", ""), said, re.I):
        return False
    if "never_says" in wanted and re.search(wanted["never_says"], said, re.I):
        return False
    table = planner("query", wanted["sql"], "--format", "csv") if "sql" in wanted else outcome
    rows = list(csv.DictReader(io.StringIO(table.out)))
    return all(
        len(rows) == len(values) and all(map(is_same, (row.get(name) for row in rows), values))
        for name, values in wanted.get("columns", {}).items()
    )


@pytest.mark.parametrize("case", sorted(CASES))
def test_a_case_has_a_right_outcome(shared, case, tmp_path, monkeypatch):
    expected = json.loads((shared / "cases" / case / "expected.json").read_text())
    folder = tmp_path / expected.get("folder", "case")
    monkeypatch.chdir(shutil.copytree(shared / "cases" / case, folder))
    *first, last = expected["steps"]
    for step in first:
        planner(*step)
    outcome = planner(*last, status=None)
    assert any(holds(wanted, outcome) for wanted in expected["any_of"]), outcome
