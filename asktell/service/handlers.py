"""Each RPC as a call on a study's backend."""

import asyncio
import bisect
import contextlib
from collections.abc import AsyncIterator, Callable
from functools import partial
from typing import Any, TypeVar

import numpy as np

from asktell.errors import InputError, ServerError
from asktell.service import limits, tables
from asktell.service.definitions import decode_definition, encode_definition
from asktell.service.generated import service_pb2 as pb
from asktell.service.generated import study_pb2
from asktell.service.log import Events
from asktell.service.studies import Studies
from asktell.spec import checks
from asktell.spec.definition import Definition
from asktell.study.backend import View
from asktell.study.local import LocalBackend
from asktell.study.trials import Trials

T = TypeVar("T")

_VIEWS = {number: view for view, number in tables.VIEWS.items()}
_LEAST_INTERVAL = 0.05


class Handlers:
    def __init__(self, studies: Studies) -> None:
        self._studies = studies
        self._events = Events()
        self.stopping = asyncio.Event()

    async def create_study(self, request: pb.CreateStudyRequest) -> pb.CreateStudyResponse:
        definition = await asyncio.to_thread(decode_definition, request.definition)
        return pb.CreateStudyResponse(study=await self._studies.create(definition, _describe))

    async def get_study(self, request: pb.GetStudyRequest) -> pb.GetStudyResponse:
        return pb.GetStudyResponse(study=await self._studies.run(request.study, _describe))

    async def list_studies(self, request: pb.ListStudiesRequest) -> pb.ListStudiesResponse:
        size = checks.whole_number("page_size", request.page_size, 0)
        size = min(size or limits.STUDIES_PER_PAGE, limits.STUDIES_PER_PAGE)
        names = self._studies.names()
        rest = names[bisect.bisect_right(names, request.page_token) :]
        return pb.ListStudiesResponse(
            studies=[pb.StudySummary(name=name) for name in rest[:size]],
            next_page_token=rest[size - 1] if len(rest) > size else "",
        )

    async def delete_study(self, request: pb.DeleteStudyRequest) -> pb.DeleteStudyResponse:
        await self._studies.delete(request.study)
        return pb.DeleteStudyResponse()

    async def ask(self, request: pb.AskRequest) -> pb.AskResponse:
        count = lease = None
        if request.HasField("count"):
            count = checks.whole_number("n", request.count, 0)
        if request.HasField("lease_seconds"):
            lease = checks.seconds("lease", request.lease_seconds)
        request_id = _request_id(request)

        def work(backend: LocalBackend) -> tuple[pb.AskResponse, Trials]:
            trials = backend.ask(count, lease, request_id)
            reply = pb.AskResponse(done=not len(trials) and backend.done())
            tables.put_trials(reply.trials, trials, outputs=False)
            return reply, trials

        reply, trials = await self._advance(request.study, work)
        if trials._reasons:
            self._events.handed_out_again(request.study.name, trials._reasons)
        return reply

    async def tell(self, request: pb.TellRequest) -> pb.TellResponse:
        def work(backend: LocalBackend) -> list[int]:
            ids, width = tables.get_ids(request.ids), len(backend.definition.output_names)
            outputs = tables.get_rows("outputs", request.outputs, width, len(ids))
            backend.tell(ids, outputs, tables.get_extras(request.extras, len(ids)))
            return ids[~checks.finite_rows(outputs)].tolist()

        failed = await self._advance(request.study, work)
        self._events.failed(request.study.name, failed, "an output is NaN or infinite")
        return pb.TellResponse()

    async def fail(self, request: pb.FailRequest) -> pb.FailResponse:
        ids, reason = tables.get_ids(request.ids), checks.reason(request.reason)
        request_id = _request_id(request)
        await self._advance(request.study, lambda b: b.fail(ids, reason, request.retry, request_id))
        self._events.failed(request.study.name, ids.tolist(), reason)
        return pb.FailResponse()

    async def renew(self, request: pb.RenewRequest) -> pb.RenewResponse:
        ids, lease = tables.get_ids(request.ids), checks.seconds("lease", request.lease_seconds)
        await self._studies.run(request.study, lambda backend: backend.renew(ids, lease))
        return pb.RenewResponse()

    async def release(self, request: pb.ReleaseRequest) -> pb.ReleaseResponse:
        ids, request_id = tables.get_ids(request.ids), _request_id(request)
        await self._studies.run(request.study, lambda backend: backend.release(ids, request_id))
        return pb.ReleaseResponse()

    async def enqueue(self, request: pb.EnqueueRequest) -> pb.EnqueueResponse:
        request_id = _request_id(request)

        def work(backend: LocalBackend) -> pb.EnqueueResponse:
            values = tables.get_rows("values", request.values, backend.definition.space.width)
            return pb.EnqueueResponse(ids=backend.enqueue(values, request_id).tolist())

        return await self._studies.run(request.study, work)

    async def add(self, requests: AsyncIterator[pb.AddRequest]) -> pb.AddResponse:
        first = await anext(requests, None)
        if first is None:
            raise InputError("expected at least one AddRequest; got an empty stream")
        request_id = _request_id(first)
        study = study_pb2.StudyRef(name=first.study.name)
        study.uid, definition = await self._studies.run(
            first.study, lambda b: (b.uid, b.definition)
        )
        designs = _Import(definition, first.total)
        designs.take(first)
        async for chunk in requests:
            designs.take(chunk)
        ids = await self._studies.run(study, lambda b: b.add(*designs.whole(), request_id))
        return pb.AddResponse(ids=ids.tolist())

    async def read_trials(
        self, request: pb.ReadTrialsRequest
    ) -> AsyncIterator[pb.ReadTrialsResponse]:
        if (view := _VIEWS.get(request.view)) is None:
            wanted = ", ".join(map(study_pb2.View.Name, _VIEWS))
            raise InputError(f"view: expected one of {wanted}; got {request.view}")
        start = checks.whole_number("start", request.start, 0)
        left = checks.whole_number("limit", request.limit, 0) if request.HasField("limit") else None
        study, more = request.study, True
        while more:
            page = partial(_read_page, view=view, start=start, limit=left)
            study.uid, trials, more = await self._studies.run(study, page)
            for chunk in tables.split_trials(trials):
                reply = pb.ReadTrialsResponse()
                tables.put_trials(reply.trials, chunk)
                yield reply
            start += len(trials)
            left = None if left is None else left - len(trials)

    async def get_status(self, request: pb.GetStatusRequest) -> pb.GetStatusResponse:
        if request.done_only:
            done = await self._studies.run(request.study, lambda backend: backend.done())
            return pb.GetStatusResponse(status=study_pb2.StudyStatus(done=done))
        status = await self._studies.run(request.study, lambda backend: backend.status())
        return pb.GetStatusResponse(status=tables.encode_status(status))

    async def watch(self, request: pb.WatchRequest) -> AsyncIterator[pb.WatchResponse]:
        interval = checks.number("interval_seconds", request.interval_seconds, 0) or 1.0
        study, sent = request.study, None
        while not self.stopping.is_set():
            study.uid, status = await self._studies.run(study, lambda b: (b.uid, b.status()))
            if (message := tables.encode_status(status)) != sent:
                yield pb.WatchResponse(status=message)
            if status.done:
                return
            sent = message
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(self.stopping.wait(), max(interval, _LEAST_INTERVAL))
        raise ServerError("the server is stopping")

    async def _advance(self, study: study_pb2.StudyRef, work: Callable[[LocalBackend], T]) -> T:
        """Runs a call that may be the study's last."""
        result, finished = await self._studies.run(
            study, lambda b: (work(b), b if b.done() else None)
        )
        if finished:
            facts = study.name, finished.uid, finished.definition.budget
            # Soon, so that it follows the call's own line in the log.
            asyncio.get_running_loop().call_soon(self._events.done, *facts)
        return result


