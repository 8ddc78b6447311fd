"""Runs each study's calls in order, on a thread of that study's own.

A slow step holds up only its own study, however many calls wait for it, since a waiting call
takes no thread. Calls that have piled up run together and share one commit.
"""

import asyncio
import sys
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any, TypeVar

from asktell.errors import InputError

T = TypeVar("T")

# No further call joins a group that has run this long: the first ones are waiting for their reply.
_GROUP_SECONDS = 0.01


@dataclass(slots=True)
class _Job:
    work: Callable[[], Any]
    alone: bool
    future: "asyncio.Future[Any]"
    result: Any = None
    error: Exception | None = None

    @property
    def broke(self) -> bool:
        """An error other than a refusal rolls the group back, so nothing may follow it there."""
        return self.error is not None and not isinstance(self.error, InputError)

    def run(self) -> None:
        # Its caller has gone, and would never evaluate what an ask handed out.
        if self.future.cancelled():
            return
        try:
            self.result, self.error = self.work(), None
        except Exception as error:
            self.error = error


class Lanes:
    """Its methods belong to the event loop. `group(name)` commits a study's calls as one."""

    def __init__(self, group: Callable[[str], AbstractContextManager[object]]) -> None:
        self._group = group
        self._loop = asyncio.get_running_loop()
        self._waiting: dict[str, deque[_Job]] = {}  # only the lanes that are running
        self._threads = ThreadPoolExecutor(sys.maxsize, thread_name_prefix="asktell-study")

    def run(self, name: str, work: Callable[[], T], alone: bool = False) -> "asyncio.Future[T]":
        """`alone` keeps the work out of any group."""
        job = _Job(work, alone, self._loop.create_future())
        if name in self._waiting:
            self._waiting[name].append(job)
        else:
            self._waiting[name] = jobs = deque([job])
            self._threads.submit(self._drain, name, jobs)
        return job.future

    async def close(self) -> None:
        while self._waiting:
            await asyncio.sleep(0.01)
        self._threads.shutdown()

    def _drain(self, name: str, jobs: deque[_Job]) -> None:
        while True:
            finished = self._run_some(name, jobs)
            last = not jobs
            self._loop.call_soon_threadsafe(self._reply, name, finished, last)
            if last:
                return

    def _run_some(self, name: str, jobs: deque[_Job]) -> list[_Job]:
        taken = [jobs.popleft()]
        if not taken[0].alone and jobs:
            end = time.monotonic() + _GROUP_SECONDS
            try:
                with self._group(name):
                    taken[0].run()
                    while jobs and not (jobs[0].alone or taken[-1].broke or time.monotonic() > end):
                        taken.append(jobs.popleft())
                        taken[-1].run()
                return taken
            except Exception:
                pass  # All of them were rolled back. Run singly, each gets its own true answer.
        for job in taken:
            job.run()
        return taken

    def _reply(self, name: str, finished: list[_Job], last: bool) -> None:
        for job in finished:
            if job.future.cancelled():
                continue
            if job.error is None:
                job.future.set_result(job.result)
            else:
                job.future.set_exception(job.error)
        if last and self._waiting[name]:
            self._threads.submit(self._drain, name, self._waiting[name])
        elif last:
            del self._waiting[name]
