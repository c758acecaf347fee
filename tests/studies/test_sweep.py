import json
import os
import signal

import pytest
from distributed import Client, LocalCluster, SchedulerPlugin
from polars.testing import assert_frame_equal

from planner.common.cluster import Cluster
from planner.common.errors import InputError
from planner.studies.resuming import Runner
from planner.studies.sweep import sweep, sweep_points
from planner.studies.trials import changed
from tests.studies.small_utility import SETTINGS, selected, serial, small_utility

SHARE, LIMIT = "plan.sectionalize_share", "plan.saifi_limit"
POINTS = sweep_points(SETTINGS, {SHARE: [0.1, 0.4, 0.7], LIMIT: [0.01, 0.05, 0.41]})


@pytest.fixture(scope="module")
def swept(tmp_path_factory):
    return sweep(POINTS, small_utility(), SETTINGS, serial(tmp_path_factory.mktemp("tasks")))


def test_each_point_is_planned_under_its_own_settings(swept):
    ranking = selected(swept, "queries/sweep_outcomes", "sweep").filter(method="ranking")
    assert list(ranking["sectionalized_circuits"]) == [3, 12, 21, 12, 12, 12]
    limits = [json.loads(each)[LIMIT] for each in ranking["settings"]]
    assert limits == [0.41, 0.41, 0.41, 0.01, 0.05, 0.41]
    assert (ranking["expected_saifi"].to_numpy() <= limits).all()
    assert ranking["risk_removed"][3] < ranking["risk_removed"][4] < ranking["risk_removed"][5]


def test_a_point_that_two_sweeps_share_counts_once_toward_the_choices(swept):
    choices = selected(swept, "queries/trial_choices", "sweep")
    shares = choices.filter(method="ranking")["sectionalized_share"]
    assert sorted(shares) == pytest.approx([0] * 9 + [1 / 5] * 9 + [4 / 5] * 9 + [1] * 3)


class KillsABusyWorker(SchedulerPlugin):
    """Ends the worker that is handed the first point, which by then holds the shared data."""

    def __init__(self, pids):
        self.pids = pids
        self.killed = None

    def start(self, scheduler):
        self.scheduler = scheduler

    def transition(self, key, start, finish, *args, **kwargs):
        task = self.scheduler.tasks.get(key)
        if self.killed is None and finish == "processing" and task.dependencies:
            self.killed = task.processing_on.address
            os.kill(self.pids[self.killed], signal.SIGKILL)


@pytest.mark.thorough
def test_a_killed_worker_leaves_the_serial_result(swept, tmp_path):
    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as local:
        with Client(local, set_as_default=False) as client:
            killer = KillsABusyWorker(client.run(os.getpid))
        killer.start(local.scheduler)
        local.scheduler.add_plugin(killer)
        runner = Runner(Cluster(scheduler=local.scheduler_address), tmp_path)
        frames = sweep(POINTS, small_utility(), SETTINGS, runner)
        assert killer.killed in killer.pids
        assert killer.killed not in local.scheduler.workers
    assert frames.keys() == swept.keys()
    for name, rows in swept.items():
        assert_frame_equal(frames[name], rows, check_exact=True)


def test_the_default_sweep_varies_the_papers_six_and_a_budget_in_its_own_unit():
    settings = changed(SETTINGS, {"plan.fast_trip_budget_usd": 1e6, SHARE: 0.8})
    tried = {}
    for point in sweep_points(settings, {}):
        tried.setdefault(point.varied_setting, []).append(point.settings[point.varied_setting])
    assert len(tried) == 6
    assert tried[SHARE] == [0.4, 0.8, 1.0]
    assert tried["plan.fast_trip_budget_usd"] == [5e5, 1e6, 1.5e6]
    assert tried["uncertainty.miscoverage"] == [0.05, 0.1, 0.15]


def test_a_grid_has_every_combination():
    points = sweep_points(SETTINGS, {SHARE: [0.1, 0.2], LIMIT: [1, 2]}, is_grid=True)
    pairs = [(point.settings[SHARE], point.settings[LIMIT]) for point in points]
    assert pairs == [(0.1, 1), (0.1, 2), (0.2, 1), (0.2, 2)]


@pytest.mark.parametrize(
    ("varied", "message"),
    [
        ({SHARE: [0.5, 2]}, "sectionalize_share = 2: it should be less than or equal to 1"),
        ({LIMIT: [float("nan")]}, "finite"),
        ({"plan.fast_trip_budget_usd": [5]}, "can vary are .*plan.fast_trip_share"),
    ],
)
def test_a_setting_that_cannot_take_the_values_is_refused(varied, message):
    with pytest.raises(InputError, match=message):
        sweep_points(SETTINGS, varied)
