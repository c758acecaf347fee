"""The buy-down curve: the risk that is left against the money spent on building."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from planner.common.arrays import Floats, Ints
from planner.optimize.linear import least_linear
from planner.optimize.problem_data import ProblemData
from planner.planning.case import CAPITAL
from planner.planning.expected import pooled_until
from planner.planning.operation import Operation, operate, with_best_rules
from planner.planning.options import Options
from planner.planning.ranking import riskiest_miles
from planner.settings import SolverSettings

SHARES_OF_THE_BUDGET = (0.1, 0.25, 0.5, 1.0, 2.0)
_GAP = 1e-3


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
    for curve, work in _programmes(first.with_every_build(), unbuilt.remaining_risk, settings):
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


def _programmes(
    builds: Options, left: Floats, settings: SolverSettings
) -> Iterator[tuple[str, Ints]]:
    """Each curve's work by part, chosen for its share of the risk that operations have `left`."""
    case, loss = builds.case, builds.loss
    miles = {name: builds.spending(name, "miles") for name in case.line_measures}
    limits = [
        row._replace(measures=[name for name in row.measures or () if name in miles])
        for row in pooled_until(case, case.years[-1]).first_limits
        if row.limit_name == CAPITAL or (row.unit, row.kind) == ("miles", "most")
    ]
    is_barred = [case.required("never", name)[:, None] & (own > 0) for name, own in miles.items()]
    whole = ProblemData(
        loss=loss,
        avertable=0 * loss,
        reliability=0 * loss,
        is_allowed=builds.is_offered & ~np.any(is_barred, axis=0),
        budget_use=np.array([builds.use(row) for row in limits]),
        budgets=np.array([row.allowed for row in limits]),
        psps_impact=case.column("psps_impact"),
        reliability_limit=0.0,
    )
    risk = left[:, None] * loss / np.where(loss[:, :1] > 0, loss[:, :1], np.inf)
    masks = {"all_measures": True} if len(miles) > 1 else {}
    masks |= {f"{name}_alone": own == sum(miles.values()) for name, own in miles.items()}
    for share in SHARES_OF_THE_BUDGET:
        table = replace(whole, budgets=share * whole.budgets)
        for curve, mask in masks.items():
            allowed = replace(table, is_allowed=table.is_allowed & mask)
            yield curve, builds.only(least_linear(allowed, risk, settings, _GAP).plan).work[:, 0]
        yield "riskiest_miles", builds.only(riskiest_miles(builds, table, builds.first)).work[:, 0]
