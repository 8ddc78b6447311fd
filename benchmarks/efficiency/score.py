"""Hypervolume over evaluations, and how many times fewer evaluations reach a peer's."""

from dataclasses import dataclass
from functools import cache

import moocore
import numpy as np

from benchmarks.efficiency import peers, problems

BUDGETS = (300, 1000, 5000)
PEERS = (*peers.PYMOO, "tpe")
REFERENCE = 1.1
SAMPLES = 50_000
INFEASIBLE = -1e9


@cache
def frame(name: str) -> tuple[np.ndarray, np.ndarray]:
    """The ideal and nadir points that scale a problem's objectives. Only pymoo's runs set them."""
    file = peers.CACHE / "frames" / f"{name}.npz"
    if not file.exists():
        problem = problems.load(name)
        pooled = np.vstack(
            [
                peers.run(peer, name, seed)["results"]
                for peer in peers.PYMOO
                for seed in peers.seeds(peer)
                if peers.entered(peer, problem)
            ]
        )
        pooled = pooled[pooled[:, -1] == 0, :-1]
        ideal, nadir = np.minimum(pooled.min(axis=0), problem.floor), problem.nadir
        if nadir is None:
            nadir = moocore.filter_dominated(pooled).max(axis=0)
        peers.save(file, corners=np.array([ideal, nadir]))
    ideal, nadir = np.load(file)["corners"]
    return ideal, nadir


class Quality:
    """The hypervolume of all feasible results so far, as a share of the reference box.

    As in COCO, it is minus the distance to the box until a result lies inside. Beyond three
    objectives it is estimated from a fixed sample of points in the box.
    """

    def __init__(self, name: str) -> None:
        self.ideal, self.nadir = frame(name)
        size = len(self.ideal)
        self.value = -np.inf
        self.front = np.empty((0, size))
        self.uncovered = np.random.default_rng(0).random((size, SAMPLES * (size > 3)), np.float32)

    def add(self, results: np.ndarray) -> float:
        feasible = results[results[:, -1] == 0, :-1]
        points = (feasible - self.ideal) / (self.nadir - self.ideal) / REFERENCE
        inside = points[(points < 1).all(axis=1)]
        if len(inside):
            value = self._volume(inside)
        elif len(points):
            value = max(-np.linalg.norm(np.maximum(points - 1, 0), axis=1).min(), INFEASIBLE)
        else:
            value = INFEASIBLE * (1 + results[:, -1].min())
        self.value = max(self.value, value)
        return self.value

    def _volume(self, points: np.ndarray) -> float:
        if points.shape[1] <= 3:
            self.front = moocore.filter_dominated(np.vstack([self.front, points]))
            return moocore.hypervolume(self.front, ref=np.ones(points.shape[1]))
        for start in range(0, len(points), 100):
            covered = np.zeros(self.uncovered.shape[1], bool)
            for point in points[start : start + 100].astype(np.float32):
                covered |= (self.uncovered >= point[:, None]).all(axis=0)
            self.uncovered = self.uncovered.compress(~covered, axis=1)
        return 1 - self.uncovered.shape[1] / SAMPLES


def curve(name: str, results: np.ndarray) -> np.ndarray:
    """The quality after each batch."""
    quality = Quality(name)
    starts = range(0, len(results), peers.BATCH)
    return np.array([quality.add(results[start : start + peers.BATCH]) for start in starts])


@cache
def peer_curves(name: str) -> dict[str, np.ndarray]:
    """Each peer's median quality after each batch."""
    problem, medians = problems.load(name), {}
    for peer in PEERS:
        if peers.entered(peer, problem):
            file = peers.CACHE / "curves" / f"{peer}-{name}.npz"
            if not file.exists():
                runs = [peers.run(peer, name, seed)["results"] for seed in peers.seeds(peer)]
                peers.save(file, curves=np.array([curve(name, results) for results in runs]))
            medians[peer] = np.median(np.load(file)["curves"], axis=0)
    return medians


@dataclass(frozen=True)
class Target:
    peer: str
    quality: float


def target(name: str, budget: int) -> Target:
    """The best peer at this budget, and its median quality there."""
    batch = budget // peers.BATCH - 1
    reached = {peer: c[batch] for peer, c in peer_curves(name).items() if batch < len(c)}
    best = max(reached, key=reached.get)
    return Target(best, reached[best])


def needed(qualities: np.ndarray, quality: float) -> float:
    """The evaluations until a curve reaches a quality; infinite if it never does."""
    hits = np.flatnonzero(qualities >= quality)
    return (hits[0] + 1.0) * peers.BATCH if len(hits) else np.inf


def score(name: str, budget: int, curves: list[np.ndarray]) -> float:
    """The budget over the median evaluations that the curves need to reach the best peer.

    A run that stops short is credited with the speed that it had when it stopped: the
    evaluations that the peer needed to get as far, over its own.
    """
    goal = target(name, budget)
    costs = []
    for qualities in curves:
        cost = needed(qualities, goal.quality)
        if np.isinf(cost):
            matched = needed(peer_curves(name)[goal.peer], qualities[-1])
            cost = len(qualities) * peers.BATCH * budget / matched
        costs.append(cost)
    return budget / float(np.median(costs))


def geometric_mean(values: list[float]) -> float:
    return float(np.exp(np.mean(np.log(values))))
