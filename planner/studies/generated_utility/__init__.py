"""A generated utility: circuits, trees, weather, tracts, fire-threat districts and ignitions.

Nothing in it is real. The ignitions come from a known model, against which a fit can be checked.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from planner.settings.config import CONFIG_NAME, commented_config
from planner.studies.generated_utility import grid, ignitions, trees, weather

RUN_NAME = "generated utility"
FILES = {
    "circuits": "circuits.geojson",
    "ignitions": "ignitions.csv",
    "weather": "weather.parquet",
    "census": "tracts.csv",
    "hftd": "hftd.geojson",
    "segments": "segments.csv",
}
FOR_THE_DEMO = {
    "plan.years": 2,
    "plan.capital_budget_usd": 60_000_000,
    "plan.methods": ["tri_level"],
    "devices": {"recloser": {"cost_usd": 200_000}, "switch": {"cost_usd": 150_000}},
    "measures": {
        "covered_conductor": {
            "cost_usd_per_mile": 1_000_000,
            "effectiveness": 0.67,
            "outage_reduction": 0.23,
            "most_miles_per_year": 30,
        },
        "underground": {
            "cost_usd_per_mile": 3_000_000,
            "effectiveness": 0.98,
            "outage_reduction": 1.0,
        },
    },
}


@dataclass(frozen=True)
class UtilitySize:
    circuits: int = 300
    weather_sites: int = 6
    first_year: int = 2018
    last_year: int = 2024
    is_hourly: bool = True
    has_trees: bool = False


def write_utility(
    folder: Path,
    size: UtilitySize | None = None,
    seed: int = 0,
    settings: Mapping[str, Any] | None = None,
) -> Path:
    """Write the utility's files and settings into `folder`, and return the settings' path."""
    size = size or UtilitySize()
    grid_rng, weather_rng, ignition_rng, tree_rng = np.random.default_rng(seed).spawn(4)
    first_day, last_day = date(size.first_year, 1, 1), date(size.last_year, 12, 31)

    territory = grid.draw_territory(size.circuits, grid_rng)
    sites = territory.spread_sites(size.weather_sites)
    days = weather.draw_days(sites, first_day, last_day, weather_rng)
    readings = weather.hourly(days, weather_rng) if size.is_hourly else weather.daily(days)

    folder.mkdir(parents=True, exist_ok=True)
    (folder / FILES["circuits"]).write_text(territory.circuits_geojson())
    (folder / FILES["hftd"]).write_text(territory.hftd_geojson())
    territory.tracts.write_csv(folder / FILES["census"])
    readings.write_parquet(folder / FILES["weather"])
    ignitions.draw(territory.feeders, days, ignition_rng).write_csv(folder / FILES["ignitions"])
    if size.has_trees:
        trees.draw(territory, tree_rng).write_csv(folder / FILES["segments"])
    kinds = [kind for kind in FILES if size.has_trees or kind != "segments"]

    config = folder / CONFIG_NAME
    config.write_text(
        commented_config(
            {
                "run.name": RUN_NAME,
                **{f"inputs.{kind}": FILES[kind] for kind in kinds},
                "history.start": first_day,
                "history.end": last_day,
                **(settings or {}),
            }
        )
    )
    return config
