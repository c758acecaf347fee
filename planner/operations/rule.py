"""The day-ahead rule: arm fast-trip from one level of danger, and shut off from another.

Give outages a price. On a day of danger r, arming gains `beta r - price phi` and shutting off gains
`e r - price`. Taking the best of these and of nothing is a pair of thresholds, whose ratio does not
depend on the price. So a ladder of first thresholds holds the best rule at every price. Trips do
rise with danger, but more slowly than it does, so the best rule still arms from some level up.
"""

from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from planner.common.arrays import Bools, Floats, Ints
from planner.hazard.danger.profile import LEVELS, NEVER, WEATHER_LEVELS, DangerProfile, Tails

_ARMING_RUNGS = np.searchsorted(
    LEVELS, 2.0 ** np.array([6, 5, 4, *np.arange(3, -2.1, -0.5), -3, -4, -5, -6, -7]) * 0.99
)
_SHUTOFF_RUNGS = np.searchsorted(
    LEVELS, 2.0 ** np.array([8, 7, 6, *np.arange(5, 0.9, -0.5)]) * 0.99
)
_THRESHOLDS, _WEATHER_THRESHOLDS = np.append(LEVELS, np.inf), np.append(WEATHER_LEVELS, np.inf)

IDLE, ARMED, OFF = range(3)
"""What a rule can order on a day."""


@dataclass(frozen=True)
class Rules:
    """Operating rules, by circuit and rule. A level is an index of LEVELS, or NEVER."""

    arm_level: Ints
    off_level: Ints
    is_seasonal: Bools
    """Whether fast-trip is armed through the fire season instead."""
    weather_level: Ints
    """The index of WEATHER_LEVELS from which it is armed instead, or NEVER."""

    @classmethod
    def by_danger(cls, arm_level: Ints, off_level: Ints) -> Self:
        return cls(arm_level, off_level, np.zeros(arm_level.shape, bool), 0 * arm_level + NEVER)

    @classmethod
    def never(cls, circuits: int) -> Self:
        return cls.by_danger(*[np.full((circuits, 1), NEVER)] * 2)

    @classmethod
    def seasonal(cls, circuits: int) -> Self:
        return replace(cls.never(circuits), is_seasonal=np.ones((circuits, 1), bool))

    @classmethod
    def by_weather(cls, circuits: int, level: int) -> Self:
        return replace(cls.never(circuits), weather_level=np.full((circuits, 1), level))

    @classmethod
    def side_by_side(cls, *tables: "Rules") -> Self:
        return cls(*(np.hstack([getattr(t, each.name) for t in tables]) for each in fields(cls)))

    def chosen(self, rule: Ints) -> "Rules":
        """One rule for each circuit, in a table of one column."""
        at = np.arange(len(rule))[:, None], rule[:, None]
        return Rules(*(table[at] for table in vars(self).values()))

    def rows(self, rows: Ints) -> "Rules":
        return Rules(*(table[rows] for table in vars(self).values()))

    def limited_to(self, can_arm: Bools, can_shut_off: Bools) -> "Rules":
        """The same rules, without the actions that a circuit has no equipment for."""
        arm, weather = (
            np.where(can_arm, own, NEVER) for own in (self.arm_level, self.weather_level)
        )
        off = np.where(can_shut_off, self.off_level, NEVER)
        return Rules(arm, off, self.is_seasonal & can_arm, weather)

    @property
    def arm_threshold(self) -> Floats:
        """The danger from which fast-trip is armed. Infinite for never."""
        return _THRESHOLDS[self.arm_level]

    @property
    def off_threshold(self) -> Floats:
        return _THRESHOLDS[self.off_level]

    @property
    def weather_threshold(self) -> Floats:
        return _WEATHER_THRESHOLDS[self.weather_level]

    @property
    def is_by_weather(self) -> Bools:
        """Whether fast-trip is armed by the Hot-Dry-Windy Index."""
        return self.weather_level < NEVER

    @property
    def can_arm(self) -> Bools:
        return np.asarray((self.arm_level < NEVER) | self.is_by_weather | self.is_seasonal)

    @property
    def can_act(self) -> Bools:
        return np.asarray(self.can_arm | (self.off_level < NEVER))

    def act(
        self,
        circuits: slice | Ints,
        danger: Floats,
        is_season: Bools,
        hot_dry_windy: Floats | None = None,
    ) -> Ints:
        """What the chosen rules order: IDLE, ARMED or OFF. The circuits are the last axis."""
        is_armed = danger >= self.arm_threshold[circuits, 0]
        is_armed |= is_season & self.is_seasonal[circuits, 0]
        if hot_dry_windy is not None:
            is_armed |= hot_dry_windy >= self.weather_threshold[circuits, 0]
        return np.where(danger >= self.off_threshold[circuits, 0], OFF, is_armed * ARMED)


