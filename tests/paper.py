"""The settings of the paper's own model, on which many figures in these tests are worked out."""

from planner.settings import Settings

PAPER = {
    "operations.operator": "foresight",
    "plan.psps_effectiveness": 1,
    "plan.fast_trip_effectiveness": 0.65,
    "forecast.candidates": "any",
    "scope.hftd_tiers": [],
}


def settings_with(base=PAPER, **sections):
    """Settings that state these tables' keys, and else those of `base`, as section.key."""
    for name, value in base.items():
        section, key = name.split(".")
        sections[section] = {key: value} | sections.get(section, {})
    return Settings(inputs={"circuits": "circuits.csv", "ignitions": "ignitions.csv"}, **sections)
