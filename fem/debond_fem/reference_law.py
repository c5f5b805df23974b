"""The implicit scheme's glue in the reference: the bond as a function of the displacement and of its history.

The loading is `r = sqrt([u].K[u] / (2 alpha))`. In that unit the traction rises like r up to `1 / sqrt(1 + spread)`,
and falls linearly to nothing at `sqrt(1 + spread)`. A cell stands for a range of loadings, evenly filled.
"""

from dataclasses import dataclass

import numpy as np

from debond.internal import Floats, Model
from debond_fem.reference_problem import BulkProblem


@dataclass(frozen=True, eq=False)
class Wear:
    peak: Floats  # (cells, corners): the largest loading since the cell's damage began
    bond: Floats  # (cells,)
    spent: Floats  # (cells,): the part of the toughness that is paid
    cost: Floats  # (cells,): of breaking the whole cell at the present mode mix


def wear_at(model: Model, problem: BulkProblem, u: Floats, peak: Floats, spread: Floats) -> Wear:
    """The glue at `u`, after the loadings `peak` (cells, corners), with the `spread` (cells,)."""
    initial = model.glue.initial_bond.T.ravel()
    energy, toughness = _energy_and_toughness(model, problem, u)
    peak = np.maximum(peak, np.sqrt(energy / toughness))
    bond, spent = _means(peak, spread)
    return Wear(peak * (spent > 0)[:, None], initial * bond, spent, initial * toughness.mean(axis=1) * problem.areas)


def _energy_and_toughness(model: Model, problem: BulkProblem, u: Floats) -> tuple[Floats, Floats]:
    """Both per area, at the cells' corners (cells, corners)."""
    moduli, dim = problem.moduli, model.case.dim
    separation = (problem.corner_separations @ u).reshape(-1, dim, dim)
    gap, slip = np.maximum(separation[:, :, 0], 0), separation[:, :, 1:]
    energy = np.einsum("cpi,cij,cpj->cp", separation, moduli, separation) / 2
    sliding = np.einsum("cpi,cij,cpj->cp", slip, moduli[:, 1:, 1:], slip)
    angle = np.arctan2(np.sqrt(abs(sliding)), np.sqrt(moduli[:, :1, 0]) * gap)
    sensitivity = np.repeat(model.glue.sensitivity, len(model.glue.corners))[:, None]
    return abs(energy), model.glue.mode_one_toughness.T.reshape(-1, 1) / np.cos((1 - sensitivity) * angle) ** 2


def _means(peak: Floats, spread: Floats) -> tuple[Floats, Floats]:
    """Over each cell's range: the mean traction as a part of intact glue's, and the mean part spent.

    The range is exact on a segment. On a triangle it has the right mean, and 2/3 of the corners' width.
    """
    centre, half = peak.mean(axis=1), np.maximum(np.ptp(peak, axis=1) / peak.shape[1], 1e-12)
    gone = np.sqrt(1 + spread)
    onset = 1 / gone
    # The law is linear on the intact, the softening and the broken part, so the midpoint rule is exact on each.
    ends = np.array([-half, np.clip(onset - centre, -half, half), np.clip(gone - centre, -half, half), half])
    shares, middles = np.diff(ends, axis=0) / (2 * half), centre + (ends[1:] + ends[:-1]) / 2
    softened = np.clip((middles[1] - onset) / np.maximum(gone - onset, 1e-100), 0, 1)
    traction = shares[0] * middles[0] + shares[1] * onset * (1 - softened)
    bond = np.divide(traction, centre, out=np.ones(len(centre)), where=shares[0] < 1)
    return bond, shares[1] * softened + shares[2]
