"""Small generated utilities with daily danger, measures and parts, planned in memory."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import polars as pl

from planner.evaluate import recommending
from planner.evaluate.scores import score_plan
from planner.hazard import Hazard
from planner.hazard.danger.profile import DangerProfile, Days, in_season, like_periods
from planner.hazard.forecast.periods import Period
from planner.hazard.uncertainty.ignition_set import IgnitionSet
from planner.planning.expected import pilot_plan
from planner.planning.methods import first_year
from planner.planning.operation import with_best_rules
from planner.planning.options import Options
from planner.planning.plan import Plan, Proof
from planner.planning.programme import best_programme
from planner.tables.cases import resolve_case
from tests.paper import settings_with

PERIOD = Period(date(2024, 1, 1), date(2024, 12, 31))
PAST = like_periods(PERIOD, Period(date(2021, 1, 1), date(2023, 12, 31)))
SEASON = (6, 7, 8, 9, 10)
IS_SEASON = np.concatenate([in_season(each, SEASON) for each in PAST])
MEASURES = {
    "cover": {
        "cost_usd_per_mile": 1.0,
        "effectiveness": 0.6,
        "effectiveness_with_fast_trip": 0.75,
        "outage_reduction": 0.25,
        "most_miles_per_year": 14,
    },
    "bury": {"cost_usd_per_mile": 3.0, "effectiveness": 0.98, "outage_reduction": 1.0},
}


def draw_danger(random, days, circuits):
    """Skewed, seasonal and lasting from day to day, with a mean of 1."""
    shocks = random.standard_normal((days + 2, circuits))
    lasting = (shocks[2:] + shocks[1:-1] + shocks[:-2]) / np.sqrt(3)
    summer = -np.cos(2 * np.pi * (np.arange(days) - 30) / 365)[:, None]
    danger = np.exp(1.3 * lasting + summer)
    return danger / danger.mean(axis=0)


@dataclass
class Small:
    circuits: pl.DataFrame
    parts: pl.DataFrame
    danger: np.ndarray
    hazard: Hazard
    rate: np.ndarray | None = None
    """The danger without severity, if there is one."""
    hot_dry_windy: np.ndarray | None = None
    trees: pl.DataFrame | None = None

    @classmethod
    def drawn(cls, seed, count, parts_each=1):
        random = np.random.default_rng(seed)
        ids = [f"c{n:03}" for n in range(count)]
        miles = random.uniform(2, 12, (count, parts_each)).round(1)
        circuits = pl.DataFrame(
            {
                "circuit_id": ids,
                "region": [("north", "south")[n % 2] for n in range(count)],
                "customers": random.integers(50, 500, count).astype(float),
                "harm": random.uniform(1, 20, count),
                "overhead_miles": miles.sum(axis=1),
            }
        )
        parts = pl.DataFrame(
            {
                "circuit_id": np.repeat(ids, parts_each),
                "part": [f"p{n:02}" for n in range(parts_each)] * count,
                "hftd_tier": 2,
                "miles": miles.ravel(),
                "risk_share": random.dirichlet(np.ones(parts_each), count).ravel(),
            }
        )
        forecast = random.uniform(0.1, 1, count)
        zeros, most = np.zeros(count, int), np.array([int(forecast.sum()) + 2])
        ignitions = IgnitionSet(zeros, 1 + (forecast > 0.5), zeros, ("all",), 0 * most, most)
        hazard = Hazard(PERIOD, forecast, ignitions, 0.1, *random.poisson(forecast, (2, 20, count)))
        return cls(circuits, parts, draw_danger(random, len(IS_SEASON), count), hazard)

    @property
    def trips(self):
        return np.maximum(self.danger if self.rate is None else self.rate, 1) ** 0.84

    def case(self, settings):
        rate = self.danger if self.rate is None else self.rate
        days = Days(slice(None), self.danger, rate, self.trips, self.hot_dry_windy)
        profile = DangerProfile.of_days(self.circuits["harm"].to_numpy(), days, PAST, SEASON)
        hazard = replace(self.hazard, profile=profile)
        return resolve_case(self.circuits, self.parts, hazard, settings, self.trees)

    def planned(self, settings):
        case = self.case(settings)
        return case, scored_plans(case, settings)


def scored_plans(case, settings):
    return {each.plan.method: each for each in recommending.scored_plans(case, settings)}


def scored_method(method, case, settings):
    """One year by the method's own objective alone, which is quicker than a whole run."""
    options = Options.offered(case)
    pilot = None if case.is_the_papers else pilot_plan(options, settings.solver)
    choice, proof = first_year(method, options, settings, pilot=pilot)
    decided = options.only(choice)
    if case.has_foresight:
        decided = with_best_rules(decided, settings.solver)
    return score_plan(case, Plan.of(method, [decided], proof))


def scored_programme(case, settings):
    """The best plan in the mean over all the years, with its bound."""
    programme = best_programme(case, settings.solver)
    plan = Plan.of("least_expected_loss", programme.years, Proof(programme=programme))
    return score_plan(case, plan)


def equipment_of(scores):
    """That of the first year. Under the paper's model, 0, 1 and 2 are its three options."""
    return scores.years[0].decided.equipment[:, 0]


def small_settings(operator="day_ahead", plan=(), **sections):
    base = {
        "operations.operator": operator,
        "plan.consequence": "harm",
        "plan.psps_effectiveness": 0.9,
        "plan.fast_trip_effectiveness": 0.65,
        "plan.frontier_slacks": [],
        "plan.limit_confidence": "mean",
    }
    return settings_with(base, plan=dict(plan), **sections)
