from planner.cli import main
from planner.settings.config import load_settings
from tests.ingest.test_workbooks import FIRES, GROUPS, HEADER, workbook

# No name gives its kind away.
FILES = {
    "a.csv": "FeederId,Division,CustTot,lat,lon\n1,North,5,38,-121\n",
    "b/b.xlsx": workbook(Lists=[["Size"], ["Small"]], Sheet=[GROUPS, HEADER, *FIRES]),
    "c.csv": "Circuit,FNL,CESO,CAIDI\nOAK 1,2021-08-01 10:00,5,60\n",
    "d.csv": "station,date,Temp (F)\nQ,2020-01-01,50\n",
    "e.csv": "station,lat,lon\nQ,38,-121\n",
    "f.csv": "GEOID,POP100,INTPTLAT,INTPTLON\n06099000102,40,38.5,-120.5\n",
    "g.csv": 'Tier,WKT\n2,"POLYGON ((1 1, 2 1, 2 2, 1 1))"\n',
    "h.csv": "colour,taste\nred,sour\n",
    "more fires.csv": "Ignited,Circuit\n2020-01-01,1\n",
}


def test_init_sorts_a_folders_files_by_their_columns(tmp_path, capsys):
    for name, content in FILES.items():
        (path := tmp_path / "files" / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    assert main(["init", str(tmp_path), "--from", str(tmp_path / "files")]) == 0
    settings = load_settings(tmp_path)
    assert settings.inputs.model_dump(exclude_defaults=True) == {
        "circuits": ("files/a.csv",),
        "ignitions": ("files/b/b.xlsx",),
        "outages": ("files/c.csv",),
        "weather": ("files/d.csv", "files/e.csv"),
        "census": ("files/f.csv",),
        "hftd": ("files/g.csv",),
    }
    assert settings.operations.operator == "day_ahead"
    for text in (capsys.readouterr().out, (tmp_path / "planner.toml").read_text()):
        assert "h.csv has the columns of no kind" in text
        assert 'columns = {<the header of ignition_date> = "ignition_date"}' in text


def test_init_writes_nothing_without_circuits(tmp_path, capsys):
    assert main(["init", str(tmp_path / "new"), "--from", str(tmp_path)]) == 2
    assert "reads as circuits" in capsys.readouterr().err
    assert not (tmp_path / "new").exists()
