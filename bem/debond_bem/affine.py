"""Affine displacements, which the backend treats exactly."""

import itertools
from dataclasses import dataclass

import numpy as np

from debond.internal import Floats
from debond_bem.elasticity import Elasticity
from debond_bem.surface import Surface


@dataclass(frozen=True, eq=False)
class Affine:
    """A basis of the affine fields, rigid motions first, and a dual basis that fits them to nodal values.

    The fit's strain is the body's mean strain, and its rigid motion is the boundary's least-squares one.
    """

    rigid: int  # how many of the modes are rigid motions
    shifts: Floats  # (modes, d): the displacement at the origin
    gradients: Floats  # (modes, d, d)
    nodal: Floats  # (dofs, modes)
    forces: Floats  # (dofs, modes): the nodal forces of each mode's exact traction
    duals: Floats  # (dofs, modes), with `duals.T @ nodal = I`

    def displacement(self, points: Floats) -> Floats:
        """(modes, points, d)"""
        return self.shifts[:, None] + np.einsum("mij,pj->mpi", self.gradients, points)

    @property
    def strains(self) -> Floats:
        """(modes, d, d)"""
        return (self.gradients + self.gradients.transpose(0, 2, 1)) / 2


def affine_fields(surface: Surface, law: Elasticity) -> Affine:
    """For shear modulus 1."""
    dim, eye = surface.dim, np.eye(surface.dim)
    units = eye[:, None, :, None] * eye[None, :, None, :]
    turns = [units[i, j] - units[j, i] for i, j in itertools.combinations(range(dim), 2)]
    strains = [units[i, j] + units[j, i] for i, j in itertools.combinations_with_replacement(range(dim), 2)]
    gradients = np.concatenate([np.zeros((dim, dim, dim)), turns, strains])
    shifts, rigid = np.eye(len(gradients), dim), dim + len(turns)
    nodal = (shifts + np.einsum("mij,pj->pmi", gradients, surface.points)).transpose(0, 2, 1)
    nodal = nodal.reshape(surface.points.size, -1)

    stresses = law.stress((gradients + gradients.transpose(0, 2, 1)) / 2)
    normals = surface.mass @ np.repeat(surface.normals, dim, axis=0)  # (nodes, d): integral of hat * n
    forces = np.einsum("mij,pj->pim", stresses, normals).reshape(nodal.shape)
    probes = np.hstack([np.repeat(surface.weights, dim)[:, None] * nodal[:, :rigid], forces[:, rigid:]])
    duals = np.linalg.solve(probes.T @ nodal, probes.T).T
    return Affine(rigid, shifts, gradients, nodal, forces, duals)
