"""The layers' fields at many points.

In an isotropic plane, the points are taken in compact groups. The field of the facets that are far from a group is
smooth there, so it is interpolated from a small grid.
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from debond.internal import Floats, Ints
from debond_bem.layers import Layers
from debond_bem.plane.segments import SegmentLayers

Kernel = Callable[[Layers, Floats], Floats]  # one of the methods of `Layers`

_BATCH = {2: 128, 3: 48}  # points; in 3D, one batch of the compiled integrals
_GROUP = 1200  # points at most
_GRID, _FAR = 11, 3.0  # points along each side, and a far facet's distance in half sides: 6 digits are right


def groups_of(layers: Layers, points: Floats, chosen: Ints) -> list[Ints]:
    """The `chosen` points, as `potential` takes them best."""
    if not isinstance(layers, SegmentLayers):
        step = _BATCH[points.shape[1]]
        return [chosen[start : start + step] for start in range(0, len(chosen), step)]
    if len(chosen) <= _GROUP:
        return [chosen] if len(chosen) else []
    order = points[chosen, np.ptp(points[chosen], axis=0).argmax()].argsort(kind="stable")
    return [group for half in np.array_split(chosen[order], 2) for group in groups_of(layers, points, half)]


def potential(layers: Layers, kernel: Kernel, points: Floats, values: Floats) -> Floats:
    """The field (states, components, points) of the boundary's `values` (states, columns)."""
    if not isinstance(layers, SegmentLayers):
        return _directly(layers, kernel, points, values)
    centre, half = (points.max(axis=0) + points.min(axis=0)) / 2, np.ptp(points, axis=0) / 2
    near = layers.distances(centre) < _FAR * half.max()
    if near.mean() + _GRID**2 / len(points) > 0.8:
        return _directly(layers, kernel, points, values)

    knots, half = chebyshev.chebpts1(_GRID), np.maximum(half, 1e-3 * half.max())
    grid = np.stack(np.meshgrid(knots, knots, indexing="ij"), axis=2).reshape(-1, 2)
    x, y = chebyshev.chebvander(((points - centre) / half).T, _GRID - 1) @ np.linalg.inv(
        chebyshev.chebvander(knots, _GRID - 1)
    )
    far, columns = layers.of_facets(~near)
    on_grid = _directly(far, kernel, centre + half * grid, values[:, columns])
    found = np.tensordot(on_grid, (x[:, :, None] * y[:, None]).reshape(len(points), -1), (2, 1))
    if near.any():
        close, columns = layers.of_facets(near)
        found += _directly(close, kernel, points, values[:, columns])
    return found


def _directly(layers: Layers, kernel: Kernel, points: Floats, values: Floats) -> Floats:
    step = _BATCH[points.shape[1]]
    matrices = (kernel(layers, points[start : start + step]) for start in range(0, len(points), step))
    return np.concatenate([np.tensordot(values, matrix, (1, 2)) for matrix in matrices], axis=2)
