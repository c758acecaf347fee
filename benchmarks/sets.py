"""What each way of building the set does to the price of robustness, on simulated periods only.

    python -m benchmarks.sets planner.toml warehouse.duckdb [--seed N] [--only WORD]

Prints a Markdown table. For each pair of budgets, a cell gives the points of risk removed by which
the robust plan trails the ranking, its worst case in thousands, and how far that lies below the
ranking's over the same set.
"""

import argparse
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy.special import kl_div

from planner.common.arrays import Floats, Ints
from planner.hazard.consequence import stated_consequence
from planner.hazard.fitting import fit_hazard
from planner.hazard.uncertainty.calibration import conformal_threshold
from planner.hazard.uncertainty.groups import (
    Groups,
    consequence_and_rate_groups,
    consequence_groups,
)
from planner.hazard.uncertainty.ignition_set import IgnitionSet
from planner.hazard.uncertainty.score import VARIANCE_FLOOR
from planner.optimize.adversary.worst_case import worst_case
from planner.optimize.response import losses
from planner.optimize.search import solve
from planner.optimize.secondary import SecondaryObjective
from planner.planning.options import Options
from planner.planning.ranking import ranking_choice
from planner.settings import Settings
from planner.settings.config import load_settings
from planner.tables.cases import resolve_case
from planner.tables.utility import read_utility
from planner.warehouse.connection import connect

BUDGETS = [(0.4, 0.2), (0.4, 0.5), (0.15, 0.2)]  # The sectionalizing share and the SAIFI limit.
# Many more than a run uses, so that the sets differ by design and not by the luck of a threshold.
SAMPLE_SIZES = {"scales": 1000, "calibration": 2000, "coverage": 2000, "losses": 500}

Residual = Callable[[Floats, Floats], Floats]


def one_sided(counts: Floats, centre: Floats) -> Floats:
    return (counts - centre) / np.sqrt(centre + VARIANCE_FLOOR)


def two_sided(counts: Floats, centre: Floats) -> Floats:
    return np.abs(one_sided(counts, centre))


def count_aware(counts: Floats, centre: Floats) -> Floats:
    """The signed root of the Poisson deviance, whose upper tail is alike at every rate."""
    return np.sign(counts - centre) * np.sqrt(2 * np.maximum(kl_div(counts, centre), 0))


@dataclass(frozen=True)
class Candidate:
    name: str
    groups: Groups
    residual: Residual = two_sided
    balance: tuple[float, float] = (0.5, 0.5)
    """The quantiles of the circuits' and the groups' largest residuals that count as equal."""
    group_weights: Floats | float = 1.0
    slack: float = 0.01


def candidates(consequence: Floats, forecast: Floats) -> Iterator[Candidate]:
    bands = consequence_groups(consequence, forecast, 10)
    stakes = bands.sums(consequence * forecast)
    yield Candidate("The default", bands)
    yield Candidate("One-sided score", bands, one_sided)
    yield Candidate("Count-aware score", bands, count_aware, (0.99, 0.9))
    yield Candidate("The same, tighter circuits", bands, count_aware, (0.9, 0.97))
    yield Candidate("The same, tighter top bands", bands, count_aware, (0.99, 0.9), stakes**0.15)
    for count in (5, 20):
        yield Candidate(f"{count} bands", consequence_groups(consequence, forecast, count))
    by_risk = consequence_groups(consequence * np.sqrt(forecast), forecast, 10)
    yield Candidate("Bands of consequence × √forecast", by_risk)
    for share in (0.05, 0.1, 0.15, 0.2):
        groups = consequence_and_rate_groups(consequence, forecast, 10, share)
        yield Candidate(f"Quiet circuits apart, {share:.0%}", groups)
    yield Candidate("The default at a slack of 25%", bands, slack=0.25)


def calibrated(
    candidate: Candidate, forecast: Floats, samples: dict[str, Ints], miscoverage: float
) -> IgnitionSet:
    """Conformal for any residual, by scoring every count that a circuit or a group could have."""
    groups, scores, tables = candidate.groups, [], []
    blocks = [(np.asarray, 1.0), (groups.sums, candidate.group_weights)]
    counts = np.arange(5 * forecast.sum() + 100)[:, None]
    for (total, weights), quantile in zip(blocks, candidate.balance, strict=True):
        scales, calibration, table = (
            weights * candidate.residual(outcomes, total(forecast))
            for outcomes in (total(samples["scales"]), total(samples["calibration"]), counts)
        )
        unit = np.quantile(scales.max(axis=1), quantile)
        scores.append(calibration.max(axis=1) / unit)
        tables.append(table / unit)
    threshold = conformal_threshold(np.maximum(*scores), miscoverage)
    circuits, sums = (
        (is_inside.argmax(axis=0), len(counts) - 1 - is_inside[::-1].argmax(axis=0))
        for is_inside in (table <= threshold for table in tables)
    )
    return IgnitionSet(*circuits, groups.group_of, groups.ids, *sums)


def price(options: Options, samples: dict[str, Ints], slack: float, settings: Settings) -> str:
    problem, ranked = options.problem, ranking_choice(options, settings.solver)
    best = solve(problem, settings.solver, start=ranked).plan
    plans = (
        SecondaryObjective(problem, best, samples["ties"], settings.solver).widen(slack).plan,
        ranked,
    )
    robust_loss, ranking_loss = (losses(problem, plan, samples["losses"]).mean() for plan in plans)
    trail = (robust_loss - ranking_loss) / (samples["losses"] @ options.case.consequence).mean()
    robust, ranking = (worst_case(problem, plan).upper_bound for plan in plans)
    return f"{100 * trail:.1f}, {robust / 1000:,.0f}, {1 - robust / ranking:.0%}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("config", type=Path)
    parser.add_argument("warehouse", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", default="", help="try only the sets with this in their name")
    arguments = parser.parse_args()
    ends = np.cumsum(list(SAMPLE_SIZES.values()))
    overrides = [f"run.seed={arguments.seed}", f"evaluation.periods={ends[-1]}"]
    settings = load_settings(arguments.config, overrides)
    with connect(arguments.warehouse, is_read_only=True) as connection:
        utility = read_utility(connection)
    consequence = stated_consequence(utility.circuits, settings).per_ignition
    hazard = fit_hazard(utility, settings)
    samples = dict(zip(SAMPLE_SIZES, np.split(hazard.evaluation_periods, ends[:-1]), strict=True))
    miscoverage = settings.uncertainty.miscoverage
    samples["ties"] = hazard.secondary_periods

    print("| Set | Coverage |", *(f"C = {share}, W = {limit} |" for share, limit in BUDGETS))
    print("|---" * (2 + len(BUDGETS)) + "|")
    for candidate in candidates(consequence, hazard.forecast):
        if arguments.only not in candidate.name:
            continue
        ignition_set = calibrated(candidate, hazard.forecast, samples, miscoverage)
        cells = [candidate.name, f"{ignition_set.contains(samples['coverage']).mean():.1%}"]
        for share, limit in BUDGETS:
            budgets = [f"plan.sectionalize_share={share}", f"plan.saifi_limit={limit}"]
            stated = load_settings(arguments.config, budgets)
            case = resolve_case(
                utility.circuits, None, replace(hazard, ignition_set=ignition_set), stated
            )
            cells.append(price(Options.offered(case), samples, candidate.slack, stated))
        print("|", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
