"""How well what is borrowed from PG&E serves circuits, years and utilities that it has not seen.

    python -m benchmarks.borrowing CONFIG WAREHOUSE [IGNITIONS ...]

CONFIG and WAREHOUSE are those of scripts/fit_prior.py. Each file of IGNITIONS is another utility's.
"""

import argparse
import io
import itertools
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

import planner
from planner.common.arrays import Floats, Ints
from planner.hazard.calibrating import calibrate_hazard
from planner.hazard.consequence import UNKNOWN_SIZE
from planner.hazard.danger.borrowed import borrowed_rate
from planner.hazard.danger.fitted_days import FittedDays
from planner.hazard.danger.rate import LEAST_IGNITIONS, MatchedDays, fit_rate
from planner.hazard.danger.record import DailyRecord, Ignitions
from planner.hazard.danger.sites import earth_centred
from planner.hazard.danger.terms import RATE_CANDIDATES, Effect, possible
from planner.hazard.fitting import fit_forecast
from planner.hazard.forecast.scoring import poisson_deviance
from planner.hazard.prior import PGE, Prior
from planner.hazard.utility import Utility
from planner.settings import Settings
from planner.settings.config import load_settings
from scripts.fit_prior import fit_prior, read_pge

CIRCUITS = 15
FIRST_HELD_OUT = 2020


def of_circuits(utility: Utility, kept: Ints) -> Utility:
    """The utility of those circuits alone, in rising order."""
    history, record = utility.history, utility.days
    assert record
    fires = record.ignitions.where(np.isin(record.ignitions.circuit, kept))
    sites = record.weather
    return Utility(
        utility.circuits[kept],
        replace(
            history,
            ignitions=history.ignitions[:, kept],
            static={name: each[kept] for name, each in history.static.items()},
            weather={name: each[:, kept] for name, each in history.weather.items()},
        ),
        days=replace(
            record,
            weather=replace(
                sites, neighbours=sites.neighbours[kept], distances_m=sites.distances_m[kept]
            ),
            ignitions=replace(fires, circuit=np.searchsorted(kept, fires.circuit)),
            fast_trip_since=record.fast_trip_since[kept],
        ),
    )


def held_out_pools(utility: Utility, pools: list[Ints]) -> Iterator[tuple[Ints, Prior]]:
    """Each pool's circuits in a fire-threat tier, with the prior of the others' earlier years."""
    past, tiers = utility.before(date(FIRST_HELD_OUT, 1, 1)), utility.history.static["hftd_tier"]
    for pool in pools:
        if len(threatened := pool[tiers[pool] >= 2]) >= CIRCUITS:
            others = np.setdiff1d(np.arange(len(tiers)), pool)
            yield threatened, fit_prior(of_circuits(past, others))


def forecast_trial(
    small: Utility, prior: Prior, years: int, settings: Settings
) -> dict[str, float | None]:
    """How the forecast from so many years of record fares in the years after them."""
    whole, start = small.history, date(FIRST_HELD_OUT, 1, 1)
    past = whole.before(start)
    is_known = past.step_starts >= np.datetime64(start.replace(year=start.year - years))
    past = replace(past, recorded_days=past.recorded_days * is_known, prior=prior)
    if not years:
        nothing = past.step_starts[:0], past.recorded_days[:0], past.ignitions[:0]
        past = replace(past, step_starts=nothing[0], recorded_days=nothing[1], ignitions=nothing[2])
    hazard = fit_forecast(past, settings)
    hazard = calibrate_hazard(hazard, small.circuits, settings, np.ones(len(small.circuits)))
    later = range(whole.end.year - start.year + 1)
    real = np.array([whole.ignitions_in(hazard.period.years_later(each)) for each in later])
    totals = real.sum(axis=1)
    low, high = np.quantile(hazard.evaluation_periods.sum(axis=1), [0.05, 0.95], method="nearest")
    trial: dict[str, float | None] = {
        "years": years,
        "ignitions": past.ignition_count,
        "borrowed": poisson_deviance(real, hazard.forecast) / len(real),
        "own_by_mile": None,
        "own_by_circuit": None,
        "in_range": float(np.mean((low <= totals) & (totals <= high))),
        "in_set": float(hazard.ignition_set.contains(real).mean()),
    }
    if years:
        # A record without a fire gets half of one, or its deviance would be infinite.
        yearly, miles = max(past.ignition_count, 0.5) / years, whole.static["overhead_miles"]
        for name, shares in ("own_by_mile", miles), ("own_by_circuit", np.ones(len(miles))):
            trial[name] = poisson_deviance(real, yearly * shares / shares.sum()) / len(real)
    return trial


def danger_trial(small: Utility, prior: Prior) -> dict[str, float]:
    """The later ignitions' deviance under each daily rate, less that of days all alike."""
    assert small.days
    days = FittedDays.of(small.days, None)
    candidates = [terms for each in RATE_CANDIDATES if (terms := possible(each, days.spans))]
    matched, _ = days.matched(sum(candidates, ()), np.zeros(len(small.circuits)))
    is_past = matched.day < np.datetime64(str(FIRST_HELD_OUT))
    past, later = matched.where(is_past), matched.where(~is_past)
    few = replace(past, columns={term: past.columns[term] for term in prior.rate_slopes})
    rates = {
        "borrowed": borrowed_rate(prior, few),
        "unmoved": borrowed_rate(prior, few.where(np.zeros(len(few.day), bool))),
        "own": fit_rate(past, candidates)[0] if len(past.day) >= LEAST_IGNITIONS else (),
    }
    gains = {name: _gains(later, rate).sum() for name, rate in rates.items()}
    return {"ignitions": len(past.day), "held_out": len(later.day), **gains}


