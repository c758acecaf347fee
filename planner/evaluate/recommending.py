"""Every method's plan, scored, with a recommendation that none of the others beats."""

from collections.abc import Sequence
from dataclasses import replace

from planner.common.progress import Progress, silent
from planner.evaluate.scores import Scores, score_plan
from planner.planning.case import Case
from planner.planning.methods import make_plans
from planner.planning.plan import Plan
from planner.planning.staying import Earlier, stay_near
from planner.settings import Settings

_NOISE = 1e-9


def scored_plans(
    case: Case, settings: Settings, progress: Progress = silent, earlier: Earlier | None = None
) -> list[Scores]:
    """The recommendation is first. It stays near the earlier plan, if one is given."""
    plans = make_plans(case, settings, progress)
    if programme := plans[0].proof.programme:
        case = programme.case  # It may have put off what is required.
    progress(f"Scoring the plans on {len(case.hazard.evaluation_periods):,} simulated periods")
    own, *others = (score_plan(case, plan) for plan in plans)
    own = unbeaten(own, others)
    if earlier:
        progress(f"Staying near run {earlier.run_id}")
        years, stay = stay_near([year.decided for year in own.years], earlier, settings)
        proof = replace(own.plan.proof.of_another(years), stay=stay)
        own = score_plan(case, Plan.of(own.plan.method, years, proof))
    return [own, *others]


def unbeaten(own: Scores, others: Sequence[Scores]) -> Scores:
    """The plan; or in its place, the best of those that are better in the mean and at worst."""
    mean, worst = own.in_the_mean_and_at_worst
    better = [
        rival
        for rival in others
        for rivals_mean, rivals_worst in [rival.in_the_mean_and_at_worst]
        if rivals_mean <= mean and rivals_worst <= worst and not rival.breaches
        if rivals_mean + rivals_worst < (mean + worst) * (1 - _NOISE)
    ]
    if not better:
        return own
    best = min(better, key=lambda rival: rival.in_the_mean_and_at_worst)
    years = [year.decided for year in best.years]
    proof = replace(own.plan.proof.of_another(years), taken_from=best.plan.method)
    return Scores(replace(best.plan, method=own.plan.method, proof=proof), best.years)
