"""What a point adds to a front's hypervolume, and greedy picks by it.

The reference point is 1 in every objective.
"""

import numpy as np

from asktell.kernels.linear import finite_kernel


@finite_kernel
def gain(
    point: np.ndarray,
    front: np.ndarray,
    count: int,
    rays: np.ndarray,
    extent: np.ndarray,
    scratch: np.ndarray,
) -> float:
    """The volume that only `point` dominates, given the first `count` columns of `front` (m, n).
    If there is none: minus the step that all objectives would have to take to make some.

    `extent` receives that region's length along each axis. How much of the box so spanned it
    fills is estimated by casting rays to the box's far faces; `rays` (m, r) holds the reciprocals
    of their ends in the unit box. `scratch` is (3, max(n, r)).
    """
    m = len(point)
    worst, behind = scratch[0], scratch[1]
    for p in range(count):
        worst[p], behind[p] = -1e300, 0.0
    margin = 1e300
    for j in range(m):
        own = point[j]
        extent[j] = 1 - own
        margin = min(margin, extent[j])
        for p in range(count):
            lead = front[j, p] - own
            worst[p] = max(worst[p], lead)
            behind[p] += lead > 0
    for p in range(count):
        margin = min(margin, worst[p])
    if margin <= 0:
        return margin

    volume = 1.0
    for j in range(m):
        own, length = point[j], extent[j]
        for p in range(count):
            length = min(length, worst[p] if (behind[p] == 1) & (front[j, p] > own) else 1e300)
        extent[j] = length
        volume *= length
    for j in range(m):
        own, length = point[j], extent[j]
        for p in range(count):
            behind[p] *= front[j, p] - own < length
    intruders = 0
    for p in range(count):
        intruders += behind[p] > 1
    if not intruders:
        return volume

    casts = rays.shape[1]
    reach, hit = scratch[2], scratch[0]
    for r in range(casts):
        reach[r] = 1.0
    for p in range(count):
        if behind[p] > 1:
            for r in range(casts):
                hit[r] = 0.0
            for j in range(m):
                lead = (front[j, p] - point[j]) / extent[j]
                if lead > 0:
                    for r in range(casts):
                        hit[r] = max(hit[r], lead * rays[j, r])
            for r in range(casts):
                reach[r] = min(reach[r], hit[r])
    for r in range(casts):
        hit[r] = 1.0
    for _ in range(m):
        for r in range(casts):
            hit[r] *= reach[r]
    filled = 0.0
    for r in range(casts):
        filled += hit[r]
    return volume * filled / casts


@finite_kernel
def pick(
    points: np.ndarray,
    chances: np.ndarray,
    groups: np.ndarray,
    quotas: np.ndarray,
    fronts: np.ndarray,
    count: int,
    rays: np.ndarray,
    picks: np.ndarray,
    gains: np.ndarray,
    extents: np.ndarray,
) -> int:
    """Fill `picks` with candidates, each the best given the front and the earlier picks.

    `points` (s, n, m) and `fronts` (s, m, count + len(picks)) describe s equally likely scenarios.
    A candidate's worth is its mean `gain` (its best, if it gains in none) times its chance of being
    feasible; a negative chance ranks it below all others. Group g gives at most `quotas[g]` picks.
    `gains` and `extents` receive each candidate's, as last computed. Returns the number of picks.
    """
    scenarios, n, m = points.shape
    scratch = np.empty((3, max(fronts.shape[2], rays.shape[1])))
    # Gains only shrink, so one computed against an older front is an upper bound.
    seen = np.empty(n, np.int64)
    worth = np.empty(n)
    c = taken = 0
    while c < n or taken < len(picks):
        best = c
        if c >= n:
            best, top = -1, -1e300
            for other in range(n):
                if worth[other] > top and quotas[groups[other]] > 0:
                    best, top = other, worth[other]
            if best < 0:
                break
        if c < n or seen[best] < taken:
            total, most, chance = 0.0, -1e300, chances[best]
            for s in range(scenarios):
                value = gain(points[s, best], fronts[s], count, rays, extents[best], scratch)
                total, most = total + max(value, 0.0), max(most, value)
            gains[best], seen[best] = total / scenarios if total > 0 else most, taken
            if chance <= 0:
                worth[best] = 1e9 * (chance - 1)
            else:
                worth[best] = total * chance if total > 0 else max(most / chance, -1e9)
            c += 1
            continue
        worth[best], picks[taken] = -1e300, best
        taken += 1
        quotas[groups[best]] -= 1
        for s in range(scenarios):
            # A pick joins the front in as many scenarios as it is likely to be feasible in.
            feasible = ((s + 0.5) / scenarios + 0.618 * taken * (scenarios > 1)) % 1 < chances[best]
            for j in range(m):
                fronts[s, j, count] = points[s, best, j] if feasible else 1e9
        count += 1
    return taken
