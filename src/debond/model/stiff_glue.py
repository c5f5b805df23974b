"""Glue that is stiff for the mesh: where its cracks start, and how far their fronts are spread.

Elements that are long against the glue's length `E / K` trap a sharp front. Near a crack tip the front is therefore
spread over a few elements, at the same toughness. Glue far from any crack stays brittle at its full strength.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from debond.arrays import Bools, Floats, Ints
from debond.backend import Material
from debond.case.case import Case
from debond.model.domain import Domain
from debond.model.glue import Glue
from debond.model.interfaces import InterfaceFacets
from debond.model.joints import Joints

SPREAD_ELEMENTS = 8.0
# Glue shorter than this many times its length `E / K` has a front that elements cannot trap.
STIFF_LENGTHS = 2.0
# A sharp front is the more accurate on soft glue with short elements, but it costs some steps for each that it
# crosses. So it is kept on glue that is softer than the bodies are thick, and not too many thicknesses long.
SHARP_SIZE = 0.1  # of `E / K`
SHARP_EXTENT = 20.0
_ZONE = 0.73  # a linear softening zone is this many times `E spread / K` long
_STRAIGHT = np.cos(np.radians(20))


@dataclass(frozen=True, eq=False)
class StiffGlue:
    """One entry for each interface facet."""

    centres: Floats  # (f, d)
    sizes: Floats  # (f,) the longest edge
    moduli: Floats  # (f,) E of the two sides in series
    lengths: Floats  # (f,) the glue's own, `E / K`
    thicknesses: Floats  # (f,) of the thinner side
    owner: Ints  # (f,)
    stiff: Bools  # (f,): on a glue that is long against `E / K`
    mild: Bools  # (f,): on a glue that suits a sharp front, once its elements are short
    tips: Bools  # (f,): glued, and next to a crack at time 0
    zones: Floats  # (f,) the length over which a front is spread here; 0 where it stays sharp
    elements: float  # in a zone

    def spread(self, glue: Glue, old: Floats, x: Floats, bond: Floats, start: bool = False) -> Floats:
        """Each facet's spread (f,) for the step from this state. That of damaged glue stays as it is.

        Intact glue is spread once a crack is near, but never so far that it would soften at its present loading.
        At the `start`, only the tips count as cracks, and the loading sets no such limit.
        """
        intact = (bond == glue.initial_bond).all(axis=0)
        cracks = self.tips | ~intact
        waiting = np.flatnonzero(intact & (self.zones > 0))
        if not (cracks.any() and len(waiting)):
            return old
        from scipy.spatial import KDTree

        distances = KDTree(self.centres[cracks]).query(self.centres[waiting])[0]
        near = waiting[distances <= 4 * self.zones[waiting]]
        wanted = self.zones[near] * self.loaded_stiffness(glue, x, near) / (_ZONE * self.moduli[near])
        if not start:
            hottest = np.maximum(glue.loading_bound(glue.stretch(x))[near] ** 2, 1e-100)
            wanted = np.minimum(wanted, np.maximum(1 / hottest - 1, old[near]))
        spread = old.copy()
        spread[near] = wanted
        return spread

    def loaded_stiffness(self, glue: Glue, x: Floats, facets: Ints) -> Floats:
        """K (facets,) along the separation that x gives these facets, as a mean over each interface."""
        separation = glue.separation(x)[:, :, facets]
        traction = np.einsum("fij,ajf->aif", glue.moduli[facets], separation)
        owner, count = self.owner[facets], int(self.owner.max()) + 1
        forces = np.bincount(owner, (traction**2).sum(axis=(0, 1)), count)[owner]
        energies = np.bincount(owner, (traction * separation).sum(axis=(0, 1)), count)[owner]
        return np.divide(forces, energies, out=glue.stiffest[facets].copy(), where=energies > 0)


def survey_glue(
    case: Case, domain: Domain, joints: Joints, facets: InterfaceFacets, glue: Glue, covered: Bools
) -> StiffGlue:
    """`covered` (boundary facets,) marks those that are perfectly bonded or held across their plane."""
    corners = domain.points[facets.nodes]
    sizes = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max(axis=1, initial=0)
    glued, across = glue.initial_bond.max(axis=0) > 0, joints.partner[facets.facets]
    softness = np.array([1 / plane_modulus(case, piece.body) for piece in domain.pieces])[domain.facet_piece]
    moduli = 1 / (softness[facets.facets] + np.where(across >= 0, softness[across], 0))

    closed = covered.copy()
    closed[facets.facets[glued]] = closed[across[glued & (across >= 0)]] = True
    openings = facets.frames[:, 0]
    tips = _goes_on(domain, ~closed, facets.nodes, -openings)
    tips &= (facets.facing < 0) | _goes_on(domain, ~closed, facets.facing, openings)

    centres, lengths = corners.mean(axis=1), moduli / np.maximum(glue.stiffest, 1e-100)
    thick = domain.thicknesses[domain.facet_piece]
    thinner = np.minimum(thick[facets.facets], np.where(across >= 0, thick[across], np.inf))
    (stiff, mild), zones = np.zeros((2, len(sizes)), dtype=bool), np.zeros(len(sizes))
    elements = SPREAD_ELEMENTS if case.mesh.front_elements is None else case.mesh.front_elements
    for number in np.unique(facets.owner[glued]):
        here = facets.owner == number
        extent = np.ptp(corners[here], axis=(0, 1)).max()
        stiff[here] = extent > STIFF_LENGTHS * lengths[here].min()
        mild[here] = (lengths >= thinner)[here] & (extent <= SHARP_EXTENT * thinner[here])
        needed = case.mesh.front_elements is not None or not (mild[here] & (sizes <= SHARP_SIZE * lengths)[here]).all()
        if case.time.scheme == "implicit" and stiff[here].any() and needed:
            zones[here] = elements * _evened(centres[here], sizes[here])
    at_tips = glued & (tips.sum(axis=1) > 0)
    return StiffGlue(centres, sizes, moduli, lengths, thinner, facets.owner, stiff, mild, at_tips, zones, elements)


def plane_modulus(case: Case, name: str) -> float:
    """E', which turns a crack's stress intensity into its energy release rate."""
    material = Material(case.body[name].young, case.body[name].poisson, case.model)
    return 4 * material.shear * (material.lame + material.shear) / (material.lame + 2 * material.shear)


def _goes_on(domain: Domain, free: Bools, nodes: Ints, normals: Floats) -> Bools:
    """Whether a free facet continues each facet (f, corner) at that corner, without a bend."""

    def incidence(rows: Ints) -> sparse.csr_array:
        places = np.repeat(np.arange(len(rows)), rows.shape[1]), rows.ravel()
        return sparse.csr_array((np.ones(rows.size), places), shape=(len(rows), len(domain.points)))

    others = np.flatnonzero(free)
    corner, other = (incidence(np.maximum(nodes, 0).reshape(-1, 1)) @ incidence(domain.facets[others]).T).nonzero()
    theirs = domain.area_vectors[others[other]] / domain.areas[others[other], None]
    straight = (theirs * normals[corner // domain.dim]).sum(axis=1) > _STRAIGHT
    return (np.bincount(corner[straight], minlength=nodes.size) > 0).reshape(nodes.shape)


def _evened(centres: Floats, sizes: Floats) -> Floats:
    """A facet takes its neighbours' largest size. Then sizes within a factor of nearly 2 become their largest.

    A zone that changes its length on the way stores or gives back energy, as if the toughness changed.
    """
    from scipy.spatial import KDTree

    nearest = np.arange(min(4 * centres.shape[1] - 3, len(sizes))) + 1
    sizes = sizes[KDTree(centres).query(centres, nearest)[1]].max(axis=1)
    evened, top = sizes.copy(), sizes.max()
    while (sizes <= top).any():
        evened[sizes <= top] = top
        top = sizes[sizes < top / 1.95].max(initial=0)
    return evened
