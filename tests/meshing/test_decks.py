"""Decks as Abaqus and CalculiX let them be written."""

import re

import numpy as np
import pytest

from debond.errors import InputError
from debond.mesh.formats.files import read_mesh
from debond.mesh.simplices import area_vectors, signed_volumes
from decks import ASSEMBLED, PLATE, cubes, layers, row


@pytest.fixture
def read(tmp_path):
    def read(text, dim=2):
        (tmp_path / "deck.inp").write_text(text)
        return read_mesh(tmp_path / "deck.inp", dim)

    return read


def size(mesh, name):
    return np.linalg.norm(area_vectors(mesh.points, mesh.facet_sets[name]), axis=1).sum()


def volume(mesh):
    return signed_volumes(mesh.points, mesh.cells).sum()


@pytest.mark.parametrize(
    "lines",
    [
        "*Nset, nset=n, gen\n2, 6, 2",
        "*NS, NS = n, G E N\n2, 99999999999999, 2,",
        "*Nset, nset=n,\n generate\n2, 6, 2",
        "*Nset, nset=few\n2, 4\n*Nset, nset=n,\nfew, 6",
        '*Nset, nset="a, b"\n2,,4\n** comment\n\n*Nset, nset=n, unsorted, internal\n"A, B", 6',
        "*Parameter\nstep = 6/3\n*Nset, nset=n, generate\n2, <last>, <step>\n*Parameter\nlast = 1\nlast = 6.",
    ],
)
def test_spellings_of_one_set(read, lines):
    assert read(PLATE + lines + "\n").node_sets["n"].tolist() == [1, 3, 5]


def test_abbreviated_keywords_and_parameters(read):
    text = PLATE.replace("*Element, type=CPE4R, elset", "*ELEM, TY=CPE4R, ELS").replace("*Node", "*Nod, sys=rect")
    mesh = read(text + "*Els, els=right\n2\n*Surf, na=s, ty=el\nright, S2\n*Nset, nset=n, els=right\n")
    assert mesh.points[mesh.facet_sets["s"], 0].tolist() == [[2, 2]]
    assert mesh.node_sets["n"].tolist() == [1, 2, 4, 5]


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ("*Node, sys=C\n7, 1., 30.", "cylindrical"),
        ("*Node, scale=2\n7, 1., 30.", "unknown parameter 'scale'"),
        ("*Nset, nset=n, in=x\n1", "may stand for"),
        ("*Nset, nset=n, ns=m\n1", "given twice"),
        ("*El, elset=e\n1", "several keywords"),
        ("*Nsett, nset=n\n1", "Did you mean"),
        ("*Nma, nset=n, type=scale\n2.", "mapped"),
        ("*Imperf, file=modes", "moves the nodes"),
        ("*Element, type=COH2D4, offs=10\n3, 1, 2", "offset"),
        ("*Node\n7, 0,5, 1,5", "decimal commas"),
        ("*Nset, nset=n\n1 2", "no finite number"),
        ("*Nset, nset=n, generate\n5, 1", "no range"),
        ("*Nset, nset=n\nmissing", "'missing' is not defined"),
        ("*Surface, name=s\n1, S5", "no face S5"),
        ("*Element, type=CPE4\n2, 1, 2, 5, 4", "element 2 is defined twice"),
        ("*Element, type=U1\n3, 1, 2", r"no \*User Element"),
    ],
)
def test_what_would_change_the_mesh_is_refused(read, lines, cause):
    with pytest.raises(InputError, match=rf"line \d+: .*{cause}"):
        read(PLATE + lines + "\n*Step\n")


def test_unknown_keywords_are_noted_and_harmless_ones_are_not(read):
    mesh = read(PLATE + "*Warp Mesh\n1\n*Model Change, remove\nplate\n*Node Print\nU\n*Transform, nset=x\n*Plastic\n")
    assert ["Model Change" in mesh.notes[0], "*Warp Mesh." in mesh.notes[1], len(mesh.notes)] == [True, True, 3]


@pytest.mark.parametrize(
    ("system", "corner"),
    [
        ("3., 4.", [5, 5]),
        ("3., 4., 0., 3., 9., 7.", [2, 6]),
        ("3, 4, 0, 3, 9, 0\n8, 0, 0", [4, 6]),
        ("1\n*System", [2, 1]),
    ],
)
def test_a_system_places_the_nodes_after_it(read, system, corner):
    np.testing.assert_allclose(read(f"*System\n{system}\n{PLATE}").points[5], corner, atol=1e-14)


