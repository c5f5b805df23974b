"""Brittle glue with a sharp front inside a bond cell, or with that front spread over a softening zone.

The *loading* is `sqrt(energy / toughness)`, so brittle glue breaks at 1. With a *spread* w > 0, the traction falls
linearly between the loadings `1 / sqrt(1 + w)` and `sqrt(1 + w)`, which costs the same toughness.
"""

import numpy as np

from debond.arrays import Floats
from debond.laws.response import Response

_NARROW = 1e-9  # the least width of any range of loadings, so that nothing is divided by zero


def thresholds(spread: Floats) -> tuple[Floats, Floats]:
    """The loadings at which the glue starts to soften, and at which it is gone."""
    last = np.sqrt(1 + np.maximum(spread, _NARROW))
    return 1 / last, last


def span(loading: Floats) -> tuple[Floats, Floats]:
    """The range that a loading (corners, cells) fills evenly: exact on a segment, with a triangle's mean."""
    mean = loading.mean(axis=0)
    half = np.maximum(np.ptp(loading, axis=0) / len(loading), _NARROW)
    return mean - half, mean + half


def front(loading: Floats, peak: Floats, spread: Floats, cost: Floats, spent: Floats) -> tuple[Response, Floats]:
    """The response, and the part of each cell's toughness that is spent, of which `spent` was before.

    `loading` and its `peak` before now are given at the cells' corners (corners, cells). z is the mean traction
    over the mean traction of intact glue, at the peak; `cost` is the toughness per area.
    """
    reach = np.maximum(loading, peak)
    (low, high), (first, last) = span(reach), thresholds(spread)

    def traction(at: Floats) -> Floats:
        return np.minimum(at, np.maximum(first * (last - at) / (last - first), 0))

    start, end = np.clip(first, low, high), np.clip(last, low, high)
    middle, intact = (start + end) / 2, high <= first
    whole = np.where(intact, 1, (high - low) * (high + low) / 2)
    bond = np.where(intact, 1, ((start - low) * (start + low) / 2 + (end - start) * traction(middle)) / whole)
    now = ((end - start) * (middle - first) / (last - first) + high - end) / (high - low)
    now = np.where(intact, 0, np.where(low >= last, 1, now))

    by_high, by_low = (traction(high) - bond * high) / whole, (bond * low - traction(low)) / whole
    corner = np.arange(len(reach)).reshape(-1, *[1] * low.ndim)
    extreme = (corner == reach.argmax(axis=0)).astype(float) - (corner == reach.argmin(axis=0))
    tangent = (by_high + by_low + extreme * (by_high - by_low)) / len(reach) * (loading >= peak)
    return Response(bond, cost * (now - spent), tangent), now
