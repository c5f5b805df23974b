"""What is special to each mesh format but Abaqus's. Volumes, areas and places are known by construction."""

import base64
import struct

import h5py
import lz4.block
import numpy as np
import pytest

from debond.errors import InputError
from debond.mesh.formats.files import read_elements, read_mesh
from debond.mesh.simplices import area_vectors, signed_volumes
from meshing.writers import MESH_FORMATS, Source, card, letters, lines, row_of_cubes, save_netcdf, write

SQUARE = np.array([[0, 0, 0], [2, 0, 0], [2, 1, 0], [0, 1, 0]], dtype=float)
HALVES = np.array([[0, 1, 2], [0, 2, 3]])


@pytest.fixture
def read(tmp_path):
    def read(name, content, dim=2):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_mesh(tmp_path / name, dim)

    return read


def volume(mesh, region=None):
    return signed_volumes(mesh.points, mesh.cells[mesh.regions[region]] if region else mesh.cells).sum()


def area(mesh, group):
    return np.linalg.norm(area_vectors(mesh.points, mesh.facet_sets[group]), axis=1).sum()


def centre(mesh, group):
    return mesh.points[mesh.facet_sets[group]].mean(axis=(0, 1)).tolist()


@pytest.mark.parametrize("name", MESH_FORMATS)
def test_mixed_solids_and_their_faces(tmp_path, name):
    path, label = write(tmp_path, name, row_of_cubes())
    mesh = read_mesh(path, 3)
    assert [volume(mesh, label(k)) for k in (1, 2, 3)] == pytest.approx([1, 1, 1])
    assert [area(mesh, label(k)) for k in (4, 5)] == pytest.approx([3, 1])
    assert centre(mesh, label(4))[2] == centre(mesh, label(5))[1] == 0
    assert all("were split" in note for note in mesh.notes)


def quadratic_pair():
    """A prism of volume 1/2, and on its side a pyramid of 1/3."""
    points = np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [0, 1, 1], [0.5, -1, 0.5]])
    edges = ["01", "12", "20", "34", "45", "53", "03", "14", "25", "06", "16", "46", "36"]
    middle = {frozenset(edge): 7 + k for k, edge in enumerate(edges)}
    prism = [*range(6), *range(7, 16)]
    pyramid = [0, 1, 4, 3, 6, *(middle[frozenset(edge)] for edge in ("01", "14", "43", "30", *edges[9:]))]
    points = np.vstack([points, [points[list(map(int, edge))].mean(axis=0) for edge in edges]])
    return Source(points, [("wedge", [prism]), ("pyramid", [pyramid])])


def vtu(points, cells, types, data="", head="", encode=None):
    def array(name, kind, values, more=""):
        text, form = (
            (encode(np.asarray(values, kind.lower())), "binary") if encode else (lines([np.ravel(values)]), "ascii")
        )
        return f'<DataArray type="{kind}" Name="{name}" {more} format="{form}">{text}</DataArray>'

    coordinates = array("Points", "Float64", points, 'NumberOfComponents="3"')
    return (
        f'<VTKFile type="UnstructuredGrid" version="2.2" {head}><UnstructuredGrid>'
        f'<Piece NumberOfPoints="{len(points)}" NumberOfCells="{len(types)}"><CellData>{data}</CellData>'
        f"<Points>{coordinates}</Points><Cells>{array('connectivity', 'Int64', np.concatenate(cells))}"
        f"{array('offsets', 'Int64', np.cumsum(list(map(len, cells))))}{array('types', 'UInt8', types)}"
        "</Cells></Piece></UnstructuredGrid></VTKFile>"
    )


def legacy(points, rest, dataset="UNSTRUCTURED_GRID"):
    return f"# vtk DataFile Version 3.0\n\nASCII\nDATASET {dataset}\nPOINTS {len(points)} double\n{lines(points)}{rest}"


