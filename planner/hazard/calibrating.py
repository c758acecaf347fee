"""From a fitted hazard's draws to its uncertainty set. Nothing is fitted or simulated here."""

from dataclasses import replace

import numpy as np
import polars as pl

from planner.common.arrays import Floats, Ints
from planner.hazard import Hazard
from planner.hazard.consequence import stated_consequence
from planner.hazard.draws import random_generator, unpack
from planner.hazard.uncertainty.calibration import calibrate, calibration_level, periods_needed
from planner.hazard.uncertainty.comparison import comparison_sets
from planner.hazard.uncertainty.groups import chosen_groups, paper_groups, regions_of
from planner.hazard.uncertainty.score import Score, chosen_score
from planner.settings import Settings

_PAPERS_PERIODS = 200
_COUNTS_IN_A_BLOCK = 100_000


def calibrate_hazard(
    hazard: Hazard, circuits: pl.DataFrame, settings: Settings, pilot_losses: Floats | None = None
) -> Hazard:
    """The hazard with its set and the paper's sets.

    `pilot_losses` are each circuit's loss from one ignition under a pilot plan, by which groups are
    then cut. The pilot has seen no calibration period, so coverage holds.
    """
    uncertainty, seed, forecast = settings.uncertainty, settings.run.seed, hazard.forecast
    regions = regions_of(circuits, settings)
    if hazard.profile and settings.is_day_ahead:
        consequence = hazard.profile.ignition_loss
    else:
        consequence = stated_consequence(circuits, settings).per_ignition
    random = random_generator(seed, "groups")
    groups = chosen_groups(uncertainty, consequence, forecast, regions, random, pilot_losses)

    # Each period has scales of its own, so that a score means the same in January as in August.
    draws, real_draws = hazard.draws, hazard.draws[1:]
    scores = [
        chosen_score(uncertainty, groups, unpack(d.scale_ignitions), d.forecast) for d in draws
    ]
    outcomes = [unpack(each.scored_ignitions) for each in draws]
    scored = np.concatenate([*map(_scored, scores, outcomes, (each.forecast for each in draws))])
    level = calibration_level(uncertainty, len(scored))
    ignition_set, calibration = calibrate(
        scores[0], scored, forecast, level, "observed" if real_draws else "simulated"
    )

    compared, forecasts = outcomes[0], forecast
    if real_draws:
        compared, forecasts = np.vstack(outcomes), np.array([each.forecast for each in real_draws])
    elif not uncertainty.calibration_periods:
        compared = compared[: max(_PAPERS_PERIODS, periods_needed(level))]
    papers = paper_groups(uncertainty, regions, random_generator(seed, "groups"))
    return replace(
        hazard,
        ignition_set=ignition_set,
        miscoverage=uncertainty.miscoverage,
        comparison_sets=comparison_sets(compared, forecasts, forecast, level, *papers),
        calibration=calibration,
    )


def _scored(score: Score, outcomes: Ints, forecast: Floats) -> Floats:
    """The score of each outcome, worked out in blocks that fit the processor's cache."""
    blocks = np.array_split(outcomes, outcomes.size // _COUNTS_IN_A_BLOCK + 1)
    return np.concatenate([score.of(block, forecast) for block in blocks])
