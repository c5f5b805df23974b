"""A series of ever finer meshes that fit a case, from its shapes or from a given mesh."""

from functools import cached_property

import numpy as np

from debond.arrays import Floats
from debond.case.case import Case
from debond.case.gap import narrowest
from debond.mesh.bisection import grade, halve_longest
from debond.mesh.mesh import Mesh
from debond.mesh.refine import refine
from debond.mesh.shapes.shapes import mesh_coarsely
from debond.meshing.contact_grading import on_contact
from debond.meshing.evening import evened
from debond.meshing.glue_grading import ZONE_ELEMENTS, glue_sizes, on_glue, on_path, toughness_steps, zone_lengths
from debond.meshing.grading import at_corners, element_aspect, on_interfaces
from debond.meshing.source_mesh import marks_of, shapes_of, source_mesh
from debond.model.build import model_of
from debond.model.layout import Layout, ready_to_refine, sketch
from debond.model.resolution.fronts import releasable
from debond.model.resolution.path import CrackPath, distances

_PASSES = 12
_LOCKING = 0.002  # if straight facets stiffen the trial run by more, those of the cracks are made shorter
_ALONG_CRACKS = 16  # but level 0 needs no more of them than this
_SMOOTHING = 3.0  # elements of level 0, over which a change of their size is spread
_MOST_IN_ZONES = 200  # elements along a path on level 0; a zone that needs more is not resolved
_REACH = 0.3  # of a softening glue's own length: how far its zone lies ahead of a brittle tip
# Dugdale's zone adds 0.07 of the glue's own length to a crack, and linear softening 0.15. The bound is this part of it,
# times the last opening over that of Dugdale's law.
_LENGTHENING = 0.09


