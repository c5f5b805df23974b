"""Where a joint needs small elements: on the glue, at its ends, at the edges of supports and in notches.

`fineness` is how many times the coarsest mesh's elements have been divided. Every size here falls with it, so
that a series of meshes converges to the exact solution.
"""

import numpy as np
from scipy.spatial import KDTree

from debond.arrays import Bools, Floats, Ints
from debond.mesh.bisection import Target
from debond.mesh.simplices import cell_facets, label_rows
from debond.model.build import Model
from debond.model.domain import equal_pairs

_NOTCH = np.sin(np.radians(20))
_NEAREST = 1.4  # sizes are reached by halving, so this picks the nearest that can be had
_GLUE_LENGTHS = 0.3  # of E / K: the element size that the glue asks for, at fineness 1
_ALONG_GLUE = 80  # more elements than this are not needed there
_BY_THICKNESS = {2: (1 / 8, 1 / 2), 3: (1 / 2, 1)}  # its limits, as parts of the bodies' thickness


def on_interfaces(model: Model, size: float) -> Target:
    return Target(model.domain.origin[model.interfaces.nodes], size, 0.3)


def on_glue(model: Model, fineness: float, path: Floats | None = None) -> list[Target]:
    """Even elements on each glue; only near the points of the `path` (k, d), if that is known."""
    domain, facets, survey, dim = model.domain, model.interfaces, model.stiff_glue, model.case.dim
    glued, targets = model.glue.initial_bond.any(axis=0), []
    for number in np.unique(facets.owner[glued]):
        here = np.flatnonzero(facets.owner == number)
        extent = np.ptp(domain.points[facets.nodes[here]], axis=(0, 1)).max()
        thickness = min(survey.thicknesses[here].min(), extent / 2)
        wanted = max(_GLUE_LENGTHS * survey.lengths[here].min(), extent / _ALONG_GLUE)
        size = np.clip(wanted, *np.multiply(_BY_THICKNESS[dim], thickness))
        here = here[_on_path(model, path)[here]]
        targets.append(Target(domain.origin[facets.nodes[here]], _NEAREST * size / fineness, 0.8 / fineness**0.5))
    return targets


def at_corners(model: Model, fineness: float, path: Floats | None = None) -> list[Target]:
    """Toward the points, or in 3D the edges, at which the stress is singular or the glue ends."""
    domain, dim = model.domain, model.case.dim
    rims = domain.facets.reshape(-1, 1) if dim == 2 else cell_facets(domain.facets)
    pairs = equal_pairs(label_rows(rims))
    rims, sides = domain.origin[rims[pairs[:, 0]]], pairs // dim  # (rims, d - 1), (rims, 2)
    sizes = (domain.areas * (dim - 1))[sides].max(axis=1) ** (1 / (dim - 1))
    singular = _singular(model, sides)
    if dim == 3:
        # An edge takes many elements, so it gets as many halvings as leave most of the surface to the rest.
        length = np.linalg.norm(np.diff(model.mesh.points[rims[singular]], axis=1), axis=2).sum()
        room = domain.areas.sum() / max(3 * length * domain.thicknesses.min(), 1e-300)
        finer = 2 ** np.floor(np.log2(np.clip(room, 2, 8)))
        return [Target(rims[here], _NEAREST * size / finer, 1.0) for size, here in _by_size(sizes, singular)]
    # With sizes like the root of the distance, even a crack's tip leaves an error of second order.
    targets = [
        Target(rims[here], size / (4 * fineness), 0.7 * (size / fineness) ** 0.5, 0.5)
        for size, here in _by_size(sizes, singular)
    ]
    # A crack that starts where there is none depends on the glue's own length, so that must be resolved.
    survey, glue = model.stiff_glue, np.full(len(domain.facets), -1)
    glue[model.interfaces.facets] = np.where(model.glue.initial_bond.any(axis=0), np.arange(len(survey.tips)), -1)
    facet = glue[sides].max(axis=1)
    ends = np.flatnonzero((facet >= 0) & (glue[sides].min(axis=1) < 0))
    for end in ends[(survey.stiff & ~survey.tips & _on_path(model, path))[facet[ends]]]:
        targets.append(Target(rims[[end]], _GLUE_LENGTHS * survey.lengths[facet[end]] / fineness, 0.7 / fineness))
    return targets


def _on_path(model: Model, path: Floats | None) -> Bools:
    """The interface facets (f,) within two thicknesses of the path; all of them if there is none."""
    survey = model.stiff_glue
    if path is None or len(path) == 0:
        return np.ones(len(survey.sizes), dtype=bool)
    return KDTree(path).query(survey.centres)[0] <= 2 * survey.thicknesses + survey.sizes


def _singular(model: Model, sides: Ints) -> Bools:
    """Whether the stress is unbounded between two neighbouring facets (rims, 2)."""
    domain, ties = model.domain, np.bincount(model.tie)[model.tie] > 1
    normals, centres = domain.area_vectors / domain.areas[:, None], domain.points[domain.facets].mean(axis=1)
    one, other = sides.T
    cosine = (normals[one] * normals[other]).sum(axis=1)
    concave = (normals[one] * (centres[other] - centres[one])).sum(axis=1) > 0
    bonded, held = ties[domain.facets].min(axis=1), model.supports.held
    notch = concave & (cosine**2 < 1 - _NOTCH**2) | concave & (cosine < 0)
    # A plane of symmetry that meets the surface squarely leaves the stress smooth.
    smooth = ~concave & (abs(cosine) < _NOTCH) & (held.sum(axis=1)[sides].max(axis=1) == 1)
    return notch | (bonded[one] != bonded[other]) | (held[one] != held[other]).any(axis=1) & ~smooth


def _by_size(sizes: Floats, chosen: Bools) -> list[tuple[float, Ints]]:
    """The chosen entries in groups whose sizes are within a factor of 2, each with its largest."""
    indices = np.flatnonzero(chosen)
    octaves = np.floor(np.log2(sizes[indices].max(initial=0) / sizes[indices]) + 1e-6)
    groups = [indices[octaves == octave] for octave in np.unique(octaves)]
    return [(float(sizes[group].max()), group) for group in groups]
