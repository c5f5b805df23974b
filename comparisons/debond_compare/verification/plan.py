"""The model of each level: a trial run finds where the glue breaks, and the meshes are made fine there."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from debond import Backend, Case, Interface, Mesh
from debond.internal import CrackPath, MeshSeries, Model, prepare_on

_LOOSEST = 0.04  # the steps' tolerance on level 0; it falls as an error of second order does
_AMPLE = 4.0  # from this fineness on, the steps err far less than the mesh, and their tolerance falls only as its size
_TRIAL_TOLERANCE, _TRIAL_JUMPS = 0.05, 0.3
_TRIAL_RELAXATION = 1e-5  # of the run: the least relaxation time
_JUMPS = 0.04  # what the steps of a sudden jump may lose on level 0
_BOND_CELLS = {2: 8, 3: 16}
_SHORT = 4.0  # thicknesses: glue that is no longer is fine all along
_FOLLOWED = 40.0  # thicknesses: a collapse that is no longer is meshed as finely as what comes before it
_NEGLIGIBLE = 0.002  # a softening zone with less effect than this is not resolved
_STRAYING = 1.5  # thicknesses: a crack that runs farther from the planned path is about to leave the fine elements


class Plan:
    def __init__(self, case: Case, mesh: Mesh | None, backends: Sequence[Backend]) -> None:
        self.given, self.case = case, _without_settings(case)
        self.series = MeshSeries(self.case, mesh)
        self.path: CrackPath | None = None
        self._models: dict[int, Model] = {}
        able, rough = self.series.releasable, _roughly(self.case)
        trial = prepare_on(rough, backends, self.series.graded(0, glue=bool(able), releasing=able), able)
        self.trial = replace(trial, jump_tolerance=_TRIAL_JUMPS, promises=False)

    @property
    def needs_trial(self) -> bool:
        survey, glued = self.trial.survey, self.trial.glue.glued
        extent = np.ptp(survey.centres[glued], axis=0).max() if glued.any() else 0.0
        return bool(self.trial.releasing) or extent > _SHORT * survey.thicknesses[glued].min(initial=np.inf)

    def follow(self, path: CrackPath) -> None:
        """Makes the levels fine along this path too."""
        survey, points = self.trial.survey, path.points
        collapse = np.ptp(path.collapse, axis=0).max() if len(path.collapse) else np.inf
        if self.path is not None or (self.trial.releasing and collapse < _FOLLOWED * survey.thicknesses.min()):
            points = np.vstack([points, path.collapse])
        if self.path is None:
            points = np.vstack([points, self.series.zones_round(path, _NEGLIGIBLE)])
        else:
            points = np.vstack([points, self.path.points])
            path = replace(self.path, starts=np.vstack([self.path.starts, path.starts]))
        self.path = replace(path, points=points)
        self._models.clear()

    def strays(self, model: Model, path: CrackPath) -> bool:
        """Whether a run of this model has broken glue where the elements are not fine."""
        if self.path is None:
            return False
        survey, glue = model.survey, model.glue
        planned = survey.sizes[self.path.covers(survey, 0) & glue.glued].min(initial=np.inf)
        unfit = ~glue.in_cells | (survey.sizes > 1.01 * planned)  # springs need elements that were made even
        return bool((path.covers(survey, 0) & ~self.path.covers(survey, _STRAYING) & unfit).any())

    @property
    def releasing(self) -> frozenset[int]:
        return self.series.releasing(self.path, _NEGLIGIBLE)

    @property
    def zone_effect(self) -> float:
        """By what part the figures may be off, since a softening zone is too short for the levels."""
        return max((self.series.zone_effect(number, self.path) for number in self.releasing), default=0.0)

    def _glues(self) -> dict[str, Interface]:
        """Released glue loses its softening, unless its strength starts a crack.

        A fine level would resolve a part of its zone, and so fit neither the coarser levels nor the limit.
        """
        brittle = self.releasing if self.path is not None and len(self.path.starts) == 0 else frozenset()
        without = dict.fromkeys(("normal_strength", "shear_strength", "softening"))
        return {
            name: glue.model_copy(update=without) if number in brittle and glue.softens else glue
            for number, (name, glue) in enumerate(self.case.interface.items())
        }

    def model(self, level: int) -> Model:
        """All backends get the same."""
        if level not in self._models:
            fineness = self.series.fineness(level)
            tolerance = _LOOSEST / (fineness * min(fineness, _AMPLE))
            width = {"mesh.front_width": self.series.front_width(level)} if self.case.dim == 3 else {}
            case = self.case.model_copy(update={"interface": self._glues()})
            case = case.updated({"time.tolerance": tolerance} | width)
            mesh = self.series.graded(level, self.path, releasing=self.releasing)
            model = prepare_on(case, [], mesh, self.releasing)
            # With friction, a jump's energy depends on its way.
            loose = _JUMPS / fineness**0.5 if model.friction is None else 0.0
            self._models[level] = replace(model, jump_tolerance=loose, promises=False)  # the bars hold its losses
        return self._models[level]


def _roughly(case: Case) -> Case:
    """For the trial. With a far shorter relaxation time, most of its steps would go to finding each jump's start."""
    least = _TRIAL_RELAXATION * case.time.end
    bodies = {
        name: body.model_copy(update={"relaxation_time": max(case.relaxation_times[name], least)})
        for name, body in case.body.items()
    }
    return case.model_copy(update={"body": bodies}).updated({"time.tolerance": _TRIAL_TOLERANCE})


def _without_settings(case: Case) -> Case:
    """The case without its mesh sizes and steps. It ends normally if a force tears a body off."""
    until = "failure" if case.traction or case.body_force else case.time.until
    stepping = {"end": case.time.end, "max_steps": case.time.max_steps, "snapshots": case.time.snapshots}
    meshing = {"file": case.mesh.file, "unit": case.mesh.unit}
    tables: dict[str, dict[str, object]] = {
        "time": {**stepping, "scheme": "implicit", "until": until},
        "mesh": {**meshing, "bond_cells": _BOND_CELLS[case.dim]},
    }
    return case.updated({name: {k: v for k, v in table.items() if v is not None} for name, table in tables.items()})
