import math
import operator
import os
from functools import partial

import pytest

from planner.common.cluster import Cluster, run_tasks
from planner.common.errors import InputError


def test_one_worker_is_this_process():
    results = run_tasks(lambda _: os.getpid(), {"a": 1, "b": 2}, Cluster(workers=1))
    assert dict(results) == {"a": os.getpid(), "b": os.getpid()}


def test_local_workers_pass_on_a_tasks_error():
    with pytest.raises(ZeroDivisionError):
        list(run_tasks(partial(operator.truediv, 6), {"a": 1, "b": 0}, Cluster(workers=2)))


def test_an_address_that_is_none_is_bad_input():
    with pytest.raises(InputError, match="--scheduler nonsense://"):
        list(run_tasks(math.sqrt, {1: 1}, Cluster(scheduler="nonsense://127.0.0.1:1")))
