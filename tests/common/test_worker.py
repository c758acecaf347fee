"""The second process, started in earnest."""

import operator
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress

import psutil
import pytest

from planner.common.errors import InputError, PlannerError
from planner.common.worker import Worker, outcome_of

pytestmark = pytest.mark.usefixtures("real_dbt")

# It has no main guard, and leaves its worker in the middle of a call.
SCRIPT = """
import os, time
from planner.common.worker import Worker, outcome_of

with Worker() as worker:
    second = outcome_of(worker.submit(os.getpid))
    sleeping = worker.submit(time.sleep, 600)
    print(second, flush=True)
    outcome_of(sleeping)
"""


def test_results_progress_and_errors_come_back():
    said = []
    progress = said.append
    with Worker(progress) as worker:
        assert outcome_of(worker.submit(os.getpid)) != os.getpid()
        outcome_of(worker.submit(print, "A library's chatter", flush=True))
        outcome_of(worker.submit(operator.call, progress, "Building"))
        assert outcome_of(worker.starmap(len, [(bytes(n),) for n in (0, 10**6)])) == [0, 10**6]
        with pytest.raises(InputError, match=r"^Mend it$"):
            outcome_of(worker.submit(exec, "raise error", {"error": InputError("Mend it")}))
        with pytest.raises(ValueError, match="In the second process"):
            outcome_of(worker.submit(int, "many"))
    assert said == ["Building"]


def test_a_process_that_dies_is_explained():
    with Worker() as worker:
        for call in (worker.submit(os._exit, 7), worker.submit(len, bytes(10**6))):
            with pytest.raises(PlannerError, match="ended early, with status 7"):
                outcome_of(call)


@pytest.mark.skipif(sys.platform == "win32", reason="Ctrl-C is staged with a signal")
@pytest.mark.parametrize("stop", ["SIGINT", "SIGKILL"])
def test_it_never_outlives_the_script_that_started_it(tmp_path, stop):
    (tmp_path / "script.py").write_text(SCRIPT)
    with subprocess.Popen(
        [sys.executable, tmp_path / "script.py"],
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
    ) as script:
        second = psutil.Process(int(script.stdout.readline()))
        script.send_signal(getattr(signal, stop))
    with suppress(psutil.NoSuchProcess):
        for _ in range(3_000):
            if second.status() == psutil.STATUS_ZOMBIE:
                return
            time.sleep(0.01)
        second.kill()
        pytest.fail("The second process is still running.")
