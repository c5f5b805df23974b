"""MED files, as Salome, code_aster and Gmsh write them.

They are read with h5py: meshio fails on families without a group, and on names that are not ASCII.
"""

import string
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from debond.arrays import Ints
from debond.errors import InputError
from debond.mesh.elements import Block, Elements, decode_name
from debond.mesh.formats.content import damage, hdf_array, mesh_bytes
from debond.mesh.formats.numbers import MISMATCH, whole

__all__ = ["read_med"]

_KINDS = {
    code: kind
    for kind, codes in {
        "vertex": "PO1",
        "line": "SE2 SE3 SE4",
        "triangle": "TR3 TR6 TR7",
        "quad": "QU4 QU8 QU9",
        "tetra": "TE4 T10",
        "pyramid": "PY5 P13",
        "wedge": "PE6 P15 P18",
        "hexahedron": "HE8 H20 H27",
    }.items()
    for code in codes.split()
}


@damage("MED")
def read_med(path: Path) -> Elements:
    import h5py

    mesh_bytes(path)
    with h5py.File(path, "r") as file:
        return _elements(file)


def _elements(file: Any) -> Elements:
    name = _only(file["ENS_MAA"], "meshes")
    mesh = file["ENS_MAA"][name]
    if "NOE" not in mesh:
        mesh = mesh[_only(mesh, "time steps")]
    families = mesh["FAS"] if "FAS" in mesh else file.get("FAS", {}).get(name, {})
    blocks = []
    for code, cells in mesh.get("MAI", {}).items():
        if code not in _KINDS:
            raise InputError(f"cells of MED's type {code}, such as polygons or polyhedra, cannot be used. Split them.")
        nodes = whole(_columns(cells["NOD"])) - 1
        if nodes.shape[1] != int(code.lstrip(string.ascii_uppercase)):
            raise ValueError(f"cells of type {code} have {nodes.shape[1]} nodes")
        groups = _groups(cells, families.get("ELEME", {}), len(nodes))
        blocks.append(Block(_KINDS[code], nodes, groups))
    points = _columns(mesh["NOE"]["COO"]).astype(float)
    return Elements(points, blocks, _groups(mesh["NOE"], families.get("NOEUD", {}), len(points)))


def _only(group: Any, plural: str) -> str:
    if len(group) != 1:
        raise InputError(f"the file holds {len(group)} {plural}. Export just one.")
    return next(iter(group))


def _columns(dataset: Any) -> Any:
    """A table (entities, columns), which MED stores column after column."""
    return hdf_array(dataset).reshape(-1, int(dataset.attrs["NBR"])).T


def _groups(entities: Any, families: Any, count: int) -> dict[str, Ints]:
    """Each cell or node has one family, and a family lists its groups."""
    if "FAM" not in entities:
        return {}
    numbers = defaultdict(list)
    for family in families.values():
        for name in hdf_array(family["GRO"]["NOM"]) if "GRO" in family else ():
            numbers[decode_name(name.tobytes()).strip("\x00 ")].append(family.attrs["NUM"])
    tags = hdf_array(entities["FAM"])
    if tags.shape != (count,):
        raise ValueError(MISMATCH)
    return {name: np.flatnonzero(np.isin(tags, own)) for name, own in numbers.items()}
