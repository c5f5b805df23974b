"""Tractions and body forces as patterns on the pieces, each with an amplitude in time."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from debond.arrays import Floats
from debond.backend import SurfaceForce, VolumeForce
from debond.case.case import Case
from debond.case.loads import AXES, Load, sample
from debond.case.sections import BodyForce, Traction
from debond.errors import Key, under
from debond.mesh.simplices import signed_volumes
from debond.model.domain import Domain
from debond.model.selection import Picker


@dataclass(frozen=True, eq=False)
class Force:
    key: Key  # such as ("traction", "pull", "x")
    load: Load
    patterns: dict[int, SurfaceForce | VolumeForce]  # by piece
    extent: float  # integral of |shape|: work per amplitude over this is a mean displacement


def place_forces(case: Case, picker: Picker) -> tuple[Force, ...]:
    forces: list[Force] = []
    for key, section in case.sections():
        if isinstance(section, Traction):
            forces += _tractions(key, section, picker)
        elif isinstance(section, BodyForce):
            forces += _body_forces(key, section, picker.domain)
    return tuple(forces)


def _tractions(key: Key, traction: Traction, picker: Picker) -> list[Force]:
    domain, dim = picker.domain, picker.domain.dim
    facets = picker.surface(key, traction.on, traction.body)
    inward = -domain.area_vectors[facets] / domain.areas[facets, None]
    forces = []
    for axis, load in traction.components.items():
        with under(*key, axis):
            shape = sample(load.shape, domain.points[domain.facets[facets].ravel()]).reshape(-1, dim)
        direction = inward[:, None] if axis == "pressure" else np.eye(dim)[AXES.index(axis)]
        values = shape[:, :, None] * direction  # (facets, corner, d)
        patterns: dict[int, SurfaceForce | VolumeForce] = {}
        for number in np.unique(domain.facet_piece[facets]).tolist():
            here = domain.facet_piece[facets] == number
            patterns[number] = SurfaceForce(facets[here] - domain.pieces[number].facets.start, values[here])
        forces.append(Force((*key, axis), load, patterns, float(domain.areas[facets] @ _mean_size(shape))))
    return forces


def _mean_size(shape: Floats) -> Floats:
    """The mean of |shape| on each facet, from its corner values (facets, d). It may change its sign inside."""
    mean, scale = abs(shape.mean(axis=1)), abs(shape).max(axis=1, keepdims=True)
    signs = np.where(shape < 0, -1, 1)
    # Where one corner differs in sign from the others, the part cut off round it counts twice more.
    lone = (signs * signs.sum(axis=1, keepdims=True) < 0) | (
        (shape.shape[1] == 2) & (signs != signs[:, ::-1]) & (signs < 0)
    )
    for facet, corner in zip(*np.nonzero(lone & (scale > 0)), strict=True):
        own, others = shape[facet, corner], np.delete(shape[facet], corner)
        tip = own * np.prod(own / (own - others)) / shape.shape[1]
        mean[facet] = abs(tip) + abs(shape[facet].mean() - tip)
    return mean


def _body_forces(key: Key, force: BodyForce, domain: Domain) -> list[Force]:
    loaded = [number for number, piece in enumerate(domain.pieces) if force.body in (None, piece.body)]
    cells = np.vstack([domain.cells[domain.pieces[number].cells] for number in loaded])
    volumes, centres = signed_volumes(domain.points, cells), domain.points[cells].mean(axis=1)
    forces = []
    for axis, load in force.components.items():
        with under(*key, axis):
            extent = float(volumes @ abs(sample(load.shape, centres)))
        pattern = VolumeForce(AXES.index(axis), None if load.shape is None else partial(sample, load.shape))
        forces.append(Force((*key, axis), load, dict.fromkeys(loaded, pattern), extent))
    return forces
