"""Processes that perform tasks under limits of time and memory.

A worker is a fresh interpreter, not a fork, so it is safe beside threads and asks nothing of the calling program.
"""

import contextlib
import os
import pickle
import subprocess
import sys
import threading
import time
import traceback
from collections.abc import Iterable, Iterator
from queue import Empty, SimpleQueue
from typing import IO, NamedTuple

from .tasks import Failed, Solved, Task, failed, perform

_WATCH_SECONDS = 0.05
# Each worker has a core of its own, and the same sums in the same order wherever it runs.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Limits(NamedTuple):
    seconds: float
    gigabytes: float


class Worker:
    """One process, which is started anew after a task has ended it. Its outcomes go to a queue, with itself."""

    def __init__(self, limits: Limits, outcomes: "SimpleQueue[tuple[Worker, Solved | Failed | None]]") -> None:
        self._limits, self._outcomes = limits, outcomes
        self._process: subprocess.Popen[bytes] | None = None

    def give(self, task: Task) -> None:
        if self._process is None:
            program = f"import sys; sys.path[:] = {sys.path!r}; from {__name__} import serve; serve()"
            # In a session of its own, Ctrl-C reaches only its parent, which ends it.
            command = [sys.executable, "-P", "-c", program]
            self._process = subprocess.Popen(
                command,
                env=os.environ | _ONE_THREAD,
                start_new_session=True,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
            )
        self.task, self._started, self._ending, self._answered = task, time.monotonic(), "", False
        threading.Thread(target=self._exchange, args=(self._process, task), daemon=True).start()

    def watch(self) -> None:
        """End the process if its task has passed a limit."""
        import psutil

        if self._process is None or self._ending or self._answered:
            return
        if time.monotonic() - self._started > self._limits.seconds:
            self._ending = f"it takes longer than the limit of {self._limits.seconds:g} s; raise --time-limit"
        with contextlib.suppress(psutil.Error):
            if psutil.Process(self._process.pid).memory_info().rss > self._limits.gigabytes * 1e9:
                self._ending = f"it needs more than the limit of {self._limits.gigabytes:g} GB; raise --memory-limit"
        if self._ending:
            self._process.kill()

    def settle(self, outcome: Solved | Failed | None) -> Solved | Failed:
        """The outcome of the task, where None means that the process has ended."""
        if outcome is None or self._ending:
            self.close()
        return outcome or failed(self.task, self._ending or "the process that was solving it has died")

    def close(self) -> None:
        if process := self._process:
            process.kill()
            with contextlib.suppress(OSError, ValueError), process:
                self._process = None

    def _exchange(self, process: "subprocess.Popen[bytes]", task: Task) -> None:
        assert process.stdin and process.stdout
        outcome = None
        try:
            with contextlib.suppress(OSError, EOFError, ValueError, pickle.UnpicklingError):
                _send(task, process.stdin)
                outcome = pickle.load(process.stdout)
        finally:
            self._answered = True
            self._outcomes.put((self, outcome))


class Pool:
    """Some workers, each started when it is first needed. Close it."""

    def __init__(self, size: int, limits: Limits) -> None:
        self._outcomes: SimpleQueue[tuple[Worker, Solved | Failed | None]] = SimpleQueue()
        self._workers = [Worker(limits, self._outcomes) for _ in range(size)]

    def close(self) -> None:
        for worker in self._workers:
            worker.close()

    def perform(self, tasks: Iterable[Task]) -> Iterator[tuple[Task, Solved | Failed]]:
        """Each task with its outcome, as they end."""
        waiting, busy = iter(tasks), []
        for worker, task in zip(self._workers, waiting, strict=False):
            worker.give(task)
            busy.append(worker)
        watched = time.monotonic()
        while busy:
            with contextlib.suppress(Empty):
                worker, outcome = self._outcomes.get(timeout=_WATCH_SECONDS)
                done = worker.task, worker.settle(outcome)
                if (task := next(waiting, None)) is None:
                    busy.remove(worker)
                else:
                    worker.give(task)
                yield done
            if time.monotonic() - watched >= _WATCH_SECONDS:
                watched = time.monotonic()
                for worker in busy:
                    worker.watch()


def serve() -> None:
    """Perform the tasks that come on standard input. When that closes the parent has gone, and so does this."""
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # What a library prints must not get between the answers.
    tasks: SimpleQueue[Task] = SimpleQueue()

    def listen() -> None:
        try:
            while True:
                tasks.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    while task := tasks.get():
        try:
            outcome = perform(task)
        except Exception:
            outcome = failed(task, f"a fault in gridsage itself, which deserves a report:\n{traceback.format_exc()}")
        _send(outcome, answers)


def _send(message: object, pipe: IO[bytes]) -> None:
    pickle.dump(message, pipe, pickle.HIGHEST_PROTOCOL)
    pipe.flush()
