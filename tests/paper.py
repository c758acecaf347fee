"""The settings of the paper's own model, on which many figures in these tests are worked out."""

from planner.settings import Settings

PAPER = {
    "operations.operator": "foresight",
    "plan.psps_effectiveness": 1,
    "plan.fast_trip_effectiveness": 0.65,
    "forecast.candidates": "any",
    "scope.hftd_tiers": [],
}


def settings_with(**sections):
    """The paper's, but for these tables' keys."""
    for name, value in PAPER.items():
        section, key = name.split(".")
        sections[section] = {key: value} | sections.get(section, {})
    return Settings(inputs={"circuits": "circuits.csv", "ignitions": "ignitions.csv"}, **sections)
