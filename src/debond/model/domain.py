"""The bodies of a case as connected pieces, each with nodes of its own."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from debond.arrays import Floats, Ints
from debond.case.case import Case
from debond.errors import bad_key, suggest
from debond.mesh.mesh import Mesh
from debond.mesh.simplices import area_vectors, cell_facets, components, equal_pairs, label_rows, signed_volumes


@dataclass(frozen=True)
class Piece:
    """A connected part of a body, as ranges of the domain's nodes, cells and facets."""

    body: str
    nodes: slice
    cells: slice
    facets: slice


@dataclass(frozen=True, eq=False)
class Domain:
    """All pieces side by side. A mesh node that several pieces share has one copy in each."""

    pieces: tuple[Piece, ...]
    points: Floats  # (nodes, d)
    cells: Ints  # (cells, d + 1)
    facets: Ints  # (facets, d): every piece's boundary, outward
    origin: Ints  # (nodes,): the mesh node that each copies

    @property
    def dim(self) -> int:
        return int(self.points.shape[1])

    @cached_property
    def area_vectors(self) -> Floats:
        return area_vectors(self.points, self.facets)

    @cached_property
    def areas(self) -> Floats:
        return np.linalg.norm(self.area_vectors, axis=1)

    @cached_property
    def tolerance(self) -> float:
        """Distances below this are rounding in a mesh file."""
        shortest = np.linalg.norm(self.points[self.facets[:, 1]] - self.points[self.facets[:, 0]], axis=1).min()
        return float(min(1e-6 * np.ptp(self.points, axis=0).max(), 1e-2 * shortest))

    @cached_property
    def facet_piece(self) -> Ints:
        counts = [piece.facets.stop - piece.facets.start for piece in self.pieces]
        return np.repeat(np.arange(len(counts)), counts)

    @cached_property
    def rims(self) -> tuple[Ints, Ints]:
        """The nodes (rims, d - 1) that two boundary facets share, and those two (rims, 2)."""
        rims = self.facets.reshape(-1, 1) if self.dim == 2 else cell_facets(self.facets)
        pairs = equal_pairs(label_rows(rims))
        return rims[pairs[:, 0]], pairs // self.dim

    @cached_property
    def thicknesses(self) -> Floats:
        """Twice the volume over the surface (pieces,), which is the thickness of a thin piece."""
        volumes = signed_volumes(self.points, self.cells)
        return np.array([2 * volumes[piece.cells].sum() / self.areas[piece.facets].sum() for piece in self.pieces])

    @cached_property
    def facet_body(self) -> np.ndarray:
        """The name of each facet's body (facets,)."""
        return np.array([piece.body for piece in self.pieces], dtype=object)[self.facet_piece]


def split_bodies(case: Case, mesh: Mesh) -> Domain:
    pieces: list[Piece] = []
    origins, cells, facets = [], [], []
    node_end = cell_end = facet_end = 0
    for name, region in _regions(case, mesh).items():
        for part, boundary in _connected_parts(mesh.cells[region]):
            _require_manifold(name, mesh, boundary)
            used = np.zeros(len(mesh.points), dtype=bool)
            used[part] = True
            number = np.cumsum(used) - 1 + node_end
            origins.append(np.flatnonzero(used))
            cells.append(number[part])
            facets.append(number[boundary])
            nodes = slice(node_end, node_end := node_end + len(origins[-1]))
            inside = slice(cell_end, cell_end := cell_end + len(part))
            pieces.append(Piece(name, nodes, inside, slice(facet_end, facet_end := facet_end + len(boundary))))
    origin = np.concatenate(origins)
    return Domain(tuple(pieces), mesh.points[origin], np.vstack(cells), np.vstack(facets), origin)


def find_group(name: str, *tables: dict[str, Ints]) -> str | None:
    """The key that a name means; Abaqus and MED files do not keep upper and lower case apart."""
    keys = {key for table in tables for key in table}
    alike = [key for key in keys if key.lower() == name.lower()]
    return name if name in keys else alike[0] if len(alike) == 1 else None


def _regions(case: Case, mesh: Mesh) -> dict[str, Ints]:
    regions: dict[str, Ints] = {}
    owner = np.full(len(mesh.cells), -1)
    for number, (name, body) in enumerate(case.body.items()):
        wanted = name if body.box or body.polygon else body.region
        if wanted is None:
            region = np.arange(len(mesh.cells))
        elif (key := find_group(wanted, mesh.regions)) is not None:
            region = np.unique(mesh.regions[key])
        else:
            known = suggest(wanted, mesh.regions, "regions")
            raise bad_key(("body", name, "region"), f"the mesh has no region '{wanted}'. {known}")
        if len(region) == 0:
            raise bad_key(("body", name, "region"), "holds no cell. Name another region.")
        if (owner[region] >= 0).any():
            other = list(case.body)[owner[region].max()]
            raise bad_key(("body", name, "region"), f"overlaps body '{other}'. Give each its own cells.")
        owner[region] = number
        regions[name] = region
    return regions


def _connected_parts(cells: Ints) -> list[tuple[Ints, Ints]]:
    """The cells and the boundary facets of each part that hangs together through facets."""
    facets = cell_facets(cells)
    labels = label_rows(facets)
    part = components(len(cells), equal_pairs(labels) // cells.shape[1])
    outer = np.flatnonzero(np.bincount(labels)[labels] == 1)
    outer_part = part[outer // cells.shape[1]]
    return [(cells[part == k], facets[outer[outer_part == k]]) for k in range(part.max() + 1)]


def _require_manifold(name: str, mesh: Mesh, boundary: Ints) -> None:
    rims = boundary.reshape(-1, 1) if mesh.dim == 2 else cell_facets(boundary)
    labels = label_rows(rims)
    pinched = rims[np.bincount(labels)[labels] != 2]
    if len(pinched):
        where = format_point(mesh.points[pinched[0]].mean(axis=0))
        raise bad_key(("body", name), f"touches itself at {where} (non-manifold). Open or fill the pinch.")


def format_point(point: Floats) -> str:
    return "(" + ", ".join(f"{value:.6g}" for value in point) + ") m"
