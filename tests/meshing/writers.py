"""One mesh, written in each format from that format's description, or by meshio where it can."""

import contextlib
import io
import struct
from dataclasses import dataclass
from functools import partial

import h5py
import meshio
import numpy as np
from scipy.io import netcdf_file

DIMS = {"line": 1, "triangle": 2, "quad": 2, "tetra": 3, "pyramid": 3, "wedge": 3, "hexahedron": 3}


@dataclass
class Source:
    """Block k is the group k + 1, which formats with names call `g` and that number."""

    points: np.ndarray  # (nodes, 3)
    blocks: list  # kind and nodes
    labels: np.ndarray = None  # the nodes' numbers, where a format has such

    def __post_init__(self):
        self.points = np.array(self.points, dtype=float)
        self.blocks = [(kind, np.array(nodes)) for kind, nodes in self.blocks]
        self.labels = 1 + np.arange(len(self.points)) if self.labels is None else self.labels

    @property
    def dim(self):
        return max(DIMS[kind] for kind, _ in self.blocks)

    def elements(self):
        """Each element's number, group, kind and node numbers."""
        rows = [(k, kind, row) for k, (kind, own) in enumerate(self.blocks, 1) for row in self.labels[own].tolist()]
        return [(3 * n + 2, *row) for n, row in enumerate(rows)]

    def nodes(self):
        return zip(self.labels.tolist(), self.points.tolist(), strict=True)


def lines(rows, between=" "):
    return "".join(between.join(map(str, row)) + "\n" for row in rows)


GMSH = {"line2": 1, "triangle3": 2, "quad4": 3, "tetra4": 4, "hexahedron8": 5, "wedge6": 6, "pyramid5": 7}
GMSH |= {"wedge15": 18, "pyramid13": 19}


def gmsh(version, order, path, source):
    def row(codes, *values):
        return struct.pack(order + codes, *values) if order else lines([values]).encode()

    def section(name, *rows):
        closing = b"END" if version == "1" else b"End"
        return b"$%b\n%b%b$%b%b\n" % (name, b"".join(rows), b"\n" * bool(order), closing, name)

    elements = [(n, k, GMSH[f"{kind}{len(own)}"], own) for n, k, kind, own in source.elements()]
    nodes = [b"%d\n" % len(source.points), *(row("iddd", label, *point) for label, point in source.nodes())]
    cells = [b"%d\n" % len(elements)]
    if version == "1":
        cells += [row("", n, code, k, 9, len(own), *own) for n, k, code, own in elements]
        return path.write_bytes(section(b"NOD", *nodes) + section(b"ELM", *cells))
    head = section(b"MeshFormat", f"{version} {bool(order):d} 8\n".encode(), row("i", 1) * bool(order))
    if version == "2.2":
        for n, k, code, own in elements:
            values = (*((code, 1, 2, n) if order else (n, code, 2)), k, 9, *own)
            cells.append(row("i" * len(values), *values))
        return path.write_bytes(head + section(b"Nodes", *nodes) + section(b"Elements", *cells))
    count, dims = len(source.points), [DIMS[kind] for kind, _ in source.blocks]
    entities = [row("4Q", *map(dims.count, range(4)))]
    entities += [row("i6dQiQ", k + 1, *[0.0] * 6, 1, k + 1, 0) for k in np.argsort(dims).tolist()]
    nodes = [row("4QiiiQ", 1, count, 1, source.labels.max(), source.dim, 1, 0, count)]
    nodes += [row(f"{count}Q", *source.labels), row(f"{3 * count}d", *source.points.flat)]
    cells = [row("4Q", len(dims), len(elements), 1, elements[-1][0])]
    for k, dim in enumerate(dims, 1):
        own = [element for element in elements if element[1] == k]
        cells.append(row("iiiQ", dim, k, own[0][2], len(own)))
        cells += [row(f"{1 + len(labels)}Q", n, *labels) for n, _, _, labels in own]
    parts = section(b"Entities", *entities), section(b"Nodes", *nodes), section(b"Elements", *cells)
    return path.write_bytes(head + b"".join(parts))


NASTRAN = {"line": "CBAR", "triangle": "CTRIA3", "quad": "CQUAD4", "tetra": "CTETRA", "pyramid": "CPYRAM"}
NASTRAN |= {"wedge": "CPENTA", "hexahedron": "CHEXA"}


def card(field, name, *values):
    """`field` is the width of a field, or 0 for commas."""
    count, star = (4, "*") if field == 16 else (8, "")
    words = [f"{value:.4f}".rstrip("0") if isinstance(value, float) else str(value) for value in values]
    rows = [[star or "+", *words[start : start + count]] for start in range(0, len(words), count)]
    rows[0][0] = name + star
    if not field:
        return lines(rows, ",")
    return lines([[head.ljust(8), *(word.rjust(field) for word in rest)] for head, *rest in rows], "")


