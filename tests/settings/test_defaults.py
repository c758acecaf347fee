"""One set of defaults serves a settings file, `planner init` and the demo."""

import pytest

from planner.settings import Settings
from planner.settings.config import load_settings
from planner.studies.generated_utility import FOR_THE_DEMO
from tests.driving import planner
from tests.warehouse.feature_builders import build, query

BARE = '[inputs]\ncircuits = "circuits.csv"\nignitions = "ignitions.csv"\n'


def bare(folder, *overrides):
    (folder / "bare.toml").write_text(BARE)
    return load_settings(folder / "bare.toml", overrides)


def decided_by(settings):
    bought = ("capital_budget_usd", "capital_equipment")
    costs = ("sectionalize_cost_usd", "fast_trip_cost_usd")
    plan = {"start", "years", *bought, *costs}
    return settings.model_dump(exclude={"inputs": True, "measures": True, "plan": plan})


def test_a_bare_file_plans_for_an_operator_who_can_exist(tmp_path):
    settings = bare(tmp_path)
    assert (settings.operations.operator, settings.forecast.candidates) == ("day_ahead", "known")
    assert (settings.plan.fast_trip_effectiveness, settings.plan.psps_effectiveness) == (0.55, 0.84)
    assert not {key.split(".")[-1] for key in FOR_THE_DEMO} & {
        *("operator", "candidates", "hftd_tiers", "fast_trip_effectiveness", "psps_effectiveness")
    }


def test_init_changes_no_default_but_the_years_and_what_is_bought(tmp_path):
    planner("init", tmp_path)
    assert decided_by(load_settings(tmp_path)) == decided_by(bare(tmp_path))


@pytest.mark.parametrize(
    ("override", "minutes"),
    [
        ("run.seed=0", "today"),
        ("plan.saidi_limit_minutes=90", 90),
        ("plan.saidi_limit_minutes=none", None),
        ("operations.operator=foresight", None),
        ("plan.saifi_limit=1", None),
    ],
)
def test_todays_interruptions_bring_todays_minutes(tmp_path, override, minutes):
    settings = bare(tmp_path, "plan.saifi_limit=today", override)
    assert settings.plan.saidi_limit_minutes == minutes
    assert Settings.of_run(settings.model_dump_json()).plan.saidi_limit_minutes == minutes


@pytest.mark.parametrize(
    ("tiers", "override", "planned"),
    [
        ((0, 2, 3), "plan.consequence=population", "BC"),
        ((1, None, 3), "plan.consequence=customers", "C"),
        ((0, 2, 3), "plan.consequence=structures", "ABC"),
        ((0, 2, 3), "scope.hftd_tiers=[]", "ABC"),
        ((0, 1, None), "plan.consequence=customers", "ABC"),
    ],
)
def test_a_head_count_is_planned_in_the_fire_threat_district(tmp_path, tiers, override, planned):
    cells = ["" if tier is None else tier for tier in tiers]
    files = {
        "circuits.csv": "circuit_id,customers,hftd_tier\nA,5,{}\nB,6,{}\nC,7,{}".format(*cells),
        "ignitions.csv": "ignition_date,circuit_id\n2020-01-12,A\n2020-02-10,C",
    }
    rows = "select circuit_id from features.circuits where is_in_scope order by 1"
    assert query(build(tmp_path, files, override), rows) == [(each,) for each in planned]
    treated = bare(tmp_path, override).tiers_in_scope(tiers)
    assert treated == (() if planned == "ABC" else (2, 3))