@pytest.mark.parametrize(
    "name", ["2.msh", "4.msh", "small.bdf", "a.unv", "classic.e", "tags.xdmf", "vtu", "vtk", "mesh"]
)
def test_quadratic_prisms_and_pyramids(tmp_path, read, name):
    source = quadratic_pair()
    prism, pyramid = (own[0] for _, own in source.blocks)
    if name == "vtu":
        mesh = read("a.vtu", vtu(source.points, [prism, pyramid], [26, 27]), 3)
    elif name == "vtk":
        cells = f"CELLS 2 30\n{lines([[15, *prism], [13, *pyramid]])}CELL_TYPES 2\n26 27\n"
        mesh = read("a.vtk", legacy(source.points, cells), 3)
    elif name == "mesh":  # the nodes on the faces count for nothing
        text = f"MeshVersionFormatted 2\nDimension 3\nVertices 20\n{lines([[*p, 0] for p in source.points])}"
        text += lines([["PrismsP2", 1, *prism + 1, 8, 8, 8, 1], ["PyramidsP2", 1, *pyramid + 1, 8, 2], ["End"]])
        mesh = read("a.mesh", text, 3)
    else:
        mesh = read_mesh(write(tmp_path, name, source)[0], 3)
    assert volume(mesh) == pytest.approx(1 / 2 + 1 / 3) and len(mesh.points) == 7
    assert any("corner nodes" in note for note in mesh.notes)


GRIDS = "".join(card(8, "GRID", n, "", *point) for n, point in enumerate(SQUARE.tolist(), 1))
PLATE = GRIDS + card(8, "CQUAD4", 1, 5, 1, 2, 3, 4)


def test_nastran_spellings_and_includes(tmp_path, read):
    (tmp_path / "sub dir").mkdir()
    (tmp_path / "sub dir" / "nodes.bdf").write_text("grid,1,,,0.\ninclude last.bdf\nGRID\t2\t\t.2+1\t0.\n")
    (tmp_path / "sub dir" / "last.bdf").write_text("GRID*,4,,0.,1.D0,*A\n*A,-0.")
    deck = (
        "SOL 400\nCEND\nGRID = ALL, and no card\nBEGIN BULK\n$ a comment, with a comma\n"
        "INCLUDE 'sub dir\\\n   nodes.bdf'\n"
        "GRID           3          200.-21000.0-30.00E+00       7\n"
        "GRID           3              2.      1.\n"
        "CQUAD4*                1               5               1               2+Q1\n"
        "*Q1                    3               4            45.0\n"
        "CBAR,2,6,1,2,0.,0.,1. $ the glue\nPBAR,6,1\nCONM2,3,1,,5.\nRBE2,4,1,123,2,3\n,4\nCELAS2,5,1.+6,1,1\n"
        "ENDDATA 3f2a\nGRID,1,,9.,9.\n"
    )
    mesh = read("a.bdf", deck)
    assert sorted(mesh.points.tolist()) == sorted(SQUARE[:, :2].tolist())
    assert (volume(mesh, "5"), centre(mesh, "6")) == (pytest.approx(2), [1, 0])
    assert "1 CONM2, 1 RBE2, 1 CELAS2" in mesh.notes[0] and "property 6 carry no load" in mesh.notes[1]


def test_nastran_coordinate_systems(tmp_path):
    """System 1 has its origin at (1, 2, 3), and its x, y, z along the basic y, z, x."""
    (tmp_path / "a.bdf").write_text(
        "GRID,1,,1.,2.,3.\nGRID,2,2,2.,90.,5.\nGRID,3,3,2.,90.,180.\nGRID,4,0,1.,0.,0.\nGRID,5,0,1.,0.,1.\n"
        "GRID,6,0,1.,-1.,0.\nGRID,7,4,1.,2.,3.\nGRID,8,3,2.,60.,90.\nGRDSET,,1\nCORD1R,9,4,6,5,4,4,5,6\n"
        "CORD2C,2,1,0.,0.,1.,0.,0.,2.\n,1.,0.,7.\nCORD2S,3,,0.,0.,0.,0.,0.,1.,1.,0.,0.\n"
        "CORD2R,1,0,1.,2.,3.,5.,2.,3.,+A\n+A,4.,3.,3.\nENDDATA\n"
    )
    expected = [[4, 3, 5], [7, 2, 5], [-2, 0, 0], [1, 0, 0], [1, 0, 1], [1, -1, 0], [3, -1, 3], [0, 3**0.5, 1]]
    np.testing.assert_allclose(read_elements(tmp_path / "a.bdf").points, expected, atol=1e-14)