def nastran(field, path, source):
    cards = [card(field, NASTRAN[kind], n, k, *own) for n, k, kind, own in source.elements()]
    cards += [card(field, "GRID", label, "", *point) for label, point in source.nodes()]
    path.write_text("SOL 101\nCEND\nBEGIN BULK\n" + "".join(cards) + "ENDDATA\n")


UNV = {"line2": 11, "triangle3": 41, "quad4": 44, "tetra4": 111, "wedge6": 112, "hexahedron8": 115, "pyramid5": 312}
UNV |= {"wedge15": 113, "pyramid13": 114}
# Round the base, then up the sides, then round the top.
INTERLEAVED = {15: [0, 6, 1, 7, 2, 8, 12, 13, 14, 3, 9, 4, 10, 5, 11], 13: [0, 5, 1, 6, 2, 7, 3, 8, 9, 10, 11, 12, 4]}


def unv(path, source):
    def record(*values):
        return lines([[f"{v:10d}" for v in values[start : start + 8]] for start in range(0, len(values), 8)], "")

    nodes = [
        record(label, 1, 1, 11) + "".join(f"{x:25.16E}" for x in point).replace("E", "D") + "\n"
        for label, point in source.nodes()
    ]
    elements = [
        record(n, UNV[f"{kind}{len(own)}"], 2, 1, 7, len(own))
        + record(0, 1, 1) * (kind == "line")
        + record(*(own[k] for k in INTERLEAVED.get(len(own), range(len(own)))))
        for n, _, kind, own in source.elements()
    ]
    groups = [
        record(k, 0, 0, 0, 0, 0, 0, len(own))
        + f"g{k}\n"
        + record(*(v for n, group, _, _ in source.elements() if group == k for v in (8, n, 0, 0)))
        for k, (_, own) in enumerate(source.blocks, 1)
    ]
    datasets = {2411: nodes, 2412: elements, 2467: groups}
    path.write_text("".join(f"    -1\n{number:6d}\n{''.join(rows)}    -1\n" for number, rows in datasets.items()))


SIDES = {  # as the Exodus manual draws them
    "triangle": ["12", "23", "31"],
    "quad": ["12", "23", "34", "41"],
    "tetra": ["124", "234", "143", "132"],
    "pyramid": ["125", "235", "345", "415", "1432"],
    "wedge": ["1254", "2365", "1463", "132", "456"],
    "hexahedron": ["1265", "2376", "3487", "1584", "1432", "5678"],
}


def save_netcdf(version, path, variables, types):
    if version == 4:
        with h5py.File(path, "w") as file:
            for name, values in variables.items():
                file[name] = values
                if name in types:
                    file[name].attrs["elem_type"] = np.bytes_(types[name])
        return
    with netcdf_file(path, "w", version=2) as file:
        for name, values in variables.items():
            values = np.asarray(values, dtype=np.int32 if np.asarray(values).dtype.kind == "i" else None)
            for size in set(values.shape) - set(file.dimensions.values()):
                file.createDimension(f"n{size}", size)
            variable = file.createVariable(name, values.dtype, [f"n{size}" for size in values.shape])
            variable[:] = values
            if name in types:
                variable.elem_type = types[name]


def letters(names):
    return np.array(names, dtype="S33").view("S1").reshape(-1, 33)


def exodus(version, path, source):
    """Blocks of a lower dimension become side sets."""
    solid = {k: block for k, block in enumerate(source.blocks, 1) if DIMS[block[0]] == source.dim}
    others = {k: block for k, block in enumerate(source.blocks, 1) if k not in solid}
    variables, types = {f"coord{axis}": source.points[:, k] for k, axis in enumerate("xyz"[: source.dim])}, {}
    for index, (kind, own) in enumerate(solid.values(), 1):
        variables[f"connect{index}"], types[f"connect{index}"] = own + 1, f"{kind[:3].upper()}{own.shape[1]}"
    cells = [(kind, row) for kind, own in solid.values() for row in own.tolist()]
    sides = {
        frozenset(row[int(corner) - 1] for corner in side): (n, s)
        for n, (kind, row) in enumerate(cells, 1)
        for s, side in enumerate(SIDES[kind], 1)
    }
    for index, (_, own) in enumerate(others.values(), 1):
        found = np.array([sides[frozenset(row)] for row in own.tolist()])
        variables[f"elem_ss{index}"], variables[f"side_ss{index}"] = found.T
    for prefix, numbers in (("eb", list(solid)), ("ss", list(others))):
        if numbers:
            variables |= {f"{prefix}_prop1": numbers, f"{prefix}_names": letters([f"g{k}" for k in numbers])}
    save_netcdf(version, path, variables, types)


