import pytest

from planner.common import fingerprints

SOURCES = {
    "PACKAGE": ["stage.py", "parts/deep/headers.toml"],
    "SQL": ["queries/limits.sql"],
    "DBT_PROJECT": ["dbt_project.yml", "profiles.yml", "models/features/circuits.sql"],
}
LEFTOVERS = {"PACKAGE": ["__pycache__/stage.pyc"], "DBT_PROJECT": ["target/circuits.sql"]}


@pytest.mark.parametrize(
    ("folder", "name"),
    [(key, name) for each in (SOURCES, LEFTOVERS) for key, names in each.items() for name in names],
)
def test_an_edit_of_any_source_counts_and_no_other(tmp_path, monkeypatch, folder, name):
    def write(file, text):
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(text)

    for constant, names in SOURCES.items():
        monkeypatch.setattr(fingerprints, constant, tmp_path / constant)
        for each in names:
            write(tmp_path / constant / each, "As shipped.")
    uncached = fingerprints.product_fingerprint.__wrapped__
    before = uncached()
    write(tmp_path / folder / name, "An edit.")
    assert (uncached() != before) == (name in SOURCES[folder])
