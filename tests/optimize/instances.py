"""Generated problems for the optimizer's tests."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from planner.hazard.uncertainty.ignition_set import NO_GROUP, IgnitionSet
from planner.planning.catalogue import PAPERS_OPTIONS
from planner.planning.instance import Instance, to_instance
from planner.planning.instance_forms import PaperForm
from planner.planning.options import Options
from planner.planning.paper import papers_case
from planner.planning.ranking import equipped_for_shutoffs
from planner.settings import SolverSettings

COLUMNS = (
    *("forecast", "consequence", "sectionalize_cost", "fast_trip_cost", "fast_trip_impact"),
    *("fast_trip_effectiveness", "psps_impact", "psps_effectiveness", "psps_shutoffs"),
)
LIMITS = ("sectionalize_budget", "fast_trip_budget", "reliability_limit")


class CircuitRule(NamedTuple):
    circuit_id: str
    kind: str
    measure: str
    reason: str = ""


class RegionRule(NamedTuple):
    region: str
    kind: str
    measure: str
    amount: float
    reason: str = ""


@dataclass
class PaperProblem:
    """The paper's figures, for enumeration to read. Otherwise it is the Problem that they make."""

    circuit_ids: tuple
    ignition_set: IgnitionSet
    forecast: object
    consequence: object
    sectionalize_cost: object
    fast_trip_cost: object
    fast_trip_effectiveness: object
    fast_trip_impact: object
    psps_impact: object
    sectionalize_budget: float
    fast_trip_budget: float
    reliability_limit: float
    psps_effectiveness: object = 1.0
    psps_shutoffs: object = 1.0
    installed: object = 0
    regions: tuple = ()
    circuit_rules: tuple = ()
    region_rules: tuple = ()

    def __post_init__(self):
        count = len(self.consequence)
        for name in (*COLUMNS, "installed"):
            values = np.asarray(getattr(self, name), int if name == "installed" else float)
            setattr(self, name, values if values.ndim else np.full(count, values))
        self.regions = self.regions or (None,) * count
        columns = {name: getattr(self, name).tolist() for name in COLUMNS} | {
            "id": self.circuit_ids,
            "region": self.regions,
            "installed": [PAPERS_OPTIONS[each] for each in self.installed],
        }
        form = PaperForm(
            **{name: float(getattr(self, name)) for name in LIMITS},
            circuits=[
                dict(zip(columns, row, strict=True), lower=0, upper=0)
                for row in zip(*columns.values(), strict=True)
            ],
            circuit_rules=[rule._asdict() for rule in self.circuit_rules],
            region_rules=[rule._asdict() for rule in self.region_rules],
        )
        self.instance = Instance.of(papers_case(form, self.ignition_set))
        self.problem = self.instance.problem
        self.sectionalize_cost = self.sectionalize_cost * (self.installed < 1)
        self.fast_trip_cost = self.fast_trip_cost * (self.installed < 2)

    def __getattr__(self, name):
        return getattr(self.problem, name)

    def ranking(self):
        return equipped_for_shutoffs(self.instance.options, self.problem, SolverSettings())

    def as_json(self):
        return to_instance(self.instance)

    def decided(self, plan, periods=None):
        case = self.instance.options.case
        case = replace(case, hazard=replace(case.hazard, evaluation_periods=periods))
        return Options.decided(case, np.array(plan))


def ignition_set(lower, upper, group_of=None, group_lower=(), group_upper=()):
    group_of = np.full(len(lower), NO_GROUP) if group_of is None else group_of
    lower, upper, group_of, group_lower, group_upper = (
        np.array(values, dtype=np.int64)
        for values in (lower, upper, group_of, group_lower, group_upper)
    )
    group_ids = tuple(f"g{index}" for index in range(len(group_lower)))
    return IgnitionSet(lower, upper, group_of, group_ids, group_lower, group_upper)


