"""The benchmark's problems. Every objective is minimised, and a constraint holds at or below 0."""

import zlib
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

Outputs = tuple[np.ndarray, np.ndarray]


@dataclass(frozen=True)
class Problem:
    """`kinds` has a letter per column: r(eal) in [0, 1], i(nteger) or c(hoice) in
    range(levels[column]), or p for the places of one permutation."""

    kinds: str
    objectives: int
    constraints: int
    function: Callable[[np.ndarray], Outputs]
    levels: tuple[int, ...] = ()
    nadir: np.ndarray | None = None  # Taken from the peers' pooled fronts where it is not known.
    floor: float = np.inf  # The ideal point is no higher, even if no peer gets near the front.

    def evaluate(self, x: np.ndarray) -> Outputs:
        return self.function(np.asarray(x, dtype=float))

    def upper(self) -> np.ndarray:
        return np.array([1 if k == "r" else self.levels[i] - 1 for i, k in enumerate(self.kinds)])


def _generator(*key: object) -> np.random.Generator:
    return np.random.default_rng(zlib.crc32(repr(key).encode()))


def _unconstrained(f: np.ndarray) -> Outputs:
    return f, np.empty((len(f), 0))


def bbob(function: int, instance: int, size: int) -> Problem:
    import cocoex

    options = f"dimensions:{size} function_indices:{function}"
    suite = cocoex.Suite("bbob-biobj", f"instances:{instance}", options)
    problem = suite.get_problem(0)

    def evaluate(x: np.ndarray, _keep_alive: object = suite) -> Outputs:
        return _unconstrained(np.array([problem(row) for row in 10 * x - 5]))

    return Problem("r" * size, 2, 0, evaluate, nadir=np.array(problem.largest_fvalues_of_interest))


def warped(name: str, size: int, objectives: int = 2) -> Problem:
    """A ZDT, DTLZ or WFG problem whose variables are each bent and mirrored in their own way."""
    from pymoo.problems import get_problem

    zdt = name.startswith("zdt")
    inner = get_problem(name, n_var=size, **({} if zdt else {"n_obj": objectives}))
    rng = _generator(name, size, objectives)
    power = np.exp(rng.choice([-1, 1], size) * rng.uniform(0.3, 0.8, size))
    mirrored = rng.random(size) < 0.5
    # Bending cannot move an optimum that lies on a bound, so those variables are folded.
    folded = (np.arange(size) >= objectives - 1) & (name in {"zdt1", "zdt3", "zdt6", "dtlz7"})
    crease = rng.uniform(0.1, 0.4, size)

    def evaluate(x: np.ndarray) -> Outputs:
        x = np.where(mirrored, 1 - x, x).clip(0, 1)
        x = np.where(folded, np.abs(x - crease) / (1 - crease), x**power)
        return _unconstrained(inner.evaluate(inner.xl + x * (inner.xu - inner.xl)))

    nadir = None
    if name.startswith("wfg"):
        nadir = 2.0 * np.arange(1, objectives + 1)
    elif name != "dtlz7":
        nadir = np.full(objectives, 0.5 if name == "dtlz1" else 1.0)
    return Problem(
        "r" * size, objectives, 0, evaluate, nadir=nadir, floor=np.inf if nadir is None else 0
    )


def design(name: str) -> Problem:
    """One of pymoo's constrained designs."""
    from pymoo.problems import get_problem

    inner = get_problem(name)

    def evaluate(x: np.ndarray) -> Outputs:
        x = inner.xl + x.clip(1e-9, 1) * (inner.xu - inner.xl)
        return inner.evaluate(x, return_values_of=["F", "G"])

    return Problem("r" * inner.n_var, inner.n_obj, inner.n_ieq_constr, evaluate)


def speed_reducer() -> Problem:
    """Golinski's gearbox: volume against shaft stress, with a whole number of teeth."""
    low = np.array([2.6, 0.7, 17, 7.3, 7.3, 2.9, 5.0])
    step = np.array([1.0, 0.1, 1, 1.0, 1.0, 1.0, 0.5])

    def evaluate(x: np.ndarray) -> Outputs:
        face, module, teeth, span1, span2, shaft1, shaft2 = (low + step * x).T
        pitch = module * teeth
        volume = (
            0.7854 * face * module**2 * (10 * teeth**2 / 3 + 14.933 * teeth - 43.0934)
            - 1.508 * face * (shaft1**2 + shaft2**2)
            + 7.477 * (shaft1**3 + shaft2**3)
            + 0.7854 * (span1 * shaft1**2 + span2 * shaft2**2)
        )
        stress1 = np.sqrt((745 * span1 / pitch) ** 2 + 1.69e7) / (0.1 * shaft1**3)
        stress2 = np.sqrt((745 * span2 / pitch) ** 2 + 1.575e8) / (0.1 * shaft2**3)
        ratios = [
            27 / (face * module * pitch),
            397.5 / (face * pitch**2),
            1.93 * span1**3 / (pitch * shaft1**4),
            1.93 * span2**3 / (pitch * shaft2**4),
            pitch / 40,
            face / module / 12,
            5 * module / face,
            (1.9 + 1.5 * shaft1) / span1,
            (1.9 + 1.1 * shaft2) / span2,
            stress1 / 1300,
            stress2 / 1100,
        ]
        return np.column_stack([volume, stress1]), np.column_stack(ratios) - 1

    return Problem("rrirrrr", 2, 11, evaluate, levels=(0, 0, 12, 0, 0, 0, 0))


