"""What a run assumes of an operator who knows which circuits will ignite."""

from collections.abc import Sequence
from dataclasses import dataclass

from planner.outputs.report.stored_run import StoredRun
from planner.outputs.report.words import level, number, span


@dataclass(frozen=True)
class Shutoffs:
    effectiveness: Sequence[float]
    per_ignition: Sequence[float]

    @property
    def are_perfect(self) -> bool:
        return {*self.effectiveness, *self.per_ignition} == {1}

    @property
    def label(self) -> str:
        return "perfect foresight" if self.are_perfect else "foresight, imperfect shutoffs"

    @property
    def meaning(self) -> str:
        foresight = "Assumes that operators know which circuits will ignite"
        if self.are_perfect:
            return f"{foresight}, and shut off just those. Real shutoffs will avert less."
        count, share = span(self.per_ignition, number), span(self.effectiveness, level)
        return (
            f"{foresight}, but that meeting one ignition takes {count} "
            f"shutoff{'s' * (count != '1')} and averts {share} of its loss."
        )


def assumed_shutoffs(run: StoredRun) -> Shutoffs | None:
    """None if no figure rests on foresight. A study stores its settings, and no circuit's own."""
    if not run.rests_on_foresight:
        return None
    names = ("psps_effectiveness", "psps_shutoffs")
    if run.kind == "plan":
        circuits = run.rows("circuits")
        return Shutoffs(*(circuits[name].to_list() for name in names))
    return Shutoffs(*([run.settings.get("plan", {}).get(name, 1)] for name in names))