def by_meshio(write, array, path, source, **options):
    tags = [np.full(len(own), k, dtype=np.int32) for k, (_, own) in enumerate(source.blocks, 1)]
    mesh = meshio.Mesh(source.points, source.blocks, cell_data={array: tags})
    mesh.cell_tags = {k: [str(k)] for k in range(1, 1 + len(tags))}
    if write is meshio.medit.write or write is meshio.med.write:  # they want one block of each kind
        kinds = dict.fromkeys(kind for kind, _ in source.blocks)
        rows = {kind: [k for k, (own, _) in enumerate(source.blocks) if own == kind] for kind in kinds}
        mesh.cells = [meshio.CellBlock(kind, np.vstack([source.blocks[k][1] for k in rows[kind]])) for kind in kinds]
        mesh.cell_data = {array: [np.concatenate([tags[k] for k in rows[kind]]) for kind in kinds]}
    with contextlib.redirect_stderr(io.StringIO()):
        write(str(path), mesh, **options)


XDMF = {"line": "PolyLine", "triangle": "Triangle", "quad": "Quadrilateral", "tetra": "Tetrahedron"}
XDMF |= {"pyramid": "Pyramid", "wedge": "Wedge", "hexahedron": "Hexahedron", "wedge15": "Wedge_15"}
XDMF |= {"pyramid13": "Pyramid_13"}


def dolfinx(hdf, path, source):
    """A grid for the mesh, and one of tags for each kind of cell or facet, which lists them in another order."""
    stored = {}

    def item(values, number=""):
        stored[key := f"/Mesh/{len(stored)}"] = values
        text = f"{path.stem}.h5:{key}" if hdf else lines(values.tolist())
        shape = " ".join(map(str, values.shape))
        return f'<DataItem Dimensions="{shape}" {number} Format="{"HDF" if hdf else "XML"}">{text}</DataItem>'

    def topology(kind, nodes):
        name, listed = XDMF.get(f"{kind}{nodes.shape[1]}", XDMF[kind]), item(nodes, 'NumberType="Int"')
        return f'<Topology TopologyType="{name}" NodesPerElement="{nodes.shape[1]}">{listed}</Topology>'

    grids = []
    for kind in sorted({kind for kind, _ in source.blocks}, key=lambda kind: (-DIMS[kind], kind)):
        rows = np.array([[k, *row] for k, (own, nodes) in enumerate(source.blocks, 1) if own == kind for row in nodes])
        if not grids:
            shape = f'<Geometry GeometryType="{"XYZ"[: source.dim]}">{item(source.points[:, : source.dim])}</Geometry>'
            grids.append(f'<Grid Name="mesh" GridType="Uniform">{topology(kind, rows[::-1, 1:])}{shape}</Grid>')
        name = "cells" if DIMS[kind] == source.dim else "facets"
        values = f'<Attribute Name="{name}" Center="Cell">{item(rows[:, :1])}</Attribute>'
        grids.append(
            f'<Grid Name="{name}" GridType="Uniform"><xi:include xpointer="xpointer(/Xdmf/Domain/Grid/Geometry)"/>'
            f"{topology(kind, rows[:, 1:])}{values}</Grid>"
        )
    root = '<Xdmf Version="3.0" xmlns:xi="https://www.w3.org/2001/XInclude">'
    path.write_text(f'<!DOCTYPE Xdmf SYSTEM "Xdmf.dtd" []>\n{root}<Domain>{"".join(grids)}</Domain></Xdmf>\n')
    if hdf:
        with h5py.File(path.with_suffix(".h5"), "w") as file:
            file.update(stored)


def abaqus_part(source, chosen, points):
    """Of simplices. The facets' groups are surfaces."""
    opposite = [2, 3, 1] if source.dim == 2 else [3, 4, 2, 1]  # the face opposite each corner
    faces = {
        frozenset(own) - {node}: f"{n}, S{face}"
        for n, group, _, own in source.elements()
        for node, face in zip(own, opposite, strict=False)
        if group in chosen
    }
    used = np.unique(np.concatenate([source.blocks[k - 1][1] for k in chosen]))
    text = "*Node\n" + lines([[source.labels[n], *points[n, : source.dim]] for n in used], ", ")
    for k, (kind, own) in enumerate(source.blocks, 1):
        if k in chosen:
            text += f"*Element, type={'CPE3' if kind == 'triangle' else 'C3D4'}, elset=g{k}\n"
            text += lines([[n, *labels] for n, group, _, labels in source.elements() if group == k], ", ")
        elif DIMS[kind] < source.dim and np.isin(own, used).all():
            text += f"*Surface, name=g{k}\n" + lines([faces[frozenset(row)]] for row in source.labels[own].tolist())
    return text


