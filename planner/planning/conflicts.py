"""Rules that no programme keeps: what is required is put off, or else the conflict is named."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from planner.common.errors import PlannerError
from planner.optimize.feasibility import frugal_plan, needed
from planner.optimize.horizon.search import has_choices
from planner.optimize.problem import ConflictError
from planner.planning.case import SAIDI, SAIFI, Case
from planner.planning.constraints import words_of_limit, words_of_own_limit
from planner.planning.options import Options
from planner.planning.programme import Programme, best_programme
from planner.planning.schedules import Schedules
from planner.planning.zoned_programme import ZonedProgramme, zoned_programme
from planner.settings import SolverSettings


def soonest_programme(case: Case, settings: SolverSettings) -> Programme | ZonedProgramme:
    """With what is required in the first year, or else by the last. May raise ConflictError."""
    found = _programme(case, settings)
    can_wait = any(each.kind == "must" for each in case.requirements) or any(
        row.kind == "least" and not row.is_yearly for row in case.first_limits
    )
    if found is None and can_wait and len(case.years) > 1:
        case = replace(case, required_by=case.years[-1])
        found = _programme(case, settings)
    if found is None:
        raise _conflict_in(case, settings)
    return found


def _programme(case: Case, settings: SolverSettings) -> Programme | ZonedProgramme | None:
    return (zoned_programme if case.feeders else best_programme)(case, settings)


def _conflict_in(case: Case, settings: SolverSettings) -> ConflictError:
    """Some rules and limits of a case with no programme, none of which can be spared."""
    if not has_choices(Schedules.of(case).horizon):
        # One circuit may be at odds with itself, which its first year names best.
        frugal_plan(Options.offered(case).problem, settings)
    limits, ratio = case.first_limits, case.least_benefit_cost_ratio
    keys = {SAIFI: "circuit_saifi_limit", SAIDI: "circuit_saidi_limit_minutes"}
    # The words of each other setting that can conflict, and the change that lifts it.
    lifting: dict[str, dict[str, Any]] = {
        f"Each circuit {words_of_own_limit(case, unit)}": {keys[unit]: None}
        for unit in case.circuit_limits
    }
    if ratio is not None:
        lifting[f"No purchase may have a benefit-cost ratio below {ratio:g}"] = {
            "least_benefit_cost_ratio": None
        }
    if case.line_measures and case.least_project_miles:
        lifting[f"No job may be under {case.least_project_miles:g} miles"] = {
            "least_project_miles": 0.0
        }
    words = [
        *(words_of_limit(case, row, over_the_years=len(case.years) > 1) for row in limits),
        *map(case.words, case.requirements),
        *lifting,
    ]
    quick = settings.model_copy(update={"gap": np.inf})

    def can_hold(kept: Sequence[int]) -> bool:
        marks = np.isin(range(len(words)), kept)
        of_limits, of_rules, of_others = np.split(marks, [len(limits), len(words) - len(lifting)])
        loose = case.keeping(of_limits, of_rules)
        for change in compress(lifting.values(), ~of_others):
            loose = replace(loose, **change)
        try:
            return bool(_programme(loose, quick))
        except PlannerError:
            return True  # Out of time. This keeps a suspect, so what is named still conflicts.

    return ConflictError(tuple(words[each] for each in needed([], range(len(words)), can_hold)))
