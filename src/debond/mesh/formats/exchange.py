"""VTU and XDMF through meshio, with groups from integer data."""

import contextlib
import io
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from debond.arrays import Ints
from debond.errors import InputError
from debond.mesh.elements import Block, Elements, make_block
from debond.text.encodings import read_bytes

__all__ = ["mesh_bytes", "read_vtu", "read_xdmf", "run_meshio"]

_MAX_VALUES = 1000  # integer data with more values than this number the cells, and do not group them
_GROUP_NUMBERS = ("gmsh:physical", "CellEntityIds")
_NOT_GROUPS = ("gmsh:geometrical", "gmsh:dim_tags", "vtkOriginalCellIds", "vtkOriginalPointIds")


def mesh_bytes(path: Path) -> bytes:
    """The content of a file that has some."""
    content = read_bytes(path)
    if not content.strip():
        raise InputError("the file is empty. Export the mesh again.")
    return content


def run_meshio(form: str, path: Path) -> Any:
    """Call one format's reader. It may raise anything, and only prints when it skips cells."""
    import meshio

    printed = io.StringIO()
    try:
        with warnings.catch_warnings(action="ignore"), contextlib.redirect_stderr(printed):
            mesh = getattr(meshio, form).read(str(path))
    except (Exception, SystemExit) as error:
        detail = f"{type(error).__name__}: {error}".removesuffix(": ")[:200]
        raise InputError(
            f"the file is cut off, damaged or not in {form} format ({detail}). Export the mesh again."
        ) from error
    if "cannot handle" in " ".join(printed.getvalue().split()):
        raise InputError("the file holds cells of an unknown type. Export it as triangles or tetrahedra.")
    return mesh


def read_vtu(path: Path) -> Elements:
    content = mesh_bytes(path)
    if b"</VTKFile>" not in content:
        raise InputError("the file is cut off or no VTU file: it lacks </VTKFile>. Export the mesh again.")
    if content.count(b"<Piece ") > 1:  # meshio would keep the cells of the last one only
        raise InputError("the file has several pieces. Merge them (in ParaView: Clean to Grid).")
    return _from_data(run_meshio("vtu", path))


def read_xdmf(path: Path) -> Elements:
    mesh_bytes(path)
    return _from_data(run_meshio("xdmf", path))


def _points(mesh: Any) -> Any:
    points = np.asarray(mesh.points, dtype=float)
    if points.ndim != 2 or not len(points):
        raise InputError("the mesh has no nodes. Export it again.")
    return points


def _from_data(mesh: Any) -> Elements:
    blocks = [make_block(cells.type, cells.data, {}) for cells in mesh.cells]
    arrays = {
        name: parts
        for name, parts in mesh.cell_data.items()
        if name not in _NOT_GROUPS and parts and all(map(_is_labels, parts))
    }
    numbering = next((name for name in arrays if name in _GROUP_NUMBERS or len(arrays) == 1), None)
    for name, parts in arrays.items():
        names = _value_names(name, np.concatenate([part.ravel() for part in parts]))
        for block, part in zip(blocks, parts, strict=True):
            for value in set(part.ravel().tolist()) & set(names):
                numbered = _number_names(value, block, mesh.field_data) if name == numbering else []
                block.groups.update(dict.fromkeys(names[value] + numbered, np.flatnonzero(part == value)))
    node_sets: dict[str, Ints] = {
        label: np.flatnonzero(values == value)
        for name, values in mesh.point_data.items()
        if name not in _NOT_GROUPS and _is_labels(values)
        for value, labels in _value_names(name, values).items()
        for label in labels
    }
    return Elements(_points(mesh), blocks, node_sets)


def _is_labels(values: Any) -> bool:
    return isinstance(values, np.ndarray) and values.dtype.kind in "iu" and values.size == len(values)


def _value_names(name: str, values: Ints) -> dict[int, list[str]]:
    """`array=value` for each value. meshio saves sets a and b as an array "a-b" of 0, 1 and else -1."""
    distinct = np.unique(values).tolist()
    if len(distinct) > _MAX_VALUES:
        return {}
    sets = name.split("-")
    if set(distinct) <= set(range(-1, len(sets))) and (len(sets) > 1 or -1 in distinct):
        return {value: [sets[value]] for value in distinct if value >= 0}
    return {value: [f"{name}={value}"] for value in distinct if value or name != "gmsh:physical"}


def _number_names(value: int, block: Block, field_data: dict[str, Any]) -> list[str]:
    """The number itself, and the name that a mesh converted from Gmsh keeps as (number, dimension)."""
    named = [name for name, entry in field_data.items() if np.array_equal(entry, [value, block.dim])]
    return [*named, str(value)]
