"""Turns the record of a run into its findings."""

from typing import Any

import numpy as np

from debond.arrays import Floats
from debond.condensed.system import System
from debond.model.build import Model
from debond.results.bond_cells import bond_cells_of, interface_fields
from debond.results.fields import BulkFields, node_sites, recover
from debond.results.film import make_film
from debond.results.outcome import BondCells, Bulk, DefectMeasure, Film, Jump, Outcome, Snapshot
from debond.results.summary import summarise
from debond.scheme.record.record import Frame, Record
from debond.scheme.run import Run


def recover_fields(system: System, record: Record) -> BulkFields:
    """The maps are the dissipation up to each snapshot and up to the end, then that of each listed jump."""
    frames = record.frames
    groups = [frame.modes for frame in frames] + [record.increments.modes()]
    displaced, stressed = np.array([f.displaced for f in frames]), np.array([f.stressed for f in frames])
    model = system.model
    fields = recover(system, displaced, stressed, groups + [jump.increments.modes() for jump in record.listed_jumps()])
    fields.maps[: len(groups)] = np.cumsum(fields.maps[: len(groups)], axis=0)
    for number, (piece, share) in enumerate(zip(model.domain.pieces, model.viscous_shares, strict=True)):
        fields.maps[:, piece.cells] *= share
        if expansion := model.expansion(number):
            temperatures = [model.case.temperature_at(frame.time) for frame in frames]
            fields.stresses[:, piece.cells] -= np.multiply.outer(temperatures, expansion.stress)[:, None]
    return fields


def assemble(system: System, run: Run, fields: BulkFields | None, backend: str, about: dict[str, Any]) -> Outcome:
    """`about` holds the keys of the summary that tell how the run was made."""
    model, record, frames = system.model, run.record, run.record.frames
    dissipation = None if fields is None else fields.maps[len(frames)]
    jumps = tuple(
        Jump(jump.time, jump.duration, jump.energy * model.width, None if fields is None else fields.maps[number])
        for number, jump in enumerate(record.listed_jumps(), len(frames) + 1)
    )
    columns = record.history.table(model)
    mass = float(columns["viscous_jumps"][-1])
    defect = DefectMeasure(mass, max(float(columns["viscous"][-1]) - mass, 0.0), jumps)
    bulk = bulk_of(model)
    mapped = {"map_integral": None if dissipation is None else float(dissipation @ bulk.volumes)}
    summary = summarise(system, run, backend, columns, defect) | mapped | about
    snapshots = tuple(
        _snapshot(model, frame, system.whole(frame.displaced[None])[0], fields, number)
        for number, frame in enumerate(frames)
    )
    bond_cells = bond_cells_of(model, record.debonding_time)
    film = _film(system, record, bond_cells, fields is not None)
    return Outcome(model.case, model.mesh, summary, columns, bulk, bond_cells, snapshots, dissipation, defect, film)


def _film(system: System, record: Record, cells: BondCells, with_shape: bool) -> Film:
    model, last, (rows, states) = system.model, record.state, record.sampled(system)
    sizes = len(last.x) + len(last.p), len(last.contact_forces), last.bond.size
    displaced, forces, bonds, pulls = np.split(states, np.cumsum(sizes), 1)
    frames = (
        Frame(0.0, u, u, bond.reshape(last.bond.shape), force, pull.reshape(-1, model.case.dim), u[:0])
        for u, force, bond, pull in zip(displaced, forces, bonds, pulls, strict=True)
    )
    whole = system.whole(displaced)
    moved = [
        fields.displacement(node_sites(part.body, np.unique(part.body.facets)), part.states(whole))
        for part, fields in zip(model.parts, system.fields, strict=True)
        if with_shape
    ]
    shown = (_snapshot(model, frame, state, None, 0) for frame, state in zip(frames, whole, strict=True))
    nodes = np.unique(model.domain.facets)
    return make_film(cells, model.case.mesh.bond_cells, rows, shown, nodes, np.hstack(moved) if moved else None)


def bulk_of(model: Model) -> Bulk:
    domain, names = model.domain, list(model.case.body)
    counts = [piece.cells.stop - piece.cells.start for piece in domain.pieces]
    body = np.repeat([names.index(piece.body) for piece in domain.pieces], counts)
    return Bulk(domain.points, domain.cells, body, model.width)


def _snapshot(model: Model, frame: Frame, whole: Floats, fields: BulkFields | None, number: int) -> Snapshot:
    return Snapshot(
        frame.time,
        *interface_fields(model, frame, whole),
        displacement=None if fields is None else fields.displacements[number],
        stress=None if fields is None else fields.stresses[number],
        dissipation=None if fields is None else fields.maps[number],
    )
