"""How firm each decision is: what the next best equipment and work would add."""

import numpy as np
import polars as pl

from planner.common.arrays import Floats, Ints
from planner.optimize.expected_loss import expected_loss_cut, representative_periods
from planner.optimize.limit_prices import price_limits
from planner.optimize.problem import Problem
from planner.optimize.problem_data import as_shares
from planner.optimize.solvers import Solver
from planner.planning.case import Case
from planner.planning.operation import is_linear
from planner.planning.options import Options
from planner.settings import SolverSettings


def firmness(options: Options, decided: Options, settings: SolverSettings) -> pl.DataFrame:
    """The rows of results.decision_firmness: what each circuit's next best decision would add."""
    case, table, is_own = options.case, options.problem.data, options.decides_as(decided)
    losses = expected_losses(case, options.problem, is_own.argmax(axis=1))
    costs = np.where(table.is_possible, losses, np.inf)
    reduced = price_limits(table, costs, Solver.start(settings)).reduced_costs
    others, own = np.where(is_own, np.inf, reduced), np.where(is_own, reduced, np.inf)
    margin = pl.Series(others.min(axis=1) - own.min(axis=1)).replace(np.inf, None)
    runners_up = pl.Series(options.only(others.argmin(axis=1)).decisions())
    return case.circuits.select(
        "circuit_id",
        margin=margin,
        firmness=margin / pl.Series(case.hazard.forecast * case.consequence).replace(0, None),
        runner_up=pl.when(margin.is_not_null()).then(runners_up),
    )


def expected_losses(case: Case, problem: Problem, choice: Ints) -> Floats:
    """Each option's expected loss, with what it takes from foresight's shutoffs counted in."""
    sample = case.hazard.secondary_periods
    if is_linear(case):
        return problem.loss * problem.forecast[:, None]
    periods = representative_periods(problem, sample)
    if periods is None:
        # Each circuit's own count in a small sample is noise, so only the periods' totals are kept.
        periods = np.outer(
            (sample.sum(axis=1) + 1) / (sample.sum(axis=1).mean() + 1), problem.forecast
        )
    cut = expected_loss_cut(problem.data, periods, as_shares(choice, problem.loss.shape[1]))
    return np.asarray(cut.table + cut.price * problem.reliability.use)
