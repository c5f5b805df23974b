"""Polynomials on a body, and polynomial solutions of Navier's equation with a body force."""

import itertools
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg, special

from debond.arrays import Floats, Ints
from debond_bem.surface import Surface


@dataclass(frozen=True, eq=False)
class Monomials:
    """`xi^a / sqrt(a!)` up to a degree, lowest first, in coordinates `xi = x @ frame` that make a body round.

    With this factor, the norm of a polynomial's coefficients does not change when `xi` is rotated.
    """

    frame: Floats  # (d, d)
    degree: int

    @cached_property
    def powers(self) -> Ints:
        """(terms, d)"""
        every = itertools.product(range(self.degree + 1), repeat=len(self.frame))
        return np.array(sorted((power for power in every if sum(power) <= self.degree), key=sum))

    @cached_property
    def derivatives(self) -> Floats:
        """(d, terms, terms): takes a polynomial's coefficients to those of its derivative along an axis."""
        steps = self.powers[None, :, :] - self.powers[:, None, :]
        along = [
            (steps == unit).all(axis=2) * np.sqrt(self.powers @ unit) for unit in np.eye(len(self.frame))
        ]
        return np.einsum("ik,kab->iab", self.frame, np.array(along))

    def at(self, points: Floats) -> Floats:
        """(points, terms)"""
        orders = np.arange(self.degree + 1)
        tables = (points @ self.frame).T[:, :, None] ** orders / np.sqrt(special.factorial(orders))
        return np.prod([table[:, power] for table, power in zip(tables, self.powers.T, strict=True)], axis=0)

    def strain(self, displacements: Floats) -> Floats:
        """Coefficients (k, terms, d, d) of the strain of displacements (k, terms, d)."""
        gradient = np.einsum("jab,kbi->kaij", self.derivatives, displacements, optimize=True)
        return (gradient + gradient.transpose(0, 1, 3, 2)) / 2

    def stress(self, displacements: Floats, lame: float) -> Floats:
        """The same for the stress, at shear modulus 1."""
        strain = self.strain(displacements)
        return 2 * strain + lame * np.einsum("kaii,jl->kajl", strain, np.eye(len(self.frame)))


def round_frame(surface: Surface) -> Floats:
    """The map (d, d) that gives the boundary's nodes the same spread in every direction."""
    variances, axes = np.linalg.eigh(surface.points.T @ surface.points / len(surface.points))
    return axes / np.sqrt(variances)


def particular_solutions(basis: Monomials, forces: Floats, lame: float) -> Floats:
    """Displacements (k, terms, d) with `div stress + force = 0`, for forces (k, terms, d) two degrees lower.

    Of all such polynomials these have the least strain, so the boundary elements have the least to cancel.
    """
    size = forces[0].size
    units = np.eye(size).reshape(size, *forces.shape[1:])
    lower = basis.powers.sum(axis=1) <= basis.degree - 2
    navier = np.einsum("jab,kbij->kai", basis.derivatives[:, lower], basis.stress(units, lame), optimize=True)
    navier = navier.reshape(size, -1).T
    some = np.linalg.lstsq(navier, -forces[:, lower].reshape(len(forces), -1).T)[0]
    unloaded, strain = linalg.null_space(navier), basis.strain(units).reshape(size, -1).T
    best = some - unloaded @ np.linalg.lstsq(strain @ unloaded, strain @ some, rcond=1e-10)[0]
    return best.T.reshape(forces.shape)


def facet_rule(dim: int, degree: int) -> tuple[Floats, Floats]:
    """Corner weights (points, d) of a rule that is exact to this degree on a facet, and weights of sum 1."""
    roots, weights = special.roots_legendre(degree // 2 + 1)
    hats, weights = np.column_stack([1 - roots, 1 + roots]) / 2, weights / 2
    if dim == 2:
        return hats, weights
    roots, outer = special.roots_jacobi(degree // 2 + 1, 1, 0)
    apex = np.repeat((1 + roots) / 2, len(hats))[:, None]
    return np.hstack([np.tile(hats, (len(roots), 1)) * (1 - apex), apex]), np.outer(
        outer / 2, weights
    ).ravel()
