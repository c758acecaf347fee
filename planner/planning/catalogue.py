"""The measures that a circuit can be given, and the kits that they make up.

A measure `m` takes its figures from the settings `plan.m_share`, `plan.m_budget_usd`,
`plan.m_effectiveness`, `plan.m_interruptions` and `value.m_duration_minutes`, or from its own
defaults where there is no such setting. A circuit's column of the same name overrides them.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import compress, product

PSPS = "psps"
"""Shutoffs are no measure, but rules and outages name them beside the measures."""

Kit = frozenset[str]
"""The names of the measures that one circuit has."""


@dataclass(frozen=True)
class Measure:
    name: str
    label: str
    """What a reader calls it."""
    purchase: str
    """As in "spending on ..."."""
    demand: str
    """As in "the circuit must ..."."""
    flag_column: str
    """The yes-or-no column that says a circuit has it, in inputs and in exports."""
    count_metric: str
    needs: tuple[str, ...] = ()
    """Every measure that a circuit must also have."""
    allows_psps: bool = False
    is_removable: bool = False
    """Whether it is a setting of the protection, which can be switched off, and on by the day."""
    defaults: Mapping[str, float] = field(default_factory=dict, compare=False)


SECTIONALIZE = Measure(
    name="sectionalize",
    label="sectionalize",
    purchase="sectionalizing",
    demand="be sectionalized",
    flag_column="is_sectionalized",
    count_metric="sectionalized_circuits",
    allows_psps=True,
)
FAST_TRIP = Measure(
    name="fast_trip",
    label="fast-trip",
    purchase="fast-trip",
    demand="have fast-trip",
    flag_column="has_fast_trip",
    count_metric="fast_trip_circuits",
    needs=(SECTIONALIZE.name,),
    is_removable=True,
)
CATALOGUE = [SECTIONALIZE, FAST_TRIP]


def kits_of(measures: Sequence[Measure]) -> tuple[Kit, ...]:
    """Each set of the measures that holds all that its members need. The empty one is first."""
    marks = product((False, True), repeat=len(measures))
    subsets = (list(compress(measures, reversed(each))) for each in marks)
    kits = ((frozenset(measure.name for measure in each), each) for each in subsets)
    return tuple(kit for kit, each in kits if all(kit.issuperset(m.needs) for m in each))


def kit_name(kit: Kit, measures: Sequence[Measure]) -> str:
    """Its measures, less those that another of them implies."""
    members = [measure for measure in measures if measure.name in kit]
    implied = {name for measure in members for name in measure.needs}
    return "+".join(each.name for each in members if each.name not in implied) or "none"


def belongs_to_a_measure(column: str) -> bool:
    """Whether a column of the circuits says what a measure or a shutoff costs, does or may do."""
    names = (PSPS, *(measure.name for measure in CATALOGUE))
    return column in {measure.flag_column for measure in CATALOGUE} or column.startswith(
        tuple(f"{prefix}{name}_" for name in names for prefix in ("", "is_"))
    )