def test_nastran_interface_elements_are_glue(read):
    upper = "".join(card(8, "GRID", n, "", *point) for n, point in enumerate(np.add(SQUARE, [0, 1.01, 0]).tolist(), 5))
    mesh = read("a.bdf", PLATE + upper + "CQUAD4,2,6,5,6,7,8\nCIFQUAD,3,9,4,3,6,5\nENDDATA\n")
    assert volume(mesh) == pytest.approx(4) and area(mesh, "9") == pytest.approx(2 + 2)


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        ("GRID,9,4,1.,1.\n", "system 4 is used"),
        ("GRID,9,4,1.,1.\nCORD2R,4,4,0.,0.,0.,0.,0.,1.\n,1.\n", "by way of itself"),
        ("GRID,1,,1.,1.\n", "node 1 is defined twice"),
        ("CTRIA3,2,5,1,2,9\n", "node 9 is used"),
        ("CTRIAX6,2,5,1,,2,,3\n", "line 6: CTRIAX6 is axisymmetric"),
        ("CHEXA1,2,5\n", "CHEXA1 is an element that cannot be read"),
        ("=,*1,=,*1,*1\n", "replicates"),
        ("GRID,*1,,=\n", "replication"),
        ("BEGIN SUPER=1\n", "superelement"),
        ("CHEXA,2,5,1,2,3,4,1,2,+A\nCHEXA,3,5,1,2,3,4,1,2,+B\n+A,3,4\n+B,3,4\n", "continuation"),
        ("GRID 9 0 1. 1. 0.\n", "out of their columns"),
        ("INCLUDE 'a.bdf'\n", "includes itself"),
        ("INCLUDE 'absent.bdf'\n", "not found"),
        ("CTRIA3,2,5,1,2,3", "cut off"),
    ],
)
def test_nastran_refusals(read, more, cause):
    with pytest.raises(InputError, match=cause):
        read("a.bdf", PLATE + more)


@pytest.mark.parametrize(
    ("kind", "axes", "elements", "sides", "middle"),
    [
        ("TRI3", 2, [1], [2], [2, 0.5]),
        ("TRI3", 3, [1], [2], [2, 0.5]),  # as libMesh counts
        ("TRI3", 3, [2], [3], [0, 0.5]),
        ("TRI3", 3, [1], [4], [2, 0.5]),  # as Cubit counts
        ("TRI3", 3, [1], [3], [1, 0]),
        ("TRISHELL3", 3, [2], [4], [1, 1]),
        ("SHELL4", 3, [1], [6], [0, 0.5]),
        ("QUAD4", 3, [1], [3], [1, 1]),
    ],
)
def test_exodus_sides_and_sets(tmp_path, kind, axes, elements, sides, middle):
    variables = {
        "coord": SQUARE.T[:axes],
        "connect2": 1 + (HALVES if "TRI" in kind else np.array([[0, 1, 2, 3]])),  # the first block is empty
        "eb_prop1": [10, 20],
        "eb_names": letters([b"none", "plaque à".encode()]),
        "elem_ss1": elements,
        "side_ss1": sides,
        "ss_prop1": [1],
        "node_ns1": [3],
        "node_ns2": [4],
        "ns_prop1": [1, 2],
        "ns_names": letters(["pin", ""]),
    }
    save_netcdf(3, tmp_path / "a.e", variables, {"connect2": kind})
    mesh = read_mesh(tmp_path / "a.e", 2)
    assert (set(mesh.regions), centre(mesh, "1")) == ({"plaque à", "20"}, middle)
    assert {name: own.tolist() for name, own in mesh.node_sets.items()} == {
        "pin": [2],
        "nodeset=1": [2],
        "2": [3],
        "nodeset=2": [3],
    }


