"""The states of a trial. The codes are stored, so their order never changes."""

STATES = ("pending", "completed", "failed", "queued")
PENDING, COMPLETED, FAILED, QUEUED = range(4)
