"""A quarter of a car driven over a bump: the body on a spring and a damper, the wheel on its tyre.

A soft suspension is comfortable, a firm one keeps the tyre on the road, and neither may use up its
travel. The damper differs between bump and rebound, and the tyre can leave the road.
"""

import math

import asktell as at

State = tuple[float, ...]  # the heights of body and wheel (m), then their speeds (m/s)

BODY, WHEEL = 290.0, 40.0  # kg
WEIGHT = (BODY + WHEEL) * 9.81  # N, on the tyre at rest
BUMP_HEIGHT, BUMP_SECONDS = 0.05, 0.15
STEP, STEPS = 0.002, 1000  # two seconds

VARIABLES = {
    "spring": at.Real(8e3, 80e3, log=True),  # N/m
    "bump": at.Real(200, 6000, log=True),  # N s/m, while the damper shortens
    "rebound": at.Real(200, 6000, log=True),  # N s/m, while it lengthens
    "tyre": at.Real(160e3, 260e3),  # N/m
}
OBJECTIVES = {
    "discomfort": "min",  # RMS acceleration of the body, m/s²
    "load_swing": "min",  # RMS change of the tyre's load, in % of the load at rest
}
CONSTRAINTS = {"travel": "<= 55"}  # mm


def road(time: float) -> float:
    return BUMP_HEIGHT * math.sin(math.pi * min(time / BUMP_SECONDS, 1.0)) ** 2


def simulate(spring: float, bump: float, rebound: float, tyre: float) -> dict[str, float]:
    def tyre_force(time: float, wheel: float) -> float:
        return max(tyre * (road(time) - wheel), -WEIGHT)  # a tyre cannot pull

    def slope(time: float, state: State) -> State:
        body, wheel, body_speed, wheel_speed = state
        closing = wheel_speed - body_speed
        strut = spring * (wheel - body) + (bump if closing > 0 else rebound) * closing
        return body_speed, wheel_speed, strut / BODY, (tyre_force(time, wheel) - strut) / WHEEL

    state: State = (0.0, 0.0, 0.0, 0.0)
    shaking = swinging = travel = 0.0
    for step in range(STEPS):  # classical Runge-Kutta
        time = step * STEP
        k1 = slope(time, state)
        k2 = slope(time + STEP / 2, _moved(state, k1, STEP / 2))
        k3 = slope(time + STEP / 2, _moved(state, k2, STEP / 2))
        k4 = slope(time + STEP, _moved(state, k3, STEP))
        shaking += k1[2] ** 2
        swinging += tyre_force(time, state[1]) ** 2
        travel = max(travel, abs(state[0] - state[1]))
        for k, share in (k1, 1 / 6), (k2, 1 / 3), (k3, 1 / 3), (k4, 1 / 6):
            state = _moved(state, k, share * STEP)
    return {
        "discomfort": math.sqrt(shaking / STEPS),
        "load_swing": 100 * math.sqrt(swinging / STEPS) / WEIGHT,
        "travel": 1000 * travel,
    }


def _moved(state: State, slope: State, seconds: float) -> State:
    return tuple(value + rate * seconds for value, rate in zip(state, slope, strict=True))
