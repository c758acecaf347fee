import math
import os
from functools import partial

import pytest

from planner.cluster import Cluster, run_tasks
from planner.errors import InputError


def test_one_worker_is_this_process():
    results = run_tasks(lambda _: os.getpid(), {"a": 1, "b": 2}, Cluster(workers=1))
    assert dict(results) == {"a": os.getpid(), "b": os.getpid()}


def test_local_workers_keep_each_result_with_its_key_and_pass_on_an_error():
    arguments = {("power", power): power for power in range(6)}
    results = run_tasks(partial(math.pow, 2), arguments, Cluster(workers=2))
    assert dict(results) == {key: 2**power for key, power in arguments.items()}
    with pytest.raises(ValueError, match=r"domain|nonnegative"):
        list(run_tasks(math.sqrt, {1: 1, 2: -1}, Cluster(workers=2)))


def test_an_address_that_is_none_is_bad_input():
    with pytest.raises(InputError, match="--scheduler nonsense://"):
        list(run_tasks(math.sqrt, {1: 1}, Cluster(scheduler="nonsense://127.0.0.1:1")))
