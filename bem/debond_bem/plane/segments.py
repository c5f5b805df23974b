"""Kelvin's layer potentials of a polygon in closed form, with vectors as complex numbers.

With `w = y - x`, shear modulus 1 and Kolosov's constant `kappa`, a force `t` at `y` moves `x` by
`U t = (t - kappa t ln|w|^2 + conj(t) w / conj(w)) / (4 pi (1 + kappa))`. On a closed boundary, integration
by parts turns Somigliana's identity into

    u(x) = integral U (t - 2 i u') ds + i / (2 pi) integral u conj(dy / w),

where `u'` is the derivative along the boundary. Arrays are laid out (facets, points).
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from debond.internal import Bools, Floats, Ints
from debond_bem.surface import Surface

Complexes: TypeAlias = NDArray[np.inexact[Any]]
Pair: TypeAlias = tuple[Complexes, Complexes]  # for the hat functions of a facet's start and end

_CHUNK = 16_000  # pairs of a facet and a point whose arrays stay in the processor's cache
TINY = 1e-100  # stands for a squared distance of zero, whose logarithm is only ever multiplied by zero


@dataclass(frozen=True, eq=False)
class _View:
    """Facets as seen from points, each turned so that it runs along the real axis."""

    length: Floats  # (facets, 1)
    tangent: Complexes  # (facets, 1)
    start: Complexes  # w at the facet's start
    log_start: Floats  # ln|w| there
    log_ratio: Complexes  # integral of ds / w
    cauchy: Pair  # integral of hat ds / w


class SegmentLayers:
    """Matrices that give a field at points from `[tractions, displacements]` at the boundary's nodes."""

    def __init__(self, surface: Surface, traction_nodes: Ints, poisson: float) -> None:
        self._surface, self._traction_nodes, self._poisson = surface, traction_nodes, poisson
        self._kappa = 3 - 4 * poisson
        self._factor = 1 / (4 * np.pi * (1 + self._kappa))
        self._to_tractions, self._to_nodes = scatter(traction_nodes), scatter(surface.facets)
        self._slope = (self._to_nodes[1] - self._to_nodes[0]) @ sparse.diags_array(1 / surface.areas)
        self._columns = self._to_tractions[0].shape[0] + len(surface.points)

    def displacement(self, points: Floats) -> Floats:
        """(2, points, columns). On the boundary, the share of the point's own displacement is arbitrary."""
        matrix = np.empty((2, len(points), self._columns), dtype=complex)
        for chunk in chunks(len(points), len(self._surface.facets)):
            direct, mirrored = self._displacement(self._view(points[chunk]))
            matrix[0, chunk], matrix[1, chunk] = _real_rows(direct, mirrored)
        return matrix.view(float)

    def strain(self, points: Floats) -> Floats:
        """(3, points, columns) for the components xx, xy, yy, at points off the boundary."""
        matrix = np.empty((3, len(points), self._columns), dtype=complex)
        for chunk in chunks(len(points), len(self._surface.facets)):
            dilatation, direct, mirrored = self._strain(self._view(points[chunk]))
            stretch, shear = _real_rows(direct, mirrored)
            mean = dilatation.conj().T
            matrix[0, chunk], matrix[1, chunk], matrix[2, chunk] = mean + stretch, shear, mean - stretch
        return matrix.view(float)

    def distances(self, point: Floats) -> Floats:
        """From each facet (facets,), or a little less."""
        return np.linalg.norm(self._surface.corners.mean(axis=1) - point, axis=1) - self._surface.areas / 2

    def of_facets(self, chosen: Bools) -> tuple["SegmentLayers", Ints]:
        """Their share of the layers, and the columns that it has."""
        surface = self._surface
        nodes, facets = np.unique(surface.facets[chosen], return_inverse=True)
        tractions, traction_nodes = np.unique(self._traction_nodes[chosen], return_inverse=True)
        own = replace(surface, points=surface.points[nodes], facets=facets, nodes=surface.nodes[nodes])
        pairs = np.concatenate([tractions, self._to_tractions[0].shape[0] + nodes])
        return SegmentLayers(own, traction_nodes, self._poisson), (2 * pairs[:, None] + [0, 1]).ravel()

    def _view(self, points: Floats) -> _View:
        length = self._surface.areas[:, None]
        first, last = (self._surface.corners @ [1, 1j]).T[:, :, None]
        tangent = (last - first) / length
        start = (first - points @ [1, 1j]) * tangent.conj()
        log_start, log_ratio = logarithms(start.real.copy(), start.imag.copy(), length)
        rising = 1 - start * log_ratio * (1 / length)
        return _View(length, tangent, start, log_start, log_ratio, (log_ratio - rising, rising))

    def _displacement(self, view: _View) -> Pair:
        """Factors (columns, points) of the nodal values and of their conjugates in the displacement."""
        length, start, end = view.length, view.start, view.start + view.length
        whole = length * (view.log_start - 1) + (end * view.log_ratio).real  # integral of ln|w|
        log_end = view.log_start + view.log_ratio.real
        rising = (length * (log_end - 0.5) + (start * view.cauchy[1]).real) / 2  # the same with the end's hat
        own = [self._factor * (length / 2 - 2 * self._kappa * log) for log in (whole - rising, rising)]
        turn = self._factor * view.tangent**2
        other = [turn * (length / 2 + 2j * start.imag * cauchy.conj()) for cauchy in view.cauchy]
        winding = gather(self._to_nodes, view.cauchy).conj() * (0.5j / np.pi)
        return self._columns_of(own, -2j, winding), self._columns_of(other, 2j)

    def _strain(self, view: _View) -> tuple[Complexes, Complexes, Complexes]:
        """Factors (columns, points) in half the strain's trace, then as above for `du / d conj(x)`."""
        back = view.tangent.conj()
        plain = [back * cauchy for cauchy in view.cauchy]  # integral of hat ds / w, not turned
        # The integral of hat conj(w) / w^2, by parts.
        twice_height, mean = -2j * view.start.imag, view.log_ratio * (1 / view.length)
        by_parts = (1 / view.start - mean, mean - 1 / (view.start + view.length))
        turn = self._factor * back**3
        other = [turn * (c + twice_height * b) for c, b in zip(view.cauchy, by_parts, strict=True)]
        tractions, slopes = gather(self._to_tractions, plain), self._slope @ (plain[0] + plain[1])
        dilatation = np.vstack([tractions, -2j * slopes]) * (self._factor * (self._kappa - 1))
        own = self._factor * self._kappa
        direct = np.vstack([own * tractions, (2j * own - 0.5j / np.pi) * slopes])
        return dilatation, direct.conj(), self._columns_of(other, -2j).conj()

    def _columns_of(self, hats: Sequence[Complexes], slope: complex, extra: Complexes | int = 0) -> Complexes:
        """Spreads the hats' integrals over the tractions, and their sum over `slope * u'`."""
        return np.vstack([gather(self._to_tractions, hats), slope * (self._slope @ sum(hats)) + extra])


