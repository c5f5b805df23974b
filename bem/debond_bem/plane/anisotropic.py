"""The layer potentials of a polygon in an anisotropic plane, in closed form.

For each term of the kernel let `z = w_1 + slope w_2`, with `w = y - x`. Somigliana's identity is then

    u_j(x) = Im sum (displacement_ij integral t_i ln z ds + stress_ij integral u_i dz / z).

Along a facet `z = stretch (start + s)`, where s is the arc length. The imaginary part of `start + s` is constant, so
its logarithm crosses no cut. Arrays are laid out (facets, points).
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from debond.internal import Floats, Ints
from debond_bem.plane.segments import Complexes, Pair, chunks, gather, logarithms, scatter
from debond_bem.plane.stroh import kernel_of
from debond_bem.surface import Surface

# One term's integrals (traction nodes, points) and (nodes, points), from its number and the two parts of `start`.
Integrals = Callable[[int, Floats, Floats], Pair]


class AnisotropicLayers:
    """Matrices that give a field at points from `[tractions, displacements]` at the boundary's nodes."""

    def __init__(self, surface: Surface, traction_nodes: Ints, tensor: Floats, poisson: float) -> None:
        self._kernel = kernel_of(tensor)
        self._surface, self._length = surface, surface.areas[:, None]
        self._tangents = (surface.corners[:, 1] - surface.corners[:, 0]) / self._length
        self._to_tractions, self._to_nodes = scatter(traction_nodes), scatter(surface.facets)
        self._slope = (self._to_nodes[1] - self._to_nodes[0]) @ sparse.diags_array(1 / surface.areas)
        slopes, (cosine, sine) = self._kernel.slopes[:, None, None], self._tangents.T[:, :, None]
        self._stretch = cosine + slopes * sine  # (terms, facets, 1)
        self._skew = (slopes * cosine - sine) / self._stretch  # the slope in the facet's own frame
        # The kernel's constant is free, but shows in the discrete solution. This one turns with the body, keeps the
        # single layer positive definite, and is that of Kelvin's kernel for isotropy, at the mean `poisson`.
        self._offset = np.log(self._stretch) - np.log((1 - 1j * slopes) / 2) - 0.5 / (3 - 4 * poisson)

    def displacement(self, points: Floats) -> Floats:
        """(2, points, columns). On the boundary, the share of the point's own displacement is arbitrary."""
        return self._matrix(points, self._displacement, self._kernel.displacement, self._kernel.stress)

    def strain(self, points: Floats) -> Floats:
        """(3, points, columns) for the components xx, xy, yy, at points off the boundary."""

        def symmetric_gradient(factors: Complexes) -> Complexes:
            slopes, (x, y) = self._kernel.slopes[:, None], factors.transpose(2, 0, 1)
            return np.stack([x, (slopes * x + y) / 2, slopes * y], axis=2)

        single, double = map(symmetric_gradient, (-self._kernel.displacement, self._kernel.stress))
        return self._matrix(points, self._gradient, single, double)

    def _matrix(self, points: Floats, integrals: Integrals, single: Complexes, double: Complexes) -> Floats:
        """The imaginary part of the terms' integrals times their factors (terms, i, components), summed."""
        terms, _, components = single.shape
        split, columns = self._to_tractions[0].shape[0], self._to_tractions[0].shape[0] + len(self._surface.points)
        mixes = [np.stack([f.imag, f.real], axis=1).reshape(2 * terms, 2, -1) for f in (single, double)]
        mixes = [np.ascontiguousarray(mix.transpose(2, 0, 1))[:, None] for mix in mixes]
        matrix, first = np.empty((components, len(points), columns, 2)), self._surface.corners[:, 0]
        cosine, sine = self._tangents.T[:, :, None]
        for chunk in chunks(len(points), len(first)):
            x, y = first.T[:, :, None] - points[chunk].T[:, None]
            along, height = cosine * x + sine * y, cosine * y - sine * x
            found = np.empty((x.shape[1], columns, terms), dtype=complex)
            for term, skew in enumerate(self._skew):
                of_tractions, of_nodes = integrals(term, along + skew.real * height, skew.imag * height)
                found[:, :split, term], found[:, split:, term] = of_tractions.T, of_nodes.T
            for part, mix in zip((slice(split), slice(split, None)), mixes, strict=True):
                np.matmul(found.view(float)[:, part], mix, out=matrix[:, chunk, part])
        return matrix.reshape(components, len(points), 2 * columns)

    def _cauchy(self, along: Floats, height: Floats) -> tuple[Complexes, Floats, Complexes, Complexes]:
        """`start`, the logarithm of its size, the integral of `dz / z`, and the same with the end's hat."""
        start = np.empty(along.shape, dtype=complex)
        start.real, start.imag = along, height
        size, ratio = logarithms(along, height, self._length)
        return start, size, ratio, 1 - start * ratio * (1 / self._length)

    def _displacement(self, term: int, along: Floats, height: Floats) -> Pair:
        start, size, ratio, rising = self._cauchy(along, height)
        log_end = ratio + self._offset[term]
        log_end.real += size
        log_end.imag += np.arctan2(height, along)
        whole = self._length * (log_end - rising)  # the integral of ln z
        late = self._length / 2 * (log_end - 0.5) + start * rising / 2  # the same with the end's hat
        return gather(self._to_tractions, (whole - late, late)), gather(self._to_nodes, (ratio - rising, rising))

    def _gradient(self, term: int, along: Floats, height: Floats) -> Pair:
        """Of `hat ds / z`, and by parts of `hat' ds / z`."""
        _, _, ratio, rising = self._cauchy(along, height)
        shrink = 1 / self._stretch[term]
        ratio, rising = ratio * shrink, rising * shrink
        return gather(self._to_tractions, (ratio - rising, rising)), self._slope @ ratio