def test_an_hdf_shape_is_not_trusted_with_memory(tmp_path):
    with h5py.File(tmp_path / "a.e", "w") as file:
        file.create_dataset("coord", (3, 10**12), float, chunks=(3, 10))
    with pytest.raises(InputError, match="announces more values"):
        read_mesh(tmp_path / "a.e", 2)


def test_vtu_with_strings_and_hyphens(read):
    data = '<Array type="String" Name="s" format="ascii">97 0 98 0</Array>'
    data += '<DataArray type="Int32" Name="material-id" format="ascii">0 1</DataArray>'
    mesh = read("a.vtu", vtu(SQUARE, HALVES, [5, 5], data))
    assert {name: own.tolist() for name, own in mesh.regions.items()} == {
        "material-id=0": [0],
        "0": [0],
        "material-id=1": [1],
        "1": [1],
    }


def test_vtu_with_lz4_in_several_blocks(read):
    def encode(values):
        raw = values.tobytes()
        blocks = [lz4.block.compress(raw[at : at + 32], store_size=False) for at in range(0, len(raw), 32)]
        counts = struct.pack(f"<{3 + len(blocks)}Q", len(blocks), 32, len(raw) % 32, *map(len, blocks))
        return (base64.b64encode(counts) + base64.b64encode(b"".join(blocks))).decode()

    head = 'header_type="UInt64" compressor="vtkLZ4DataCompressor"'
    mesh = read("a.vtu", vtu(SQUARE, HALVES, [5, 5], head=head, encode=encode))
    assert (mesh.points.tolist(), mesh.cells.tolist()) == (SQUARE[:, :2].tolist(), HALVES.tolist())


def test_vtu_with_raw_data_appended(read):
    text = vtu(
        SQUARE,
        HALVES,
        [5, 5],
        '<DataArray type="Int16" Name="id" format="appended" offset="0 "/>',
        'byte_order="BigEndian"',
    )
    raw = b'<AppendedData encoding="raw">\n_' + struct.pack(">Ihh", 4, ord("<"), 255) + b"\n</AppendedData></VTKFile>"
    mesh = read("a.vtu", text.encode().replace(b"</VTKFile>", raw))
    assert (mesh.regions["60"].tolist(), mesh.regions["255"].tolist()) == ([0], [1])


@pytest.mark.parametrize(
    ("cell", "number"), [([0, 1, 3, 2], 8), ([0, 1, 2, 3], 7), ([3, 0, 2, 1], 6), ([0, 1, 2, 3], 70)]
)
def test_pixels_polygons_strips_and_polylines(read, cell, number):
    data = '<DataArray type="Int32" Name="id" format="ascii">4 5</DataArray>'
    mesh = read("a.vtu", vtu(SQUARE, [cell, [0, 1, 2]], [number, 4], data))
    assert (volume(mesh, "4"), area(mesh, "5")) == pytest.approx((2, 3))
    assert not any("turned" in note for note in mesh.notes)


def test_legacy_polygonal_data_with_every_kind_of_array(read):
    rest = (
        "METADATA\nCOMPONENT_NAMES\nx\nINFORMATION 0\n\nPOLYGONS 2 8\n3 0 1 2 3 0 2 3\nLINES 1 3\n2 1 2\n"
        "POINT_DATA 4\nVECTORS u float\nnan 0 0 0 0 0 0 0 0 0 0 0\nCOLOR_SCALARS c 1\n0 .5 1 1\n"
        "CELL_DATA 3\nFIELD FieldData 2\nnames 1 3 string\nglue\n\nb%20c\n2d%20part 1 3 int\n7 8 9"
    )
    mesh = read("a.vtk", legacy(SQUARE, rest, "POLYDATA"))
    assert (centre(mesh, "7"), mesh.regions["2d part=9"].tolist()) == ([2, 0.5], [1])


