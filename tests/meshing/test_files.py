"""One plate, 2 x 1, of four triangles, in every format: `glue` is its bottom and `plate` all of it."""

import struct

import h5py
import meshio
import numpy as np
import pytest

from debond.errors import InputError
from debond.mesh.formats.files import read_mesh
from debond.mesh.simplices import area_vectors, boundary_facets, signed_volumes

POINTS = np.array([[0, 0, 0], [1, 0, 0], [2, 0, 0], [0, 1, 0], [1, 1, 0], [2, 1, 0]], dtype=float)
TRIANGLES = np.array([[0, 1, 4], [0, 4, 3], [1, 2, 5], [1, 5, 4]])
GLUE, TOP = np.array([[0, 1], [1, 2]]), np.array([[3, 4]])
TAGS = np.array([30, 2, 5, 11, 12, 7])  # neither contiguous nor sorted
NAMES = b'$PhysicalNames\n3\n1 7 "glue"\n2 7 "plate"\n2 9 "all of it"\n$EndPhysicalNames\n'


def gmsh(version, binary):
    """The top is in no group, and the surface is in two."""

    def row(codes, *values):
        return struct.pack("=" + codes, *values) if binary else " ".join(map(str, values)).encode() + b"\n"

    def section(name, *rows):
        return b"$%b\n%b%b$End%b\n" % (name, b"".join(rows), b"\n" * binary, name)

    head = section(b"MeshFormat", f"{version} {binary:d} 8\n".encode(), row("i", 1) * binary) + NAMES
    nodes = [row("iddd", tag, *point) for tag, point in zip(TAGS, POINTS, strict=True)]
    blocks = [(1, 1, [7], GLUE), (1, 2, [], TOP), (2, 1, [7, 9], TRIANGLES)]
    if version == "2.2":
        cells = [
            row(
                "i" * (7 + dim),
                *((dim, 1, 2, 1) if binary else (1, dim, 2, 1))[: 3 + binary],
                tag,
                entity,
                *cell,
            )
            for dim, entity, tags, block in blocks
            for tag in tags or [0]
            for cell in TAGS[block]
        ]
        return head + section(b"Nodes", b"6\n", *nodes) + section(b"Elements", b"11\n", *cells)
    new = version == "4.1"
    entities, cells = [row("4Q", 0, 2, 1, 0)], [row("4Q", 3, 7, 1, 7) if new else row("2Q", 3, 7)]
    for dim, entity, tags, block in blocks:
        entities.append(row(f"i6dQ{len(tags)}iQ", entity, *[0.0] * 6, len(tags), *tags, 0))
        cells.append(row("iiiQ", *((dim, entity) if new else (entity, dim)), dim, len(block)))
        cells += [row(("Q" if new else "i") * (dim + 2), 1, *cell) for cell in TAGS[block]]
    if new:
        nodes = [row("4Q", 1, 6, 2, 30), row("iiiQ", 2, 1, 0, 6), row("6Q", *TAGS), row("18d", *POINTS.flat)]
    else:
        nodes = [row("2Q", 1, 6), row("iiiQ", 1, 2, 0, 6), *nodes]
    return head + section(b"Entities", *entities) + section(b"Nodes", *nodes) + section(b"Elements", *cells)


GMSH = [(version, binary) for version in ("2.2", "4", "4.1") for binary in (False, True)]
ABAQUS = """*Node
30, 0., 0.
2, 1., 0.
5, 2., 0.
** Keywords may come twice.
*NODE, nset=top
11, 0., 1.
12, 1., 1.
7, 2., 1.
*Element, type=CPE3,
  elset=plate
1, 30, 2, 12
*Element, type=CPE3H, elset=PLATE
2, 30, 12, 11
3, 2, 5,
   7
4, 2, 7, 12
*Elset, elset=low, generate
1, 3, 2
*Surface, type=ELEMENT, name=glue
LOW, S1
"""


@pytest.fixture
def read(tmp_path, capsys):
    def read(name, content, dim=2, **options):
        path = tmp_path / name
        if isinstance(content, meshio.Mesh):
            content.write(path)
            capsys.readouterr()
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_mesh(path, dim, **options)

    yield read
    assert capsys.readouterr() == ("", "")


