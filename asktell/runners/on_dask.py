"""Evaluations on a Dask cluster, whose workers need not share a disk with the study."""

import contextlib
import dataclasses
import hashlib
import shutil
import socket
import tempfile
import time
import weakref
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import CancelledError, Future, InvalidStateError
from functools import partial
from pathlib import Path
from typing import Any

from distributed import Client, WorkerPlugin, get_worker
from distributed.cfexecutor import ClientExecutor

from asktell.errors import InputError
from asktell.runners.evaluator import Attempt, Evaluator, new_directory
from asktell.runners.outcome import MachineError, WorkerLost
from asktell.runners.plan import Plan
from asktell.runners.pools import Job
from asktell.study.trials import Trial

_RETURNED_BYTES = 100_000_000  # of one trial's directory

Packed = dict[str, tuple[bytes | None, int]]  # content (None for a folder) and mode, by name


class OnDask:
    """Without `workers`, one job for each thread that the cluster has at the moment."""

    def __init__(self, executor: ClientExecutor, workers: int | None) -> None:
        self._client: Client = executor._client
        self._executor = executor
        self._workers = workers
        self._threads = 0
        self._counted = -float("inf")

    def capacity(self) -> int:
        if self._workers is None and time.monotonic() - self._counted > 1:
            with self._scheduler():
                self._threads = sum(self._client.nthreads().values())
            self._counted = time.monotonic()
        return self._workers or max(1, self._threads)

    def submit(self, job: Job) -> Future[Any]:
        """Nothing may hold on to Dask's future: were its worker to die, Dask would run it again."""
        with self._scheduler():
            remote = self._executor.submit(job)
        local: Future[Any] = Future()
        local.add_done_callback(partial(_cancel, weakref.ref(remote)))
        remote.add_done_callback(partial(self._receive, local))
        return local

    def _receive(self, local: Future[Any], remote: Future[Any]) -> None:
        result: Any = None
        error = CancelledError() if remote.cancelled() else remote.exception()
        if error is None:
            result, error = self._outcome(remote.result())
        with contextlib.suppress(InvalidStateError):  # the run has ended
            if error is None:
                local.set_result(result)
            else:
                local.set_exception(error)

    def _outcome(self, returned: Any) -> tuple[Any, Exception | None]:
        return returned, None

    @contextlib.contextmanager
    def _scheduler(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if self._client.status == "running" and not isinstance(error, OSError):
                raise
            raise MachineError(
                "lost the connection to the Dask scheduler. Finished trials are kept, and the "
                "same call with a running cluster resumes"
            ) from error


class ShippedStudy(OnDask):
    """Evaluates a study file's designs, and brings back the directories that are to be kept."""

    def __init__(self, client: Client, workers: int | None, trial_folder: Path) -> None:
        super().__init__(client.get_executor(pure=False), workers)
        self._trial_folder = trial_folder
        # A rerun has the same name, and so ends what a killed run left on the workers.
        identity = f"{socket.gethostname()} {trial_folder}".encode(errors="replace")
        self._name = f"asktell-{hashlib.sha256(identity).hexdigest()[:16]}"

    @contextlib.contextmanager
    def shipped(self, plan: Plan) -> Iterator[None]:
        """Send the files to every worker, present and future, and check the plan on one."""
        try:
            try:
                self._client.register_plugin(_StudyFiles(plan), name=self._name)
                self._executor.submit(partial(_check, self._name)).result()
            except ImportError as error:
                raise InputError(f"expected asktell on the Dask workers too: {error}") from None
            yield
        finally:
            with contextlib.suppress(Exception):  # the cluster may be gone
                self._client.unregister_worker_plugin(self._name)

    def job_for(self, trial: Trial) -> Job:
        return partial(_evaluate, self._name, trial.id, trial.params)

    def _outcome(self, returned: tuple[int, Attempt, Packed]) -> tuple[Any, Exception | None]:
        trial_id, attempt, files = returned
        if attempt.directory is not None:
            with contextlib.suppress(OSError):  # the result matters more than its files
                directory = new_directory(self._trial_folder, trial_id)
                _unpack(files, directory)
                attempt = dataclasses.replace(attempt, directory=directory)
        return attempt.outputs, attempt.failure() if attempt.outputs is None else None


def _cancel(remote: Callable[[], Future[Any] | None], local: Future[Any]) -> None:
    if local.cancelled() and (future := remote()) is not None:
        future.cancel()


class _StudyFiles(WorkerPlugin):
    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._files = _pack(plan.copies | plan.in_place)

    def setup(self, worker: Any) -> None:
        self._home = Path(tempfile.mkdtemp(prefix="asktell-", dir=worker.local_directory))
        folder = self._home / "study"
        folder.mkdir()
        _unpack(self._files, folder)
        self._files = {}
        self.evaluator = Evaluator(self._plan.moved_to(folder), self._home / "trials")

    def teardown(self, worker: Any) -> None:
        self.evaluator.close()
        shutil.rmtree(self._home, ignore_errors=True)


def _evaluator(name: str) -> Evaluator:
    plugin = get_worker().plugins.get(name)
    if not isinstance(plugin, _StudyFiles) or not hasattr(plugin, "evaluator"):
        raise WorkerLost("the study's files are not on the worker")
    return plugin.evaluator


def _check(name: str) -> None:
    _evaluator(name).check()


def _evaluate(name: str, trial_id: int, params: Mapping[str, Any]) -> tuple[int, Attempt, Packed]:
    attempt = _evaluator(name).evaluate(trial_id, params)
    if attempt.directory is None:
        return trial_id, attempt, {}
    files = _pack_within_limit(attempt.directory)
    shutil.rmtree(attempt.directory, ignore_errors=True)
    return trial_id, attempt, files


def _pack_within_limit(directory: Path) -> Packed:
    sizes = {path: path.stat().st_size for path in directory.rglob("*") if path.is_file()}
    files: Packed = {}
    room = _RETURNED_BYTES
    for path in sorted(sizes, key=sizes.__getitem__):
        name, room = str(path.relative_to(directory)), room - sizes[path]
        if room < 0:
            files[f"{name}.omitted"] = (b"Too large to bring back from the worker.\n", 0o644)
        else:
            with contextlib.suppress(OSError):
                files |= _pack({name: path})
    return files


def _pack(paths: Mapping[str, Path]) -> Packed:
    return {
        name: (None if path.is_dir() else path.read_bytes(), path.stat().st_mode & 0o777)
        for name, path in paths.items()
    }


def _unpack(files: Packed, folder: Path) -> None:
    for name, (content, mode) in files.items():
        path = folder / name
        (path if content is None else path.parent).mkdir(parents=True, exist_ok=True)
        if content is not None:
            path.write_bytes(content)
            path.chmod(mode)
