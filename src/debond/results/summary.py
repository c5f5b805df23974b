"""The figures of summary.json."""

import platform
from importlib import metadata
from typing import Any

import numpy as np
import scipy

from debond.arrays import Floats
from debond.model.system import System
from debond.results.advice import advice, toughness_excess
from debond.results.findings import DefectMeasure
from debond.scheme.record import Record

RESULT_FORMAT = 1


def summarise(
    system: System, record: Record, backend: str, stopped: str | None, columns: dict[str, Floats], defect: DefectMeasure
) -> dict[str, Any]:
    model = system.model
    broke = record.debonding_time[model.glue.initial_bond > 0]
    residuum = abs(columns["residuum"])
    reactions = [abs(values).max() for name, values in columns.items() if name.startswith("reaction.")]
    return {
        "format": RESULT_FORMAT,
        "backend": backend,
        "title": model.case.title,
        "stopped": stopped,
        "steps": record.steps,
        "onset_time": record.onset_time,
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
        "toughness_excess": toughness_excess(record),
        "warnings": [*model.warnings, *advice(model, record)],
        "notes": list(model.mesh.notes),
        "diagnostics": system.diagnostics,
        "sizes": {
            "nodes": len(model.domain.points),
            "cells": len(model.domain.cells),
            "boundary_facets": len(model.domain.facets),
            "interface_dofs": model.unknowns.free,
            "bond_cells": model.glue.initial_bond.size,
        },
        "versions": {
            "debond": metadata.version("debond"),
            "python": platform.python_version(),
            "numpy": np.__version__,
            "scipy": scipy.__version__,
        },
    }
