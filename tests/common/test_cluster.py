import math
import operator
import os
import subprocess
import sys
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
