"""The intervals of a backtest, on generated fires whose true shares are known."""

import numpy as np
import polars as pl
import pytest
from scipy.stats import bootstrap

from planner.evaluate.intervals import Estimate, Weeks
from planner.tables.estimates import estimate_rows

DAYS = np.arange("2018-01-01", "2020-12-28", dtype="datetime64[D]")
WEEKS = Weeks.of(DAYS)


def stormy_fires(random):
    """Days, losses and the share removed of each. A week's fires share their luck. Truth: 0.3."""
    counts = random.poisson(random.gamma(1, 4, len(DAYS) // 7))
    week = np.arange(len(counts)).repeat(counts)
    days = DAYS[7 * week + random.integers(7, size=len(week))]
    is_armed = random.random(len(counts)) < 0.5
    return days, random.gamma(2, 500, len(week)), 0.6 * is_armed[week]


def test_the_interval_covers_the_truth_though_fires_come_together():
    random, covers = np.random.default_rng(0), []
    for _ in range(200):
        days, losses, shares = stormy_fires(random)
        _, low, high = WEEKS.ratio(WEEKS.sums(days, losses * shares), WEEKS.sums(days, losses))
        covers.append(low < 0.3 < high)
    assert 0.9 <= np.mean(covers) <= 0.98


def test_the_interval_is_scipys():
    days, losses, shares = stormy_fires(np.random.default_rng(1))
    sums = WEEKS.sums(days, losses * shares), WEEKS.sums(days, losses)
    theirs = bootstrap(
        sums,
        lambda above, below, axis: above.sum(axis) / below.sum(axis),
        paired=True,
        method="percentile",
        rng=np.random.default_rng(0),
    )
    ours = WEEKS.ratio(*sums)
    assert ours.value == pytest.approx(losses @ shares / losses.sum())
    assert ours[1:] == pytest.approx(tuple(theirs.confidence_interval), abs=0.005)


def estimates(days, losses, shares, acres=0.0):
    calendar = pl.DataFrame({"method": "robust", "day": DAYS}).with_columns(
        recorded_ignitions=0, watched_circuits=0
    )
    fires = pl.concat(
        pl.DataFrame({"day": days, "unmitigated_loss": losses}).with_columns(
            method=pl.lit(method),
            loss=losses * (1 - own),
            least_acres=acres,
            weighted_loss=pl.lit(None, pl.Float64),
            weighted_unmitigated_loss=pl.lit(None, pl.Float64),
        )
        for method, own in shares.items()
    )
    rows = estimate_rows({"replay_calendar": calendar, "replay_ignitions": fires})
    return {(row["method"], row["figure"]): row for row in rows.to_dicts()}


def test_a_lead_is_surer_than_either_share_and_larger_fires_stand_alone():
    days, losses, shares = stormy_fires(np.random.default_rng(2))
    acres = np.resize([0, 0.25, 10, 100, np.nan], len(days))
    stored = pl.Series(acres, nan_to_null=True)
    rows = estimates(days, losses, {"robust": shares, "ranking": 0.9 * shares}, stored)
    ours, theirs = rows["robust", "risk_removed"], rows["ranking", "risk_removed"]
    assert theirs["estimate_high"] > ours["estimate"]
    for end in ("", "_low", "_high"):
        assert theirs[f"robust_lead{end}"] == pytest.approx(0.1 * ours[f"estimate{end}"])
    larger, weights = rows["robust", "larger_fires_risk_removed"], losses * (acres >= 10)
    assert larger["event_count"] == np.count_nonzero(weights)
    assert larger["estimate"] == pytest.approx(np.average(shares, weights=weights))


def test_few_fires_have_no_interval_and_none_have_no_share():
    few = estimates(DAYS[:63], np.ones(63), {"robust": 0.5})
    assert list(few) == [("robust", "risk_removed")]
    assert few["robust", "risk_removed"]["estimate_low"] is None
    assert estimates(DAYS[:64], np.ones(64), {"robust": 0.5})["robust", "risk_removed"][
        "estimate_low"
    ] == pytest.approx(0.5)
    assert estimates(DAYS[:0], np.ones(0), {"robust": 0.5}) == {}
    assert Weeks.of(DAYS[:0]).ratio(np.ones(0), np.ones(0)) == Estimate()


def test_a_record_without_a_trip_does_not_prove_that_there_are_none():
    """A claim of one trip in 20 weeks is met by none in over a third of all records."""
    weeks = Weeks.of(DAYS[:140])
    assert weeks.ratio(np.zeros(20), np.full(20, 0.05)) == Estimate(0.0)
