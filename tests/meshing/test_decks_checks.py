"""The short cuts that let a large deck be checked quickly, against plain ways to the same answers."""

import itertools

import numpy as np
import pytest

from debond.errors import InputError
from debond.mesh import rows, topology
from debond.mesh.elements import Block, Elements
from debond.mesh.mend import mend
from debond.mesh.places import first_in_place

CUBE = np.array([(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)])


@pytest.mark.parametrize(("width", "largest"), [(1, 9), (3, 9), (4, 10**6), (8, 10**6)])
def test_equal_rows(width, largest, monkeypatch):
    rng = np.random.default_rng(width)
    table = rng.permuted(rng.integers(0, largest, (60, width))[rng.integers(0, 60, 200)], axis=1)
    keys = [tuple(sorted(row, reverse=True)) for row in table.tolist()]
    assert rows.label_rows(table).tolist() == [sorted(set(keys)).index(key) for key in keys]
    assert rows.first_equal(table).tolist() == [keys.index(key) for key in keys]
    monkeypatch.setattr(rows, "scrambled", lambda count: np.arange(count) % 3)  # sums now agree all the time
    assert rows.first_equal(table).tolist() == [keys.index(key) for key in keys]


def test_a_heap_of_nodes_in_one_place():
    points = np.zeros((100_002, 2))
    points[0], points[-1] = 1, 1e-9
    assert np.bincount(first_in_place(points, 1e-6)).tolist() == [1, 100_001]


def one_piece(cubes):
    """Whether cubes hang together through their faces."""
    reached = set(cubes[:1])
    for _ in cubes:
        reached |= {a for a in cubes for b in reached if np.abs(np.subtract(a, b)).sum() == 1}
    return len(reached) == len(cubes)


@pytest.mark.parametrize("seed", range(3))
def test_cubes_are_refused_just_where_they_meet_in_a_mere_node_or_edge(seed, monkeypatch):
    if seed == 0:
        monkeypatch.setattr(topology, "_MOST_NODES", 0)
    rng, every = np.random.default_rng(seed), list(itertools.product((0, 1), repeat=3))
    points, verdicts = np.indices((3, 3, 3)).reshape(3, -1).T.astype(float), set()
    for _ in range(20):
        cubes = [every[k] for k in rng.choice(8, rng.integers(2, 8), replace=False)]
        elements = Elements(points, [Block("hexahedron", (np.array(cubes)[:, None] + CUBE) @ [9, 3, 1])])
        halves = [[cube for cube in cubes if cube[axis] == side] for axis in range(3) for side in (0, 1)]
        verdicts.add(sound := all(map(one_piece, [cubes, *halves])))
        if sound:
            assert len(mend(elements, 3).cells) == 6 * len(cubes)
        else:
            with pytest.raises(InputError, match="mere node or edge"):
                mend(elements, 3)
    assert verdicts == {True, False}
