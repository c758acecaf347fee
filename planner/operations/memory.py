"""What the memory of rain and dryness may be, after days whose weather is not known.

Those days are filled from the sites' own record: from each year in turn, and from starts up to a
month earlier or later. One filling takes the same days for every site and variable.
"""

from collections.abc import Iterator

import numpy as np

from planner.common.arrays import Bools, Ints
from planner.hazard.forecast.periods import DAYS_IN_YEAR
from planner.operations.danger_model import DayModel
from planner.operations.effects import total_effect
from planner.operations.fire_weather import Values, decayed_sums
from planner.operations.sites import Series
from planner.operations.terms import TERMS

# In times of fading by a factor of e, after which a day has under 1% of its weight.
LONGEST_MEMORY = 5
_SEASON_DAYS = 30
_MOST_FILLINGS = 250
_LEAST_FILLINGS = 20
# A rare storm in the gap would put nearly every action in doubt. The severe side is kept whole, so
# that silence is as sure as it can be.
_MILDEST_SHARE_LEFT_OUT = 0.1


def shifts_back(loaded_days: int, all_days: int) -> Ints:
    """From how many days earlier each filling is taken."""
    years = np.arange((all_days - loaded_days) // DAYS_IN_YEAR, all_days // DAYS_IN_YEAR + 1)
    shifts = np.rint(years[:, None] * DAYS_IN_YEAR) + np.arange(-_SEASON_DAYS, _SEASON_DAYS + 1)
    return np.asarray(shifts.ravel()[:: shifts.size // _MOST_FILLINGS + 1], np.int64)


def fillings(
    values: Series, is_gap: Bools, fading_days: int, first: int, shifts: Ints
) -> Iterator[Series]:
    """(sites, shifts) The memory on each day from `first`. NaN where a filling is mostly empty."""
    count, fading = values.shape[1], np.exp(-1 / fading_days)
    padded = np.pad(values, ((0, 0), (0, 1)), constant_values=np.nan)
    known_total, known_weight = (
        np.pad(each, ((0, 0), (1, 0))) for each in decayed_sums(values, fading_days)
    )
    total, weight = np.zeros((2, len(values), len(shifts)))
    unknown = np.zeros((len(values), 1))
    for day in range(max(first - LONGEST_MEMORY * fading_days, 0), count):
        if day >= first:
            all_weight = known_weight[:, day, None] + weight
            all_weight[(2 * weight < unknown) | (all_weight == 0)] = np.nan
            yield ((known_total[:, day, None] + total) / all_weight).astype(np.float32)
        for sums in (total, weight, unknown):
            sums *= fading
        sites, source = np.flatnonzero(is_gap[:, day]), day - shifts
        filling = padded[sites[:, None], np.where((source >= 0) & (source < count), source, count)]
        total[sites] += np.nan_to_num(filling)
        weight[sites] += ~np.isnan(filling)
        unknown[sites] += 1


def mild_and_severe(model: DayModel, memories: Values) -> dict[str, Series]:
    """(2, circuits) A mild filling of each circuit, and each memory's worst. NaN of too few.

    The worst need not be of one filling: no single past spell bounds the next.
    """
    is_filled = ~np.isnan(list(memories.values())).any(axis=0)
    held = {name: model.spans[name].hold(each) for name, each in memories.items()}
    count, circuits = is_filled.sum(axis=1), np.arange(is_filled.shape[0])

    def ranked(names: set[str], rank: Ints) -> Ints:
        effects = [each for each in model.rate if set(TERMS[each.term].needs) <= names]
        effect = np.where(is_filled, total_effect(effects, held, is_filled.shape), np.inf)
        return np.asarray(effect.argsort(axis=1)[circuits, rank])

    mild = ranked(set(memories), (count * _MILDEST_SHARE_LEFT_OUT).astype(int))
    ends = {n: each[circuits, [mild, ranked({n}, count - 1)]] for n, each in memories.items()}
    return {name: np.where(count >= _LEAST_FILLINGS, each, np.nan) for name, each in ends.items()}