def logarithms(along: Floats, height: Floats, length: Floats) -> tuple[Floats, Complexes]:
    """`ln|w|` at the start `along + i height` of a facet on the real axis, and the integral of `ds / w` over it.

    The integral keeps all its digits, also for a tiny facet that is far away.
    """
    beyond, squared = along + length, height**2
    first, last, rise = along**2 + squared + TINY, beyond**2 + squared + TINY, length * (along + beyond)
    ratio = np.empty(along.shape, dtype=complex)
    ratio.real = np.copysign(np.log1p(abs(rise) / np.minimum(first, last)), rise) / 2
    ratio.imag = np.arctan2(-height * length, along * beyond + squared)
    return np.log(first) / 2, ratio


def chunks(points: int, facets: int) -> list[slice]:
    size = max(_CHUNK // facets, 8)
    return [slice(start, start + size) for start in range(0, points, size)]


def scatter(nodes: Ints) -> list[sparse.csr_array]:
    """Maps (nodes, facets) from each facet to its start and to its end."""
    count = len(nodes)
    shape = (int(nodes.max()) + 1, count)
    return [sparse.csr_array((np.ones(count), (ends, np.arange(count))), shape=shape) for ends in nodes.T]


def gather(maps: list[sparse.csr_array], hats: Sequence[Complexes]) -> Complexes:
    return maps[0] @ hats[0] + maps[1] @ hats[1]


def _real_rows(direct: Complexes, mirrored: Complexes) -> Pair:
    """Rows (points, columns) for Re and Im of `direct v + mirrored conj(v)`.

    An entry's real part multiplies Re v, and its imaginary part Im v.
    """
    conjugate = direct.conj()
    return (conjugate + mirrored).T, (1j * (conjugate - mirrored)).T