def abaqus(instances, path, source):
    """With `instances`, each solid block is a part that lies elsewhere, and its instance turns it into place."""
    solid = [k for k, (kind, _) in enumerate(source.blocks, 1) if DIMS[kind] == source.dim]
    if not instances:
        return path.write_text(abaqus_part(source, solid, source.points))
    turned_back = source.points[:, [1, 0, 2]] * [1, -1, 1]
    parts = [f"*Part, name=P{k}\n{abaqus_part(source, [k], turned_back - [k, 0, 0])}*End Part\n" for k in solid]
    placed = [f"*Instance, name=I{k}, part=P{k}\n{k}., 0., 0.\n0,0,0, 0,0,1, 90.\n*End Instance\n" for k in solid]
    return path.write_text(f"{''.join(parts)}*Assembly, name=A\n{''.join(placed)}*End Assembly\n")


# By the file's name: its writer, and how group k is called.
WRITERS = {
    "1.msh": (partial(gmsh, "1", ""), "{}"),
    "2.msh": (partial(gmsh, "2.2", ""), "{}"),
    "2-binary.msh": (partial(gmsh, "2.2", "<"), "{}"),
    "4.msh": (partial(gmsh, "4.1", ""), "{}"),
    "4-big-endian.msh": (partial(gmsh, "4.1", ">"), "{}"),
    "small.bdf": (partial(nastran, 8), "{}"),
    "large.nas": (partial(nastran, 16), "{}"),
    "free.dat": (partial(nastran, 0), "{}"),
    "a.unv": (unv, "g{}"),
    "classic.e": (partial(exodus, 3), "g{}"),
    "hdf.exo": (partial(exodus, 4), "{}"),
    "a.mesh": (partial(by_meshio, meshio.medit.write, "medit:ref"), "{}"),
    "a.meshb": (partial(by_meshio, meshio.medit.write, "medit:ref"), "{}"),
    "4.2.vtk": (partial(by_meshio, meshio.vtk.write, "id", fmt_version="4.2", binary=False), "{}"),
    "4.2-binary.vtk": (partial(by_meshio, meshio.vtk.write, "id", fmt_version="4.2"), "{}"),
    "5.1.vtk": (partial(by_meshio, meshio.vtk.write, "id", binary=False), "id={}"),
    "5.1-binary.vtk": (partial(by_meshio, meshio.vtk.write, "id"), "id={}"),
    "text.vtu": (partial(by_meshio, meshio.vtu.write, "id", binary=False), "{}"),
    "zlib.vtu": (partial(by_meshio, meshio.vtu.write, "id"), "{}"),
    "lzma.vtu": (partial(by_meshio, meshio.vtu.write, "id", compression="lzma"), "{}"),
    "mixed.xdmf": (partial(by_meshio, meshio.xdmf.write, "id", data_format="XML"), "{}"),
    "tags.xdmf": (partial(dolfinx, False), "{}"),
    "hdf-tags.xdmf": (partial(dolfinx, True), "{}"),
    "a.med": (partial(by_meshio, meshio.med.write, "cell_tags"), "{}"),
    "flat.inp": (partial(abaqus, False), "g{}"),
    "parts.inp": (partial(abaqus, True), "g{}"),
}
MESH_FORMATS = [name for name in WRITERS if not name.endswith(".inp")]


def write(folder, name, source):
    """The file, and a function from a group's number to its name there."""
    writer, label = WRITERS[name]
    writer(folder / name, source)
    return folder / name, label.format


def row_of_cubes():
    """A hexahedron, two prisms and six pyramids, each of volume 1; then the floor, and the prisms' front."""
    points = [[x, y, z] for x in range(4) for y, z in ((0, 0), (1, 0), (1, 1), (0, 1))] + [[2.5, 0.5, 0.5]]
    faces = np.array([[0, 1, 2, 3], [7, 6, 5, 4], [4, 5, 1, 0], [5, 6, 2, 1], [6, 7, 3, 2], [7, 4, 0, 3]])
    blocks = {
        "hexahedron": [np.arange(8)],
        "wedge": 4 + np.array([[0, 7, 4, 1, 6, 5], [0, 3, 7, 1, 2, 6]]),
        "pyramid": np.column_stack([faces + 8, np.full(6, 16)]),
        "quad": [4 * x + faces[2] for x in range(3)],
        "triangle": 4 + np.array([[0, 4, 7], [0, 7, 3]]),
    }
    return Source(points, list(blocks.items()))