@pytest.mark.parametrize(
    "grid",
    [
        "STRUCTURED_POINTS\nDIMENSIONS 3 2 2\nORIGIN 1 0 0\nSPACING 1 2 3\n",
        "RECTILINEAR_GRID\nDIMENSIONS 3 2 2\nX_COORDINATES 3 int\n1 2 3\n"
        "Y_COORDINATES 2 float\n0 2\nZ_COORDINATES 2 float\n0 3\n",
        "STRUCTURED_GRID\nDIMENSIONS 3 2 2\nPOINTS 12 float\n"
        + lines([x, y, z] for z in (0, 3) for y in (0, 2) for x in (1, 2, 3)),
    ],
)
def test_legacy_structured_grids(read, grid):
    data = "CELL_DATA 2\nSCALARS id int\nLOOKUP_TABLE default\n4 5\n"
    mesh = read("a.vtk", f"# vtk DataFile Version 2.0\ntitle\nASCII\nDATASET {grid}{data}", 3)
    assert volume(mesh, "5") == pytest.approx(6) and mesh.points[mesh.cells[mesh.regions["5"]], 0].min() == 2


@pytest.mark.parametrize("order", [[0, 1, 2, 3, 4, 5, 6, 7], [0, 1, 3, 2, 4, 5, 7, 6]], ids=["round", "by rows"])
def test_xdmf_hexahedra_and_quadrilaterals_in_either_order(tmp_path, order):
    source = row_of_cubes()
    source.blocks = [("hexahedron", np.array([order, np.add(order, 4)])), ("quad", np.array([order[:4]]))]
    mesh = read_mesh(write(tmp_path, "tags.xdmf", source)[0], 3)
    assert (volume(mesh, "cells=1"), area(mesh, "facets=2")) == pytest.approx((2, 1))


def test_xdmf_tags_that_compete_for_a_number_need_their_name(tmp_path, read):
    text = write(tmp_path, "tags.xdmf", Source(SQUARE, [("triangle", HALVES), ("line", [[0, 1]])]))[0].read_text()
    tags = text[text.index('<Grid Name="facets"') : text.index("</Domain>")]
    series = (
        '<Grid Name="u" GridType="Collection" CollectionType="Temporal"><Grid Name="u" GridType="Uniform"><xi:include '
        "xpointer=\"xpointer(/Xdmf/Domain/Grid[@GridType='Uniform'][1]/*[self::Topology or self::Geometry])\"/>"
        "</Grid></Grid>"
    )
    mesh = read("a.xdmf", text.replace(tags, tags + tags.replace("facets", "top").replace("0 1", "2 3") + series))
    assert {name: centre(mesh, name) for name in mesh.facet_sets} == {"facets=2": [1, 0], "top=2": [1, 1]}
    assert volume(mesh, "1") == pytest.approx(2) and mesh.notes == ()


def test_medit_with_comments_and_marked_vertices(read):
    text = '# a plate\nMeshVersionFormatted 1\nDimension\n2\nIdentifier\n"Edges of 1990"\nVertices\n4\n'
    text += "0 0 1\n2E0 0 1 # Triangles\n2 1e0 0\n0 1 0\nCorners 1 1\nQuadrilaterals 1\n1 2 3 4 0\nEdges 1\n3 4 1\nEnd"
    mesh = read("a.mesh", text)
    assert (volume(mesh, "0"), centre(mesh, "1")) == (pytest.approx(2), [1, 1])
    assert mesh.node_sets["vertex=1"].tolist() == [0, 1]


