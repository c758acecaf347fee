"""Disjoint groups of circuits, whose sums the set bounds."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from planner.common.arrays import Floats, Ints
from planner.common.errors import InputError
from planner.hazard.uncertainty.ignition_set import NO_GROUP, sum_by_group
from planner.settings import Settings, UncertaintySettings

CONSEQUENCE_GROUPS = 10
RANDOM_GROUPS = 5
# Chosen on simulated periods: see benchmarks/sets.py.
QUIET_IGNITION_SHARE = 0.15
QUIET_GROUP_SHARE = 0.3


@dataclass(frozen=True)
class Groups:
    """Disjoint groups of circuits, none of them empty."""

    ids: tuple[str, ...]
    group_of: Ints
    """Each circuit's index in `ids`, or NO_GROUP."""

    def sums(self, values: Floats) -> Floats:
        """Sum the last axis, of circuits, into groups."""
        return sum_by_group(values, self.group_of, len(self.ids))


def consequence_groups(consequence: Floats, forecast: Floats, count: int) -> Groups:
    """Bands of like consequence, lowest first, with about equal forecast ignitions.

    An adversary then gains little by moving a group's ignitions among its circuits.
    """
    return _numbered("consequence", _bands(consequence, forecast, count))


def pilot_groups(loss: Floats, forecast: Floats, count: int) -> Groups:
    """Bands of like loss from one ignition under a pilot plan.

    An adversary can then no longer move a band's ignitions onto its unprotected circuits.
    """
    return _numbered("pilot", _bands(loss, forecast, count))


def consequence_and_rate_groups(
    consequence: Floats, forecast: Floats, count: int, quiet_share: float = QUIET_IGNITION_SHARE
) -> Groups:
    """Bands of like consequence, apart for the quiet circuits and for the busy ones.

    The quiet circuits have the lowest forecasts, which add up to `quiet_share` of the whole.
    An adversary can then no longer move the busy circuits' ignitions onto them.
    """
    is_quiet = _position(forecast, forecast) < quiet_share
    if count == 1 or is_quiet.all() or not forecast[is_quiet].any():
        return consequence_groups(consequence, forecast, count)
    quiet_count = max(1, round(QUIET_GROUP_SHARE * count))
    quiet, busy = (
        _numbered(name, _bands(consequence[members], forecast[members], bands))
        for name, members, bands in [
            ("quiet", is_quiet, quiet_count),
            ("busy", ~is_quiet, count - quiet_count),
        ]
    )
    group_of = np.empty(len(forecast), dtype=np.int64)
    group_of[is_quiet], group_of[~is_quiet] = quiet.group_of, len(quiet.ids) + busy.group_of
    return Groups(quiet.ids + busy.ids, group_of)


def random_groups(circuits: int, count: int, random: np.random.Generator) -> Groups:
    """The paper's groups: at random, and equal in size to within one circuit."""
    return _numbered("random", random.permutation(circuits) % count)


def region_groups(regions: Sequence[str | None]) -> Groups:
    """One group for each region. A circuit without a region is in none."""
    ids = tuple(sorted({region for region in regions if region}))
    index = {region: position for position, region in enumerate(ids)}
    return Groups(ids, np.array([index[region] if region else NO_GROUP for region in regions]))


def _bands(key: Floats, forecast: Floats, count: int) -> Ints:
    return np.minimum(_position(key, forecast) * count, count - 1).astype(np.int64)


def _position(key: Floats, forecast: Floats) -> Floats:
    """The share of the forecast that lies before each circuit's middle, in order of `key`."""
    order = np.argsort(key, kind="stable")
    position = np.empty(len(order))
    position[order] = (np.cumsum(forecast[order]) - forecast[order] / 2) / forecast.sum()
    return position


def _numbered(prefix: str, labels: Ints) -> Groups:
    used, group_of = np.unique(labels, return_inverse=True)
    width = len(str(len(used)))
    ids = tuple(f"{prefix}_{number + 1:0{width}}" for number in range(len(used)))
    return Groups(ids, group_of)


def regions_of(circuits: pl.DataFrame, settings: Settings) -> list[str | None]:
    """Each circuit's fixed group: its region, or its value in `uncertainty.group_column`."""
    name = settings.uncertainty.group_column
    if name not in circuits.columns:
        raise InputError(
            f"uncertainty.group_column is {name!r}, which is no column of the circuits. Choose "
            f"from: {', '.join(circuits.columns)}."
        )
    labels = circuits[name].cast(pl.String)
    return (labels.str.strip_suffix(".0") if circuits[name].dtype.is_float() else labels).to_list()


def chosen_groups(
    settings: UncertaintySettings,
    consequence: Floats,
    forecast: Floats,
    regions: Sequence[str | None],
    random: np.random.Generator,
    pilot_loss: Floats | None = None,
) -> Groups:
    """The groups that the settings ask for. Without a pilot, pilot groups go by consequence."""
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
