"""Boxes on one tensor grid, cut into simplices that are mirror-symmetric about every grid line."""

import itertools
import math

import numpy as np

from debond.arrays import Floats, Ints
from debond.errors import InputError
from debond.mesh.mesh import BodySize, Mesh

__all__ = ["count", "divisions", "mesh_boxes", "narrowest"]

_TOLERANCE = 1e-9  # coordinates closer than this part of the model's extent are one


def divisions(length: float, size: float) -> int:
    """The fewest equal pieces no longer than `size`, forgiving rounding; finite for any size."""
    return max(1, math.ceil(min(float(length) / float(size), 1e30) * (1 - 1e-7)))


def count(boxes: dict[str, Floats], size: float) -> dict[str, BodySize]:
    """What `mesh_boxes` makes of each box when there are no marks."""
    dim = next(iter(boxes.values())).shape[1]
    breaks, spans = _breakpoints(boxes, np.empty((0, 2, dim)))
    sizes = {}
    for name, span in spans.items():
        along = [
            sum(divisions(length, size) for length in np.diff(stops[first : last + 1]))
            for stops, (first, last) in zip(breaks, span.T, strict=True)
        ]
        sizes[name] = BodySize(
            dim=dim,
            nodes=math.prod(n + 1 for n in along),
            cells=math.factorial(dim) * math.prod(along),
            facets=2 * (dim - 1) * sum(math.prod(along) // n for n in along),
            kept=0,
        )
    return sizes


def narrowest(boxes: dict[str, Floats], marks: Floats) -> float:
    """The least distance between two grid lines that the boxes and the marks call for."""
    return float(min(np.diff(stops).min() for stops in _breakpoints(boxes, marks)[0]))


def mesh_boxes(boxes: dict[str, Floats], size: float, marks: Floats, split: int = 1) -> Mesh:
    """Mesh boxes (2, d), with grid lines at the finite coordinates of the marks (marks, 2, d).

    Each interval of that grid is then `split` into equal parts.
    """
    breaks, spans = _breakpoints(boxes, marks)
    lines, starts = zip(
        *(_grid_lines(stops, [s[:, axis] for s in spans.values()], size, split) for axis, stops in enumerate(breaks)),
        strict=True,
    )
    shape = tuple(len(line) for line in lines)
    ranges = [np.column_stack([start[s[:, axis]] for axis, start in enumerate(starts)]) for s in spans.values()]
    blocks = [_simplices(lower, upper, ranges[0][0], shape) for lower, upper in ranges]
    cells = np.concatenate(blocks)
    used = np.zeros(math.prod(shape), dtype=bool)
    used[cells] = True
    indices = np.unravel_index(np.flatnonzero(used), shape)
    ends = np.cumsum([0, *map(len, blocks)])
    return Mesh(
        points=np.column_stack([line[index] for line, index in zip(lines, indices, strict=True)]),
        cells=(np.cumsum(used) - 1)[cells],
        regions={name: np.arange(ends[i], ends[i + 1]) for i, name in enumerate(boxes)},
    )


def _breakpoints(boxes: dict[str, Floats], marks: Floats) -> tuple[list[Floats], dict[str, Ints]]:
    """The breakpoints of each axis, and each box's corners (2, d) as indices into them."""
    corners = np.concatenate(list(boxes.values()))
    tolerance = _TOLERANCE * np.ptp(corners, axis=0).max() + 4 * np.spacing(np.abs(corners).max())
    breaks = []
    for own, marked in zip(corners.T, marks.reshape(-1, corners.shape[1]).T, strict=True):
        stops: list[float] = []
        for value in (*own, *marked[(own.min() < marked) & (marked < own.max())]):
            if all(abs(value - stop) > tolerance for stop in stops):
                stops.append(value)
        breaks.append(np.sort(stops))
    spans = {
        name: np.array([[np.abs(b - x).argmin() for b, x in zip(breaks, corner, strict=True)] for corner in box])
        for name, box in boxes.items()
    }
    for name, (lower, upper) in spans.items():
        if (lower == upper).any():
            raise InputError(f"body.{name}: the box is too thin to mesh. Check its corners and their units.")
    for (one, a), (other, b) in itertools.combinations(spans.items(), 2):
        if (np.maximum(a[0], b[0]) < np.minimum(a[1], b[1])).all():
            raise InputError(f"body.{one} and body.{other} overlap. Bodies may touch only: move a corner.")
    return breaks, spans


def _grid_lines(stops: Floats, spans: list[Ints], size: float, split: int) -> tuple[Floats, Ints]:
    """The grid's coordinates along one axis, and the index of each breakpoint among them."""
    pieces = []
    for i, (start, end) in enumerate(itertools.pairwise(stops)):
        filled = any(first <= i < last for first, last in spans)
        pieces.append(np.linspace(start, end, split * divisions(end - start, size) if filled else 1, endpoint=False))
    return np.concatenate([*pieces, stops[-1:]]), np.cumsum([0, *map(len, pieces)])


def _simplices(lower: Ints, upper: Ints, anchor: Ints, shape: tuple[int, ...]) -> Ints:
    """Kuhn's simplices (cells, d + 1) between two grid indices, as flat indices into the grid.

    Each is a path along the axes from a grid cell's all-even corner to its all-odd one; `anchor` is even.
    """
    dim = len(shape)
    strides = np.array([math.prod(shape[axis + 1 :]) for axis in range(dim)])
    index = np.indices(tuple(upper - lower)).reshape(dim, -1).T + lower  # (grid cells, d)
    odd = (index - anchor) % 2
    start, steps = (index + odd) @ strides, (1 - 2 * odd) * strides
    mirrored = odd.sum(axis=1) % 2 == 1
    paths = []
    for order in itertools.permutations(range(dim)):
        path = np.column_stack([start, steps[:, order]]).cumsum(axis=1)
        negative = mirrored ^ (np.linalg.det(np.eye(dim)[list(order)]) < 0)
        path[negative, :2] = path[negative, 1::-1]
        paths.append(path)
    return np.stack(paths, axis=1).reshape(-1, dim + 1)