def as_set(facets):
    return set(map(frozenset, facets.tolist()))


def assert_plate(mesh, glue="glue", plate="plate"):
    np.testing.assert_array_equal(mesh.points, POINTS[:, :2])
    assert len(mesh.cells) == 4 and as_set(mesh.cells) == as_set(TRIANGLES)
    np.testing.assert_allclose(signed_volumes(mesh.points, mesh.cells), 0.5)
    assert as_set(mesh.facet_sets[glue]) == as_set(GLUE)
    assert mesh.regions[plate].tolist() == [0, 1, 2, 3]


def tagged(points, *blocks):
    """Each block is a group, numbered from 1."""
    labels = [np.full(len(cells), number) for number, (_, cells) in enumerate(blocks, 1)]
    return meshio.Mesh(np.array(points, dtype=float), list(blocks), cell_data={"id": labels})


@pytest.mark.parametrize(("version", "binary"), GMSH)
def test_gmsh(read, version, binary):
    mesh = read("a.msh", gmsh(version, binary))
    assert_plate(mesh)
    assert_plate(mesh, "7", "all of it")
    assert (set(mesh.facet_sets), set(mesh.regions)) == ({"glue", "7"}, {"plate", "7", "all of it", "9"})
    assert bool(mesh.notes) == (version == "2.2")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_text_saved_on_windows(read, encoding):
    for name, text in (("a.MSH", gmsh("4.1", False).decode()), ("a.inp", ABAQUS)):
        assert_plate(read(name, text.replace("\n", "\r\n").encode(encoding)))


@pytest.mark.parametrize(("version", "binary"), GMSH)
def test_gmsh_cut_at_any_byte_is_refused(read, version, binary):
    content = gmsh(version, binary)
    for length in range(len(content) - 1):
        with pytest.raises(InputError, match=r"a\.msh: "):
            read("a.msh", content[:length])


@pytest.mark.parametrize(
    ("version", "old", "new"),
    [("2.2", b"11\n1 1", b"6\n1 1"), ("4.1", b"2 1 2 4", b"2 1 2 3"), ("4.1", b"1 2 5 7", b"1 2 5 8")],
)
def test_gmsh_with_wrong_counts_or_nodes_is_refused(read, version, old, new):
    with pytest.raises(InputError, match=r"do not match|lacks"):
        read("a.msh", gmsh(version, False).replace(old, new))


def test_abaqus(read, tmp_path):
    (tmp_path / "plate.txt").write_text(ABAQUS)
    mesh = read("a.inp", "*Heading\nA plate\n*Include, input=plate.txt\n")
    assert_plate(mesh)
    assert mesh.node_sets["top"].tolist() == [3, 4, 5]
    np.testing.assert_array_equal(read("a.inp", ABAQUS, scale=1e-3).points, 1e-3 * mesh.points)


ASSEMBLY = f"""*Part, name=Arm
{ABAQUS}*End Part
*Assembly, name=Assembly
*Instance, name=A, part=Arm
*End Instance
*Instance, name=B, part=Arm
5., 0., 0.
5., 0., 0., 5., 0., 1., 90.
*End Instance
*Nset, nset=tip, instance=B
5,
*End Assembly
"""


def test_abaqus_instances_are_moved_then_turned(read):
    mesh = read("a.inp", ASSEMBLY)
    np.testing.assert_allclose(mesh.points[mesh.node_sets["tip"]], [[5, 2]])
    np.testing.assert_allclose(mesh.points[mesh.facet_sets["B.glue"], 0], 5)
    assert mesh.regions["B"].tolist() == mesh.regions["B.plate"].tolist() == [4, 5, 6, 7]
    assert "glue" not in mesh.facet_sets


