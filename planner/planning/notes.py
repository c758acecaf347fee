"""What a reader must know of a run's plans, which no figure of theirs shows."""

from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

from planner.common.text import amount
from planner.planning.construction import MOST_BUILDS
from planner.planning.task import Task
from planner.settings import Settings

_PLAINLY_WORSE = 0.02
"""In shares of the loss with no measure."""
_SHARES = {"risk_removed_day_ahead": " day-ahead", "risk_removed": " with foresight"}


class Note(NamedTuple):
    is_warning: bool
    """Whether it casts doubt on the recommendation, and so is said first."""
    note: str


def doubts(task: Task, figures: Mapping[str, Mapping[str, float]]) -> Iterator[Note]:
    """`figures` are the metrics of each plan that keeps every limit, by method."""
    if not task.hazard.ignition_set.holds_an_ignition:
        start = "ranking" if task.is_the_papers else "plan of least expected loss"
        yield Note(
            True,
            "The uncertainty set holds no ignition, as most such periods have none. Its worst case "
            f"of 0 proves nothing, so the {start} is recommended. Plan for a longer period, or "
            "lower uncertainty.miscoverage.",
        )
    for method in ("ranking", "status_quo"):
        for metric, operator in _SHARES.items():
            own, rival = (figures.get(each, {}).get(metric) for each in ("robust", method))
            if own is None or rival is None or rival - own <= _PLAINLY_WORSE:
                continue
            worst, rivals = (figures[each]["worst_case_upper_bound"] for each in ("robust", method))
            yield Note(
                True,
                f"The {method.replace('_', ' ')} removes more of the expected loss than this plan"
                f"{operator * task.operator.has_foresight}: {rival:.1%} against {own:.1%}. Its "
                f"worst case is at most {amount(rivals)}, against {amount(worst)}.",
            )
            break


def missing_methods(settings: Settings, planned: Collection[str]) -> Iterator[Note]:
    for method in sorted(set(settings.plan.methods).difference(planned)):
        cause = "with fast-trip on all the time, no plan keeps the rules and the SAIFI limit"
        yield Note(False, f"The method {method} is left out: {cause}.")


def task_notes(task: Task, settings: Settings) -> Iterator[Note]:
    plan, grid = settings.plan, task.grid
    if settings.is_day_ahead:
        yield from _day_ahead_notes(task, settings)
    elif keys := [key for key in plan.yearly_defaults if key not in task.circuits.columns]:
        named = " and ".join(f"plan.{key} = {getattr(plan, key)}" for key in keys)
        text = f"This plan for one {plan.period} takes {named} by default, as for a whole year."
        yield Note(True, f"{text} State figures for the {plan.period}.")
    today = [
        f"{label} of {value:,.4g}"
        for label, stated, value in (
            ("a SAIFI", plan.saifi_limit, grid.reliability_limit),
            ("a SAIDI, in minutes,", plan.saidi_limit_minutes, grid.saidi_limit),
        )
        if stated == "today"
    ]
    if today:
        year = task.circuits["today_year"][0]
        yield Note(False, f'"today" is {year:.0f} in the outage files: {" and ".join(today)}.')
    if not grid.construction.is_exhaustive:
        yield Note(
            False,
            f"Some circuits have over {MOST_BUILDS} ways to treat their parts. Their parts are "
            "joined in blocks, and a riskier block never gets a weaker measure. The bounds hold "
            "among those plans.",
        )


def _day_ahead_notes(task: Task, settings: Settings) -> Iterator[Note]:
    assert task.day_ahead
    if not task.day_ahead.profile.weather_years and task.grid.psps_impact.any():
        yield Note(
            True,
            "No daily weather covers the plan's dates in an earlier year, so every day counts as "
            "alike, and fast-trip is armed by the season or always. Add daily weather to "
            "inputs.weather, and the same outages will remove more risk.",
        )
    is_stated = "fast_trip_interruptions" in task.circuits.columns and not settings.inputs.outages
    default = type(settings.plan).model_fields["fast_trip_interruptions"].default
    if is_stated or settings.plan.fast_trip_interruptions != default:
        yield Note(
            False,
            "fast_trip_interruptions is for the operator foresight. This one counts by the day: "
            "see operations.fast_trip_interruptions_per_day.",
        )
