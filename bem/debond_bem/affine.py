"""Affine displacements, which the backend treats exactly, and the symmetrisation that keeps them so."""

import itertools
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from debond.arrays import Floats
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


def affine_fields(surface: Surface, lame: float) -> Affine:
    """For shear modulus 1."""
    dim, eye = surface.dim, np.eye(surface.dim)
    units = eye[:, None, :, None] * eye[None, :, None, :]
    turns = [units[i, j] - units[j, i] for i, j in itertools.combinations(range(dim), 2)]
    strains = [units[i, j] + units[j, i] for i, j in itertools.combinations_with_replacement(range(dim), 2)]
    gradients = np.concatenate([np.zeros((dim, dim, dim)), turns, strains])
    shifts, rigid = np.eye(len(gradients), dim), dim + len(turns)
    nodal = (shifts + np.einsum("mij,pj->pmi", gradients, surface.points)).transpose(0, 2, 1)
    nodal = nodal.reshape(surface.points.size, -1)

    stresses = gradients + gradients.transpose(0, 2, 1) + lame * np.einsum("mii,jk->mjk", gradients, eye)
    normals = surface.mass @ np.repeat(surface.normals, dim, axis=0)  # (nodes, d): integral of hat * n
    forces = np.einsum("mij,pj->pim", stresses, normals).reshape(nodal.shape)
    probes = np.hstack([np.repeat(surface.weights, dim)[:, None] * nodal[:, :rigid], forces[:, rigid:]])
    duals = np.linalg.solve(probes.T @ nodal, probes.T).T
    return Affine(rigid, shifts, gradients, nodal, forces, duals)


def symmetrised(raw: Floats, affine: Affine) -> tuple[Floats, float]:
    """The symmetric stiffness (dofs, dofs) of the whole boundary, and the relative asymmetry of `raw`.

    The energy of `u` is the exact energy of its affine fit, plus `r.raw r / 2` for the remainder `r`. The
    two do not interact, as the remainder has no mean strain. Plain averaging would spoil the patch test and
    leave a force on a rigid motion.
    """
    matrix = raw + raw.T
    matrix /= 2
    size = float(np.linalg.norm(raw))
    asymmetry = float(np.sqrt(sum(np.sum((a - b) ** 2) for a, b in zip(raw, matrix, strict=True)))) / size
    return with_action(matrix, affine.nodal, affine.duals, affine.forces), asymmetry


def with_action(matrix: Floats, modes: Floats, duals: Floats, forces: Floats) -> Floats:
    """Overwrites a symmetric matrix so that it maps `modes` to `forces`.

    Its quadratic form is unchanged on the vectors that `duals` annihilate; `modes.T @ forces` is symmetric.
    """
    if modes.size == 0:
        return matrix
    misfit = forces - matrix @ modes
    misfit -= duals @ (modes.T @ misfit) / 2
    left, right = np.hstack([misfit, duals]), np.hstack([duals, misfit])
    return linalg.blas.dgemm(1.0, left, right, 1.0, matrix.T, trans_b=True, overwrite_c=True).T
