"""The share that a backtest can check, and its range."""

from dataclasses import replace

import pytest

from planner.operations.rule import ARMED, OFF
from tests.planning.small import IS_SEASON, Small, small_settings


def test_the_headline_counts_each_ignition_at_its_stated_loss():
    small = Small.drawn(0, 20)
    small = replace(small, rate=small.danger**0.5 / (small.danger**0.5).mean(axis=0) * 0.8)
    _, scored = small.planned(small_settings(plan={"saifi_limit": 0.4}, solver={"gap": 0.05}))
    robust, stated = scored["robust"], small.circuits["harm"].to_numpy() * small.hazard.forecast
    actions = robust.years[0].decided.rules.act(slice(None), small.danger, IS_SEASON[:, None])

    def removed(by_day, beta):
        prevented = beta * (actions == ARMED) + 0.9 * (actions == OFF)
        return (prevented * by_day).sum(axis=0) @ stated / (by_day.sum(axis=0) @ stated)

    assert robust.figures["risk_removed"] == pytest.approx(removed(small.rate, 0.65))
    assert robust.figures["weighted_risk_removed"] == pytest.approx(removed(small.danger, 0.65))
    assert robust.years[0].risk_removed_range == pytest.approx(
        [removed(small.rate, 0.4), removed(small.rate, 0.65)]
    )
