"""No output takes the place of an input, of the settings or of a warehouse."""

import shutil
from pathlib import Path

import duckdb
import pytest

import planner as library
from planner.cli import build_parser
from planner.outputs.guard import protect_inputs
from tests.driving import planner
from tests.outputs.priced import priced_warehouse

INPUT = "data/circuits.csv"
WRITERS = {
    "query": ("select 1",),
    "export": (),
    "report": (),
    "docs": (),
    "explain": ("A",),
    "diff": (1, 2),
    "score": ("asked.csv",),
    "respond": ("asked.csv", "--run", 2),
    "advise": ("asked.csv",),
    "read": ("circuits", "asked.csv"),
}


@pytest.fixture
def project(built_once, tmp_path, monkeypatch):
    """A project that has moved since its runs, and whose input was edited. We are outside it."""
    folder = shutil.copytree(priced_warehouse(built_once).parent, tmp_path / "moved")
    with (folder / INPUT).open("a") as file:
        file.write("Z,N,2,1,1,1,1,0\n")
    (tmp_path / "outside").mkdir()
    monkeypatch.chdir(tmp_path / "outside")
    return folder


def files_in(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def refusal(output, *sources):
    with pytest.raises(library.InputError) as error:
        protect_inputs([Path(output)], *map(Path, sources))
    return str(error.value)


def test_every_command_with_an_output_is_tried():
    (commands,) = (each.choices for each in build_parser()._actions if each.choices)
    writers = {name for name, parser in commands.items() if "--output" in parser.format_usage()}
    assert writers == set(WRITERS)


@pytest.mark.parametrize("command", WRITERS)
def test_no_command_replaces_an_input(project, command):
    Path("asked.csv").write_text("circuit_id,option,ignitions\nA,none,1\n")
    output, at = project / INPUT, ("--warehouse", project / "warehouse.duckdb")
    if command in ("report", "docs"):
        Path("index.html").symlink_to(output)
        output = "index.html" if command == "report" else "."
    before = files_in(project)
    words = (*WRITERS[command], *(() if command == "read" else at), "--output", output)
    assert "is an input of run" in planner(command, *words, status=2).err
    assert files_in(project) == before


def test_python_is_guarded_too(project):
    with pytest.raises(library.InputError, match="is an input"):
        library.export(project / INPUT, warehouse=project)


def test_one_input_among_a_folders_tables_stops_them_all(project):
    (project / "what_if.toml").write_text('[inputs]\nbuilt = "tables/work_list.csv"\n')
    at = ("--warehouse", project / "warehouse.duckdb", "--output", project / "tables")
    assert "what_if.toml" in planner("export", "--format", "csv", *at, status=2).err
    assert not (project / "tables").exists()


def test_an_input_is_known_under_any_name(project):
    Path("linked").symlink_to(project / "data")
    Path("hard.csv").hardlink_to(project / INPUT)
    for name in ("linked/circuits.csv", "hard.csv", "../moved/data/../data/./circuits.csv"):
        assert "is an input" in refusal(name, project / "warehouse.duckdb")


def test_an_earlier_runs_input_is_kept_when_the_settings_name_another(project):
    (project / "planner.toml").write_text('[inputs]\ncircuits = "other.csv"\n')
    assert "is an input of run 3" in refusal(project / INPUT)
    assert "would be read" in refusal(project / "other.csv")


def test_a_warehouse_elsewhere_knows_where_its_inputs_are(built_once, tmp_path, monkeypatch):
    original = priced_warehouse(built_once)
    with duckdb.connect(original, read_only=True) as connection:
        stored = connection.sql("select distinct folder, relative_folder from meta.run_folders")
        assert stored.fetchall() == [(str(original.parent.resolve()), ".")]
    far = shutil.copy(original, tmp_path / "far.duckdb")
    shutil.copytree(original.parent / "data", tmp_path / "project" / "data")
    monkeypatch.chdir(tmp_path)
    for folders in (f"'{tmp_path}/project', 'gone'", "'/gone', 'project'"):
        with duckdb.connect(far) as connection:
            connection.execute("delete from meta.run_folders")
            connection.execute(f"insert into meta.run_folders values (3, {folders})")
        (tmp_path / "project" / INPUT).write_text("edited")
        assert "is an input of run 3" in refusal(f"project/{INPUT}", far)
        assert "would be read" in refusal("project/data/circuits_2.csv", far)


def test_a_warehouse_that_stored_no_folder_knows_an_input_by_its_content(built_once, tmp_path):
    original = priced_warehouse(built_once)
    old = shutil.copy(original, tmp_path / "old.duckdb")
    with duckdb.connect(old) as connection:
        connection.execute("drop table meta.run_folders")
    shutil.copytree(original.parent / "data", tmp_path / "anywhere" / "data")
    assert "is an input" in refusal(tmp_path / "anywhere" / INPUT, old)


def test_a_scored_file_is_an_input(project):
    Path("mine.csv").write_text("circuit_id,option\nA,none\n")
    library.score("mine.csv", warehouse=project)
    assert "is an input of run 4" in refusal("mine.csv", project / "warehouse.duckdb")


def test_a_scored_export_can_be_written_again_until_it_is_edited(project):
    (exported,) = library.export("plan.csv", warehouse=project)
    library.score(exported, warehouse=project)
    library.export(exported, warehouse=project, run_id=1)
    exported.write_text(exported.read_text().replace("none", "sectionalize"))
    assert "is an input of run 4" in refusal(exported, project / "warehouse.duckdb")


def test_ones_own_output_can_be_written_again(project):
    outputs = ("circuits.csv", project / "circuits.csv", project / "data" / "plan.csv")
    for output in (*outputs, *outputs):
        library.export(output, warehouse=project)
        assert Path(output).read_text().startswith("circuit_id,circuit_name,option")


@pytest.mark.parametrize(
    ("pattern", "refused", "allowed"),
    [
        ("*.csv", "new.csv", "out/new.csv"),
        ("w/*.csv", "w/new.csv", "w/.new.csv"),
        ("w/**/*.csv", "w/a/b/new.csv", "w/a/new.json"),
        ("w/**/*.csv", "w/new.csv", "new.csv"),
        ("*/day_?.csv", "new/day_1.csv", "new/day_10.csv"),
        ("w\\\\*.csv", "w/new.csv", "new.csv"),
        ("../beside/*.csv", "../beside/new.csv", "beside/new.csv"),
        ("link*/*.csv", "../beside/new.csv", "../beside/new.json"),
        ("a[1].csv", "a[1].csv", "a[2].csv"),
    ],
)
def test_an_output_may_not_become_an_input(tmp_path, monkeypatch, pattern, refused, allowed):
    for name in ("project", "beside"):
        (tmp_path / name).mkdir()
    monkeypatch.chdir(tmp_path / "project")
    Path("linked").symlink_to("../beside")
    Path("planner.toml").write_text(f'[inputs]\nweather = ["{pattern}"]\n[mistyped]\n', "utf-16")
    assert "would be read as an input" in refusal(refused)
    protect_inputs([Path(allowed)])


@pytest.mark.parametrize(
    ("output", "harm"),
    [
        ("planner.toml", "a settings file"),
        ("settings.txt", "a settings file"),
        ("other.db", "a database"),
        ("warehouse.duckdb", "a database"),
        ("other.db.wal", "for the use of other.db"),
        ("lines.dbf", "shapefile"),
        ("lines.PRJ", "shapefile"),
        ("map.gdb/a.csv", "geodatabase"),
        ("models/seeds/a.csv", "would be read"),
    ],
)
def test_what_a_project_is_made_of_is_kept(tmp_path, output, harm):
    (tmp_path / "planner.toml").write_text('[inputs]\n[dbt]\nmodels = "models"\n')
    (tmp_path / "settings.txt").write_text('[inputs]\ncircuits = "broken\n')
    (tmp_path / "lines.shp").touch()
    (tmp_path / "map.gdb").mkdir()
    duckdb.connect(tmp_path / "other.db").close()
    assert harm in refusal(tmp_path / output)
