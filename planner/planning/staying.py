"""Staying near an earlier plan, and how firm each decision is.

A circuit's decision is its equipment and its work. Both questions weigh it by expected loss, which
with foresight is taken as linear in the options around the plan at hand.
"""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from planner.common.arrays import Floats, Ints
from planner.common.text import amount
from planner.operations.rule import Rules
from planner.optimize.adversary.worst_case import worst_case
from planner.optimize.linear import least_linear
from planner.optimize.problem_data import chosen
from planner.planning.firmness import expected_losses
from planner.planning.operation import operate
from planner.planning.options import Options
from planner.settings import Settings

_OF_A_MEAN_CIRCUIT = 0.1
_GAP = 1e-5


@dataclass(frozen=True)
class Earlier:
    """One year of an earlier run's plan, for today's circuits and parts."""

    run_id: int
    equipment: Ints
    """-1 for a circuit that the run did not have."""
    work: Ints | None
    """The work by part. None if the plan ended before this year, and so has no work to keep."""
    rules: Rules | None
    """The operating rules, if the run had any."""
    risk: Floats
    """Each circuit's expected loss with no measure, as the run saw it."""


@dataclass(frozen=True)
class Stay:
    """What staying near an earlier plan came to, as the result tables of these names."""

    stays: pl.DataFrame
    decision_changes: pl.DataFrame


def stay_near(
    options: Options, free: Ints, earlier: Earlier, settings: Settings
) -> tuple[Ints, Stay]:
    """Each circuit keeps its earlier decision, or takes the free choice's at a charge."""
    case, table, unbound = options.case, options.problem.data, options.only(free)
    risk, least_gain = case.hazard.forecast * case.consequence, settings.plan.least_gain
    if least_gain is None:
        least_gain = _OF_A_MEAN_CIRCUIT * float(np.mean(risk))
    work = unbound.work[:, 0] if earlier.work is None else earlier.work
    is_earlier = options.has_equipment(earlier.equipment) & options.has_work(work)
    is_same = is_earlier
    if earlier.rules and not case.has_foresight:
        is_same = is_earlier & options.has_rules(earlier.rules)
        is_same = np.where(is_same.any(axis=1, keepdims=True), is_same, is_earlier)
    # A kept decision with another rule is charged less, so that it is always the smaller change.
    charges = least_gain * (~is_earlier + (is_earlier & ~is_same) / 2)
    near = replace(table, is_allowed=table.is_allowed & (is_earlier | options.decides_as(unbound)))
    costs = expected_losses(options, free)
    choice = least_linear(near, costs + charges, settings.solver, _GAP, free).plan

    was, kept, is_known = is_same.argmax(axis=1), options.only(choice), earlier.equipment >= 0
    can_stay = (is_earlier & table.is_allowed).any(axis=1)
    gains = np.where(can_stay, chosen(costs, was) - chosen(costs, choice), np.nan)
    is_changed = ~chosen(is_earlier, choice) & is_known
    worst, free_worst = (worst_case(options.problem, each).upper_bound for each in (choice, free))
    summary = {
        "earlier_run_id": earlier.run_id,
        "least_gain": least_gain,
        "changed_circuits": is_changed.sum(),
        "free_changed_circuits": (~chosen(is_earlier, free) & is_known).sum(),
        "added_expected_loss": operate(kept).expected_loss - operate(unbound).expected_loss,
        "added_worst_case": worst - free_worst,
    }
    before = np.where(
        is_earlier.any(axis=1), options.only(was).decisions(), "work that is no longer offered"
    )
    reasons = [
        _reason(gains[at], earlier.risk[at], risk[at], least_gain)
        for at in np.flatnonzero(is_changed)
    ]
    changes = case.circuits.select(
        "circuit_id", earlier_decision=before, decision=pl.Series(kept.decisions()), gain=gains
    )
    changes = changes.filter(is_changed).with_columns(reason=pl.Series(reasons, dtype=pl.String))
    return choice, Stay(pl.DataFrame([summary]), changes.fill_nan(None))


def _reason(gain: float, risk_before: float, risk: float, least_gain: float) -> str:
    if np.isnan(gain):
        why = "A rule, or what is now installed or built, rules out the earlier decision."
    elif gain > least_gain:
        why = f"The change saves {amount(gain)} of expected loss."
    else:
        why = "It makes room in a budget or limit that is tighter, or better used elsewhere."
    return f"{why} Its risk went from {amount(risk_before)} to {amount(risk)}."
