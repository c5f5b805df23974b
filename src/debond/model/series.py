"""A series of ever finer meshes that fit a case, from its shapes or from a given mesh."""

from dataclasses import dataclass
from functools import cached_property

from debond.arrays import Floats
from debond.case.case import Case
from debond.case.gap import narrowest
from debond.mesh.bisection import grade, halve_longest
from debond.mesh.mesh import Mesh
from debond.mesh.refine import refine
from debond.mesh.shapes.shapes import mesh_coarsely
from debond.model.build import Model, build_model, ready_to_refine
from debond.model.contact_grading import on_contact
from debond.model.grading import at_corners, element_aspect, glue_sizes, on_glue
from debond.model.source_mesh import marks_of, shapes_of, source_mesh

_PASSES = 8


def sketch(case: Case, mesh: Mesh) -> Model:
    """A model that is cheap to build, for its geometry and its counts."""
    return build_model(case.updated({"mesh.bond_cells": 1}), mesh)


@dataclass(frozen=True, eq=False)
class MeshSeries:
    """Level 0 is the `given` mesh or the case's file, or has about one element through each body's thickness."""

    case: Case
    given: Mesh | None = None

    @cached_property
    def _start(self) -> Mesh | None:
        mesh = self.given or (None if shapes_of(self.case) else source_mesh(self.case))
        return mesh and ready_to_refine(self.case, mesh)

    def fineness(self, level: int) -> float:
        """How many times smaller this level's elements are than the first's. In 3D the steps are smaller."""
        if self.case.dim == 2:
            return 2.0**level
        if self._start is not None:
            return 2.0 ** (level / 2)
        return 1.0 if level == 0 else (2.0, 3.0)[(level + 1) % 2] * 2 ** ((level - 1) // 2)

    def even(self, level: int) -> Mesh:
        """Before any grading."""
        case, mesh = self.case, self._start
        least = [place for interface in case.interface.values() for place in narrowest(interface.gap)]
        marks = marks_of(case) + [place.corners(case.dim) for place in least]
        if mesh is None and case.dim == 3:
            return mesh_coarsely(shapes_of(case), marks, int(self.fineness(level)), element_aspect(case))
        mesh = mesh or mesh_coarsely(shapes_of(case), marks, aspect=element_aspect(case))
        halvings, odd = divmod(level, case.dim - 1)
        for _ in range(halvings):
            mesh = refine(mesh)
        return halve_longest(mesh) if odd else mesh

    def front_width(self, level: int) -> float:
        """For `mesh.front_width`. It falls with the elements, so that its effect shows in the series."""
        model = sketch(self.case, self.even(level))
        survey, width = model.stiff_glue, 0.0
        for number, size in glue_sizes(model, self.fineness(level)).items():
            here = survey.owner == number
            if (survey.stiff & ~survey.mild)[here].any():
                # The stiffer the glue, the more elements it takes for the front to move smoothly.
                width = max(width, size * (12 if (survey.lengths < survey.thicknesses / 6)[here].any() else 6))
        return width

    def thickness(self) -> float:
        """Of the thinnest body."""
        return float(sketch(self.case, self.even(0)).domain.thicknesses.min())

    def unknowns(self, mesh: Mesh) -> int:
        return sketch(self.case, mesh).unknowns.free

    def graded(self, level: int, path: Floats | None = None, glue: bool = True) -> Mesh:
        """With `glue` false only corners are graded. `path` (k, d) tells where the glue will break."""
        mesh, fineness = self.even(level), self.fineness(level)
        model = sketch(self.case, mesh)
        sizes, targets = glue_sizes(model, fineness) if glue else {}, at_corners(model, fineness)
        # The glue's sizes vary along it, so they are judged again on each finer mesh.
        for _ in range(_PASSES):
            touching = on_contact(model, fineness) if glue else []
            finer = grade(mesh, targets + touching + on_glue(model, sizes, fineness, path))
            if finer is mesh or not (sizes or touching):
                return finer
            mesh, model, targets = finer, sketch(self.case, finer), []
        return mesh
