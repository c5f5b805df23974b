"""From a case to its model, refusing early what the machine cannot hold."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from debond.backend import Backend, BodySize
from debond.case.case import Case
from debond.errors import InputError, bad_key, in_source
from debond.mesh.mesh import Mesh
from debond.mesh.shapes.shapes import estimate_sizes
from debond.model.build import Model, build_model, model_of
from debond.model.layout import Layout, ready_to_refine, sketch
from debond.model.source_mesh import given_mesh, shapes_of, source_mesh
from debond.scheme.inverse import ladder_bytes

# Above this many cells, the interface of a built-in shape is counted on a coarser mesh first.
_QUICK_CELLS = 30_000
# A case with no element size gets the finest mesh of its series that keeps within these.
_AUTOMATIC_LEVEL = 4
_AUTOMATIC_ZONE = 50  # elements in a softening glue's own length; more gain little, and cost like their cube
_AUTOMATIC_LIMITS = {2: (2600, 3600, 60_000), 3: (2600, 4500, 60_000)}  # unknowns, boundary facets, cells


@dataclass(frozen=True)
class Size:
    """The counts that decide a run's memory."""

    bodies: tuple[BodySize, ...]
    unknowns: int
    gaps: int
    interface_facets: int

    def scaled(self, factor: float) -> "Size":
        """The counts for elements `factor` times smaller."""
        dim = self.bodies[0].dim
        surface, bulk = factor ** (dim - 1), factor**dim
        bodies = tuple(
            BodySize(dim, int(b.nodes * bulk), int(b.cells * bulk), int(b.facets * surface), int(b.kept * surface))
            for b in self.bodies
        )
        return Size(bodies, *(int(n * surface) for n in (self.unknowns, self.gaps, self.interface_facets)))


def size_of(model: Model) -> Size:
    bodies = (part.body for part in model.parts)
    return Size(
        tuple(BodySize(b.dim, len(b.points), len(b.cells), len(b.facets), len(b.kept)) for b in bodies),
        model.unknowns.free,
        len(model.contact.nodes),
        len(model.interfaces.facets),
    )


def _counts(layout: Layout) -> Size:
    return size_of(model_of(layout))


def memory_needed(case: Case, size: Size, backend: Backend) -> float:
    """An estimate of a run's peak, in bytes."""
    snapshots = len(case.time.snapshots or range(5))
    cells = sum(body.cells for body in size.bodies)
    bulk = cells * (600 + 8 * snapshots * (case.dim**2 + 4))
    bond = 8 * size.interface_facets * case.mesh.bond_cells * (12 + snapshots * (2 * case.dim + 1))
    dense = 24 * size.unknowns**2 + ladder_bytes(size.unknowns, size.gaps, adaptive=case.time.steps is None)
    history = 16 * (case.time.steps or 0) * (16 + 6 * len(case.displacement))
    condensed = sum(backend.memory(body) for body in size.bodies) if backend.memory else 0
    return 2e8 + bulk + bond + dense + history + condensed


def machine_memory() -> float:
    import psutil

    total = psutil.virtual_memory().total
    for limit in ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"):
        try:
            total = min(total, int(Path(limit).read_text()))
        except (OSError, ValueError):
            continue
    return float(total)


def prepare(case: Case, backends: Sequence[Backend] = (), mesh: Mesh | None = None) -> Model:
    """Checks the case on its mesh. A given `mesh` stands in for the file or shapes, and is refined as they are."""
    if mesh is None:
        return prepare_on(case, backends, case_mesh(case, backends))
    mesh = given_mesh(case, mesh)
    with in_source(case.source):
        mesh = _refined(case, backends, mesh)
    return prepare_on(case, backends, mesh)


def prepare_on(case: Case, backends: Sequence[Backend], mesh: Mesh) -> Model:
    """As `prepare`, on exactly this mesh, which is known to be sound."""
    with in_source(case.source):
        model = build_model(case, mesh)
        _require_support(model, backends)
        _require_memory(case, size_of(model), backends)
    return model


def case_mesh(case: Case, backends: Sequence[Backend]) -> Mesh:
    """The case's mesh, unless a run of one of these backends on it would not fit the machine."""
    with in_source(case.source):
        return _refined(case, backends, _affordable_mesh(case, backends))


def _require_support(model: Model, backends: Sequence[Backend]) -> None:
    for backend, part in itertools.product(backends, model.parts):
        if backend.unsupported and (reason := backend.unsupported(part.body)):
            raise bad_key(("body", part.body.name), f"backend '{backend.name}' does not support it. {reason}")