def test_abaqus_cuts_are_refused_where_they_show(read):
    part = ASSEMBLY.index("*Assembly")  # a part alone is a whole deck
    for length in {*range(len(ASSEMBLY) - 1)} - {part - 1, part}:
        with pytest.raises(InputError):
            read("a.inp", ASSEMBLY[:length])
    for length in range(1, len(ABAQUS)):
        if ABAQUS[length - 1] != "\n":
            with pytest.raises(InputError):
                read("a.inp", ABAQUS[:length])


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("CPE3H", "CAX3", "CAX3"),
        ("4, 2, 7, 12", "4, 2, 7, 99", "99 is used but not defined"),
        ("7, 2., 1.", "2, 2., 1.", "node 2 is defined twice"),
        ("*Elset", "*Ngen\n1, 5\n*Elset", "generated"),
        ("*Elset", "*Include, input=a.inp\n*Elset", "includes itself"),
    ],
)
def test_abaqus_refusals(read, old, new, cause):
    with pytest.raises(InputError, match=cause):
        read("a.inp", ABAQUS.replace(old, new))


@pytest.mark.parametrize("name", ["a.vtu", "a.xdmf"])
def test_groups_from_integer_data(read, tmp_path, name):
    mesh = read(name, tagged(POINTS, ("line", GLUE), ("triangle", TRIANGLES)))
    assert_plate(mesh, "1", "id=2")
    content = (tmp_path / name).read_bytes().rstrip()
    for length in range(0, len(content), 37):
        with pytest.raises(InputError):
            read(name, content[:length])


def test_sets_that_meshio_saved_as_vtu(read):
    sets = {"glue": [np.arange(2), np.arange(0)], "plate": [np.arange(0), np.arange(4)]}
    assert_plate(read("a.vtu", meshio.Mesh(POINTS, [("line", GLUE), ("triangle", TRIANGLES)], cell_sets=sets)))


def test_med_families(read, tmp_path):
    source = meshio.Mesh(
        POINTS,
        [("line", GLUE), ("triangle", TRIANGLES)],
        cell_data={"cell_tags": [np.array([-1, -1]), np.array([-2, -2, -3, -3])]},
        point_data={"point_tags": np.array([0, 0, 1, 0, 0, 0])},
    )
    source.cell_tags, source.point_tags = {-1: ["glue"], -2: ["plate", "left"], -3: ["plate"]}, {1: ["pin"]}
    read("a.med", source)
    with h5py.File(tmp_path / "a.med", "a") as file:
        file["FAS/mesh/ELEME"].create_group("without groups").attrs["NUM"] = -4
    mesh = read_mesh(tmp_path / "a.med", 2)
    assert_plate(mesh)
    assert (mesh.regions["left"].tolist(), mesh.node_sets["pin"].tolist()) == ([0, 1], [2])
    with pytest.raises(InputError, match="cut off"):
        read("b.med", (tmp_path / "a.med").read_bytes()[:-9])


def test_mended_faults_are_noted(read):
    middles = POINTS[(TRIANGLES[:, ::-1], np.roll(TRIANGLES[:, ::-1], -1, axis=1)),].mean(axis=0)
    cells = np.hstack([TRIANGLES[:, ::-1], 6 + np.arange(12).reshape(4, 3)])
    points = np.vstack([POINTS, middles.reshape(-1, 3), [[9, 9, 9]]]) + np.array([0, 0, 4])
    mesh = read("a.vtu", tagged(points, ("line", [*GLUE, [0, 18]]), ("triangle6", cells)))
    assert_plate(mesh, "1", "2")
    for phrase in ("corner nodes", "4 clockwise", "dropped: 1", "1 of the 3 facets"):
        assert phrase in " ".join(mesh.notes)


def test_reflex_and_collapsed_quadrilaterals(read):
    points = [[0, 0, 0], [2, 1, 0], [0, 2, 0], [1.5, 1, 0], [2, 0, 0]]
    for shift in range(4):
        mesh = read("a.vtu", tagged(points, ("quad", np.roll([[0, 1, 2, 3], [0, 4, 1, 1]], shift, axis=1))))
        np.testing.assert_allclose(sorted(signed_volumes(mesh.points, mesh.cells)), [0.25, 0.25, 1])


def test_a_seam_of_duplicated_nodes_is_kept_and_noted(read):
    cells = [*TRIANGLES[:2], [6, 2, 5], [6, 5, 7]]
    mesh = read("a.vtu", tagged([*POINTS, *POINTS[[1, 4]]], ("triangle", cells)))
    assert len(mesh.points) == 8 and "without sharing nodes" in mesh.notes[0]