class MeshSeries:
    """Level 0 is the `given` mesh or the case's file, or has about one element through each body's thickness."""

    def __init__(self, case: Case, given: Mesh | None = None) -> None:
        self.case, self.given = case, given
        self._latest: Layout | None = None
        self._first: Layout | None = None

    @cached_property
    def _start(self) -> Mesh | None:
        """None for built-in shapes."""
        mesh = self.given or (None if shapes_of(self.case) else source_mesh(self.case))
        return mesh and ready_to_refine(self.case, mesh)

    @cached_property
    def _coarsest(self) -> Mesh:
        return self._start or self._from_shapes(1)

    def _from_shapes(self, divisions: int) -> Mesh:
        case = self.case
        least = [place for interface in case.interface.values() for place in narrowest(interface.gap)]
        marks = marks_of(case) + [place.corners(case.dim) for place in least]
        return mesh_coarsely(shapes_of(case), marks, divisions, element_aspect(case))

    def sketch(self, mesh: Mesh) -> Layout:
        """The first is kept, and the latest: a mesh that grading has just judged is often counted next."""
        if mesh is self._coarsest:
            self._first = self._first or sketch(self.case, mesh)
            return self._first
        if self._latest is None or self._latest.mesh is not mesh:
            self._latest = sketch(self.case, mesh)
        return self._latest

    def fineness(self, level: int) -> float:
        """How many times smaller this level's elements are than the first's. In 3D the steps are smaller."""
        if self.case.dim == 2:
            return 2.0**level
        if self._start is not None:
            return 2.0 ** (level / 2)
        return 1.0 if level == 0 else (2.0, 3.0)[(level + 1) % 2] * 2 ** ((level - 1) // 2)

    def even(self, level: int) -> Mesh:
        """Before any grading."""
        if level and self._start is None and self.case.dim == 3:
            return self._from_shapes(int(self.fineness(level)))
        mesh, (halvings, odd) = self._coarsest, divmod(level, self.case.dim - 1)
        for _ in range(halvings):
            mesh = refine(mesh)
        return halve_longest(mesh) if odd else mesh

    def front_width(self, level: int) -> float:
        """For `mesh.front_width` in 3D. It falls with the elements, so that its effect shows in the series."""
        layout = self.sketch(self.even(level))
        survey, width = layout.survey, 0.0
        for number, size in glue_sizes(layout, self.fineness(level), frozenset(), None).items():
            here = survey.owner == number
            if (survey.stiff & ~survey.mild)[here].any():
                # The stiffer the glue, the more elements it takes for the front to move smoothly.
                width = max(width, size * (12 if (survey.lengths < survey.thicknesses / 6)[here].any() else 6))
        return width

    @cached_property
    def releasable(self) -> frozenset[int]:
        """The interfaces that springs can stand for. With all of them in springs, a run on level 0 is cheap."""
        case = self.case
        able = case.dim == 2 and case.time.scheme == "implicit" and case.mesh.front_width is None
        return releasable(case, self.sketch(self.even(0)).survey) if able else frozenset()

    def releasing(self, path: CrackPath | None, negligible: float = 0.0) -> frozenset[int]:
        """Those that are brittle, or whose zone is too short to resolve, or has a `negligible` `zone_effect`."""
        layout, found = self.sketch(self.even(0)), set()
        for number in self.releasable:
            here = (layout.survey.owner == number) & on_path(layout, path)
            elements = ZONE_ELEMENTS * (layout.interfaces.areas / zone_lengths(layout, path))[here].sum()
            if elements > _MOST_IN_ZONES or self.zone_effect(number, path) <= negligible:
                found.add(number)
        return frozenset(found)

    def zone_effect(self, number: int, path: CrackPath | None) -> float:
        """A bound on the part by which springs miss this glue's softening, whose zone acts as a longer crack."""
        layout = self.sketch(self.even(0))
        here = (layout.survey.owner == number) & on_path(layout, path)
        if not layout.glue.own_spread[here].any():
            return 0.0
        governing = min(layout.survey.cracks[here].min(), layout.interfaces.areas[here].sum())
        fullness = 0.5 if (curves := layout.glue.cohesion.curves) is None else curves.area[here].min()
        return float(_LENGTHENING / fullness * zone_lengths(layout, path)[here].max() / governing)

    def zones_round(self, path: CrackPath, negligible: float) -> Floats:
        """The places (k, d) that softening zones will reach, beyond a `path` that springs have found."""
        layout, resolved = self.sketch(self.even(0)), self.releasable - self.releasing(path, negligible)
        centres, here = layout.survey.centres, np.isin(layout.survey.owner, list(resolved)) & layout.glue.glued
        return centres[here & (distances(centres, path.points) < _REACH * zone_lengths(layout, path))]

    @cached_property
    def _crack_size(self) -> float:
        """Of the facets on cracks whose arms bend, on level 0."""
        layout = self.sketch(self.even(0))
        longest, cracks = (
            float(np.quantile(layout.survey.sizes, 0.9)),
            layout.interfaces.areas[~layout.glue.glued].sum(),
        )
        return min(longest / 2, max(self.thickness() / 2, float(cracks) / _ALONG_CRACKS))

    def thickness(self) -> float:
        """Of the thinnest body."""
        return float(self.sketch(self.even(0)).domain.thicknesses.min())

    def unknowns(self, mesh: Mesh) -> int:
        return model_of(self.sketch(mesh)).unknowns.free

    def graded(
        self, level: int, path: CrackPath | None = None, glue: bool = True, releasing: frozenset[int] | None = None
    ) -> Mesh:
        """With `glue` false only corners are graded. `path` tells where the glue will break."""
        releasing = self.releasing(path) if releasing is None else releasing
        mesh, fineness = self.even(level), self.fineness(level)
        layout = self.sketch(mesh)
        sizes, targets = glue_sizes(layout, fineness, releasing, path) if glue else {}, at_corners(layout, fineness)
        if glue and path is not None and path.locking > _LOCKING and self.case.dim == 2 and layout.glue.facets:
            targets.append(on_interfaces(layout, 1.01 * self._crack_size / fineness, ~layout.glue.glued))
        # The glue's sizes vary along it, so they are judged again on each finer mesh.
        for _ in range(_PASSES):
            touching = on_contact(layout, fineness) if glue else []
            finer = grade(mesh, targets + touching + on_glue(layout, sizes, fineness, releasing, path))
            if finer is mesh or not (sizes or touching):
                mesh = finer
                break
            mesh, layout, targets = finer, self.sketch(finer), []
        if not (glue and releasing):
            return mesh
        along = np.isin(layout.survey.owner, list(releasing)) & on_path(layout, path)
        steps = np.vstack([toughness_steps(layout, number)[0] for number in releasing])
        return evened(layout, along, _SMOOTHING * fineness, steps)
