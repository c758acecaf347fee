"""The groups and the score that the settings ask for."""

from collections.abc import Sequence

import numpy as np

from planner.common.arrays import Floats, Ints
from planner.common.errors import InputError
from planner.hazard.uncertainty.groups import (
    Groups,
    consequence_and_rate_groups,
    consequence_groups,
    pilot_groups,
    random_groups,
    region_groups,
)
from planner.hazard.uncertainty.score import Score, scaled_score
from planner.settings import UncertaintySettings

CONSEQUENCE_GROUPS = 10
RANDOM_GROUPS = 5


def chosen_groups(
    settings: UncertaintySettings,
    consequence: Floats,
    forecast: Floats,
    regions: Sequence[str | None],
    random: np.random.Generator,
    pilot_loss: Floats | None = None,
) -> Groups:
    """Pilot groups without a pilot plan are those of the plan that does nothing: by consequence."""
    if settings.groups == "random":
        return random_groups(len(forecast), settings.group_count or RANDOM_GROUPS, random)
    count = settings.group_count or CONSEQUENCE_GROUPS
    if pilot_loss is not None:
        return pilot_groups(pilot_loss, forecast, count)
    if settings.groups == "consequence_and_rate":
        return consequence_and_rate_groups(consequence, forecast, count)
    if settings.groups != "region":
        return consequence_groups(consequence, forecast, count)
    if not any(regions):
        raise InputError(
            f'uncertainty.groups = "region", but no circuit in scope has a {settings.group_column}'
            '. Add that column to the circuits, or use "consequence".'
        )
    return region_groups(regions)


def paper_groups(
    settings: UncertaintySettings, regions: Sequence[str | None], random: np.random.Generator
) -> tuple[Groups, Groups | None]:
    """The random groups, and the fixed ones if there are any, of the comparison sets."""
    count = (settings.groups == "random" and settings.group_count) or RANDOM_GROUPS
    fixed = region_groups(regions) if any(regions) else None
    return random_groups(len(regions), count, random), fixed


def chosen_score(
    settings: UncertaintySettings, groups: Groups, periods: Ints, forecast: Floats
) -> Score:
    """`periods` set its scales, and must not be those that will calibrate it."""
    if settings.score == "absolute":
        return Score(groups)
    return scaled_score(groups, periods, forecast)