@pytest.mark.parametrize("seed", range(4))
def test_mixed_solids_are_cut_conformingly(read, seed):
    """A row of unit cubes: a hexahedron, two prisms, six pyramids, and a hexahedron."""
    rng = np.random.default_rng(seed)
    points = np.array([[x, y, z] for x in range(5) for y, z in ((0, 0), (1, 0), (1, 1), (0, 1))] + [[2.5, 0.5, 0.5]])
    cube = np.arange(8)
    faces = np.array([[0, 1, 2, 3], [7, 6, 5, 4], [4, 5, 1, 0], [5, 6, 2, 1], [6, 7, 3, 2], [7, 4, 0, 3]])
    blocks = {
        "quad": [4 * x + faces[2] for x in range(4)],
        "hexahedron": [cube, cube + 12],
        "wedge": 4 + np.array([[0, 4, 7, 1, 5, 6], [0, 7, 3, 1, 6, 2]]),
        "pyramid": np.column_stack([faces + 8, np.full(6, 20)]),
    }
    numbers = rng.permutation(len(points))
    shear = np.eye(3) + rng.uniform(-0.3, 0.3, (3, 3))
    source = tagged(points[np.argsort(numbers)] @ shear, *((k, numbers[np.array(v)]) for k, v in blocks.items()))
    mesh = read("a.vtu", source, dim=3)
    volumes = signed_volumes(mesh.points, mesh.cells) / np.linalg.det(shear)
    assert volumes.min() > 0
    assert [volumes[mesh.regions[name]].sum() for name in "234"] == pytest.approx([2, 1, 1])
    boundary = boundary_facets(mesh.cells)
    assert np.linalg.norm(area_vectors(mesh.points @ np.linalg.inv(shear), boundary), axis=1).sum() == pytest.approx(18)
    assert len(mesh.facet_sets["1"]) == 8 and as_set(mesh.facet_sets["1"]) <= as_set(boundary)


def moved(node, point):
    points = POINTS.copy()
    points[node] = point
    return points


@pytest.mark.parametrize(
    ("points", "block", "dim", "cause"),
    [
        (moved(3, [0.9, 0.2, 0]), ("triangle", TRIANGLES), 2, "folded"),
        (POINTS, ("triangle", [[1, 0, 4], *TRIANGLES[1:]]), 2, "inverted"),
        (moved(3, [0.5, 0.5, 0]), ("triangle", TRIANGLES), 2, "degenerate"),
        (POINTS, ("triangle", [*TRIANGLES, [0, 1, 1]]), 2, "degenerate"),
        (moved(3, [np.nan, 1, 0]), ("triangle", TRIANGLES), 2, "NaN"),
        (POINTS, ("triangle", [*TRIANGLES, [1, 4, 2]]), 2, "non-manifold"),
        (POINTS, ("triangle", [[0, 1, 3], [1, 2, 5]]), 2, "non-manifold"),
        ([*POINTS, *POINTS + 0.1 * POINTS[5]], ("triangle", [*TRIANGLES, *TRIANGLES + 6]), 2, "overlap"),
        (POINTS, ("triangle", [[0, 1, 6]]), 2, "lacks"),
        (POINTS, ("line", GLUE), 2, "no surface elements"),
        (POINTS, ("triangle", TRIANGLES), 3, "plane-strain"),
        (moved(3, [0, 1, 1]), ("triangle", TRIANGLES), 3, "only a surface"),
        (moved(3, [0, 1, 1]), ("triangle", TRIANGLES), 2, "x-y plane"),
        (moved(3, [0, 1, 1]), ("tetra", [[0, 1, 4, 3]]), 2, '"3d"'),
    ],
)
def test_faults_are_refused(read, points, block, dim, cause):
    with pytest.raises(InputError, match=rf"a\.vtu: .*{cause}"):
        read("a.vtu", tagged(points, block), dim=dim)


def test_files_that_are_no_meshes(read, tmp_path):
    for suffix in (".msh", ".inp", ".vtu", ".xdmf", ".med", ".stl"):
        for content in (b"", b"hello\n", bytes(range(256))):
            with pytest.raises(InputError, match=rf"a\{suffix}"):
                read("a" + suffix, content)
        with pytest.raises(InputError, match="absent"):
            read_mesh(tmp_path / f"absent{suffix}", 2)
