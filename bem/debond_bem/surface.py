"""A body's boundary in coordinates of order 1, with what the integrals need of each facet."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from debond import InputError
from debond.internal import Floats, Ints, area_vectors, label_rows

_FLAT = 1e-9  # a facet this thin, or this near another, in units of the body's size, is degenerate


@dataclass(frozen=True, eq=False)
class Surface:
    """A closed boundary within 1/2 of the origin. A body's point is `origin + scale * point`.

    At this size the 2D single layer is positive definite, so no body meets its degenerate scale.
    """

    points: Floats  # (nodes, d)
    facets: Ints  # (facets, d), with outward normals
    nodes: Ints  # (nodes,): the body's number of each node, ascending
    origin: Floats  # (d,), in m
    scale: float  # in m

    @property
    def dim(self) -> int:
        return int(self.points.shape[1])

    @cached_property
    def corners(self) -> Floats:
        """(facets, corner, d)"""
        return self.points[self.facets]

    @cached_property
    def areas(self) -> Floats:
        """(facets,); lengths in 2D"""
        return np.linalg.norm(area_vectors(self.points, self.facets), axis=1)

    @cached_property
    def normals(self) -> Floats:
        """(facets, d)"""
        return area_vectors(self.points, self.facets) / self.areas[:, None]

    @cached_property
    def gradients(self) -> Floats:
        """The surface gradient (facets, corner, d) of each corner's hat function."""
        frame = np.concatenate([self.corners[:, 1:] - self.corners[:, :1], self.normals[:, None]], axis=1)
        others = np.linalg.inv(frame).transpose(0, 2, 1)[:, :-1]
        return np.concatenate([-others.sum(axis=1, keepdims=True), others], axis=1)

    @cached_property
    def weights(self) -> Floats:
        """The integral (nodes,) of each node's hat function."""
        return np.bincount(self.facets.ravel(), np.repeat(self.areas / self.dim, self.dim)).astype(float)

    @cached_property
    def mass(self) -> sparse.csr_array:
        """(nodes, facets * corner): nodal forces from the corner values of a linear traction."""
        dim = self.dim
        values = self.areas[:, None, None] * (1 + np.eye(dim)) / (dim * (dim + 1))
        rows, columns = np.broadcast_arrays(self.facets[:, :, None], np.arange(self.facets.size).reshape(-1, 1, dim))
        return sparse.csr_array((values.ravel(), (rows.ravel(), columns.ravel())))

    @cached_property
    def order(self) -> Ints:
        """The facets (facets,) in an order that keeps neighbours together."""
        return np.asarray(KDTree(self.corners.mean(axis=1), leafsize=2).indices, dtype=np.int64)

    @property
    def volume(self) -> float:
        return float(np.einsum("f,fi,fi", self.areas, self.normals, self.corners[:, 0]) / self.dim)

    def mass_for(self, nodes: Ints) -> sparse.csr_array:
        """`mass` for a traction whose value at each corner (facets, corner) is that of one of its `nodes`."""
        return self.mass @ sparse.csr_array((np.ones(nodes.size), (np.arange(nodes.size), nodes.ravel())))

    def scaled(self, points: Floats) -> Floats:
        """The body's points (k, d) in this surface's coordinates."""
        return (points - self.origin) / self.scale

    def dofs(self, body_dofs: Ints) -> Ints:
        """This surface's numbers of some of the body's boundary dofs."""
        node, axis = np.divmod(np.asarray(body_dofs, dtype=np.int64), self.dim)
        return np.searchsorted(self.nodes, node) * self.dim + axis


def surface_of(points: Floats, facets: Ints, name: str = "body") -> Surface:
    """The checked boundary that `facets` make of a body's `points`."""
    nodes, local = np.unique(facets, return_inverse=True)
    own = np.asarray(points[nodes], dtype=float)
    if len(nodes) <= points.shape[1] or not np.isfinite(own).all() or not np.ptp(own, axis=0).any():
        raise InputError(f"body.{name}: its boundary is empty or degenerate. Check the mesh's coordinates.")
    origin = own.mean(axis=0)
    scale = 2 * float(np.linalg.norm(own - origin, axis=1).max())
    surface = Surface((own - origin) / scale, local.reshape(facets.shape), nodes, origin, scale)
    _check(surface, name)
    return surface


def ridge_corners(facets: Ints) -> Ints:
    """The ends (2D) or edges (3D) of all facets, as indices (facets * d, d - 1) into `facets.ravel()`."""
    dim = facets.shape[1]
    local = (np.arange(dim)[:, None] + np.arange(dim - 1)) % dim
    return (dim * np.arange(len(facets))[:, None, None] + local).reshape(-1, dim - 1)


def _check(surface: Surface, name: str) -> None:
    def refuse(fault: str, point: Floats, cure: str) -> InputError:
        place = ", ".join(f"{value:.6g}" for value in surface.origin + surface.scale * point)
        return InputError(f"body.{name}: its boundary {fault} near ({place}) m. {cure}")

    dim, centres = surface.dim, surface.corners.mean(axis=1)
    longest = np.linalg.norm(surface.corners - np.roll(surface.corners, 1, axis=1), axis=2).max(axis=1)
    flat = math.factorial(dim - 1) * surface.areas <= _FLAT * longest ** (dim - 2)
    if flat.any():
        raise refuse("has a degenerate facet", centres[flat][0], "Merge duplicate nodes, or mesh it again.")

    # On a closed, consistently oriented boundary, each ridge is run through as often one way as the other.
    ridges = surface.facets.ravel()[ridge_corners(surface.facets)]
    sense = np.tile([1, -1], len(centres)) if dim == 2 else np.sign(ridges[:, 1] - ridges[:, 0])
    labels = label_rows(ridges)
    loose = np.bincount(labels, sense)[labels] != 0
    if loose.any():
        where = surface.points[ridges[loose][0]].mean(axis=0)
        raise refuse("is open or has a flipped facet", where, "Give a closed surface with outward normals.")

    covered = _covered_facets(surface, centres, longest)
    if len(covered):
        cure = (
            "The BEM cannot tell the two faces of a slit apart. Cut the body in two along the slit's line "
            "and make the slit an interface with initial_bond = 0, or use the FEM."
        )
        raise refuse("lies on itself", centres[covered[0]], cure)
    if surface.volume <= _FLAT:
        raise refuse("encloses no volume", centres[0], "Turn the facets so that their normals point outward.")


def _covered_facets(surface: Surface, centres: Floats, reach: Floats) -> Ints:
    """The facets whose centre lies on another facet."""
    near = KDTree(centres).query_ball_point(centres, reach)
    facet, other = np.repeat(np.arange(len(near)), [len(found) for found in near]), np.concatenate(near)
    offset = centres[other] - centres[facet]
    hats = 1 / surface.dim + np.einsum("kci,ki->kc", surface.gradients[facet], offset)
    height = np.einsum("ki,ki->k", surface.normals[facet], offset)
    return other[(facet != other) & (np.abs(height) <= _FLAT) & (hats.min(axis=1) >= -_FLAT)]
