"""Competitors that share each batch by what they have lately gained."""

import numpy as np

from asktell.algorithms.base import State
from asktell.kernels.jit import Floats, Ints

_PRIOR_TRIALS = 2.0  # a competitor that has hardly been tried counts as average


class Portfolio:
    def __init__(self, weights: Floats, memory: float, floor: float) -> None:
        """`weights` share a batch while the gains are equal, and always share the part `floor`
        of it. A reward fades by a factor of e over `memory` results."""
        self.weights, self.memory, self.floor = weights, memory, floor
        self.rewards, self.trials = np.zeros((2, len(weights)))

    def record(self, competitors: Ints, rewards: Floats) -> None:
        fading, size = np.exp(-len(rewards) / self.memory), len(self.trials)
        self.rewards = fading * self.rewards + np.bincount(competitors, rewards, size)
        self.trials = fading * self.trials + np.bincount(competitors, minlength=size)

    def shares(self, handicaps: Floats | float = 1.0) -> Floats:
        """By the square of the recent reward for each trial."""
        mean = self.rewards.sum() / (self.trials.sum() + 1e-9)
        gains = (self.rewards + _PRIOR_TRIALS * mean) / (self.trials + _PRIOR_TRIALS)
        weights = self.weights * handicaps
        earned = weights * (gains + 1e-9) ** 2
        return (1 - self.floor) * earned / earned.sum() + self.floor * weights / weights.sum()

    def state(self) -> State:
        return {"rewards": self.rewards, "trials": self.trials}

    def restore(self, state: State) -> None:
        self.rewards, self.trials = state["rewards"], state["trials"]
