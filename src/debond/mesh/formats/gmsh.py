"""Gmsh 2.2, 4.0 and 4.1. meshio reads the nodes and elements; the physical groups are read here.

meshio keeps one group per entity, and fails on elements outside any group. So it gets a copy of the file
without the entities, and tells us the entity of each element.
"""

import codecs
import re
import struct
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from debond.arrays import Ints
from debond.errors import InputError
from debond.mesh.elements import Block, Elements, decode_name, make_block
from debond.mesh.formats.exchange import mesh_bytes, run_meshio
from debond.text.encodings import read_text

__all__ = ["read_gmsh"]

_OPENING = re.compile(rb"\s*\$(\w+)[ \t\r]*\n")
_MAX_TAG = 20_000_000  # meshio needs memory in proportion to the highest node number
_NODE_22 = np.dtype([("tag", "i4"), ("point", "f8", 3)])
_AGAIN = "Export the mesh again."


def read_gmsh(path: Path) -> Elements:
    sections = _sections(_content(path))
    try:
        version, binary, size = _header(sections["MeshFormat"])
        names = _names(sections.get("PhysicalNames", b""))
        entities = _entities(sections["Entities"], version, binary, size) if "Entities" in sections else {}
        if _highest_tag(sections["Nodes"], version, binary, size) > _MAX_TAG:
            raise InputError(f"node numbers exceed {_MAX_TAG:,}. Renumber the nodes and save the mesh again.")
        filled = _fill_gaps(sections) if binary and version == "2.2" else None
    except InputError:
        raise
    except (ValueError, IndexError, StopIteration, struct.error) as error:
        raise InputError(f"the header, the groups or the nodes are damaged. {_AGAIN}") from error
    mesh = _read_copy(sections, version, binary, size)
    if not binary:
        _check_counts(sections, version, mesh)
    real = np.arange(len(mesh.points)) if filled is None else filled
    numbers = np.full(len(mesh.points) + 1, -1)  # one more, for meshio gives -1 for a missing node
    numbers[real] = np.arange(len(real))
    blocks = []
    for number, cells in enumerate(mesh.cells):
        whole = make_block(cells.type, numbers[cells.data], {})
        tags = [_tags(mesh, key, number) for key in ("gmsh:geometrical", "gmsh:physical")]
        for entity in dict.fromkeys(tags[0].tolist()):
            nodes, physical = whole.nodes[tags[0] == entity], tags[1][tags[0] == entity]
            groups = {tag: np.arange(len(nodes)) for tag in entities.get((whole.dim, entity), [])}
            groups |= {tag: np.flatnonzero(physical == tag) for tag in np.unique(physical).tolist() if tag}
            labelled: dict[str, Ints] = {
                label: rows for tag, rows in groups.items() for label in _labels(whole.dim, tag, names)
            }
            blocks.append(Block(whole.kind, nodes, labelled))
    return Elements(np.reshape(mesh.points, (-1, 3))[real], blocks)


def _content(path: Path) -> bytes:
    content = mesh_bytes(path).removeprefix(codecs.BOM_UTF8)
    wide = b"\x00" in content[:4]  # UTF-16 or UTF-32
    return read_text(path).encode() if wide else content


def _sections(content: bytes) -> dict[str, bytes]:
    """What stands between each `$Name` and its `$EndName`."""
    sections: dict[str, bytes] = {}
    position = 0
    while opening := _OPENING.match(content, position):
        name = opening[1].decode()
        end = content.find(b"$End" + opening[1], opening.end())
        if end < 0:
            raise InputError(f"the file is cut off: ${name} has no $End{name}. {_AGAIN}")
        if name in ("Nodes", "Elements") and name in sections:
            raise InputError(f"the file has several ${name} sections. Open it in Gmsh and save it again.")
        sections[name] = content[opening.end() : end]
        position = end + len(f"$End{name}")
    if "MeshFormat" not in sections:
        raise InputError("the file does not begin with $MeshFormat. Save it in Gmsh's format 4.1 or 2.2.")
    if content[position:].strip(b" \t\r\n\x00\x1a"):
        raise InputError(f"the file is cut off or damaged at byte {position}. {_AGAIN}")
    if "PartitionedEntities" in sections:
        raise InputError("the mesh is partitioned. Save it without partitions.")
    for name in ("Nodes", "Elements"):
        if name not in sections:
            raise InputError(f"the file has no ${name}: it is cut off, or was saved before meshing. {_AGAIN}")
    return sections


def _header(section: bytes) -> tuple[str, bool, int]:
    """The version, whether the file is binary, and the bytes of a size."""
    number, mode, size = section.split()[:3]
    version = "2.2" if 2 <= float(number) < 3 else f"{float(number):.1f}"
    if version not in ("2.2", "4.0", "4.1"):
        raise InputError(f"Gmsh format {version} cannot be read. Save the mesh in format 4.1 or 2.2.")
    if int(mode) and not section.partition(b"\n")[2].startswith(struct.pack("i", 1)):
        raise InputError("the binary file is damaged or has another byte order. Save the mesh as ASCII.")
    return version, bool(int(mode)), int(size)


