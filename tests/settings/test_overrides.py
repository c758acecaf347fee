"""Values as Python gives them, numbers past all reason, and blanks that were not filled in."""

from datetime import date
from pathlib import Path

import numpy as np
import pytest

from planner.common.errors import InputError
from planner.settings import Settings
from planner.settings.config import SECTIONS, load_settings

MINIMAL = '[inputs]\ncircuits = "c.csv"\nignitions = "i.csv"\n'


@pytest.fixture
def config(tmp_path):
    (tmp_path / "planner.toml").write_text(MINIMAL)
    return tmp_path / "planner.toml"


def test_python_can_state_all_that_the_file_can(config):
    overridden = load_settings(
        config,
        {
            "run.name": 2024,
            "rules.circuits": [{"ids": ["042"], "never": "psps", "reason": 'a "ward" 🏥'}],
            "rules.regions": ({"names": "N", "measure": "both", "most_circuits": 2},),
            "inputs.columns": {"FDR NO.": "circuit_id"},
            "inputs.files": [{"path": Path("c.csv"), "values": {"a": {"b": "c"}}, "crs": None}],
            "history.exclude": [(date(2018, 1, 1), date(2018, 12, 31))],
            "plan": {"years": np.int64(2), "capital_budget_usd": np.array([1e6, 2e6])},
            "measures.buried": {"cost_usd_per_mile": 3e6, "effectiveness": 0.98},
        },
    )
    config.write_text(
        f"""{MINIMAL}columns = {{"FDR NO." = "circuit_id"}}
        files = [{{path = "c.csv", values = {{a = {{b = "c"}}}}}}]
        [run]\nname = "2024"
        [rules]
        circuits = [{{ids = ["042"], never = "psps", reason = 'a "ward" 🏥'}}]
        regions = [{{names = "N", measure = "both", most_circuits = 2}}]
        [history]\nexclude = [[2018-01-01, 2018-12-31]]
        [plan]\nyears = 2\ncapital_budget_usd = [1e6, 2e6]
        [measures.buried]\ncost_usd_per_mile = 3e6\neffectiveness = 0.98
        """,
        encoding="utf-8",
    )
    assert overridden == load_settings(config)


def test_none_takes_a_stated_key_out(config):
    default = load_settings(config)
    config.write_text(f"{MINIMAL}[plan]\nsaifi_limit = 9\n")
    assert load_settings(config, {"plan.saifi_limit": None}) == default


@pytest.mark.parametrize("huge", ["1e308", "-1e308", "1" + "0" * 400, "9" * 5000], ids=len)
def test_no_setting_takes_a_huge_number(config, huge):
    keys = [f"{name}.{key}" for name, model in SECTIONS.items() for key in model.model_fields]
    for key in (*keys, "measures.a.cost_usd_per_mile", "measures.a.most_miles_per_year"):
        for value in (huge, f"[{huge}]"):
            try:
                settings = load_settings(config, [f"{key}={value}"])
            except InputError:
                continue
            section, name = key.split(".")
            taken = getattr(getattr(settings, section), name)
            assert taken in (value, (huge,)), key


def test_a_huge_budget_is_named_with_the_limit(config):
    with pytest.raises(InputError, match=r"sectionalize_budget_usd = 1e\+308: .* limit of 1e\+15"):
        load_settings(config, ["plan.sectionalize_budget_usd=1e308"])
    rule = {"names": "N", "measure": "both", "most_circuits": 10**400}
    with pytest.raises(InputError, match=r"most_circuits = .* too large"):
        load_settings(config, {"rules.regions": [rule]})


def test_a_stored_run_with_a_larger_number_is_still_read(config):
    stored = load_settings(config, ["solver.time_limit_s=77777"]).model_dump_json()
    assert (
        Settings.model_validate_json(stored.replace("77777.0", "1e30")).solver.time_limit_s == 1e30
    )


@pytest.mark.parametrize(
    ("line", "blank"),
    [
        ("time_zone = <the zone>", "<the zone>"),
        ('constants = {"kind" = <"psps" or "fast_trip">}', '<"psps" or "fast_trip">'),
        ('columns = {"<b>" = "region", <its header> = "circuit_id"}', "<its header>"),
    ],
)
def test_a_blank_asks_to_be_filled_in(config, line, blank):
    config.write_text(f'{MINIMAL}[[inputs.files]]\npath = "c.csv"\n{line}\n')
    with pytest.raises(InputError, match=f"line 6: {blank} is a blank.*Fill it in"):
        load_settings(config)


def test_so_does_one_on_the_command_line(config):
    with pytest.raises(InputError, match="<the unit> is a blank"):
        load_settings(config, ["inputs.units.T=<the unit>"])