def test_instances_with_quoted_names_blank_fields_and_a_spring(read):
    mesh = read(ASSEMBLED.replace("5., 0., 0., 5., 0., 1.", "5.,,,5.,,1."))
    np.testing.assert_allclose(mesh.points[mesh.node_sets["tip"]], [[5, 2]])
    assert (size(mesh, "one part.rim"), size(mesh, "both")) == pytest.approx((6, 12))
    assert "1 SPRINGA" in mesh.notes[0]


def test_sets_do_not_merge_with_an_instance_or_a_surface_of_their_name(read):
    clashes = "*Elset, elset=B, instance=B\n2\n*Surface, name=tip\nB, S1\n*End Assembly"
    mesh = read(ASSEMBLED.replace("*End Assembly", clashes))
    assert len(mesh.regions["B"]) == 2 and size(mesh, "tip") == pytest.approx(1)
    assert len(mesh.node_sets["tip (nset)"]) == 1


def test_a_part_needs_no_assembly(read):
    mesh = read(f"*Part, name=P\n{PLATE}*End Part\n*Surface, name=s\nplate, S3\n")
    assert size(mesh, "s") == 2 and set(mesh.regions) == {"plate", "P.plate", "P"}


def test_nested_includes(read, tmp_path):
    (tmp_path / "sub").mkdir()
    nodes, elements = PLATE.removeprefix("*Node\n").split("*Element")
    (tmp_path / "sub/nodes.txt").write_text(nodes)
    (tmp_path / "sub/elements.inp").write_text("*Element" + elements)
    (tmp_path / "sub/mesh.inp").write_text('*Node, inp="sub\\nodes.txt"\n*Inc, input=elements.inp')
    assert volume(read("*Include, input=sub/mesh.inp\n")) == pytest.approx(2)


def test_includes_and_instances_cannot_multiply_without_bound(read, tmp_path):
    for level in range(25):
        (tmp_path / f"{level}.inp").write_text(f"*Include, input={level + 1}.inp\n" * 2 * (level < 24))
    with pytest.raises(InputError, match="too often"):
        read("*Include, input=0.inp\n")
    instances = "".join(f"*Instance, name=I{k}, part=P\n*End Instance\n" for k in range(300))
    with pytest.raises(InputError, match="add up to more"):
        read("*Part, name=P\n*Node\n" + "1\n" * 70_000 + "*End Part\n" + instances)


@pytest.mark.parametrize(
    ("lines", "value"),
    [
        ("a = 3  # mm\nx = (a + 1.) ** 2 / 4 - \\\n  -1e0", 5),
        ("from math import *\nx = 2; x *= max(sqrt(9), math.cos(pi)) + 7 // 2 % 2", 8),
        ("unused = open('f')\nname = 'a' + str(1)\nx = int(7.9)", 7),
        ("x = 5/2", 2.5),
    ],
)
def test_parameters(read, lines, value):
    mesh = read(f"*Parameter\n{lines}\n" + PLATE.replace("2.,", "<x>,"))
    assert volume(mesh) == pytest.approx(value)
    assert any("Python 2" in note for note in mesh.notes) == (value == 2.5)


@pytest.mark.parametrize(
    "line",
    [
        "x = open('MARK', 'w').write('')",
        "x = ().__class__",
        "x = 9**9**9**9",
        "x = 'a' * 10**12",
        "x = 1/0",
        "x = y",
        "x = " + "-" * 1900 + "1",
        "x = 99\n" + "x = x * x\n" * 60,
        "if False:\n  x = 4",
        "x, y = 4, 5",
    ],
    ids=lambda line: line[:12],
)
def test_parameters_that_are_no_plain_arithmetic(read, tmp_path, line):
    with pytest.raises(InputError, match="<x> has no value"):
        read(
            f"*Parameter\nx = 3\n{line}\n".replace("MARK", (tmp_path / "mark").as_posix())
            + PLATE.replace("2.,", "<x>,")
        )
    assert not (tmp_path / "mark").exists()


USER = "*User Element, type=U7, nodes={}\n1, 2\n"


@pytest.mark.parametrize("gap", [0, 0.1])
@pytest.mark.parametrize("kind", ["COH2D4", "GKPE4", "U7"])
def test_glue_elements_name_the_facets_on_both_sides(read, kind, gap):
    mesh = read(layers(gap) + USER.format(4) + row(kind, "film", 1, 2, 3))
    assert (volume(mesh), size(mesh, "film"), size(mesh, "cohesive")) == pytest.approx((6, 4, 4))
    assert "film" not in mesh.regions