def _gains(matched: MatchedDays, rate: tuple[Effect, ...]) -> Floats:
    chances = matched.chances({each.term: each.estimate for each in rate})
    return np.asarray(-2 * np.log(chances[:, 0] / matched.chances({})[:, 0]))


def elsewhere(record: DailyRecord, file: Path, years_off: int) -> Iterator[dict[str, object]]:
    """The shipped daily rate on another utility's ignitions, each with its nearest stations.

    Moved to another year, the ignitions show how much of the gain is only the season's.
    """
    planner.read("ignitions", file, output=(text := io.BytesIO()))
    fires = pl.read_csv(text.getvalue(), try_parse_dates=True).drop_nulls("latitude")
    places, sites = fires.select("latitude", "longitude").to_numpy(), record.weather
    apart = np.linalg.norm(earth_centred(places)[:, None] - earth_centred(sites.positions), axis=2)
    count, day = (
        len(fires),
        fires["ignition_date"].to_numpy() - np.timedelta64(365 * years_off, "D"),
    )
    own = replace(
        record,
        weather=replace(sites, neighbours=apart.argsort(axis=1), distances_m=np.sort(apart)),
        ignitions=Ignitions(day, np.arange(count), np.full(count, UNKNOWN_SIZE)),
        fast_trip_since=np.full(count, np.datetime64("NaT"), "datetime64[D]"),
    )
    matched, _ = FittedDays.of(own, None).matched(PGE.rate_slopes, np.zeros(count))
    assert len(matched.day) == count, "some ignitions lie outside the weather's days"
    rate = tuple(map(Effect, PGE.rate_slopes, PGE.rate_slopes.values()))
    chances = matched.chances({each.term: each.estimate for each in rate})
    above = ((chances > chances[:, :1]) & (matched.exposure > 0)).sum(axis=1)
    for nearest_m, gain, rank, days in zip(
        apart.min(axis=1), _gains(matched, rate), above, (matched.exposure > 0).sum(1), strict=True
    ):
        yield {
            "utility": file.stem.split("_")[0],
            "is_own_year": not years_off,
            "station_km": nearest_m / 1000,
            "gain": gain,
            "in_worst_fifth": float(np.clip(days / 5 - rank, 0, 1)),
        }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("config", type=Path)
    parser.add_argument("warehouse")
    parser.add_argument("ignitions", type=Path, nargs="*")
    parser.add_argument("--draws", type=int, default=30, help="from each pool of circuits")
    arguments = parser.parse_args()
    utility = read_pge(arguments.config, arguments.warehouse)
    settings = load_settings(
        arguments.config,
        [f"plan.start={FIRST_HELD_OUT}-01-01", "uncertainty.calibration_periods=300"],
    )
    random, regions = np.random.default_rng(0), utility.circuits["region"].to_numpy()
    kinds = {
        "at random": np.array_split(random.permutation(len(regions)), 10),
        "one division": [np.flatnonzero(regions == each) for each in np.unique(regions)],
    }
    forecasts, dangers = [], []
    for kind, pools in kinds.items():
        for pool, prior in held_out_pools(utility, pools):
            for draw in range(arguments.draws):
                small = of_circuits(utility, np.sort(random.choice(pool, CIRCUITS, replace=False)))
                for years in (0, 2, 5):
                    forecasts.append(
                        {"drawn": kind} | forecast_trial(small, prior, years, settings)
                    )
                if draw < 3:
                    dangers.append({"circuits": "15"} | danger_trial(small, prior))
            dangers.append(
                {"circuits": "pool"} | danger_trial(of_circuits(utility, np.sort(pool)), prior)
            )

    is_better = (pl.col("borrowed") < pl.col("own_by_mile")).alias("beats_own_by_mile")
    with pl.Config(tbl_cols=-1, tbl_width_chars=200, float_precision=3):
        print("A held-out year's deviance, and how often the 90% range and the set held:")
        trials = pl.DataFrame(forecasts, infer_schema_length=None).with_columns(is_better)
        print(trials.group_by("drawn", "years", maintain_order=True).agg(pl.len(), pl.all().mean()))
        print("The change in a held-out ignition's deviance, from days all alike:")
        gains = pl.col("borrowed", "unmoved", "own").sum() / pl.col("held_out").sum()
        size = (pl.col("ignitions") // 50 * 50).alias("from_ignitions")
        print(pl.DataFrame(dangers).group_by(size).agg(pl.len(), gains).sort("from_ignitions"))
        assert utility.days
        tried = itertools.product(arguments.ignitions, range(4))
        if rows := [row for each in tried for row in elsewhere(utility.days, *each)]:
            error = (pl.col("gain").std() / pl.len().sqrt()).alias("error")
            others = pl.DataFrame(rows).group_by("utility", "is_own_year", maintain_order=True)
            print(others.agg(pl.len(), pl.all().mean(), error))


if __name__ == "__main__":
    main()
