"""The glue on a few facets, as a function of the dofs that they touch.

Axis letters: a, b facet corners; i, j components; p corners of a bond cell; c bond cells; f facets; k dofs.
"""

from dataclasses import dataclass

import numpy as np

from debond.arrays import Floats, Ints
from debond.laws import mode_mix
from debond.laws.front import front, thresholds
from debond.model.glue import Glue
from debond.scheme.state import Wear


@dataclass(frozen=True, eq=False)
class Damage:
    """What the law makes of a displacement on a patch."""

    separation: Floats  # (a, i, f)
    loading: Floats  # (p, c, f)
    gradient: Floats  # (i, p, c, f): of the loading in the separation at that corner
    bond: Floats  # (c, f)
    tangent: Floats  # (p, c, f): of the bond in the loading
    spent: Floats  # (c, f)
    dissipation: Floats  # (c, f), per area
    weights: Floats  # (a, b, f)


class Patch:
    def __init__(self, glue: Glue, wear: Wear, facets: Ints, free: int) -> None:
        self.glue, self.facets = glue, facets
        entries, self._rows = (array[facets] for array in glue.separation_rows)
        self._entries, place = np.unique(entries, return_inverse=True)
        self._place = place.reshape(entries.shape)
        self.dofs: Ints = np.asarray(self._entries[self._entries < free], dtype=int)
        self._corners = np.ascontiguousarray(glue.corners.transpose(1, 0, 2))  # (p, c, a)
        self._moduli, self._areas = glue.moduli[facets].transpose(1, 2, 0).copy(), glue.cell_areas[facets]
        self._toughness, self._initial = glue.mode_one_toughness[:, facets], glue.initial_bond[:, facets]
        self._sensitivity = glue.sensitivity[facets] if glue.mixed_mode else None
        self.peak, self._spent, self.spread = wear.peak[:, :, facets], wear.spent[:, facets], wear.spread[facets]
        self.limits = thresholds(self.spread)

    def pick(self, x: Floats) -> Floats:
        """The values that `damage` needs; the free `dofs` come first."""
        return np.append(x, 0.0)[self._entries]

    def loading(self, values: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """The separation, and what `mode_mix.loading` makes of it at the cells' corners."""
        dim, count = self.glue.dim, len(self.facets)
        separation = np.einsum("faik,fk->aif", self._rows, values[self._place])
        at_corners = (self._corners.reshape(-1, dim) @ separation.transpose(1, 0, 2)).reshape(dim, dim, -1, count)
        return separation, *mode_mix.loading(at_corners, self._moduli, self._toughness, self._sensitivity)

    def damage(self, values: Floats) -> Damage:
        dim, (separation, loading, gradient, toughness) = self.glue.dim, self.loading(values)
        cost = self._initial * np.add.reduce(toughness) / len(toughness)
        response, spent = front(loading, self.peak, self.limits, cost, self._spent)
        assert response.tangent is not None
        bond, tangent = response.traction(self._initial), response.tangent * self._initial
        weights = (self.glue.cell_weights.T @ bond * self._areas).reshape(dim, dim, -1)
        return Damage(separation, loading, gradient, bond, tangent, spent, response.dissipation, weights)

    def force(self, damage: Damage, base: Floats) -> Floats:
        """The glue's force on the free `dofs`, less what it would be with the weights `base` (a, b, f)."""
        traction = np.einsum("ijf,bjf->bif", self._moduli, damage.separation)
        nodal = np.einsum("faik,aif->fk", self._rows, np.einsum("abf,bif->aif", damage.weights - base, traction))
        return np.asarray(np.bincount(self._place.ravel(), nodal.ravel(), len(self._entries)), float)[: len(self.dofs)]

    def stiffness(self, damage: Damage, base: Floats, softening: float = 1.0) -> Floats:
        """The derivative (dofs, dofs) of `force`, with this part of the bond's fall. It is not symmetric."""
        dim, count, size = self.glue.dim, len(self.facets), len(self._entries)
        traction = np.einsum("ijf,bjf->bif", self._moduli, damage.separation) * self._areas
        intact = self.glue.cell_weights.reshape(-1, dim) @ traction.reshape(dim, -1)  # (c, a, i, f)
        slopes = np.einsum("pcb,jpcf->fcbj", self._corners, softening * damage.tangent * damage.gradient)
        local = intact.reshape(-1, dim**2, count).T @ slopes.reshape(count, -1, dim**2)
        local += np.einsum("abf,ijf->faibj", damage.weights - base, self._moduli).reshape(local.shape)
        rows = self._rows.reshape(count, dim**2, -1)
        flat = self._place[:, :, None] * size + self._place[:, None]
        summed = np.asarray(np.bincount(flat.ravel(), (rows.mT @ local @ rows).ravel(), size * size), float)
        return summed.reshape(size, size)[: len(self.dofs), : len(self.dofs)]
