"""MED files, as Salome, code_aster and Gmsh write them.

They are read with h5py: meshio fails on families without a group, and on names that are not ASCII.
"""

from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from debond.arrays import Ints
from debond.errors import InputError
from debond.mesh.elements import Elements, decode_name, make_block
from debond.mesh.formats.exchange import mesh_bytes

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


def read_med(path: Path) -> Elements:
    import h5py

    mesh_bytes(path)
    try:
        with h5py.File(path, "r") as file:
            return _elements(file)
    except InputError:
        raise
    except (OSError, LookupError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"the file is cut off, damaged or not in MED format ({error}). Export the mesh again."
        ) from error


def _elements(file: Any) -> Elements:
    name = _only(file["ENS_MAA"], "meshes")
    mesh = file["ENS_MAA"][name]
    if "NOE" not in mesh:
        mesh = mesh[_only(mesh, "time steps")]
    families = mesh["FAS"] if "FAS" in mesh else file.get("FAS", {}).get(name, {})
    blocks = []
    for code, cells in mesh["MAI"].items():
        groups = _groups(cells, families.get("ELEME", {}))
        blocks.append(make_block(_KINDS.get(code, code), _columns(cells["NOD"]) - 1, groups))
    points = _columns(mesh["NOE"]["COO"]).astype(float)
    return Elements(points, blocks, _groups(mesh["NOE"], families.get("NOEUD", {})))


def _only(group: Any, plural: str) -> str:
    if len(group) != 1:
        raise InputError(f"the file holds {len(group)} {plural}. Export just one.")
    return next(iter(group))


def _columns(dataset: Any) -> Any:
    """A table (entities, columns), which MED stores column after column."""
    return dataset[()].reshape(-1, int(dataset.attrs["NBR"])).T


def _groups(entities: Any, families: Any) -> dict[str, Ints]:
    """Each cell or node has one family, and a family lists its groups."""
    if "FAM" not in entities:
        return {}
    numbers = defaultdict(list)
    for family in families.values():
        for name in family["GRO"]["NOM"][()] if "GRO" in family else ():
            numbers[decode_name(name.tobytes()).strip("\x00 ")].append(family.attrs["NUM"])
    tags = entities["FAM"][()]
    return {name: np.flatnonzero(np.isin(tags, own)) for name, own in numbers.items()}
