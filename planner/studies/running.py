"""A study as a run in the warehouse, which is locked only to read the case and to add the rows."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

import polars as pl

from planner.common.cluster import Cluster
from planner.common.progress import Progress
from planner.hazard.consequence import stated_consequence
from planner.hazard.utility import Utility
from planner.pipeline import validated_run
from planner.settings import Settings
from planner.studies.resuming import Frames, Runner
from planner.tables.cases import loss_unit
from planner.tables.utility import read_whole_utility
from planner.warehouse.own_models import rebuild_own_models
from planner.warehouse.publishing import publishing
from planner.warehouse.runs import Run, utc_now

_DESCRIPTION = ("circuit_id", "circuit_name", "region", "hftd_tier", "latitude", "longitude")


@dataclass(frozen=True)
class Study:
    """A study that was asked for: its kind of run, and where it works and stores its rows."""

    kind: str
    settings: Settings
    warehouse: Path
    cluster: Cluster
    progress: Progress

    def on_the_utility(
        self, work: Callable[[Utility, Settings, Runner], Frames]
    ) -> tuple[int, Frames]:
        """Refresh the features, as a run of its own, and work on them. Returns run id and rows."""
        settings = self.settings
        with validated_run("refresh", settings, self.warehouse, self.progress) as (run, features):
            utility = read_whole_utility(run.connection, settings)
        circuits = utility.circuits.select(
            *_DESCRIPTION,
            consequence=stated_consequence(utility.circuits, settings).per_ignition,
            loss_unit=pl.lit(loss_unit(settings)),
        )
        frames = work(utility, settings, replace(self._runner(), data_fingerprint=features))
        frames["study_circuits"] = circuits
        return self._publish(frames, run.started_at, run), frames

    def on_its_own(self, work: Callable[[Runner], Frames]) -> tuple[int, Frames]:
        """Do a study that generates all its data. Returns its run id and rows."""
        started_at = utc_now()
        # A warehouse that cannot be written is better found before the work than after it.
        with publishing(self.warehouse):
            pass
        frames = work(self._runner())
        return self._publish(frames, started_at, None), frames

    def _runner(self) -> Runner:
        folder = self.warehouse.with_name(f"{self.warehouse.name}.tasks")
        return Runner(self.cluster, folder, self.progress)

    def _publish(self, frames: Frames, started_at: datetime, refresh: Run | None) -> int:
        input_hashes = refresh.input_hashes if refresh else {}
        with publishing(self.warehouse) as draft:
            run = Run(draft, self.kind, self.settings, self.progress, input_hashes, started_at)
            run.store(self.kind, None, frames)
            run.finish()
            rebuild_own_models(draft, self.progress)
        return run.run_id
