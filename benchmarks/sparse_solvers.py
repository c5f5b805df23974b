"""Time and peak memory of ways to condense a P1 body, each in a process of its own.

    python benchmarks/sparse_solvers.py [--models strip block ...] [--timeout SECONDS]

Each solver gets the same assembled matrix, and returns the Schur complement on the kept dofs and the grip.
The rivals are those with portable, permissively licensed wheels. Needs Linux or macOS, for the memory.
"""

import argparse
import importlib.util
import json
import resource
import subprocess
import sys
import time

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spilu, splu

from debond.backend import ElasticBody, Material
from debond.mesh.shapes.boxes import mesh_boxes
from debond.mesh.simplices import boundary_facets
from debond_fem.assembly import stiffness_matrix
from debond_fem.cholesky import eliminate
from debond_fem.condensation import unknowns
from debond_fem.dissection import order_by_matrix
from debond_fem.space import Space

MODELS = {"strip": (400, 40), "large-strip": (1280, 128), "block": (24, 24, 12), "large-block": (40, 40, 19)}
SYMMETRIC = {"diag_pivot_thresh": 0, "options": {"SymmetricMode": True}}


def gripped_box(divisions):
    """A box of unit cells, kept on nine tenths of its base and moved rigidly at its far end."""
    dim = len(divisions)
    mesh = mesh_boxes({"box": np.array([[0.0] * dim, divisions])}, 1.0, np.empty((0, 2, dim)))
    along, height = mesh.points[:, 0], mesh.points[:, -1]
    kept = np.flatnonzero(np.repeat((height == 0) & (along < 0.9 * divisions[0]), dim))
    fixed = np.flatnonzero(np.repeat(along == divisions[0], dim))
    facets = boundary_facets(mesh.cells)
    held = np.isin(facets[:, :, None] * dim + np.arange(dim), np.r_[kept, fixed]).all(axis=1)
    material = Material(70e9, 0.35, "3d" if dim == 3 else "plane-strain")
    return ElasticBody("box", material, mesh.points, mesh.cells, facets, kept, fixed, np.eye(dim)[fixed % dim], held)


def multifrontal(matrix, nodes, points):
    """The backend's own."""
    return eliminate(matrix, np.empty((matrix.shape[0], 0)), order_by_matrix(matrix, nodes, points))[1]


def superlu_trailing(matrix, nodes, points):
    """One LU in minimum degree order with the outer unknowns last, shifted because the body may float."""
    inner, size = len(nodes), matrix.shape[0]
    shift = np.where(np.arange(size) < inner, 0, matrix.diagonal())
    matrix = (matrix + sparse.diags_array(shift)).tocsc()
    # An incomplete LU that drops everything is the cheapest way to SuperLU's ordering.
    order = spilu(matrix, drop_tol=1, fill_factor=1, permc_spec="MMD_AT_PLUS_A", **SYMMETRIC).perm_c.argsort()
    order = np.r_[order[order < inner], inner:size]
    lu = splu(matrix[order][:, order], permc_spec="NATURAL", **SYMMETRIC)
    return lu.L[inner:, inner:].toarray() @ lu.U[inner:, inner:].toarray() - np.diag(shift[inner:])


def superlu_solves(matrix, nodes, points):
    """An LU of the inner block, then a solve per outer unknown."""
    inner = len(nodes)
    lu = splu(matrix[:inner, :inner].tocsc(), permc_spec="MMD_AT_PLUS_A", **SYMMETRIC)
    return by_solves(matrix, inner, lu.solve)


def qdldl_solves(matrix, nodes, points):
    """QDLDL on the inner block, in approximate minimum degree order, then a solve per outer unknown."""
    import qdldl

    inner = len(nodes)
    return by_solves(matrix, inner, qdldl.Solver(sparse.csc_matrix(matrix[:inner, :inner])).solve)


def by_solves(matrix, inner, solve):
    rows = matrix[inner:, :inner]
    relief = [rows @ solve(rows[[i]].toarray()[0]) for i in range(rows.shape[0])]
    return matrix[inner:, inner:].toarray() - np.array(relief)


SOLVERS = {solver.__name__: solver for solver in (multifrontal, superlu_trailing, superlu_solves, qdldl_solves)}


def measure(model, solver):
    """Runs in the child process. `probe` is the Schur complement times a seeded random vector."""
    body = gripped_box(MODELS[model])
    inner, scatter = unknowns(body, Space(body.points, body.cells, 1))
    matrix = scatter.T.tocsr() @ stiffness_matrix(body) @ scatter
    start = time.perf_counter()
    schur = SOLVERS[solver](matrix, inner // body.dim, body.points)
    return {
        "seconds": time.perf_counter() - start,
        "bytes": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024),
        "dofs": body.points.size,
        "kept": len(body.kept),
        "probe": (schur @ np.random.default_rng(0).normal(size=len(schur))).tolist(),
    }


def run(model, solver, timeout=None):
    command = [sys.executable, __file__, "--child", model, solver]
    return json.loads(subprocess.run(command, capture_output=True, check=True, timeout=timeout).stdout)


def report(model, solvers, timeout):
    ours = run(model, "multifrontal")
    print(f"{model}: {ours['dofs']:,} dofs, {ours['kept']:,} kept")
    for solver in solvers:
        try:
            row = ours if solver == "multifrontal" else run(model, solver, timeout)
        except subprocess.TimeoutExpired:
            print(f"  {solver:18} not done in {timeout:g} s", flush=True)
        except subprocess.CalledProcessError as error:
            last = error.stderr.decode().strip().rpartition("\n")[2]
            print(f"  {solver:18} failed with status {error.returncode}: {last}", flush=True)
        else:
            gap = np.linalg.norm(np.subtract(row["probe"], ours["probe"])) / np.linalg.norm(ours["probe"])
            ratio = row["seconds"] / ours["seconds"]
            figures = f"{row['seconds']:7.2f} s {ratio:6.1f} x {row['bytes'] / 1e9:6.2f} GB"
            print(f"  {solver:18} {figures}   relative gap {gap:.0e}", flush=True)


def main():
    installed = [name for name in SOLVERS if name != "qdldl_solves" or importlib.util.find_spec("qdldl")]
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--models", nargs="+", choices=MODELS, default=list(MODELS))
    parser.add_argument("--solvers", nargs="+", choices=installed, default=installed)
    parser.add_argument("--timeout", type=float, default=150, help="seconds allowed to each rival")
    parser.add_argument("--child", nargs=2, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.child:
        print(json.dumps(measure(*options.child)))
        return
    for model in options.models:
        report(model, options.solvers, options.timeout)


if __name__ == "__main__":
    main()