def _names(section: bytes) -> dict[tuple[int, int], str]:
    """The name of each (dimension, number)."""
    text = decode_name(section)
    rows = [line.split(maxsplit=2) for line in text.strip().split("\n")[1:] if line.strip()]
    return {(int(dim), int(tag)): name.strip().strip('"') for dim, tag, name in rows}


def _labels(dim: int, tag: int, names: dict[tuple[int, int], str]) -> list[str]:
    """A group's name, and its number unless that is another group's name."""
    tag = abs(tag)  # the sign tells the orientation
    taken = any(name == str(tag) and key[0] == dim for key, name in names.items())
    return [label for label in (names.get((dim, tag)), None if taken else str(tag)) if label]


def _entities(section: bytes, version: str, binary: bool, size: int) -> dict[tuple[int, int], list[int]]:
    """The physical groups of each (dimension, entity)."""
    take = _binary_reader(section) if binary else _text_reader(section)
    length = "I" if size == 4 else "Q"
    groups = {}
    for dim, count in enumerate(take(length, 4)):
        for _ in range(count):
            (entity,) = take("i", 1)
            take("d", 3 if dim == 0 and version == "4.1" else 6)  # its position or bounding box
            groups[dim, entity] = take("i", *take(length, 1))
            if dim:
                take("i", *take(length, 1))  # its boundary
    return groups


def _text_reader(section: bytes) -> Callable[..., list[Any]]:
    words = iter(section.split())
    return lambda code, count: [(float if code == "d" else int)(next(words)) for _ in range(count)]


def _binary_reader(section: bytes) -> Callable[..., list[Any]]:
    position = 0

    def take(code: str, count: int) -> list[Any]:
        nonlocal position
        values = struct.unpack_from(f"={count}{code}", section, position)
        position += struct.calcsize(f"={count}{code}")
        return list(values)

    return take


def _highest_tag(section: bytes, version: str, binary: bool, size: int) -> int:
    if version == "4.1":
        take = _binary_reader(section) if binary else _text_reader(section[:200])
        return take("I" if size == 4 else "Q", 4)[3]
    if binary:
        return int(_binary_nodes(section)["tag"].max(initial=0)) if version == "2.2" else 0
    return max(map(int, section.split()[1 if version == "2.2" else 2 :: 4]), default=0)


def _binary_nodes(section: bytes) -> Any:
    count, _, rest = section.partition(b"\n")
    return np.frombuffer(rest, _NODE_22, int(count))


def _fill_gaps(sections: dict[str, bytes]) -> Ints:
    """In binary 2.2 meshio insists on the node numbers 1, 2, ...: pad them, and return the real rows."""
    nodes = _binary_nodes(sections["Nodes"])
    padded = np.zeros(nodes["tag"].max(initial=0), _NODE_22)
    padded[nodes["tag"] - 1] = nodes
    padded["tag"] = 1 + np.arange(len(padded))
    sections["Nodes"] = b"%d\n%b\n" % (len(padded), padded.tobytes())
    return nodes["tag"] - 1


def _read_copy(sections: dict[str, bytes], version: str, binary: bool, size: int) -> Any:
    header = f"{version} {binary:d} {size}\n".encode() + (struct.pack("i", 1) + b"\n" if binary else b"")
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder) / "copy.msh"
        with copy.open("wb") as file:
            for name in ("MeshFormat", "Nodes", "Elements"):
                body = header if name == "MeshFormat" else sections[name]
                body = body if binary else re.sub(rb"\n\s*\n", b"\n", body.strip()) + b"\n"
                file.writelines([f"${name}\n".encode(), body, f"$End{name}\n".encode()])
        return run_meshio("gmsh", copy)


def _check_counts(sections: dict[str, bytes], version: str, mesh: Any) -> None:
    """meshio trusts the counts that a section announces, and passes over whatever follows."""
    nodes, elements = sections["Nodes"].split(), sections["Elements"].split()
    if version == "2.2":
        rows = [row for line in sections["Elements"].split(b"\n") if (row := line.split())][1:]
        widths = [cells.data.shape[1] for cells in mesh.cells for _ in range(len(cells))]
        sound = len(nodes) == 1 + 4 * len(mesh.points) and [len(r) - 3 for r in rows if len(r) > 3] == [
            int(row[2]) + width for row, width in zip(rows, widths, strict=False)
        ]
    else:
        lead = 4 if version == "4.1" else 2
        sound = len(nodes) == lead + 4 * int(nodes[0]) + 4 * len(mesh.points) and len(elements) == lead + sum(
            4 + len(cells) + cells.data.size for cells in mesh.cells
        )
    if not sound:
        raise InputError(f"the nodes or elements do not match the counts that the file gives. {_AGAIN}")


def _tags(mesh: Any, key: str, block: int) -> Any:
    return mesh.cell_data[key][block] if key in mesh.cell_data else np.zeros(len(mesh.cells[block]), dtype=int)
