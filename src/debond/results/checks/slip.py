"""How far touching faces have slid. A node keeps the partner and the normal that it had at rest."""

import numpy as np

from debond.condensed.system import System
from debond.model.geometry.overlaps import pair_keys
from debond.model.interface.glue import separation_rows
from debond.scheme.run import Run


def relative_slip(system: System, run: Run) -> float:
    """The largest slip under pressure, over the extent of its joint; across a gap, over that of the contact."""
    model = system.model
    contact, record, dim = system.contact, run.record, model.case.dim
    calm = record.history.column("time")[run.sound_rows - 1]
    states = [(frame.displaced, frame.contact_forces) for frame in record.frames if frame.time <= calm]
    peak = record.peak_energy_state
    states.append((np.concatenate([peak.x, peak.p]), peak.contact_forces))
    axes, largest = np.tile(np.eye(dim), (len(contact.nodes), 1)), 0.0
    rows = separation_rows(contact.nodes.repeat(dim), contact.facing.repeat(dim), axes, model.unknowns.nodal)
    facet, gap = contact.pressure_map.nonzero()
    sides = np.append(model.domain.facet_piece, -1)[np.column_stack([model.interfaces.facets, model.interfaces.across])]
    joints = np.zeros(len(contact.nodes), dtype=np.int64)  # the pair of pieces at each gap
    joints[gap] = pair_keys(sides + 1)[facet]
    for x, forces in states:
        moved = (rows @ system.whole(x[None])[0, : rows.shape[1]]).reshape(-1, dim)
        slips = np.linalg.norm(moved - contact.normals * (moved * contact.normals).sum(axis=1, keepdims=True), axis=1)
        for own in (joints == joint for joint in np.unique(joints)):
            if (pressed := own & (forces > max(1e-3 * forces[own].mean(), 1e-7 * record.state.largest_force))).any():
                nodes = contact.nodes[pressed if contact.rest[own].any() else own]
                extent = max(np.ptp(model.domain.points[nodes], axis=0).max(), model.survey.sizes.max())
                largest = max(largest, float(slips[pressed].max() / extent))
    return largest
