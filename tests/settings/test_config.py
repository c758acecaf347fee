import re
from datetime import date

import pytest

from planner.common.errors import InputError
from planner.settings.config import commented_config, load_settings

MINIMAL = '[inputs]\ncircuits = "circuits é.csv"\nignitions = ["a.csv", "b*.csv"]\n'


@pytest.fixture
def config(tmp_path):
    path = tmp_path / "planner.toml"
    path.write_text(MINIMAL, encoding="utf-8")
    return path


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_on_windows_reads_the_same(config, encoding):
    config.write_bytes(MINIMAL.replace("\n", "\r\n").encode(encoding))
    settings = load_settings(config.parent)
    assert settings.inputs.circuits == ("circuits é.csv",)
    assert settings.folder == config.parent


def test_overrides_need_no_quotes(config):
    settings = load_settings(
        config,
        [
            "plan.consequence=customers",
            "plan.saifi_limit=0.5",
            "run.name=2024",
            "history.end=2020-06-30",
            "scope.hftd_tiers=[2,3]",
            "inputs.weather=[a.csv, b.csv]",
        ],
    )
    assert (settings.plan.consequence, settings.plan.saifi_limit) == ("customers", 0.5)
    assert (settings.run.name, settings.history.end) == ("2024", date(2020, 6, 30))
    assert (settings.scope.hftd_tiers, settings.inputs.weather) == ((2, 3), ("a.csv", "b.csv"))


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("plan.saifi_limt=1", "Did you mean plan.saifi_limit?"),
        ("plan.miscoverage=0.1", "Did you mean uncertainty.miscoverage?"),
        ("plan.saifi_limit=nan", "plan.saifi_limit = nan"),
        ("plan.saifi_limit=true", "give a number"),
        ("plan.sectionalize_share=40", "less than or equal to 1"),
        ("history.start=2015", "write a date as"),
        ("history.exclude=[[2020-01-01, 2019-01-01]]", "earlier date first"),
        ("plan.period=season", "season_months"),
        ("saifi_limit=1", "section.key=value"),
    ],
)
def test_a_wrong_setting_is_named_with_its_cure(config, override, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load_settings(config, [override])


def test_all_faults_of_a_file_come_at_once_with_its_name(config):
    config.write_text('[inputs]\nignitions = "i.csv"\n[plann]\n[uncertainty]\nscore = "best"\n')
    with pytest.raises(InputError) as error:
        load_settings(config)
    lines = str(error.value).splitlines()
    assert len(lines) == 3
    assert all(line.startswith(str(config)) for line in lines)


def test_a_written_file_loads_as_its_values(config):
    values = {
        "inputs.circuits": 'circuits "é" #1.csv',
        "inputs.ignitions": [f"{year} fires.csv" for year in range(2010, 2020)],
        "history.end": date(2020, 12, 31),
        "plan.capital_budget_usd": 1_500_000,
        "measures": {"bury": {"cost_usd_per_mile": 3e6, "effectiveness": 0.98}},
    }
    expected = load_settings(config, values)
    text = commented_config(values, {"scope": "Where", "history.end": "When"})
    config.write_text(text, encoding="utf-8")
    assert load_settings(config) == expected
    assert {"[scope]  # Where", "end = 2020-12-31  # When"} <= set(text.splitlines())


def test_people_are_counted_once_there_is_a_census(config):
    def consequence(*overrides):
        return load_settings(config, overrides).plan.consequence

    assert consequence() == "customers"
    assert consequence("inputs.census=tracts.csv") == "population"
    assert consequence("plan.consequence=population") == "population"
    assert consequence("inputs.census=tracts.csv", "plan.consequence=customers") == "customers"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[inputs]\ncircuits = “a.csv”\n", "line 2.*It holds '“'"),
        (f"```toml\n{MINIMAL}```\n", "line 1.*It holds '```'"),
        ("a = " + "[" * 2000 + "]" * 2000, "too deeply"),
        (f"{MINIMAL}[[inputs.files]]\npath = 'a'\nshet = 'b'", "number 1: shet is not a key"),
        (f"{MINIMAL}[[inputs.files]]\npath = 'a'\ntime_zone = 'Mars'", "name a zone"),
        (f"{MINIMAL}[[inputs.files]]\npath = 'a'\nencoding = 'hex'", "name an encoding"),
    ],
    ids=["quotes", "fence", "deep", "key", "zone", "encoding"],
)
def test_a_broken_file_is_refused_with_its_cause(config, text, message):
    config.write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=message):
        load_settings(config)
