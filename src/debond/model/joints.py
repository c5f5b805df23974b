"""Where pieces meet: facets that face each other, and facets that touch without matching."""

from dataclasses import dataclass

import numpy as np

from debond.arrays import Bools, Floats, Ints
from debond.mesh.places import first_in_place
from debond.mesh.simplices import equal_pairs, label_rows
from debond.model.domain import Domain


@dataclass(frozen=True, eq=False)
class Joints:
    partner: Ints  # (facets,): the facet of another piece in the same place, or -1
    facing: Ints  # (facets, d): the partner's node at each corner, or -1
    merged: Bools  # (facets,): the two have the same nodes in the mesh, not just the same coordinates
    mismatch: Ints  # (facets,): a facet of another piece that it touches without matching, or -1


def find_joints(domain: Domain, within: bool = False) -> Joints:
    """Between pieces, or else `within` each piece."""
    count = len(domain.facets)
    partner, facing = np.full(count, -1), np.full(domain.facets.shape, -1)
    if len(domain.pieces) == 1 and not within:
        return Joints(partner, facing, partner >= 0, partner)
    nodes, number = np.unique(domain.facets, return_inverse=True)
    place = first_in_place(domain.meeting_points[nodes], domain.tolerance)[number.reshape(domain.facets.shape)]
    pairs = equal_pairs(label_rows(place))
    first, second = pairs[(domain.facet_piece[pairs[:, 0]] == domain.facet_piece[pairs[:, 1]]) == within].T
    partner[first], partner[second] = second, first
    paired = partner >= 0
    corner = (place[paired, :, None] == place[partner[paired], None, :]).argmax(axis=2)
    facing[paired] = np.take_along_axis(domain.facets[partner[paired]], corner, axis=1)
    merged = paired & (domain.origin[domain.facets] == domain.origin[facing]).all(axis=1)
    return Joints(partner, facing, merged, _mismatches(domain, np.flatnonzero(~paired), within))


def _mismatches(domain: Domain, lone: Ints, within: bool) -> Ints:
    from scipy.spatial import KDTree

    corners = domain.meeting_points[domain.facets[lone]]  # (lone, corner, d)
    centres = corners.mean(axis=1)
    radii = np.linalg.norm(corners - centres[:, None], axis=2).max(axis=1)
    near = KDTree(centres).query_ball_point(centres, radii)
    host, guest = np.repeat(np.arange(len(lone)), [len(row) for row in near]), np.concatenate(near)
    normals = domain.area_vectors[lone] / domain.areas[lone, None]
    opposed = np.einsum("ki,ki->k", normals[host], normals[guest]) < -0.9
    keep = opposed & ((domain.facet_piece[lone[host]] == domain.facet_piece[lone[guest]]) == within)
    host, guest = host[keep], guest[keep]
    # Two meshes of one curve cross each other, so facets that are tilted against each other may stand apart.
    # Within a piece they are the sides of a wedge.
    tilt = np.linalg.norm(normals[host] + normals[guest], axis=1) * (not within)
    height = np.abs(np.einsum("ki,ki->k", centres[guest] - centres[host], normals[host]))
    touch = (height <= domain.tolerance + 0.25 * tilt * radii[guest]) & _over(corners[host], centres[guest])
    mismatch = np.full(len(domain.facets), -1)
    mismatch[lone[host[touch]]], mismatch[lone[guest[touch]]] = lone[guest[touch]], lone[host[touch]]
    return mismatch


def _over(corners: Floats, points: Floats) -> Bools:
    """Whether each point (k, d) projects into its facet (k, corner, d)."""
    edges = corners[:, 1:] - corners[:, :1]
    weights = np.linalg.solve(edges @ edges.mT, edges @ (points - corners[:, 0])[:, :, None])[..., 0]
    return (weights >= -1e-9).all(axis=1) & (weights.sum(axis=1) <= 1 + 1e-9)
