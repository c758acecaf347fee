"""What the outage files and the built work said of the circuits before a past period began."""

import shutil
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import polars as pl

from planner.hazard.forecast.hardening import Hardening
from planner.hazard.forecast.periods import Period
from planner.hazard.utility import Utility
from planner.settings import Settings
from planner.tables.utility import read_utility
from planner.warehouse.connection import connect, literal
from planner.warehouse.scratch import build_models, scratch_database

OUTAGE_MODELS = (
    "outages",
    "outages_today",
    "outage_observations",
    "outage_means",
    "outage_estimates",
    "circuit_attributes",
)
# Work is dated by its year alone, so none of the period's own year is known.
_TURN_BACK = """
create or replace temp table buried as
    select circuit_id, part, sum(miles::decimal(18, 9)) as miles
    from features.built_work
    where is_used and is_removed and year >= year({day})
    group by all;
update features.circuit_parts as parts set miles = parts.miles + buried.miles
    from buried where parts.circuit_id = buried.circuit_id and parts.part = buried.part;
update features.circuits as circuits set overhead_miles = overhead_miles + buried.miles
    from (select circuit_id, sum(miles) as miles from buried group by all) as buried
    where circuits.circuit_id = buried.circuit_id;
delete from features.built_work where year >= year({day});
delete from features.history_years where make_date(year, 1, 1) >= {day};
delete from features.ignitions where ignition_date >= {day};
delete from raw.outages where outage_start >= {day};
update raw.settings set plan_start = {day};"""


@dataclass(frozen=True)
class Snapshot:
    """The circuits, their parts and the built work, as they were known when a period began."""

    period: Period
    circuits: pl.DataFrame = field(repr=False)
    parts: pl.DataFrame = field(repr=False)
    trees: pl.DataFrame = field(repr=False)
    hardening: Hardening | None = field(repr=False)

    @classmethod
    def of(cls, period: Period, utility: Utility) -> "Snapshot":
        return cls(
            period, utility.circuits, utility.parts, utility.trees, utility.history.hardening
        )

    def known(self, utility: Utility) -> Utility:
        """The utility as it was known then."""
        history = replace(utility.history, hardening=self.hardening)
        dated = replace(
            utility, circuits=self.circuits, parts=self.parts, trees=self.trees, history=history
        )
        return dated.before(self.period.start)


def read_snapshots(
    warehouse: Path, utility: Utility, settings: Settings, periods: Sequence[Period]
) -> list[Snapshot]:
    """A snapshot for each of the periods, which are in order, from a copy of the warehouse."""
    if not (settings.inputs.outages or settings.inputs.built or settings.measures):
        return [Snapshot.of(period, utility) for period in periods]
    snapshots = []
    with scratch_database() as database:
        shutil.copyfile(warehouse, database)
        for period in reversed(periods):
            with connect(database) as scratch:
                scratch.execute(_TURN_BACK.format(day=f"{literal(period.start)}::date"))
            if settings.inputs.outages:
                build_models(database, OUTAGE_MODELS)
            with connect(database) as scratch:
                snapshots.append(Snapshot.of(period, read_utility(scratch)))
    return snapshots[::-1]
