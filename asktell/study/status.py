"""Where a study stands."""

from dataclasses import dataclass

from asktell.study.trials import Trial


@dataclass(frozen=True)
class OperatorStatus:
    proposed: int
    survived: int  # entered the population at the first selection after its result
    share: float | None = None  # `auto` only: its part of the next batch
    gain: float | None = None  # `auto` only: its recent reward for each trial


@dataclass(frozen=True)
class Status:
    completed: int  # imported results included
    failed: int
    pending: int
    leased: int  # of the pending: those with a lease, or waiting to be handed out again
    queued: int
    feasible: int
    spent: int  # trials handed out: what the budget counts
    budget: int | None
    generation: int
    done: bool
    operators: dict[str, OperatorStatus]
    least_violating: Trial | None  # set while results exist and none is feasible

    def __str__(self) -> str:
        budget = "" if self.budget is None else f" of {self.budget:,}"
        queued = f", {self.queued:,} queued" if self.queued else ""
        lines = [
            f"{self.completed:,} completed, {self.failed:,} failed, {self.pending:,} pending"
            f"{queued}; {self.spent:,}{budget} handed out; generation {self.generation:,}"
            + ("; done" if self.done else "")
        ]
        if self.least_violating is not None:
            lines.append(f"Nothing is feasible yet. The least violating: {self.least_violating}")
        for name, operator in self.operators.items():
            line = f"  {name}: {operator.proposed:,} proposed, {operator.survived:,} survived"
            if operator.share is not None and operator.gain is not None:
                line += f", share {operator.share:.0%}, gain {operator.gain:.3g}"
            lines.append(line)
        return "\n".join(lines)
