import pytest

from planner.common import fingerprints

SOURCES = {
    "stage.py": "def run():\n    from planner.parts import (\n        used,\n    )\n",
    "parts/__init__.py": "",
    "parts/used.py": "from planner.deep import name\nfrom planner.stage import run\n",
    "parts/unused.py": "",
    "deep.py": "name = 1\n",
}


@pytest.mark.parametrize("edited", SOURCES)
def test_an_edit_counts_only_if_the_stage_imports_it(tmp_path, monkeypatch, edited):
    (tmp_path / "parts").mkdir()
    for name, source in SOURCES.items():
        (tmp_path / name).write_text(source)
    monkeypatch.setattr(fingerprints, "PACKAGE", tmp_path)
    uncached = fingerprints.code_fingerprint.__wrapped__
    before = uncached("planner.stage")
    (tmp_path / edited).write_text(SOURCES[edited] + "# An edit.\n")
    assert (uncached("planner.stage") == before) == (edited == "parts/unused.py")


def test_the_source_imports_in_the_one_form_that_fingerprints_follow():
    for path in fingerprints.PACKAGE.rglob("*.py"):
        lines = [line.strip() for line in path.read_text(encoding="utf-8").splitlines()]
        assert not [line for line in lines if line.startswith(("import planner.", "from ."))], path