def test_unv_units_spare_elements_and_old_groups(tmp_path, read):
    text = write(tmp_path, "a.unv", Source(SQUARE, [("triangle", HALVES)]))[0].read_text()
    more = {
        164: "5 mm 2\n1.0D+03 1.0D+03 1.0D+00\n273.15",
        2412: "90 161 1 1 7 1\n3",
        2429: "4 0 0 0 0 0 0 2\nmy pins\n7 2 7 3",
    }
    mesh = read("a.unv", text + "".join(f"    -1\n{number:6d}\n{body}\n    -1\n" for number, body in more.items()))
    assert mesh.node_sets["my pins"].tolist() == [1, 2]
    assert "1 springs, masses" in mesh.notes[0] and "a metre is 1000" in mesh.notes[1]


def test_higher_orders_under_linear_names_as_gmsh_writes_them(read):
    points = np.vstack([SQUARE, (SQUARE + np.roll(SQUARE, -1, axis=0)) / 2, [[1, 0.5, 0]]])
    medit = f"MeshVersionFormatted 2\nDimension 3\nVertices 9\n{lines([*point, 0] for point in points)}"
    nodes = lines([n, 1, 1, 11, *point] for n, point in enumerate(points, 1))
    files = {
        "a.mesh": medit + "Quadrilaterals\n1\n1 2 3 4 5 6 7 8 9 5\nEnd\n",
        "a.unv": f"    -1\n2411\n{nodes}    -1\n    -1\n2412\n1 94 5 0 7 9\n1 2 3 4 5 6 7 8\n9\n    -1\n",
    }
    for name, text in files.items():
        assert volume(read(name, text), "5") == pytest.approx(2)


LOCAL = "    -1\n  2420\n1\npart\n1 0 8\nlocal\n1 0 0\n0 1 0\n0 0 1\n5 0 0\n    -1\n    -1\n  2411"


@pytest.mark.parametrize(
    ("name", "old", "new", "feature"),
    [
        ("2.msh", "2 2 2 1 9", "2 34 2 1 9", "element type 34"),
        ("2.msh", "Nodes", "ParametricNodes", "parametric"),
        ("2.msh", "$MeshFormat", '(0 "a grid")', "Fluent"),
        ("a.unv", "    -1\n  2411", LOCAL, "local coordinate system 1"),
        ("a.unv", "        41", "        81", "axisymmetric"),
        ("a.unv", "  2412", "   780", "outdated dataset 780"),
        ("a.mesh", "MeshVersionFormatted", "MFEM mesh v1.0", "MFEM"),
        ("a.mesh", "End", "Polyhedra 0\nEnd", "polyhedra"),
        ("4.2.vtk", "5\n5\n", "42\n42\n", "polyhedra"),
        ("text.vtu", 'type="UnstructuredGrid"', 'type="PolyData"', "PolyData"),
        ("zlib.vtu", "ZLib", "ZStd", "vtkZStdDataCompressor"),
        ("tags.xdmf", '"Triangle"', '"2DSMesh"', "structured"),
        ("tags.xdmf", "xpointer=", 'href="b.xdmf" xpointer=', "includes another file"),
        ("hdf-tags.xdmf", "hdf-tags.h5", "lost.h5", "lost.h5, which does not exist"),
        ("classic.e", "CDF\x02", "CDF\x05", "CDF-5"),
        ("classic.e", "TRI3", "NSID", "type 'NSID'"),
    ],
)
def test_a_feature_that_cannot_be_read_is_named(tmp_path, read, name, old, new, feature):
    content = write(tmp_path, name, Source(SQUARE, [("triangle", HALVES)]))[0].read_bytes()
    with pytest.raises(InputError, match=feature) as refusal:
        read(name, content.replace(old.encode(), new.encode()))
    assert "damaged" not in str(refusal.value)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("name", ["1.msh", "small.bdf", "a.unv", "a.mesh", "5.1.vtk", "zlib.vtu", "mixed.xdmf"])
def test_text_saved_on_windows(tmp_path, read, name, encoding):
    path, label = write(tmp_path, name, row_of_cubes())
    mesh = read(name, path.read_text().replace("\n", "\r\n").encode(encoding), 3)
    assert (volume(mesh), area(mesh, label(4))) == pytest.approx((3, 3))