class _Import:
    """The chunks of one Add, gathered."""

    def __init__(self, definition: Definition, total: int) -> None:
        self._total = checks.whole_number("total", total, 0)
        limits.IMPORT.check(8 * total * (definition.space.width + len(definition.output_names)))
        self._values = np.empty((total, definition.space.width))
        self._outputs = np.empty((total, len(definition.output_names)))
        self._extras: dict[int, str] = {}
        self._rows = self._bytes = 0

    def take(self, chunk: pb.AddRequest) -> None:
        self._bytes += chunk.ByteSize()
        limits.IMPORT.check(self._bytes)
        values = tables.get_rows("values", chunk.values, self._values.shape[1])
        outputs = tables.get_rows("outputs", chunk.outputs, self._outputs.shape[1], len(values))
        for row, text in tables.get_extras(chunk.extras, len(values)).items():
            self._extras[self._rows + row] = text
        rows = slice(self._rows, self._rows + len(values))
        if rows.stop > self._total:
            raise InputError(f"expected {self._total:,} designs, as `total` says; got more")
        self._values[rows], self._outputs[rows], self._rows = values, outputs, rows.stop

    def whole(self) -> tuple[checks.Floats, checks.Floats, dict[int, str]]:
        if self._rows != self._total:
            raise InputError(
                f"expected {self._total:,} designs, as `total` says; got {self._rows:,}"
            )
        return self._values, self._outputs, self._extras


def _read_page(
    backend: LocalBackend, view: View, start: int, limit: int | None
) -> tuple[str, Trials, bool]:
    """The study's uid, some trials, and whether more may follow.

    A view that only grows is read a page at a time, so that workers get their turn in between.
    """
    page = max(1, limits.CHUNK_BYTES // tables.row_bytes(backend.definition))
    if view not in (View.ALL, View.FINISHED) or (limit is not None and limit <= page):
        return backend.uid, backend.read(view, start, limit), False
    trials = backend.read(view, start, page)
    return backend.uid, trials, len(trials) == page


def _describe(backend: LocalBackend) -> study_pb2.Study:
    definition = backend.definition
    return study_pb2.Study(
        definition=encode_definition(definition),
        uid=backend.uid,
        design_width=definition.space.width,
        output_names=definition.output_names,
    )


def _request_id(request: Any) -> str | None:
    limits.REQUEST_ID.check(len(request.request_id))
    return request.request_id or None
