"""Warnings about settings that limit how far a run's numbers can be trusted."""

import numpy as np

from debond.model.build import Model
from debond.scheme.record import Record

LARGE_RESIDUUM = 0.05  # of the work
LARGE_MOTION = 0.2  # of the specimen's size
LARGE_EXCESS = 0.03  # of the toughness


def toughness_excess(record: Record) -> float:
    """By how much the energy at a cell's worst corner exceeded its mean, on average, when it broke."""
    return float(max(record.broken_peak / record.broken_energy - 1, 0)) if record.broken_energy else 0.0


def advice(model: Model, record: Record) -> list[str]:
    case, found = model.case, []
    farthest = abs(model.unknowns.nodal @ record.state.x).max() / np.ptp(model.domain.points, axis=0).max()
    if farthest > LARGE_MOTION:
        found.append(
            f"The displacements reach {farthest:.2g} times the specimen's size, but the theory is for small ones. "
            "Check the units of the loads and moduli, and that each loaded body is held."
        )
    excess = toughness_excess(record)
    if excess > LARGE_EXCESS:
        side = 2 ** np.ceil(np.log2(case.mesh.bond_cells ** (1 / (case.dim - 1)) * excess / 0.02))
        found.append(
            f"The bond cells are coarse for the process zone: they overstate the toughness by up to about "
            f"{100 * excess:.0f} %, which shows as extra force and viscous energy. "
            f"Set mesh.bond_cells = {int(side) ** (case.dim - 1)}; it adds no unknowns."
        )
    residuum, energy = abs(record.history.residuum()).max(), record.energy_scale()
    if case.time.steps is not None and residuum > LARGE_RESIDUUM * energy > 0:
        cure = (
            "Set"
            if case.relaxation_time
            else "Without viscosity a jump's energy is lost. Set relaxation_time = 1e-9 and"
        )
        found.append(
            f"Equal steps leave {100 * residuum / energy:.0f} % of the work unaccounted for; that is the scheme's "
            f"error in time, and the viscous energy shares it. {cure} time.tolerance = 0.01 for adaptive steps."
        )
    return found
