"""What only some trials have: a lease, a place in line, retries, a reason, extra outputs."""

import math
from collections import OrderedDict
from itertools import islice
from typing import NamedTuple


class Lease(NamedTuple):
    deadline: float  # seconds since the epoch, so that it means the same after a restart
    seconds: float


class Ledger:
    """A pending trial is out with a lease, out without one, or waiting to be handed out again."""

    def __init__(self) -> None:
        self.leases: dict[int, Lease] = {}
        self.waiting: set[int] = set()
        self.queued: OrderedDict[int, None] = OrderedDict()
        self.retries: dict[int, int] = {}
        # Holders whose lease ran out. Each may still report, so a second result is no mistake.
        self.strays: dict[int, int] = {}
        self.reasons: dict[int, str] = {}
        self.extras: dict[int, str] = {}
        # Rows to write at the next commit.
        self.changed_holds: set[int] = set()
        self.changed_details: set[int] = set()
        self._earliest = -math.inf  # no lease ends before this

    def lease(self, rows: list[int], now: float, seconds: float) -> None:
        self.leases.update(dict.fromkeys(rows, Lease(now + seconds, seconds)))
        self._earliest = min(self._earliest, now + seconds)
        self.changed_holds.update(rows)

    def expired(self, now: float) -> list[int]:
        if now < self._earliest:
            return []
        self._earliest = min((lease.deadline for lease in self.leases.values()), default=math.inf)
        return sorted(row for row, lease in self.leases.items() if lease.deadline <= now)

    def wait(self, row: int) -> None:
        self.leases.pop(row, None)
        self.waiting.add(row)
        self.changed_holds.add(row)

    def queue(self, rows: list[int]) -> None:
        self.queued.update(dict.fromkeys(rows))
        self.changed_holds.update(rows)

    def take_waiting(self, most: int) -> list[int]:
        rows = sorted(self.waiting)[:most]
        self.waiting.difference_update(rows)
        self.changed_holds.update(rows)
        return rows

    def take_queued(self, most: int) -> list[int]:
        rows = list(islice(self.queued, most))
        for row in rows:
            self.free(row)
        return rows

    def free(self, row: int) -> None:
        """End the trial's lease, or take it out of line."""
        if row in self.leases or row in self.waiting or row in self.queued:
            self.leases.pop(row, None)
            self.waiting.discard(row)
            self.queued.pop(row, None)
            self.changed_holds.add(row)

    def count(self, counter: dict[int, int], row: int, change: int) -> None:
        """Change a trial's entry in `retries` or `strays`."""
        counter[row] = counter.get(row, 0) + change
        if counter[row] <= 0:
            del counter[row]
        self.changed_details.add(row)

    def note(self, texts: dict[int, str], row: int, text: str | None) -> None:
        """Set or clear a trial's entry in `reasons` or `extras`."""
        if text is None:
            texts.pop(row, None)
        else:
            texts[row] = text
        self.changed_details.add(row)

    def forget_changes(self) -> None:
        self.changed_holds.clear()
        self.changed_details.clear()

    def clear_holds(self) -> None:
        self.leases, self.waiting, self.queued = {}, set(), OrderedDict()
        self._earliest = -math.inf

    def restore(
        self, row: int, retries: int, strays: int, reason: str | None, extras: str | None
    ) -> None:
        if retries or strays or row in self.retries or row in self.strays:
            self.count(self.retries, row, retries - self.retries.get(row, 0))
            self.count(self.strays, row, strays - self.strays.get(row, 0))
            self.changed_details.discard(row)
        if reason is None:
            self.reasons.pop(row, None)
        else:
            self.reasons[row] = reason
        if extras is not None:
            self.extras[row] = extras
