"""The places where evaluations run."""

import threading
from collections.abc import Callable
from concurrent.futures import Executor, Future
from typing import Any, Protocol

Job = Callable[[], Any]


class Pool(Protocol):
    def capacity(self) -> int:
        """How many jobs to keep going at this moment."""

    def submit(self, job: Job) -> Future[Any]: ...


class InPlace:
    """The caller's own thread, where debuggers, signals and thread-bound libraries work."""

    def capacity(self) -> int:
        return 1

    def submit(self, job: Job) -> Future[Any]:
        future: Future[Any] = Future()
        _fulfil(future, job)
        return future


class OnThreads:
    """Daemon threads: unlike those of a ThreadPoolExecutor, they do not hold up Ctrl-C."""

    def __init__(self, workers: int) -> None:
        self._workers = workers

    def capacity(self) -> int:
        return self._workers

    def submit(self, job: Job) -> Future[Any]:
        future: Future[Any] = Future()
        future.set_running_or_notify_cancel()
        threading.Thread(target=_fulfil, args=(future, job), daemon=True).start()
        return future


class OnExecutor:
    def __init__(self, executor: Executor, workers: int) -> None:
        self._executor = executor
        self._workers = workers

    def capacity(self) -> int:
        return self._workers

    def submit(self, job: Job) -> Future[Any]:
        return self._executor.submit(job)


def _fulfil(future: Future[Any], job: Job) -> None:
    try:
        future.set_result(job())
    except BaseException as error:
        future.set_exception(error)
