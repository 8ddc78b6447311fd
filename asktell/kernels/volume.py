"""What a point adds to a front's hypervolume, and greedy picks by it.

The reference point is 1 in every objective.
"""

import numpy as np

from asktell.kernels.linear import fast_kernel


@fast_kernel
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

    for p in range(count):
        if behind[p] == 1:
            for j in range(m):
                if front[j, p] > point[j]:
                    extent[j] = min(extent[j], worst[p])
    for j in range(m):
        own, length = point[j], extent[j]
        for p in range(count):
            behind[p] *= front[j, p] - own < length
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
    volume = 0.0
    for r in range(casts):
        volume += reach[r] ** m / casts
    for j in range(m):
        volume *= extent[j]
    return volume


@fast_kernel
def pick(
    points: np.ndarray,
    chances: np.ndarray,
    places: np.ndarray,
    clearances: np.ndarray,
    groups: np.ndarray,
    quotas: np.ndarray,
    front: np.ndarray,
    count: int,
    rays: np.ndarray,
    picks: np.ndarray,
    gains: np.ndarray,
    extents: np.ndarray,
) -> int:
    """Fill `picks` with rows of `points`, each the best given front and earlier picks.

    A point's worth is its `gain` times its chance of being feasible; a negative chance ranks it
    below all others. Group g gives at most `quotas[g]` picks. A point whose row of `places` is
    within its squared `clearance` of an earlier pick's is passed over. `front` needs a free
    column for each pick. `gains` and `extents` receive each point's, as last computed.
    Returns the number of picks.
    """
    n, m = points.shape
    scratch = np.empty((3, max(front.shape[1], rays.shape[1])))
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
            value = gain(points[best], front, count, rays, extents[best], scratch)
            gains[best], seen[best], chance = value, taken, chances[best]
            if chance <= 0:
                worth[best] = 1e9 * (chance - 1)
            else:
                worth[best] = value * chance if value > 0 else max(value / chance, -1e9)
            c += 1
            continue
        worth[best] = -1e300
        crowded = False
        for earlier in range(taken):
            distance = 0.0
            for i in range(places.shape[1]):
                distance += (places[best, i] - places[picks[earlier], i]) ** 2
            crowded |= distance <= clearances[best]
        if not crowded:
            picks[taken] = best
            taken += 1
            quotas[groups[best]] -= 1
            if chances[best] > 0:
                for j in range(m):
                    front[j, count] = points[best, j]
                count += 1
    return taken
