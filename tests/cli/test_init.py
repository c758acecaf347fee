import shutil
from datetime import date

import polars as pl
import pytest

import planner as product
from planner.cli import main
from planner.ingest.download import FORECAST_FILE
from planner.ingest.drafting import Found
from planner.questions.first_settings import draft_settings
from planner.settings.config import load_settings
from planner.studies.generated_utility import UtilitySize, write_utility
from tests.driving import planner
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


def drafted(folder, **files):
    """What init prints for a folder of these CSV files, and the settings that it writes."""
    for name, text in files.items():
        (folder / f"{name}.csv").write_text(text)
    return planner("init", folder).out, load_settings(folder)


def test_a_cooperatives_spreadsheets_give_a_short_draft_that_passes_check(tmp_path):
    feeders = [[f"Line {n}", 10 + 7 * n, 1000 - 50 * n] for n in range(15)]
    fires = [[date(2018 + 2 * n, 7, 9), f"Line {n}", 3] for n in range(3)]
    (tmp_path / "a.xlsx").write_bytes(workbook(A=[["Feeder", "OH Miles", "Meters"], *feeders]))
    (tmp_path / "b.xlsx").write_bytes(workbook(B=[["Date", "Feeder", "Acres"], *fires]))
    said, settings = drafted(tmp_path)
    lines = [line for line in (tmp_path / "planner.toml").read_text().splitlines() if line]
    assert len(lines) <= 25
    assert (settings.history.start, settings.history.end) == (None, None)
    assert any(line.startswith("[history]  # GUESS") for line in lines)
    assert (settings.plan.consequence, settings.plan.capital_budget_usd) == ("customers", 1.5e6)
    for words in (
        "history.start and history.end",
        "$1,500,000 a year",
        f"planner fetch census {tmp_path / 'planner.toml'}",
        f"planner fetch gridmet {tmp_path / 'planner.toml'}",
        "latitude and longitude",
    ):
        assert words in said
    assert product.check(tmp_path).errors == []


@pytest.mark.parametrize(
    ("days", "history", "first_year"),
    [
        ([], (date(2029, 1, 1), date(2029, 12, 31)), 2030),
        ([date(2021, 5, 1), date(2030, 2, 1)], (None, None), 2031),
        ([date(2021, 5, 1), date(2201, 5, 1)], (None, None), 2030),
    ],
)
def test_the_history_is_guessed_only_for_an_empty_list(days, history, first_year):
    found = Found({"ignitions": ["i.csv"]}, circuit_count=1, ignition_days=tuple(days))
    values = draft_settings(found, date(2030, 6, 1)).values
    assert (values.get("history.start"), values.get("history.end")) == history
    assert values["plan.start"] == date(first_year, 1, 1)


@pytest.mark.parametrize(
    ("others", "missing", "tiers"), [("", "median", (2, 3)), ("2,1,5,9\n", "refuse", None)]
)
def test_a_table_of_losses_is_taken_up(tmp_path, others, missing, tiers):
    said, settings = drafted(
        tmp_path,
        circuits="circuit_id,customers,tier,lat,lon\n01,5,2,38,-121\n02,6,0,38,-121\n",
        losses=f"circuit_id,consequence_rank,Homes at 1 acre,Homes at 300 acres\n1,2,0,7\n{others}",
    )
    assert (settings.plan.consequence, settings.plan.missing_consequence) == ("homes", missing)
    assert settings.scope.hftd_tiers == tiers
    assert ("only 1 of the 2 circuits" in said) == (not others)
    assert "fetch census" not in said
    assert "latitude" not in said
    assert not settings.measures
    assert "column overhead_miles" in said


def test_a_risk_model_needs_no_customers_but_a_bare_list_does(tmp_path):
    text = "circuit_id,overhead_miles,ignitions_per_year,consequence_usd\na,20,0.1,9000000\n"
    said, settings = drafted(tmp_path, risk=text)
    assert (settings.forecast.model, settings.plan.consequence) == ("rates", "consequence_usd")
    assert (settings.plan.capital_equipment, settings.plan.fast_trip_share) == ((), 0)
    assert "Customers" not in said
    (tmp_path / "planner.toml").unlink()
    assert "column customers" in drafted(tmp_path, risk="circuit_id,overhead_miles\na,20\n")[0]


def test_with_nothing_found_the_draft_names_example_files_and_no_history(tmp_path):
    said, settings = drafted(tmp_path, notes="colour\nred\n")
    assert (settings.inputs.circuits, settings.history.start) == (("circuits.csv",), None)
    assert "reads as circuits" in said
    assert "notes.csv has the columns of no kind" in said


@pytest.mark.thorough
def test_the_draft_for_the_demos_files_passes_check(tmp_path):
    write_utility(tmp_path, UtilitySize(circuits=60, is_hourly=False, has_trees=True)).unlink()
    said, settings = drafted(tmp_path)
    assert (settings.plan.consequence, len(settings.devices)) == ("population", 2)
    assert "Missing" not in said
    assert product.check(tmp_path).errors == []


@pytest.mark.parametrize(
    ("pattern", "consequence"),
    [
        ("coop/*.xlsx", "customers"),
        ("sdge/*.csv", "consequence_usd"),
        ("pge/*.csv", "structures_lost"),
        # Its ignitions are of three utilities, and most can be matched only to lines.
        ("published/circuits/*", "customers"),
    ],
)
def test_the_draft_for_real_files_passes_check(shared, tmp_path, pattern, consequence):
    for path in (shared / "data").glob(pattern):
        shutil.copyfile(path, tmp_path / path.name)
    assert drafted(tmp_path)[1].plan.consequence == consequence
    assert product.check(tmp_path).errors == []


def test_a_fetched_forecast_is_not_taken_for_the_past_weather(tmp_path):
    (tmp_path / FORECAST_FILE).parent.mkdir()
    pl.read_csv(FILES["d.csv"].encode()).write_parquet(tmp_path / FORECAST_FILE)
    said, settings = drafted(tmp_path, a=FILES["a.csv"])
    assert (settings.inputs.weather, "hrrr" in said) == ((), False)