@dataclass(frozen=True)
class Effects:
    """What rules do in a period. Tables are by circuit and rule."""

    armed_share: Floats
    """The share of the risk on days armed."""
    off_share: Floats
    armed_days: Floats
    off_days: Floats
    shutoffs: Floats
    trip_days: Floats
    """The trips of the days armed, as so many days of danger 1."""
    acting_spells: Floats | float = 0.0
    """The unbroken runs of days with either action."""

    @property
    def action_shares(self) -> Floats:
        """By IDLE, ARMED or OFF and by circuit, the share of the risk under the chosen rules."""
        armed, off = self.armed_share[:, 0], self.off_share[:, 0]
        return np.array([1 - armed - off, armed, off])

    @classmethod
    def of(
        cls,
        rules: Rules,
        profile: DangerProfile,
        circuits: Ints | None = None,
        *,
        by_year: bool = False,
    ) -> Self:
        """The effects in the mean weather year. By year, the counts have the years' axis first.

        `circuits` are those of the rules' rows, if these are not one for each.
        """
        rows = np.arange(len(rules.arm_level)) if circuits is None else circuits

        def tail(tails: Tails, level: Ints) -> list[Floats]:
            own = tails if by_year else tails.mean_year
            at, is_reached = (..., rows[:, None], level % NEVER), level < NEVER
            return [
                t[at] * is_reached for t in (own.risk_shares, own.days, own.trip_days, own.spells)
            ]

        parts = [
            tail(profile.danger, np.minimum(rules.arm_level, rules.off_level)),
            tail(profile.season, NEVER * ~rules.is_seasonal),
        ]
        if profile.hot_dry_windy and rules.is_by_weather.any():
            parts.append(tail(profile.hot_dry_windy, rules.weather_level))
        share, days, trip_days, spells = (
            sum(each[1:], each[0]) for each in zip(*parts, strict=True)
        )
        off_share, off_days, off_trip_days, shutoffs = tail(profile.danger, rules.off_level)
        return cls(
            armed_share=share - off_share,
            off_share=off_share,
            armed_days=days - off_days,
            off_days=off_days,
            shutoffs=shutoffs,
            trip_days=trip_days - off_trip_days,
            acting_spells=spells,
        )


def lowest_off_level(profile: DangerProfile, most_days: float) -> Ints:
    """(circuits,) The lowest level of danger that is reached on at most `most_days` a period.

    Without this floor, one shutoff that lasted all summer would look cheap.
    """
    lowest = (profile.danger.mean_year.days > most_days).sum(axis=1)
    # A level that no past day reached may still come, so none is safe if no day is allowed.
    return np.asarray(lowest if most_days else np.full_like(lowest, NEVER))


def shutoff_ladder(lowest_off: Ints) -> Rules:
    """The rules of circuits without fast-trip, from the rarest shutoffs."""
    off = np.maximum(_SHUTOFF_RUNGS, lowest_off[:, None])
    return Rules.by_danger(np.full_like(off, NEVER), off)


def arming_ladder(beta: Floats, e: Floats, phi: Floats, lowest_off: Ints) -> Rules:
    """The rules of circuits with fast-trip. `phi` is a day armed's cost over that of a day off."""
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = np.where(e > beta, beta * (1 - phi) / (phi * (e - beta)), np.inf)
        steps = np.rint(2 * np.log2(np.nan_to_num(ratio, nan=0.0).clip(1, 2.0**NEVER)))
    off = np.clip(_ARMING_RUNGS + steps.astype(np.int64)[:, None], lowest_off[:, None], NEVER)
    arm = np.where((beta[:, None] > 0) & (off > _ARMING_RUNGS), _ARMING_RUNGS, NEVER)
    return Rules.by_danger(arm, off)
