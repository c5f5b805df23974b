"""The interfaces' fields on their bond cells."""

import numpy as np

from debond.arrays import Floats
from debond.model.build import Model
from debond.results.outcome import BondCells
from debond.scheme.record.record import Frame


def bond_cells_of(model: Model, debonding_time: Floats) -> BondCells:
    glue, dim = model.glue, model.case.dim
    corners = np.einsum("cpa,fai->fcpi", glue.corners, model.domain.points[model.interfaces.nodes])
    areas, owner = glue.cell_areas.repeat(len(glue.corners)), model.interfaces.owner.repeat(len(glue.corners))
    return BondCells(corners.reshape(-1, dim, dim), areas, owner, glue.initial_bond.T.ravel(), debonding_time.T.ravel())


def interface_fields(model: Model, frame: Frame, whole: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """The bond, the jump, the traction and the pressure, as in a `Snapshot`. `whole` is the model's `[x, p]`."""
    glue, dim = model.glue, model.glue.dim
    separation = glue.corners.mean(axis=1) @ glue.separation(whole[: glue.separation_map.shape[1]]).transpose(2, 0, 1)
    traction = frame.bond.T[:, :, None] * (separation @ glue.moduli)
    if glue.springs is not None:
        traction[glue.springs.facets] = _of_springs(model, frame.spring_forces)[glue.springs.facets]
    separation[:, :, 0] += model.interfaces.rest @ glue.corners.mean(axis=1).T
    pressure = np.repeat(model.contact.pressure_map @ frame.contact_forces, len(glue.corners))
    return frame.bond.T.ravel(), separation.reshape(-1, dim), traction.reshape(-1, dim), pressure


def _of_springs(model: Model, forces: Floats) -> Floats:
    """Each spring's force (n, d), spread over its glue (f, c, d)."""
    glue, springs, frames = model.glue, model.glue.springs, model.interfaces.frames
    assert springs is not None
    tractions = np.einsum("nij,ni->nj", springs.frames, forces) / springs.summed(springs.areas)[:, None]
    # A facet's frame is turned round if its interface names the bodies in the other order.
    signs = np.sign((springs.frames[springs.at.max(axis=0), 0] * frames[:, 0]).sum(axis=1))
    spread = springs.of_cells(tractions, len(glue.corners)) * (signs * glue.initial_bond)[:, :, None]
    return spread.transpose(1, 0, 2) @ frames.mT
