"""The day-ahead rule: arm fast-trip from one level of danger, and shut off from another.

Give outages a price. On a day of danger r, arming gains `beta r - price phi` and shutting off gains
`e r - price`. Taking the best of these and of nothing is a pair of thresholds, whose ratio does not
depend on the price. So a ladder of first thresholds holds the best rule at every price.
"""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from planner.common.arrays import Bools, Floats, Ints
from planner.hazard.danger.profile import LEVELS, NEVER, DangerProfile

_ARMING_RUNGS = np.searchsorted(
    LEVELS, 2.0 ** np.array([6, 5, 4, *np.arange(3, -2.1, -0.5), -3, -4, -5, -6, -7]) * 0.99
)
_SHUTOFF_RUNGS = np.searchsorted(
    LEVELS, 2.0 ** np.array([8, 7, 6, *np.arange(5, 0.9, -0.5)]) * 0.99
)
_THRESHOLDS = np.append(LEVELS, np.inf)


@dataclass(frozen=True)
class Rules:
    """Operating rules, by circuit and rule. A level is an index of LEVELS, or NEVER."""

    arm_level: Ints
    off_level: Ints
    is_seasonal: Bools
    """Whether fast-trip is armed through the fire season instead."""

    @classmethod
    def never(cls, circuits: int) -> Self:
        level = np.full((circuits, 1), NEVER)
        return cls(level, level, np.zeros((circuits, 1), bool))

    @classmethod
    def seasonal(cls, circuits: int) -> Self:
        level = np.full((circuits, 1), NEVER)
        return cls(level, level, np.ones((circuits, 1), bool))

    @classmethod
    def side_by_side(cls, *tables: "Rules") -> Self:
        return cls(*(np.hstack([getattr(t, each.name) for t in tables]) for each in fields(cls)))

    def chosen(self, rule: Ints) -> "Rules":
        """One rule for each circuit, in a table of one column."""
        at = np.arange(len(rule))[:, None], rule[:, None]
        return Rules(self.arm_level[at], self.off_level[at], self.is_seasonal[at])

    @property
    def arm_threshold(self) -> Floats:
        """The danger from which fast-trip is armed. Infinite for never."""
        return _THRESHOLDS[self.arm_level]

    @property
    def off_threshold(self) -> Floats:
        return _THRESHOLDS[self.off_level]

    @property
    def can_act(self) -> Bools:
        return np.asarray((np.minimum(self.arm_level, self.off_level) < NEVER) | self.is_seasonal)

    def act(self, danger: Floats, is_season: Bools, circuits: slice) -> tuple[Bools, Bools]:
        """(days, circuits) Where the chosen rules arm fast-trip, and where they shut off."""
        is_off = danger >= self.off_threshold[circuits, 0]
        by_season = np.outer(is_season, self.is_seasonal[circuits, 0])
        return ((danger >= self.arm_threshold[circuits, 0]) | by_season) & ~is_off, is_off


@dataclass(frozen=True)
class Effects:
    """What rules do in a period. Tables are by circuit and rule."""

    armed_share: Floats
    """The share of the risk on days armed."""
    off_share: Floats
    armed_days: Floats
    off_days: Floats
    shutoffs: Floats

    @classmethod
    def of(cls, rules: Rules, profile: DangerProfile, year: int | None = None) -> Self:
        """The rules' effects in the mean weather year, or in one of the years."""
        days, spells = (
            table.mean(axis=0) if year is None else table[year] * 1.0
            for table in (profile.days, profile.spells)
        )

        def tail(table: Floats, level: Ints) -> Floats:
            return np.take_along_axis(np.pad(table, ((0, 0), (0, 1))), level, axis=1)

        acting = np.minimum(rules.arm_level, rules.off_level)
        off_share, off_days = tail(profile.shares, rules.off_level), tail(days, rules.off_level)
        season_share = rules.is_seasonal * profile.season_share[:, None]
        return cls(
            armed_share=tail(profile.shares, acting) - off_share + season_share,
            off_share=off_share,
            armed_days=tail(days, acting) - off_days + rules.is_seasonal * profile.season_days,
            off_days=off_days,
            shutoffs=tail(spells, rules.off_level),
        )


def lowest_off_level(profile: DangerProfile, most_days: float) -> Ints:
    """(circuits,) The lowest level of danger that is reached on at most `most_days` a period.

    Without this floor, one shutoff that lasted all summer would look cheap.
    """
    return np.asarray((profile.days.mean(axis=0) > most_days).sum(axis=1))


def shutoff_ladder(lowest_off: Ints) -> Rules:
    """The rules of circuits without fast-trip, from the rarest shutoffs."""
    off = np.maximum(_SHUTOFF_RUNGS, lowest_off[:, None])
    return Rules(np.full_like(off, NEVER), off, np.zeros(off.shape, bool))


def arming_ladder(beta: Floats, e: Floats, phi: Floats, lowest_off: Ints) -> Rules:
    """The rules of circuits with fast-trip. `phi` is a day armed's cost over that of a day off."""
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = np.where(e > beta, beta * (1 - phi) / (phi * (e - beta)), np.inf)
        steps = np.rint(2 * np.log2(np.nan_to_num(ratio, nan=0.0).clip(1, 2.0**NEVER)))
    off = np.clip(_ARMING_RUNGS + steps.astype(np.int64)[:, None], lowest_off[:, None], NEVER)
    arm = np.where((beta[:, None] > 0) & (off > _ARMING_RUNGS), _ARMING_RUNGS, NEVER)
    return Rules(arm, off, np.zeros(off.shape, bool))