@pytest.mark.parametrize("kind", ["COH3D8", "GK3D8", "U7"])
def test_glue_elements_in_3d_on_a_continuum_shell(read, kind):
    mesh = read(cubes(USER.format(8) + f"*Element, type={kind}, elset=film\n3, 5, 6, 7, 8, 9, 10, 11, 12\n"), 3)
    assert (volume(mesh), size(mesh, "film")) == pytest.approx((2, 2))


@pytest.mark.parametrize("seed", range(3))
def test_a_quadratic_user_element_may_list_its_nodes_in_any_order(read, seed):
    nodes = ", ".join(map(str, np.random.default_rng(seed).permutation([101, 102, 201, 202, 901, 902])))
    mesh = read(
        layers()
        + "*Node\n901, .5\n902, .5\n"
        + USER.format(6)
        + f"*Element, type=U7, elset=film\n900, {nodes}\n*Step\n"
    )
    assert size(mesh, "film") == 2 and mesh.points[mesh.facet_sets["film"], 0].max() == 1


def test_user_elements_that_are_no_glue(read):
    overlay = read(PLATE + USER.format(4) + "*Element, type=U7, elset=field\n11, 1, 2, 5, 4\n12, 2, 3, 6, 5\n")
    assert volume(overlay) == pytest.approx(2) and not overlay.facet_sets and "2 U7" in overlay.notes[0]
    for text in (
        PLATE.replace("CPE4R", "U7"),
        PLATE.replace("2, 2, 3", "*Element, type=U7\n2, 2, 3"),
        layers(gap=1) + row("U7", "core", 1, 1, 3),
    ):
        with pytest.raises(InputError, match="take up room"):
            read(USER.format(4) + text)


def test_spare_elements_are_set_aside_and_lines_name_edges(read):
    spare = """*Node
7, 5., 5.
*Element, type=MASS, elset=extra
11, 7
*Element, type=CONN2D2, elset=extra
12, , 7
*Element, type=B21, elset=edge
13, 1, 2, 7
*Element, type=T3D2, elset=edge
14, 2, 3
*Elset, elset=mixed
extra, 1
*Surface, name=s
mixed, S1
13, END1
"""
    mesh = read(PLATE + spare)
    assert (size(mesh, "edge"), size(mesh, "s"), len(mesh.regions["mixed"])) == (2, 1, 2)
    assert re.search("set aside.*: 1 MASS, 1 CONN2D2, 1 B21.$", mesh.notes[1])


def test_free_faces_and_the_edges_of_shells(read):
    assert size(read(PLATE + "*Surface, name=s\n1,\n"), "s") == 3
    assert size(read(cubes("*Surface, name=s\nupper\n"), 3), "s") == pytest.approx(6)
    shells = read(PLATE.replace("CPE4R", "S4R") + "*Surface, name=abaqus\n2, E2\n*Surface, name=calculix\n2, S4\n")
    for name in ("abaqus", "calculix"):
        assert shells.points[shells.facet_sets[name], 0].tolist() == [[2, 2]]


@pytest.mark.parametrize("seed", range(4))
def test_the_quick_and_the_careful_reading_of_numbers_agree(read, seed):
    rng = np.random.default_rng(seed)
    points = np.indices((6, 6)).reshape(2, -1).T + rng.uniform(-0.2, 0.2, (36, 2))
    labels, grid = 1 + rng.choice(10 ** (2 + 2 * seed), 36, replace=False), np.arange(36).reshape(6, 6)
    quads = np.column_stack([part.ravel() for part in (grid[:-1, :-1], grid[1:, :-1], grid[1:, 1:], grid[:-1, 1:])])
    nodes = "".join(f"{n}, {x:.17e},\t{y:.17e}\n".replace("e", "D") for n, (x, y) in zip(labels, points, strict=True))
    elements = "".join(f"{k}, {a}, {b},\n {c}, {d}\n" for k, (a, b, c, d) in enumerate(labels[quads], 1))
    quick = read(f"*Node\n{nodes}*Element, type=CPS4\n{elements}")
    careful = read("*Node\n" + nodes.replace("\n", ",,\n", 1) + f"*Element, type=CPS4\n+{elements}")
    np.testing.assert_array_equal([quick.points, careful.points], [points, points])
    np.testing.assert_array_equal(quick.cells, careful.cells)
    assert all(set(cell) < set(quads[k // 2]) for k, cell in enumerate(quick.cells))
