import json
import os
import signal

import pytest
from distributed import Client, LocalCluster, SchedulerPlugin
from polars.testing import assert_frame_equal

from planner.common.cluster import Cluster
from planner.common.errors import InputError
from planner.evaluate.recommending import scored_plans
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


PILOTED = changed(SETTINGS, {"uncertainty.groups": "pilot"})


@pytest.fixture
def sets_of(monkeypatch, tmp_path):
    """Sweep, and give the set against which each point was planned anew."""
    seen = []

    def watching(case, settings):
        plans, own = scored_plans(case, settings), case.hazard.ignition_set
        seen.append([list(each) for each in vars(own).values()])
        return plans

    def sweep_sets(settings, varied):
        seen.clear()
        sweep(sweep_points(settings, varied), small_utility(), settings, serial(tmp_path))
        return list(seen)

    monkeypatch.setattr("planner.studies.sweep.scored_plans", watching)
    return sweep_sets


def test_every_point_has_the_set_of_the_files_own_settings(sets_of):
    (own,) = sets_of(PILOTED, {SHARE: [0.4]})
    assert sets_of(PILOTED, {SHARE: [0.1], LIMIT: [0.01]}) == [own, own]
    assert sets_of(changed(PILOTED, {SHARE: 0.1}), {SHARE: [0.1]}) != [own]


@pytest.mark.thorough
def test_where_the_file_conflicts_the_first_point_that_does_not_cuts_the_set(sets_of):
    rule = {"ids": "000", "must": "sectionalize", "reason": "a school"}
    barred = changed(PILOTED, {"rules.circuits": [rule], SHARE: 0})
    (own,) = sets_of(changed(barred, {SHARE: 0.1}), {SHARE: [0.1]})
    assert sets_of(barred, {SHARE: [0, 0.1, 0.4]}) == [own, own]
    # A point that was planned against another stand-in's set is not reused.
    (other,) = sets_of(barred, {SHARE: [0.4]})
    assert other != own


def test_the_margin_and_the_limits_on_circuits_vary_only_on_request():
    stated = {"operations.operator": "day_ahead", "plan.circuit_saifi_limit": 3}
    settings = changed(SETTINGS, stated)
    names = [
        "plan.limit_confidence",
        *(f"plan.circuit_{n}" for n in ("saifi_limit", "saidi_limit_minutes")),
    ]
    assert not {point.varied_setting for point in sweep_points(settings, {})} & set(names)
    points = sweep_points(settings, {name: [0.8] for name in names})
    assert [(point.varied_setting, point.settings[point.varied_setting]) for point in points] == [
        (name, 0.8) for name in names
    ]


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