def _affordable_mesh(case: Case, backends: Sequence[Backend]) -> Mesh:
    factor = 2.0 ** min(case.mesh.refine, 30)
    if case.mesh.size is None and shapes_of(case):
        return _automatic_mesh(case, backends)
    if case.mesh.size is not None:
        bodies = tuple(estimate_sizes(shapes_of(case), case.mesh.size / factor).values())
        size = Size(bodies, 0, 0, 0)
        _require_memory(case, size, backends)
        cells = sum(body.cells for body in bodies)
        if cells > _QUICK_CELLS:
            coarsening = (10 * cells / _QUICK_CELLS) ** (1 / case.dim)
            coarse_mesh = source_mesh(case.updated({"mesh.size": case.mesh.size / factor * coarsening}))
            counts = _counts(sketch(case, coarse_mesh)).scaled(coarsening)
            kept = (replace(body, kept=coarse.kept) for body, coarse in zip(bodies, counts.bodies, strict=False))
            _require_memory(case, replace(counts, bodies=tuple(kept)), backends)
    return source_mesh(case)


def _automatic_mesh(case: Case, backends: Sequence[Backend]) -> Mesh:
    """It depends on the case alone, so that every backend gets the same."""
    from debond.model.series import MeshSeries

    series, glue = MeshSeries(case), case.mesh.interface_size is None
    _require_memory(case, _counts(series.sketch(series.even(0))), backends)
    mesh = series.graded(0, glue=glue)
    for level in range(1, _AUTOMATIC_LEVEL + 1):
        layout, factor = series.sketch(mesh), series.fineness(level) / series.fineness(level - 1)
        if level > 2 and factor * _elements_in_a_zone(layout) > _AUTOMATIC_ZONE:
            break
        size = _counts(layout).scaled(factor)
        counts = size.unknowns, sum(body.facets for body in size.bodies), sum(body.cells for body in size.bodies)
        if any(count > limit for count, limit in zip(counts, _AUTOMATIC_LIMITS[case.dim], strict=True)):
            break
        mesh = series.graded(level, glue=glue)
    return mesh


def _elements_in_a_zone(layout: Layout) -> float:
    """Along the shortest zone over which a glue softens; 0 if some glue is brittle."""
    survey, glued = layout.stiff_glue, layout.glue.glued
    if not glued.any() or not layout.glue.own_spread[glued].all():
        return 0.0
    return float((survey.lengths / survey.sizes)[glued].min())


def _graded_to_interfaces(case: Case, backends: Sequence[Backend], mesh: Mesh, wanted: float) -> Mesh:
    from debond.mesh.bisection import grade
    from debond.model.grading import on_interfaces

    layout = sketch(case, mesh)
    size, facets = _counts(layout), layout.interfaces.areas.sum() / max(wanted, 1e-100) ** (case.dim - 1)
    added = int(min(facets, 1e30))
    _require_memory(case, replace(size, unknowns=size.unknowns + 2 * added, gaps=size.gaps + added), backends)
    return grade(mesh, [on_interfaces(layout, wanted)])


def _refined(case: Case, backends: Sequence[Backend], mesh: Mesh) -> Mesh:
    if case.mesh.interface_size is not None or case.mesh.refine:
        mesh = ready_to_refine(case, mesh)
    if case.mesh.interface_size is not None:
        mesh = _graded_to_interfaces(case, backends, mesh, case.mesh.interface_size)
    if case.mesh.refine or case.mesh.bond_cells > 256:
        _require_memory(case, _counts(sketch(case, mesh)).scaled(2.0 ** min(case.mesh.refine, 30)), backends)
    for _ in range(case.mesh.refine):
        from debond.mesh.refine import refine

        mesh = refine(mesh)
    return mesh


def _require_memory(case: Case, size: Size, backends: Sequence[Backend]) -> None:
    available = machine_memory() if backends else math.inf
    for backend in backends:
        needed = memory_needed(case, size, backend)
        if needed > available:
            raise InputError(
                f"mesh: backend '{backend.name}' would need an estimated {needed / 1e9:,.1f} GB of memory for "
                f"{sum(body.cells for body in size.bodies):,} cells; this machine has {available / 1e9:.1f} GB. "
                "Use a coarser mesh (mesh.size, mesh.interface_size, mesh.refine), or fewer mesh.bond_cells or "
                "time.steps."
            )
