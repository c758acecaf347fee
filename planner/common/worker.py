"""A second Python process, which makes slow calls while this one goes on.

`multiprocessing` would run a script without a main guard again, and its workers outlive a parent
that is killed. This one imports only what it is asked to call, and ends when its input pipe does.
"""

import gc
import os
import pickle
import signal
import subprocess
import sys
import traceback
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, suppress
from queue import SimpleQueue
from tempfile import TemporaryFile
from threading import Lock, Thread
from typing import IO, Any, TypeVar

from planner.common.errors import PlannerError
from planner.common.paths import PACKAGE
from planner.common.progress import Progress, silent

Outcome = TypeVar("Outcome")

_POLL_S = 0.2
_replies: IO[bytes]
_sending = Lock()


class Worker(ExitStack):
    """Makes its calls in turn, in a process that starts with the first and ends with the block.

    Functions, arguments and results travel as pickles. Only `progress` stays here: given as an
    argument, it is called in this process.
    """

    def __init__(self, progress: Progress = silent) -> None:
        super().__init__()
        self._progress = progress
        self._thread = ThreadPoolExecutor(1)
        self._process: subprocess.Popen[bytes] | None = None

    def submit(
        self, function: Callable[..., Outcome], *given: Any, **named: Any
    ) -> Future[Outcome]:
        """Call the function there."""
        return self._in_turn(lambda: self._call(function, given, named))

    def starmap(
        self, function: Callable[..., Outcome], calls: Iterable[tuple[Any, ...]]
    ) -> Future[list[Outcome]]:
        """Call the function there with each tuple of arguments, which a thread draws as needed."""
        return self._in_turn(lambda: [self._call(function, given, {}) for given in calls])

    def _in_turn(self, job: Callable[[], Outcome]) -> Future[Outcome]:
        if self._process is None:
            self._start()
        return self._thread.submit(job)

    def _start(self) -> None:
        self._errors = self.enter_context(TemporaryFile())  # noqa: SIM115
        search_path = os.pathsep.join([*map(str, sys.path), str(PACKAGE.parent)])
        self._process = process = subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._errors,
            env=os.environ | {"PYTHONPATH": search_path},
        )
        self.callback(self._stop, process)

    def _stop(self, process: "subprocess.Popen[bytes]") -> None:
        process.kill()
        self._thread.shutdown(cancel_futures=True)
        with suppress(OSError):  # A request may be left half written.
            process.communicate()

    def _call(self, function: Callable[..., Any], given: Iterable[Any], named: Any) -> Any:
        process = self._process
        assert process
        assert process.stdin
        assert process.stdout
        given = [_report if each is self._progress else each for each in given]
        with suppress(OSError):  # The pipe is broken, and the next read says why.
            _send(process.stdin, (function, given, named))
        while message := _receive(process.stdout):
            kind, content = pickle.loads(message)
            if kind == "returned":
                return content
            if kind == "raised":
                raise content
            self._progress(content)
        status = process.wait()
        self._errors.seek(0)
        last_words = self._errors.read().decode(errors="replace")[-2_000:]
        raise PlannerError(
            f"The run's second process ended early, with status {status}. If the memory ran out, "
            f"free some and try again.\n{last_words}".strip()
        )


def outcome_of(future: Future[Outcome]) -> Outcome:
    """Wait for a call's result. On Windows, Ctrl-C would not end a wait without a timeout."""
    while not future.done():
        wait([future], _POLL_S)
    return future.result()


def serve() -> None:
    """The second process: answer each request, until the first process is gone."""
    global _replies
    # Ctrl-C reaches both processes, and it is for the first to say what follows.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # The libraries make millions of lasting objects, which the collector would search many times.
    gc.set_threshold(100_000)
    # The pipes leave the standard streams: a library may print, and on Windows it would wait to
    # load for as long as a thread is reading standard input.
    pipe, _replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    requests: SimpleQueue[bytes] = SimpleQueue()
    Thread(target=_listen, args=(pipe, requests), daemon=True).start()
    while True:
        function, given, named = pickle.loads(requests.get())
        try:
            _send(_replies, ("returned", function(*given, **named)))
        except Exception as error:
            if not isinstance(error, PlannerError):
                error.add_note(f"In the second process:\n{traceback.format_exc()}")
            _send(_replies, ("raised", error))


def _listen(pipe: IO[bytes], requests: SimpleQueue[bytes]) -> None:
    """Queue each request. The system closes the pipe however the first process ends."""
    while request := _receive(pipe):
        requests.put(request)
    os._exit(1)


def _report(message: str) -> None:
    _send(_replies, ("progress", message))


def _send(pipe: IO[bytes], message: object) -> None:
    content = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    # dbt reports its progress from several threads.
    with _sending:
        pipe.writelines([len(content).to_bytes(8), content])
        pipe.flush()


def _receive(pipe: IO[bytes]) -> bytes | None:
    """The next message's pickle, or None if the other process is gone."""
    size = int.from_bytes(pipe.read(8))
    content = pipe.read(size)
    return content if 0 < size == len(content) else None
