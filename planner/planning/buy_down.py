"""The buy-down curve: the risk that is left against the money spent on building."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from planner.common.arrays import Bools, Floats, Ints
from planner.optimize.linear import least_linear
from planner.optimize.problem_data import ProblemData
from planner.planning.case import CAPITAL
from planner.planning.construction import may_get, part_use
from planner.planning.operation import Operation, operate, with_best_rules
from planner.planning.options import Options
from planner.planning.purchases import part_losses
from planner.planning.ranking import riskiest_miles
from planner.settings import SolverSettings

SHARES_OF_THE_BUDGET = (0.1, 0.25, 0.5, 1.0, 2.0)
_GAP = 1e-3
_FEW_PARTS, _TIMES_OVER = 5000, 2 * max(SHARES_OF_THE_BUDGET)
_LEAST = 1e-12


def buy_down(years: Sequence[Options], settings: SolverSettings) -> pl.DataFrame:
    """The rows of results.buy_down, for a plan's decided years.

    Every point has the plan's first equipment, with its rules chosen anew after the work. The caps
    on miles grow with the money, as they would if the programme ran longer or shorter.
    """
    case = years[0].case.day_ahead or years[0].case
    if not case.line_measures:
        return pl.DataFrame()
    first = replace(years[0], case=case)
    prices = np.array(
        [0 * case.consequence, *(case.column("cost_usd", n) for n in case.line_measures)]
    )

    def operated(work: Ints) -> Operation:
        built = replace(first, work=work[:, None])
        return operate(with_best_rules(built, settings, margins=first.margins))

    def point(work: Ints) -> tuple[float, float]:
        usd = case.parts["miles"].to_numpy() @ prices[work, case.parts["circuit"].to_numpy()]
        return float(usd), operated(work).expected_loss

    unbuilt = operated(0 * case.built)
    curves = {"plan": list(np.cumsum([year.work[:, 0] for year in years], axis=0))}
    for curve, work in _programmes(
        replace(first, work=0 * first.work), unbuilt.remaining_risk, settings
    ):
        curves.setdefault(curve, []).append(work)
    rows = [
        (curve, number, *each)
        for curve, works in curves.items()
        for number, each in enumerate(
            dict.fromkeys([(0.0, unbuilt.expected_loss), *map(point, works)])
        )
    ]
    return pl.DataFrame(
        rows, ["curve", "point_number", "spending_usd", "remaining_risk"], orient="row"
    )


def _in_reach(risk: Floats, uses: Floats, budgets: Floats) -> Bools:
    """For each measure, the parts that remove most for what they take, far past any limit."""
    is_listed = np.full(len(risk), len(risk) <= _FEW_PARTS)
    for measure in range(1, risk.shape[1]):
        shares = uses[..., measure] / budgets.clip(_LEAST)[:, None]
        order = np.argsort(risk[:, measure] / shares.sum(axis=0).clip(_LEAST), kind="stable")
        is_listed[order] |= (shares[:, order].cumsum(axis=1) <= _TIMES_OVER).all(axis=0)
    return is_listed


def _programmes(
    bare: Options, left: Floats, settings: SolverSettings
) -> Iterator[tuple[str, Ints]]:
    """Each curve's work by part, chosen for its share of the risk that operations have `left`."""
    case, loss = (
        replace(bare.case, circuit_rules=bare.case.circuit_rules.filter(kind="never")),
        bare.loss[:, 0],
    )
    bare = replace(bare, case=replace(case, least_benefit_cost_ratio=None))
    risk = (
        part_losses(bare)
        * (left / np.where(loss > 0, loss, np.inf))[case.parts["circuit"].to_numpy(), None]
    )
    limits = [
        row._replace(
            measures=[name for name in row.measures or () if name in case.line_measures],
            allowed=math.fsum(case.limits.filter(limit_number=row.limit_number)["allowed"]),
        )
        for row in case.first_limits
        if row.limit_name == CAPITAL or (row.unit, row.kind) == ("miles", "most")
    ]
    # Under one rule the parts do not affect one another, so each is an item of the knapsack.
    uses, budgets = (
        np.array([part_use(case, row) for row in limits]),
        np.array([row.allowed for row in limits]),
    )
    listed = _in_reach(risk * may_get(case), uses, budgets)
    risk = risk[listed]
    whole = ProblemData(
        loss=risk,
        avertable=0 * risk,
        reliability=0 * risk,
        is_allowed=may_get(case)[listed],
        budget_use=uses[:, listed],
        budgets=budgets,
        psps_impact=np.zeros(len(risk)),
        reliability_limit=0.0,
    )
    numbers = np.arange(risk.shape[1])
    masks = {"all_measures": numbers >= 0} if len(case.line_measures) > 1 else {}
    masks |= {
        f"{name}_alone": np.isin(numbers, (0, own)) for name, own in case.line_measures.items()
    }
    for share in SHARES_OF_THE_BUDGET:
        for curve, mask in masks.items():
            table = replace(
                whole, budgets=share * whole.budgets, is_allowed=whole.is_allowed & mask
            )
            work = 0 * case.built
            work[listed] = least_linear(table, risk, settings, _GAP).plan
            yield curve, work
        scaled = [row._replace(allowed=share * row.allowed) for row in limits]
        yield "riskiest_miles", riskiest_miles(bare, scaled)
