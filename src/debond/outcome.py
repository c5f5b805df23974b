"""Turns the record of a run into a `Result`."""

import platform
from importlib import metadata
from typing import Any

import numpy as np
import scipy

from debond.arrays import Floats
from debond.model.build import Model
from debond.model.system import System
from debond.recovery import BulkFields, recover
from debond.result import BondCells, Bulk, DefectMeasure, Jump, Result, Snapshot
from debond.scheme.dissipation import LISTED_JUMP
from debond.scheme.march import Run
from debond.scheme.record import Frame, Record

RESULT_FORMAT = 1
LARGE_RESIDUUM = 0.05  # of the work
LARGE_MOTION = 0.2  # of the specimen's size
LARGE_EXCESS = 0.03  # of the toughness


def build_result(system: System, run: Run, backend: str) -> Result:
    model, record = system.model, run.record
    frames = record.frames
    bursts = [burst for burst in record.bursts.listed if burst.energy >= LISTED_JUMP * record.largest_work]
    fields = dissipation = None
    if run.maps:
        groups = [frame.modes for frame in frames] + [record.increments.modes()]
        displaced, stressed = np.array([f.displaced for f in frames]), np.array([f.stressed for f in frames])
        fields = recover(system, displaced, stressed, groups + [burst.increments.modes() for burst in bursts])
        fields.maps[: len(groups)] = np.cumsum(fields.maps[: len(groups)], axis=0)
        dissipation = fields.maps[len(frames)]
    jumps = tuple(
        Jump(burst.time, burst.duration, burst.energy, None if fields is None else fields.maps[number])
        for number, burst in enumerate(bursts, len(frames) + 1)
    )
    columns = record.history.table(model)
    mass = float(columns["viscous_jumps"][-1])
    defect = DefectMeasure(mass, max(float(columns["viscous"][-1]) - mass, 0.0), jumps)
    bulk = bulk_of(model)
    summary = _summary(system, run, backend, columns, defect)
    summary["map_integral"] = None if dissipation is None else float(dissipation @ bulk.volumes)
    snapshots = tuple(_snapshot(model, frame, fields, number) for number, frame in enumerate(frames))
    bond_cells = _bond_cells(model, record.debonding_time)
    return Result(model.case, model.mesh, summary, columns, bulk, bond_cells, snapshots, dissipation, defect)


def bulk_of(model: Model) -> Bulk:
    domain, names = model.domain, list(model.case.body)
    counts = [piece.cells.stop - piece.cells.start for piece in domain.pieces]
    return Bulk(domain.points, domain.cells, np.repeat([names.index(piece.body) for piece in domain.pieces], counts))


def _bond_cells(model: Model, debonding_time: Floats) -> BondCells:
    glue, dim = model.glue, model.case.dim
    corners = np.einsum("cpa,fai->fcpi", glue.corners, model.domain.points[model.interfaces.nodes])
    areas, owner = glue.cell_areas.repeat(len(glue.corners)), model.interfaces.owner.repeat(len(glue.corners))
    return BondCells(corners.reshape(-1, dim, dim), areas, owner, glue.initial_bond.T.ravel(), debonding_time.T.ravel())


def _snapshot(model: Model, frame: Frame, fields: BulkFields | None, number: int) -> Snapshot:
    glue, dim = model.glue, model.case.dim
    x = frame.displaced[: glue.jump_map.shape[1]]
    jump = np.einsum("ca,aif->fci", glue.corners.mean(axis=1), glue.jump(x))
    traction = frame.bond.T[:, :, None] * (jump @ glue.moduli)
    return Snapshot(
        time=frame.time,
        bond=frame.bond.T.ravel(),
        jump=jump.reshape(-1, dim),
        traction=traction.reshape(-1, dim),
        pressure=np.repeat(model.contact.pressure_map @ frame.contact_forces, len(glue.corners)),
        displacement=None if fields is None else fields.displacements[number],
        stress=None if fields is None else fields.stresses[number],
        dissipation=None if fields is None else fields.maps[number],
    )


def _summary(
    system: System, run: Run, backend: str, columns: dict[str, Floats], defect: DefectMeasure
) -> dict[str, Any]:
    model, record = system.model, run.record
    broke = record.debonding_time[model.glue.initial_bond > 0]
    residuum = abs(columns["residuum"])
    reactions = [abs(values).max() for name, values in columns.items() if name.startswith("reaction.")]
    return {
        "format": RESULT_FORMAT,
        "backend": backend,
        "title": model.case.title,
        "stopped": run.stopped,
        "steps": record.steps,
        "onset_time": float(np.nanmin(broke)) if np.isfinite(broke).any() else None,
        "complete_time": float(broke.max()) if len(broke) and np.isfinite(broke).all() else None,
        **{name: float(columns[name][-1]) for name in ("viscous", "debonding", "work", "residuum")},
        "residuum_l1": float(residuum @ columns["tau"]),
        "residuum_linf": float(residuum.max()),
        "energy_scale": record.energy_scale(),
        "energy_rounding": float(record.rounding),
        "peak_reaction": float(max(reactions, default=0.0)),
        "defect_measure": {
            "mass": defect.mass,
            "smooth": defect.smooth,
            "minor": defect.minor,
            "jumps": [{"time": j.time, "duration": j.duration, "energy": j.energy} for j in defect.jumps],
        },
        "toughness_excess": _toughness_excess(record),
        "warnings": [*model.warnings, *_advice(model, record)],
        "notes": list(model.mesh.notes),
        "diagnostics": system.diagnostics,
        "sizes": {
            "nodes": len(model.domain.points),
            "cells": len(model.domain.cells),
            "boundary_facets": len(model.domain.facets),
            "interface_dofs": model.unknowns.free,
            "bond_cells": model.glue.initial_bond.size,
        },
        "effort": {"passes": run.passes, "solves": run.solves},
        "versions": {
            "debond": metadata.version("debond"),
            "python": platform.python_version(),
            "numpy": np.__version__,
            "scipy": scipy.__version__,
        },
    }


def _toughness_excess(record: Record) -> float:
    """By how much the energy at a cell's worst corner exceeded its mean, on average, when it broke."""
    return float(max(record.broken_peak / record.broken_energy - 1, 0)) if record.broken_energy else 0.0


def _advice(model: Model, record: Record) -> list[str]:
    case, found = model.case, []
    farthest = abs(model.unknowns.nodal @ record.state.x).max() / np.ptp(model.domain.points, axis=0).max()
    if farthest > LARGE_MOTION:
        found.append(
            f"The displacements reach {farthest:.2g} times the specimen's size, but the theory is for small ones. "
            "Check the units of the loads and moduli, and that each loaded body is held."
        )
    excess = _toughness_excess(record)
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
