import math
import operator
import os
import subprocess
import sys
import time
from functools import partial

import pytest

from planner.common import cluster
from planner.common.cluster import Cluster, run_tasks
from planner.common.errors import InputError, PlannerError


def test_one_worker_is_this_process():
    results = run_tasks(lambda _: os.getpid(), {"a": 1, "b": 2}, Cluster(workers=1))
    assert dict(results) == {"a": os.getpid(), "b": os.getpid()}


def test_local_workers_pass_on_a_tasks_error():
    with pytest.raises(ZeroDivisionError):
        list(run_tasks(partial(operator.truediv, 6), {"a": 1, "b": 0}, Cluster(workers=2)))


def test_an_error_ends_the_tasks_that_still_run():
    with pytest.raises(ValueError, match="non-negative"):
        list(run_tasks(time.sleep, {"endless": 1e6, "bad": -1}, Cluster(workers=2)))


def square_unless_first_to_try_three(mark, number):
    if number == 3 and not mark.exists():
        mark.touch()
        os._exit(1)
    return number**2


@pytest.mark.thorough
def test_a_lost_local_worker_leaves_the_serial_result(tmp_path):
    task = partial(square_unless_first_to_try_three, tmp_path / "mark")
    results = run_tasks(task, {n: n for n in range(6)}, Cluster(workers=2))
    assert sorted(results) == [(n, n**2) for n in range(6)]
    assert (tmp_path / "mark").exists()


@pytest.mark.thorough
def test_a_task_that_ends_every_local_worker_is_explained(capfd):
    with pytest.raises(PlannerError, match="fewer workers"):
        list(run_tasks(os._exit, {"a": 1, "b": 1}, Cluster(workers=2)))
    assert "Traceback" not in capfd.readouterr().err


CALLER = """
import sys, time
from planner.common.cluster import Cluster, run_tasks
for _ in run_tasks(time.sleep, {"brief": 0, "endless": 1e6}, Cluster(workers=2)):
    print("dask" in sys.modules, flush=True)
"""


@pytest.mark.thorough
def test_local_workers_need_no_dask_and_end_with_a_killed_caller():
    pipes = dict.fromkeys(["stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen([sys.executable, "-c", CALLER], text=True, **pipes) as caller:
        has_dask = caller.stdout.readline()
        caller.kill()
        # The workers share the caller's output, which ends only when the last of them has.
        assert (has_dask, caller.stdout.read()) == ("False\n", "")


def test_an_address_that_is_none_is_bad_input():
    with pytest.raises(InputError, match="--scheduler nonsense://"):
        list(run_tasks(math.sqrt, {1: 1}, Cluster(scheduler="nonsense://127.0.0.1:1")))


SCHEDULER_AND_WORKER = """
import sys
from distributed import LocalCluster
cluster = LocalCluster(
    1, processes=False, protocol="tcp", host="127.0.0.1", dashboard_address="127.0.0.1:0",
    scheduler_kwargs={"dashboard": False},
)
print(cluster.scheduler_address, flush=True)
sys.stdin.read()
"""


def test_a_lost_scheduler_is_explained(monkeypatch, capfd):
    monkeypatch.setattr(cluster, "_CONNECT_TIMEOUT_S", 3)
    pipes = dict.fromkeys(["stdin", "stdout"], subprocess.PIPE)
    with subprocess.Popen([sys.executable, "-c", SCHEDULER_AND_WORKER], text=True, **pipes) as dask:
        address = dask.stdout.readline().strip()
        with pytest.raises(PlannerError, match="scheduler was lost"):
            list(run_tasks(os._exit, {"fatal": 1}, Cluster(scheduler=address)))
    assert "Traceback" not in capfd.readouterr().err
