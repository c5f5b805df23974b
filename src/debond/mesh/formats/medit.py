"""Medit meshes, as text or binary (.meshb). meshio skips their higher-order elements."""

import re
import struct
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from debond.errors import InputError
from debond.mesh.elements import Block, Elements
from debond.mesh.formats.content import AGAIN, damage, mesh_bytes, plain_bytes
from debond.mesh.formats.numbers import MISMATCH, Numbers, rows_by_value

__all__ = ["read_medit"]

# Each keyword with its number in a binary file, and its number of nodes.
_ELEMENTS = {
    name.lower(): (int(code), kind, int(nodes))
    for kind, entries in {
        "line": "Edges:5:2 EdgesP2:25:3 EdgesP3:92:4 EdgesP4:93:5",
        "triangle": "Triangles:6:3 TrianglesP2:24:6 TrianglesP3:90:10 TrianglesP4:91:15",
        "quad": "Quadrilaterals:7:4 QuadrilateralsQ2:27:9 QuadrilateralsQ3:88:16 QuadrilateralsQ4:89:25",
        "tetra": "Tetrahedra:8:4 TetrahedraP2:30:10 TetrahedraP3:96:20 TetrahedraP4:97:35",
        "wedge": "Pentahedra:9:6 Prisms:9:6 PrismsP2:86:18 PrismsP3:102:40 PrismsP4:103:75",
        "pyramid": "Pyramids:49:5 PyramidsP2:87:14 PyramidsP3:100:30 PyramidsP4:101:55",
        "hexahedron": "Hexaedra:10:8 Hexahedra:10:8 HexahedraQ2:33:27 HexahedraQ3:98:64 HexahedraQ4:99:125",
    }.items()
    for name, code, nodes in (entry.split(":") for entry in entries.split())
}
_KEYWORDS = {code: name for name, (code, _, _) in _ELEMENTS.items()} | {
    3: "dimension",
    4: "vertices",
    46: "polyhedra",
    47: "polygons",
    54: "end",
}
_BYTE_ORDERS = {b"\1\0\0\0": "<", b"\0\0\0\1": ">"}
_KEYWORD = re.compile(rb"\s([A-Za-z]\w{2,})")
_OTHER_CELLS = re.compile(r"polygons|polyhedra|(edges|triangles|quadrilaterals|\w+hedra|prisms|pyramids)[pq]\d\w*")


@damage("Medit")
def read_medit(path: Path) -> Elements:
    content = mesh_bytes(path)
    order = _BYTE_ORDERS.get(content[:4])
    version = struct.unpack_from(order + "i", content, 4)[0] if order else 2
    real, integer = "f4" if version == 1 else "f8", "i8" if version == 4 else "i4"
    dim, points, blocks, node_sets = 3, None, [], {}
    for name, body in _binary(content, order, version) if order else _text(plain_bytes(path)):
        if name not in _KEYWORDS.values() and name not in _ELEMENTS and not _OTHER_CELLS.fullmatch(name):
            continue
        if name == "end":
            break
        numbers = Numbers(body, order)
        if name == "dimension":
            (dim,) = numbers.take("i4", 1)
        elif name == "vertices":
            points, references = numbers.records(numbers.take(integer, 1)[0], (real, dim), (integer, 1))
            node_sets = {f"vertex={value}": rows for value, rows in rows_by_value(references.ravel()).items()}
        elif name in _ELEMENTS:
            _, kind, width = _ELEMENTS[name]
            (count,) = numbers.take(integer, 1)
            if not order and len(rows := body.strip().split(b"\n")) == count + 1 > 1:
                width = max(width, len(rows[-1].split()) - 1)  # Gmsh lists higher orders under the linear keyword
            nodes, references = numbers.records(count, (integer, width), (integer, 1))
            groups = {str(value): rows for value, rows in rows_by_value(references.ravel()).items()}
            blocks.append(Block(kind, nodes - 1, groups))
        else:
            raise InputError(f"the keyword '{name}' cannot be read. Save the mesh with elements of order 1.")
        numbers.finish()
    if points is None:
        raise InputError(f"the file has no Vertices. {AGAIN}")
    notes = () if name == "end" else ("The file does not close with End. Check that it is not cut off.",)
    return Elements(np.asarray(points), blocks, node_sets, notes)


def _text(content: bytes) -> Iterator[tuple[str, bytes]]:
    """Each keyword in lower case, and what follows it."""
    if content.lstrip().startswith(b"MFEM"):
        raise InputError("this is a mesh of MFEM, whose .mesh is another format. Save it as VTK.")
    _, *parts = _KEYWORD.split(b" " + re.sub(rb'#.*|"[^"\n]*"', b"", content).rstrip(b"\x1a"))
    if not parts or not parts[0].lower().startswith(b"meshversionformatted"):
        raise ValueError("it does not begin with MeshVersionFormatted")
    return zip((name.decode().lower() for name in parts[::2]), parts[1::2], strict=True)


def _binary(content: bytes, order: str, version: int) -> Iterator[tuple[str, bytes]]:
    """A keyword's number leads the position of the next, and then its own data."""
    if not 1 <= version <= 4:
        raise InputError(f"version {version} of the binary format cannot be read. Save the mesh as text.")
    head, position = struct.Struct(order + ("iq" if version >= 3 else "ii")), 8
    while (name := _KEYWORDS.get(struct.unpack_from(order + "i", content, position)[0], "")) != "end":
        following = head.unpack_from(content, position)[1]
        if not position + head.size <= following <= len(content):
            raise ValueError(MISMATCH)
        yield name, content[position + head.size : following]
        position = following
    yield name, b""
