"""The rules of ask and tell, with no I/O. Each call checks everything before it changes anything.

queued --ask--> pending --tell--> completed
                 |   ^               ^
                 |   | ask           | a late result, or `add`
                 |  waiting          |
                 |   ^ fail(retry=True), an expired lease, release
                 +---+--- fail, NaN, no retries left --> failed
"""

from collections.abc import Mapping

import numpy as np

from asktell.algorithms.base import Algorithm, Context
from asktell.algorithms.history import NO_ROWS
from asktell.algorithms.registry import recipe
from asktell.errors import ConflictError, InputError, NotFoundError
from asktell.kernels.random import new_rng
from asktell.kernels.tables import complete_plainly
from asktell.spec import limits
from asktell.spec.checks import Floats, Ints, finite_rows
from asktell.spec.definition import Definition
from asktell.spec.states import COMPLETED, FAILED, PENDING, QUEUED
from asktell.study.ledger import Ledger
from asktell.study.requests import Requests
from asktell.study.table import Table, last_occurrences


class Engine:
    def __init__(self, definition: Definition, origin_names: list[str] | None = None) -> None:
        assert definition.seed is not None
        self.definition = definition
        self._recipe = recipe(definition.algorithm, definition.options)
        self.table = Table(definition, self._recipe.options["repeats"])
        self.table.origin_names = origin_names or ["imported", "enqueued"]
        self.ledger = Ledger()
        self.requests = Requests()
        self.rng = new_rng(definition.seed)
        self.algorithm = self._new_algorithm()
        self.spent = 0  # distinct trials handed out
        self.pending = 0

    @property
    def done(self) -> bool:
        used_up = self.table.exhausted and not self.ledger.queued
        return not self.pending and (used_up or not self._affordable(1))

    def ask(self, n: int | None, lease: float | None, now: float) -> Ints:
        table, ledger = self.table, self.ledger
        if n is not None:
            limits.BATCH.check(n)
            limits.BATCH_VALUES.check(n * table.values.shape[1])
        if ledger.leases:
            self.lapse(ledger.expired(now))
        if n is None:
            n = self._step_lacks()
        known = ledger.take_waiting(n) if ledger.waiting else []
        if ledger.queued:
            queued = ledger.take_queued(self._affordable(n - len(known)))
            table.states[queued] = PENDING
            self._spend(len(queued))
            known += queued
        start, count = table.count, self._affordable(n - len(known))
        if count and not table.exhausted:
            count = count if table.repeats else int(min(count, table.design_count - start))
            table.append_new(self.rng, self.algorithm.propose(count))
            self._spend(table.count - start)
        rows = np.arange(start, table.count)
        if known:
            rows = np.concatenate((known, rows))
        if lease is not None:
            ledger.lease(rows.tolist(), now, lease)
        return rows

    def tell(self, rows: Ints, outputs: Floats, extras: Mapping[int, str]) -> None:
        table, ledger = self.table, self.ledger
        if complete_plainly(rows, outputs, table.count, table.states, table.outputs):
            self.pending -= len(rows)
            if ledger.leases or ledger.waiting or ledger.reasons:
                for row in rows.tolist():
                    self._settle(row, PENDING, None)
            for position, text in extras.items():
                ledger.note(ledger.extras, int(rows[position]), text)
            self._finish(rows, completed=rows)
        else:
            self._check_handed_out(rows)
            self._record(rows, outputs, extras, self._news(rows, outputs, imported=False))

    def fail(self, rows: Ints, reason: str, retry: bool) -> None:
        self._check_handed_out(rows)
        states = self.table.states[rows]
        for row in rows[states == COMPLETED].tolist():
            if row not in self.ledger.strays:
                raise ConflictError(
                    f"trial {row}: expected it pending, to fail it; it is completed"
                )
        pending = list(dict.fromkeys(rows[states == PENDING].tolist()))
        if retry:
            self._retry([row for row in pending if row not in self.ledger.waiting], reason)
        else:
            for row in pending:
                self._settle(row, PENDING, reason)
            self._mark_failed(pending)

    def renew(self, rows: Ints, lease: float, now: float) -> None:
        """A trial that finished meanwhile is passed over: the caller could not have known."""
        self._check_handed_out(rows)
        ledger = self.ledger
        for row in rows[self.table.states[rows] == PENDING].tolist():
            if row in ledger.waiting:
                if row not in ledger.strays:
                    continue
                # Its holder is alive after all, and nobody else has been given it.
                ledger.count(ledger.retries, row, -1)
                self._settle(row, PENDING, None)
            ledger.lease([row], now, lease)

    def release(self, rows: Ints) -> None:
        self._check_handed_out(rows)
        for row in rows[self.table.states[rows] == PENDING].tolist():
            self.ledger.wait(row)

    def lapse(self, rows: list[int]) -> None:
        """End these trials' leases."""
        for row in rows:
            self.ledger.count(self.ledger.strays, row, 1)
        self._retry(rows, "its lease expired")

    def enqueue(self, values: Floats) -> Ints:
        table = self.table
        rows, unknown = table.locate(values)
        self.ledger.queue(table.append(values[unknown], QUEUED, table.origin("enqueued")).tolist())
        return rows

    def add(self, values: Floats, outputs: Floats, extras: Mapping[int, str]) -> Ints:
        table = self.table
        rows, unknown = table.locate(values)
        news = self._news(rows, outputs, imported=True)
        table.append(values[unknown], QUEUED, table.origin("imported"))
        self._record(rows, outputs, extras, news)
        return rows

    def rebuild_algorithm(self) -> None:
        """Start the algorithm afresh from the stored results, when its own state is unusable."""
        self.table.survivors[:] = 0
        self.algorithm = self._new_algorithm()
        self.algorithm.observe(last_occurrences(self.table.finished))

    def _new_algorithm(self) -> Algorithm:
        return self._recipe.build(Context(self.table, self.rng, self._recipe.options))

    def _step_lacks(self) -> int:
        """What the step lacks beyond the trials that are out; if nothing, its missing results."""
        lacking = self.algorithm.lacking()
        out = self.pending - len(self.ledger.waiting)
        most = limits.BATCH_VALUES.most // self.definition.space.width
        return min(lacking - out if lacking > out else lacking, most)

    def _affordable(self, count: int) -> int:
        budget = self.definition.budget
        return count if budget is None else min(count, budget - self.spent)

    def _spend(self, count: int) -> None:
        self.spent += count
        self.pending += count

    def _check_handed_out(self, rows: Ints) -> None:
        count = self.table.count
        for row in rows[(rows < 0) | (rows >= count)][:1]:
            known = f"an id from 0 to {count - 1}" if count else "none, as nothing was asked yet"
            raise NotFoundError(f"unknown trial id {row}; expected {known}")
        for row in rows[self.table.states[rows] == QUEUED][:1]:
            raise InputError(f"trial {row}: expected one that was handed out; it is still queued")

    def _news(self, rows: Ints, outputs: Floats, imported: bool) -> Ints:
        """The positions of the results that are neither repeats nor set aside."""
        table = self.table
        finite = finite_rows(outputs)
        states = np.full(len(rows), PENDING)
        states[rows < table.count] = table.states[rows[rows < table.count]]
        _, first, same = np.unique(rows, return_index=True, return_inverse=True)
        earlier = first[same]
        is_news = (earlier == np.arange(len(rows))) & ((states == PENDING) | (states == QUEUED))
        for position in np.flatnonzero(~is_news).tolist():
            row, twin = int(rows[position]), earlier[position]
            if is_news[twin]:
                held = outputs[twin] if finite[twin] else None
            else:
                held = table.outputs[row] if states[position] == COMPLETED else None
            if np.array_equal(held, outputs[position] if finite[position] else None):  # type: ignore[arg-type]
                continue
            contested = row in self.ledger.strays
            if held is None and twin == position and (imported or contested):
                is_news[position] = True
            elif imported or not contested:
                raise self._conflict(row, position, held, outputs[position], imported)
        return np.flatnonzero(is_news)

    def _conflict(
        self, row: int, position: int, held: Floats | None, told: Floats, imported: bool
    ) -> ConflictError:
        def named(outputs: Floats) -> str:
            return str(dict(zip(self.definition.output_names, outputs.tolist(), strict=True)))

        had = "has failed" if held is None else f"has the result {named(held)}"
        if imported:
            return ConflictError(
                f"design {position} is known already and {had}; expected the same again; got "
                f"{named(told)}. The option 'repeats' allows several results for one design"
            )
        hint = ". Use add to give a failed design a result" if held is None else ""
        return ConflictError(f"trial {row} {had}; expected the same again; got {named(told)}{hint}")

    def _record(self, rows: Ints, outputs: Floats, extras: Mapping[int, str], news: Ints) -> None:
        table, ledger = self.table, self.ledger
        for position in extras.keys() & news.tolist() if extras else ():
            ledger.note(ledger.extras, int(rows[position]), extras[position])
        rows, outputs = rows[news], outputs[news]
        finite = finite_rows(outputs)
        before = table.states[rows]
        for position, row in enumerate(rows.tolist()):
            reason = None if finite[position] else self._not_finite(outputs[position])
            self._settle(row, before[position], reason)
        self.pending -= int((before == PENDING).sum())
        table.states[rows] = np.where(finite, COMPLETED, FAILED)
        table.outputs[rows[finite]] = outputs[finite]
        self._finish(rows, completed=rows[finite])

    def _not_finite(self, outputs: Floats) -> str:
        column = int(np.isfinite(outputs).argmin())
        value = "NaN" if np.isnan(outputs[column]) else outputs[column]
        return f"output {self.definition.output_names[column]!r} is {value}"

    def _settle(self, row: int, state: int, reason: str | None) -> None:
        """Close a trial's entries in the ledger, as a holder reports on it."""
        ledger = self.ledger
        if row in ledger.strays and (state == FAILED or row in ledger.waiting):
            ledger.count(ledger.strays, row, -1)  # nobody else holds it, so this is a stray
        ledger.free(row)
        if reason is not None or row in ledger.reasons:
            ledger.note(ledger.reasons, row, reason)

    def _retry(self, rows: list[int], reason: str) -> None:
        ledger, hopeless = self.ledger, []
        for row in rows:
            used = ledger.retries.get(row, 0)
            if used < self._recipe.options["retries"]:
                ledger.count(ledger.retries, row, 1)
                ledger.note(ledger.reasons, row, reason)
                ledger.wait(row)
            else:
                ledger.note(ledger.reasons, row, reason + f" ({used + 1} attempts)" * (used > 0))
                ledger.free(row)
                hopeless.append(row)
        self._mark_failed(hopeless)

    def _mark_failed(self, rows: list[int]) -> None:
        if rows:
            self.table.states[rows] = FAILED
            self.pending -= len(rows)
            self._finish(np.array(rows), completed=NO_ROWS)

    def _finish(self, rows: Ints, completed: Ints) -> None:
        if len(rows):
            self.table.log_finished(rows)
            self.table.count_feasible(completed)
            self.algorithm.observe(rows)
