"""Time and memory of `read_mesh` on large decks, with mending and checks.

    python benchmarks/big_deck.py [--elements 1000000] [NAME ...]

Each deck has a part and an instance, 1,000 listed sets, 1,000 generated ones and 200 surfaces.
`C3D8` and `C3D4` are cubes. `laminate` is two plates of C3D8, four elements thick each, with COH3D8 between them.
"""

import argparse
import itertools
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from timing import python, show

NAMES = ("CPE4", "C3D4", "C3D8", "laminate")
CUBE = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)]
TETRAHEDRA = [[0, a, b, 6] for a, b in itertools.pairwise([1, 2, 3, 7, 4, 5, 1])]


def grid(name, elements):
    """The points, the elements' nodes counted from 1, and which elements are cohesive."""
    dim = 2 if name == "CPE4" else 3
    shape = [round((elements / (6 if name == "C3D4" else 1)) ** (1 / dim))] * dim
    if name == "laminate":
        shape = [round((elements / 9) ** 0.5)] * 2 + [9]
    numbers = np.arange(np.prod(np.add(shape, 1))).reshape(np.add(shape, 1))
    points = np.indices(numbers.shape).reshape(dim, -1).T * 0.37
    corners = [tuple(slice(at, at + n) for at, n in zip(corner, shape, strict=False)) for corner in CUBE[: 2**dim]]
    nodes = 1 + np.column_stack([numbers[corner].ravel() for corner in corners])
    if name == "C3D4":
        nodes = nodes[:, TETRAHEDRA].reshape(-1, 4)
    if name == "laminate":
        points[points[:, 2] > 4.5 * 0.37, 2] -= 0.37
    return points, nodes, (np.arange(len(nodes)) % 9 == 4) & (name == "laminate")


def write_deck(path, name, elements):
    points, nodes, cohesive = grid(name, elements)
    numbers = np.arange(1, len(nodes) + 1)
    with path.open("w") as deck:

        def table(heading, rows, form):
            deck.write(heading + "\n")
            for part in np.array_split(rows, len(rows) // 10_000 + 1):
                deck.write((form + "\n") * len(part) % tuple(part.ravel().tolist()))

        rows = np.column_stack([np.arange(1, len(points) + 1), points])
        table("*Part, name=Block\n*Node", rows, "%7d" + ", %12.9g" * points.shape[1])
        rows, form = np.column_stack([numbers, nodes]), "%7d" + ", %7d" * nodes.shape[1]
        table(f"*Element, type={name.replace('laminate', 'C3D8')}, elset=all", rows[~cohesive], form)
        table("*Element, type=COH3D8, elset=glue", rows[cohesive], form) if cohesive.any() else None
        for k, own in enumerate(np.array_split(numbers, 500)):
            first, last = k * len(points) // 500 + 1, (k + 1) * len(points) // 500
            table(f"*Elset, elset=listed-{k}", own[: len(own) // 10 * 10].reshape(-1, 10), ", ".join(["%d"] * 10))
            table(f"*Nset, nset=listed-{k}", np.arange(first, last + 1), "%d,")
            deck.write(f"*Elset, elset=range-{k}, generate\n{k + 1}, {len(nodes)}, 500\n")
            deck.write(f"*Nset, nset=range-{k}, generate\n{first}, {last}, 2\n")
        for k, own in enumerate(np.array_split(numbers[~cohesive][: len(nodes) // 20], 199)):
            table(f"*Surface, name=faces-{k}", own, "%d, S1")
        deck.write("*Surface, name=free\nlisted-0,\n*End Part\n")
        deck.write("*Assembly, name=A\n*Instance, name=Block-1, part=Block\n1., 2., 0.\n*End Instance\n*End Assembly\n")
    return len(nodes)


def read(path, dim):
    from debond.mesh.formats.files import read_mesh

    start = time.process_time()
    mesh = read_mesh(Path(path), int(dim))
    print(len(mesh.cells), time.process_time() - start)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=NAMES)
    parser.add_argument("--elements", type=int, nargs="+", default=[100_000, 1_000_000])
    options, rows = parser.parse_args(), []
    for name, elements in itertools.product(options.names, options.elements):
        with tempfile.TemporaryDirectory() as scratch:
            path = Path(scratch) / "deck.inp"
            count = write_deck(path, name, elements)
            timed = python([__file__, "--read", path, 2 if name == "CPE4" else 3])
            cells, seconds = timed.printed.split()
            rows.append((name, count, path.stat().st_size / 1e6, cells, float(seconds), timed.seconds, timed.gigabytes))
    show(("deck", "elements", "MB", "cells", "CPU, s", "wall, s", "peak, GB"), rows)


if __name__ == "__main__":
    read(*sys.argv[2:]) if sys.argv[1:2] == ["--read"] else main()