def make_problem(consequence, **changes):
    """Unit costs and impacts, budgets of 1, no fast-trip, and 0 or 1 ignition on each circuit."""
    ones = np.ones(len(consequence))
    fields = dict.fromkeys(COLUMNS, ones) | {
        "circuit_ids": tuple(f"c{index}" for index in range(len(ones))),
        "consequence": consequence,
        "fast_trip_effectiveness": ones / 2,
        "sectionalize_budget": 1.0,
        "fast_trip_budget": 0.0,
        "reliability_limit": 1.0,
        "ignition_set": ignition_set(0 * ones, ones),
    }
    return PaperProblem(**(fields | changes))


def small_problem(seed):
    """Up to six circuits, with zeros, ties, ungrouped circuits and binding lower bounds."""
    rng = np.random.default_rng(seed)
    count = int(rng.integers(1, 7))

    def draw(most):
        if seed % 2:
            return rng.integers(0, 5, count) * most / 4
        return rng.uniform(0, most, count) * (rng.random(count) > 0.1)

    consequence = draw(10) * 10.0 ** rng.choice([-3, 0, 8])
    is_saifi = seed % 3 == 0 and consequence.any()
    psps_impact = 2 * consequence / consequence.max() if is_saifi else draw(2)
    lower = (rng.random(count) < 0.25).astype(int)
    upper = lower + rng.integers(0, 3, count)
    group_of = rng.integers(NO_GROUP, 2, count)
    sums = np.sort(
        [
            rng.integers(lower[group_of == g].sum(), upper[group_of == g].sum() + 1, 2)
            for g in (0, 1)
        ]
    )
    return make_problem(
        consequence,
        forecast=draw(1),
        sectionalize_cost=draw(2),
        fast_trip_cost=draw(2),
        fast_trip_effectiveness=draw(1),
        fast_trip_impact=0.9 * psps_impact if is_saifi else draw(1),
        psps_impact=psps_impact,
        sectionalize_budget=float(rng.integers(0, 5)),
        fast_trip_budget=float(rng.integers(0, 4)),
        reliability_limit=float(rng.integers(0, 8)) / 2,
        ignition_set=ignition_set(lower, upper, group_of, sums[:, 0], sums[:, 1]),
    )


def tight_problem(seed):
    """Four to six circuits that compete for reliability, often on very unlike scales."""
    rng = np.random.default_rng(seed)
    count = int(rng.integers(4, 7))
    problem = utility_problem(seed, count, by_population=seed % 2)
    upper, group_of = rng.integers(1, 3, count), np.arange(count) % 3 - 1
    unit = rng.choice([1.0, 1e-5])
    return replace(
        problem,
        consequence=10 ** rng.uniform(-3, 9, count) if seed % 3 == 0 else problem.consequence,
        fast_trip_impact=problem.fast_trip_impact * unit,
        psps_impact=problem.psps_impact * unit,
        sectionalize_budget=float(rng.integers(2, count + 1)),
        reliability_limit=rng.uniform(0.2, 1.5) * unit,
        ignition_set=ignition_set(0 * upper, upper, group_of, [0, 0], rng.integers(1, 3, 2)),
    )


def any_small_problem(seed):
    return tight_problem(seed) if seed % 5 < 2 else small_problem(seed)


def utility_problem(seed, count=150, *, by_population=False):
    """A generated utility under SAIFI weights, with five groups by consequence."""
    rng = np.random.default_rng(seed)
    customers = np.ceil(rng.lognormal(7.2, 0.9, count))
    consequence = customers * (rng.lognormal(1, 0.6, count) if by_population else 1)
    forecast = rng.gamma(1.5, 0.2, count)
    group_of = np.argsort(np.argsort(consequence)) * 5 // count
    totals = np.bincount(group_of, forecast, minlength=5)
    return make_problem(
        consequence,
        forecast=forecast,
        fast_trip_effectiveness=np.full(count, 0.65),
        fast_trip_impact=0.9 * customers / customers.sum(),
        psps_impact=customers / customers.sum(),
        sectionalize_budget=0.4 * count,
        fast_trip_budget=0.4 * count,
        reliability_limit=0.2,
        ignition_set=ignition_set(
            np.zeros(count),
            forecast + 4 * np.sqrt(forecast + 0.25),
            group_of,
            np.zeros(5),
            totals + 3 * np.sqrt(totals),
        ),
    )
