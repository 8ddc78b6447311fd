"""Competitors that share each batch by what they have lately gained."""

import numpy as np

from asktell.algorithms.base import State
from asktell.kernels.jit import Floats, Ints, Mask

_PRIOR_TRIALS = 2.0  # a competitor that has hardly been tried counts as average


class Portfolio:
    def __init__(self, entered: Mask, start: Floats, memory: float, floor: float) -> None:
        """`start` weighs the competitors while their gains are equal. `memory` is in results.
        `floor` is the part of a batch that is shared out whatever the gains."""
        self.start = start * entered
        self.memory, self.floor = memory, floor
        self.rewards, self.trials = np.zeros((2, len(entered)))

    def record(self, competitors: Ints, rewards: Floats) -> None:
        fading, size = np.exp(-len(rewards) / self.memory), len(self.trials)
        self.rewards = fading * self.rewards + np.bincount(competitors, rewards, size)
        self.trials = fading * self.trials + np.bincount(competitors, minlength=size)

    def gains(self) -> Floats:
        """The recent reward for each trial."""
        mean = self.rewards.sum() / (self.trials.sum() + 1e-9)
        return (self.rewards + _PRIOR_TRIALS * mean) / (self.trials + _PRIOR_TRIALS)

    def shares(self) -> Floats:
        earned = self.start * (self.gains() + 1e-9) ** 2
        return (1 - self.floor) * earned / earned.sum() + self.floor * self.start / self.start.sum()

    def state(self) -> State:
        return {"rewards": self.rewards, "trials": self.trials}

    def restore(self, state: State) -> None:
        self.rewards, self.trials = state["rewards"], state["trials"]
