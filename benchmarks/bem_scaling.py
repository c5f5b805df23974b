"""Time and peak memory of the 3D BEM against the number of triangles, on a plate glued by one face.

    python benchmarks/bem_scaling.py [--triangles 500 1000 2000 3000 5000] [--sites 30000] [--states 100]

Each size runs in a fresh process, after numba's cache is filled. The ratio sets the assembly of both
integral operators against the LU factorisation of the single layer alone. Needs Linux or macOS.
"""

import argparse
import multiprocessing
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import TypeVar

import numpy as np
import psutil
from scipy import linalg

from debond.backend import BodySize, ElasticBody, Material, Sites
from debond.mesh.shapes.boxes import mesh_boxes
from debond.mesh.simplices import boundary_facets
from debond_bem import backend
from debond_bem.collocation import assemble
from debond_bem.layers import layers_of
from debond_bem.surface import surface_of
from debond_bem.threads import thread_count
from debond_bem.tractions import traction_nodes

T = TypeVar("T")
LENGTHS = np.array([5.0, 4.0, 1.0])


def plate(triangles: int) -> ElasticBody:
    """The finest mesh with at most this many triangles; the bottom face is kept."""
    for size in np.geomspace(0.6, 2, 200) * np.sqrt(4 * (LENGTHS @ np.roll(LENGTHS, 1)) / triangles):
        counts = np.ceil(LENGTHS / size)
        if 4 * counts @ np.roll(counts, 1) <= triangles:
            break
    mesh = mesh_boxes({"plate": np.array([0 * LENGTHS, LENGTHS])}, size, np.empty((0, 2, 3)))
    facets, glued = boundary_facets(mesh.cells), np.repeat(mesh.points[:, 2:] == 0, 3, axis=1)
    kept = np.flatnonzero(glued)
    return ElasticBody(
        name="plate",
        material=Material(7e10, 0.35, "3d"),
        points=mesh.points,
        cells=mesh.cells,
        facets=facets,
        kept=kept,
        fixed=kept[:0],
        patterns=np.zeros((0, 0)),
        held=glued[facets].all(axis=1),
    )


def timed(work: Callable[[], T]) -> tuple[T, float]:
    start = time.perf_counter()
    return work(), time.perf_counter() - start


def peak_memory() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def measure(triangles: int, sites: int, states: int) -> dict[str, float]:
    body, rng = plate(triangles), np.random.default_rng(0)
    before = psutil.Process().memory_info().rss
    backend.condense(plate(300))  # loads the compiled code
    condensed, condensing = timed(lambda: backend.condense(body))
    peak = peak_memory() - before

    cells = np.arange(sites) * len(body.cells) // sites
    weights = rng.dirichlet(np.full(4, 5), sites)
    where = Sites(np.einsum("sc,sci->si", weights, body.points[body.cells[cells]]), cells, weights)
    _, recovering = timed(lambda: condensed.fields.strain(where, rng.normal(size=(states, len(body.kept)))))

    surface = surface_of(body.points, body.facets)
    nodes = traction_nodes(surface, body.held)
    (single, _), assembling = timed(lambda: assemble(surface, nodes, layers_of(surface, nodes, 0.35)))
    _, factorising = timed(lambda: linalg.lu_factor(single.T, overwrite_a=True, check_finite=False))
    size = BodySize(3, len(body.points), len(body.cells), len(body.facets), len(body.kept))
    assert backend.memory is not None
    return {
        "triangles": len(body.facets),
        "unknowns": len(single),
        "assembly, s": assembling,
        "LU, s": factorising,
        "assembly / LU": assembling / factorising,
        "condense, s": condensing,
        "strain, s": recovering,
        "peak, MB": round(peak / 1e6),
        "estimate, MB": round(backend.memory(size) / 1e6),
    }


def in_fresh_process(triangles: int, sites: int, states: int) -> dict[str, float]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(measure, triangles, sites, states).result()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--triangles", type=int, nargs="+", default=[500, 1000, 2000, 3000, 5000])
    parser.add_argument("--sites", type=int, default=30_000, help="points at which the strain is recovered")
    parser.add_argument("--states", type=int, default=100, help="states whose strain is recovered")
    options = parser.parse_args()

    columns = in_fresh_process(300, 1, 1)  # fills the cache
    print(f"{thread_count()} threads; strain at {options.sites:,} sites for {options.states} states\n")
    print("|", " | ".join(columns), "|\n|" + " ---: |" * len(columns))
    for triangles in options.triangles:
        row = in_fresh_process(triangles, options.sites, options.states).values()
        print("|", " | ".join(f"{v:,}" if isinstance(v, int) else f"{v:.2f}" for v in row), "|", flush=True)


if __name__ == "__main__":
    main()