def disc_brake() -> Problem:
    """Osyczka and Kundu's multiple-disc brake: mass against stopping time."""

    def evaluate(x: np.ndarray) -> Outputs:
        inner, outer, force, faces = ([55, 75, 1000, 2] + x * [25, 35, 2000, 1]).T
        area = outer**2 - inner**2 + 1e-9
        cubes = outer**3 - inner**3 + 1e-7
        f = [4.9e-5 * area * (faces - 1), 9.82e6 * area / (force * faces * cubes)]
        g = [
            1 - (outer - inner) / 20,
            2.5 * (faces + 1) / 30 - 1,
            force / (3.14 * area) / 0.4 - 1,
            2.22e-3 * force * cubes / area**2 - 1,
            1 - 2.66e-2 * force * faces * cubes / area / 900,
        ]
        return np.column_stack(f), np.column_stack(g)

    return Problem("rrri", 2, 5, evaluate, levels=(0, 0, 0, 19))


def catalogue(reals: int, integers: int, choices: int, objectives: int) -> Problem:
    """Bowls whose centres and floors depend on unordered choices of five options each."""
    rng = _generator("catalogue", reals, integers, choices, objectives)
    ordered = reals + integers
    centres = rng.uniform(0.15, 0.85, (objectives, ordered))
    weights = 10 ** rng.uniform(-0.7, 0.7, (objectives, ordered))
    shifts = rng.normal(0, 0.08, (choices, 5, ordered))
    floors = rng.uniform(0, 0.5, (choices, 5, objectives))
    scale = np.array([1.0] * reals + [15.0] * integers)

    def evaluate(x: np.ndarray) -> Outputs:
        picked = np.arange(choices), x[:, ordered:].astype(int)
        position = x[:, :ordered] / scale + shifts[picked].sum(axis=1)
        bowls = (weights * (position[:, None] - centres) ** 2).sum(axis=2)
        return _unconstrained(bowls + floors[picked].sum(axis=1))

    kinds = "r" * reals + "i" * integers + "c" * choices
    levels = (0,) * reals + (16,) * integers + (5,) * choices
    return Problem(kinds, objectives, 0, evaluate, levels)


def tour(size: int) -> Problem:
    """A round trip, with two unrelated costs for each leg."""
    places = _generator("tour", size).random((size, 2, 2))

    def evaluate(x: np.ndarray) -> Outputs:
        path = places[x.astype(int)]
        return _unconstrained(np.linalg.norm(path - np.roll(path, 1, axis=1), axis=3).sum(axis=1))

    return Problem("p" * size, 2, 0, evaluate, (size,) * size)


def flow_shop(size: int, machines: int = 5) -> Problem:
    """An order of jobs: the time to finish them all against their total lateness."""
    rng = _generator("flow shop", size)
    durations = rng.uniform(1, 99, (size, machines))
    due = rng.uniform(0.3, 0.9, size) * 50 * (size + machines)

    def evaluate(x: np.ndarray) -> Outputs:
        free, late = np.zeros((machines + 1, len(x))), np.zeros(len(x))
        for jobs in x.astype(int).T:
            for k in range(machines):
                free[k + 1] = np.maximum(free[k], free[k + 1]) + durations[jobs, k]
            late += np.maximum(free[-1] - due[jobs], 0)
        return _unconstrained(np.column_stack([free[-1], late]))

    return Problem("p" * size, 2, 0, evaluate, (size,) * size)


def _bbob(*cases: tuple[int, int, int]) -> dict[str, tuple]:
    return {f"bbob-f{f}-i{i}-d{d}": (bbob, f, i, d) for f, i, d in cases}


def _warped(*cases: tuple[str, int, int]) -> dict[str, tuple]:
    return {f"{name}-d{d}-m{m}": (warped, name, d, m) for name, d, m in cases}


TUNING = {
    **_bbob((2, 1, 10), (10, 2, 10), (14, 3, 20), (17, 4, 5), (20, 5, 10)),
    **_bbob((28, 1, 5), (33, 2, 10), (36, 3, 20), (46, 4, 10), (52, 5, 5)),
    **_warped(("zdt1", 30, 2), ("zdt3", 12, 2), ("zdt4", 10, 2), ("dtlz1", 7, 3)),
    **_warped(("dtlz2", 12, 3), ("dtlz7", 12, 3), ("wfg4", 10, 2), ("wfg9", 10, 2)),
    **_warped(("dtlz2", 14, 5), ("wfg6", 24, 10)),
    "welded-beam": (design, "welded_beam"),
    "car-side": (design, "carside"),
    "osy": (design, "osy"),
    "speed-reducer": (speed_reducer,),
    "catalogue-d12-m2": (catalogue, 5, 3, 4, 2),
    "tour-d15": (tour, 15),
}
SET_ASIDE = {
    **_bbob((7, 1, 10), (15, 2, 10), (25, 3, 5), (31, 4, 20), (44, 5, 10), (55, 1, 5)),
    **_warped(("zdt6", 10, 2), ("wfg7", 14, 5), ("dtlz2", 19, 10)),
    "truss": (design, "truss2d"),
    "disc-brake": (disc_brake,),
    "catalogue-d13-m3": (catalogue, 4, 4, 5, 3),
    "flow-shop-d12": (flow_shop, 12),
}
ALL = TUNING | SET_ASIDE

# GPSampler is too slow for the whole suite, so it meets these ten.
ONE_AT_A_TIME = (
    "bbob-f2-i1-d10",
    "bbob-f28-i1-d5",
    "bbob-f52-i5-d5",
    "zdt3-d12-m2",
    "wfg4-d10-m2",
    "welded-beam",
    "bbob-f15-i2-d10",
    "bbob-f25-i3-d5",
    "zdt6-d10-m2",
    "truss",
)


def load(name: str) -> Problem:
    build, *arguments = ALL[name]
    return build(*arguments)
