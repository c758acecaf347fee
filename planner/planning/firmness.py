"""How firm each decision is, and what one more unit of each limit would be worth."""

from dataclasses import replace

import numpy as np
import polars as pl

from planner.common.arrays import Bools, Floats, Ints
from planner.optimize.expected_loss import expected_loss_cut, representative_periods
from planner.optimize.limit_prices import price_limits
from planner.optimize.problem import Problem
from planner.optimize.problem_data import as_shares
from planner.optimize.solvers import Solver
from planner.planning.case import OUTAGE_UNITS, SAIFI, Case
from planner.planning.objective import year_weights
from planner.planning.operation import is_linear
from planner.planning.options import Options
from planner.planning.plan import Proof
from planner.settings import SolverSettings


def firmness_and_prices(
    proof: Proof, first: Options, settings: SolverSettings
) -> tuple[pl.DataFrame, pl.Series]:
    """The rows of results.decision_firmness, and the price of each row of the case's limits."""
    assert proof.options
    case, options = first.case, proof.options.with_margins(first.margins)
    problem = (replace(options, outlook=None) if options.outlook else options).problem
    is_own = options.decides_as(first)
    losses, of_shutoffs = _linearized(case, problem, is_own.argmax(axis=1))
    costs = np.where(problem.data.is_possible, losses + options.side_costs, np.inf)
    if programme := proof.programme:
        prices, weight = programme.prices, year_weights(case)[0]
        for row, price in zip(case.first_limits, prices, strict=False):
            # With foresight, the losses already count what an option takes from the shutoffs.
            costs += (price / weight) * options.charge(row) * (row.unit != SAIFI or not of_shutoffs)
    else:
        relaxed = price_limits(problem.data, costs, Solver.start(settings))
        # The problem has the limits on work first, and that on SAIFI last.
        places = [(row.unit in OUTAGE_UNITS) + (row.unit == SAIFI) for row in case.first_limits]
        prices = relaxed.prices * [limit.sign for limit in problem.limits]
        prices[-1] += of_shutoffs
        costs, prices = relaxed.reduced_costs, prices[np.argsort(places, kind="stable").argsort()]
    # What a limit of 0 rules out is never offered, so its price is not known.
    is_known = [row.allowed > 0 for row in case.all_limits]
    known = pl.Series(np.where(is_known, prices + 0.0, np.nan), nan_to_null=True)
    return _firmness(options, is_own, costs), known


def expected_losses(case: Case, problem: Problem, choice: Ints) -> Floats:
    """Each option's expected loss, with what it takes from foresight's shutoffs counted in."""
    return _linearized(case, problem, choice)[0]


def _firmness(options: Options, is_own: Bools, priced: Floats) -> pl.DataFrame:
    """What each circuit's next best decision would add."""
    case = options.case
    others, own = np.where(is_own, np.inf, priced), np.where(is_own, priced, np.inf)
    least = others.min(axis=1), own.min(axis=1)
    # Options that the prices put level differ only by rounding.
    gaps = np.where(np.isclose(*least, rtol=1e-12, atol=0), 0, np.subtract(*least))
    margin = pl.Series(gaps).replace([np.inf, -np.inf], None)
    runners_up = pl.Series(options.only(others.argmin(axis=1)).decisions())
    return case.circuits.select(
        "circuit_id",
        margin=margin,
        firmness=margin / pl.Series(case.hazard.forecast * case.consequence).replace(0, None),
        runner_up=pl.when(margin.is_not_null()).then(runners_up),
    )


def _linearized(case: Case, problem: Problem, choice: Ints) -> tuple[Floats, float]:
    """`expected_losses`, and the loss that one more unit of SAIFI would let shutoffs avert."""
    if is_linear(case):
        return problem.loss * problem.forecast[:, None], 0.0
    sample = case.hazard.secondary_periods
    periods = representative_periods(problem, sample)
    if periods is None:
        # Each circuit's own count in a small sample is noise, so only the periods' totals are kept.
        periods = np.outer(
            (sample.sum(axis=1) + 1) / (sample.sum(axis=1).mean() + 1), problem.forecast
        )
    cut = expected_loss_cut(problem.data, periods, as_shares(choice, problem.loss.shape[1]))
    return np.asarray(cut.table + cut.price * problem.reliability.use), cut.price
