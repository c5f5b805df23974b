"""The double cantilever beam in Akantu: static Newton steps with intrinsic `cohesive_bilinear` elements.

    python benchmarks/akantu_beam.py [--size MM] [--order 1|2] [--steps N] ...   one run, one line of JSON
    python benchmarks/akantu_beam.py --ladder                                    the options of each rung

Two arms of 200 x 5.975 mm in plane strain are glued on one half; each free end face is lifted by 1.1 mm and
may slide and turn. An Euler-Bernoulli arm of rigidity D = E h^3 / (12 (1 - nu^2)) and free length a opens by
w = P a^3 / (3 D), and both arms release G = P^2 a^2 / D. While the crack grows, therefore,

    P = D^(1/4) G^(3/4) / sqrt(3 w) = 8,885.3 N/m,

which is 0.005 % from the 8,885.8 N/m of code_aster's test ssnp139a. A correction of the crack length for the
root's rotation drops out of P.

The defaults are the fastest settings found that stay within 1 % when the elements are refined further, out
of about 300 combinations of order, sizes, steps, tolerance and the law's elastic part. They favour Akantu:
the mesh is fine only where the crack is known to run, and the whole opening is one load step, so there is no
force history. Other settings can fail to converge, or converge to a beam torn in two: check `error`. Both
arms are modelled, because a cohesive element needs a solid on each side.
"""

import argparse
import json
import math
import tempfile
import time
from pathlib import Path

import numpy as np

# Millimetres, newtons and megapascals.
LENGTH, HEIGHT, CRACK, OPENING = 200.0, 5.975, 100.0, 1.1
YOUNG, POISSON, STRENGTH, TOUGHNESS = 200e3, 0.3, 35.0, 2 * 0.1295
RIGIDITY = YOUNG * HEIGHT**3 / (12 * (1 - POISSON**2))
BEAM_THEORY = 1e3 * RIGIDITY**0.25 * TOUGHNESS**0.75 / math.sqrt(3 * OPENING)  # N/m

LADDER = (
    "--size 3",
    "--size 2",
    "--size 1.5",
    "--size 1",
    "--size 0.5",
    "--size 0.25 --layers 2 --far-size 10 --tolerance 1e-4",
)

MATERIALS = """
material elastic [
  name = arm
  rho = 1
  E = {young}
  nu = {poisson}
  Plane_Stress = false
]
material cohesive_bilinear [
  name = glue
  sigma_c = {strength}
  G_c = {toughness}
  delta_0 = {elastic_opening}
  beta = 1
  penalty = {stiffness}
]
"""
# The nodes of a quadrangle, in steps of the node grid.
NODES = {
    1: [(0, 0), (1, 0), (1, 1), (0, 1)],
    2: [(0, 0), (2, 0), (2, 2), (0, 2), (1, 0), (2, 1), (1, 2), (0, 1)],
}


def grid_line(stops, sizes, order):
    """Node coordinates through the stops, with elements no longer than each stretch's size."""
    stretches = zip(stops[:-1], stops[1:], sizes, strict=True)
    pieces = [np.linspace(a, b, order * math.ceil((b - a) / h - 1e-9), endpoint=False) for a, b, h in stretches]
    return np.concatenate([*pieces, stops[-1:]])


def quadrangles(options):
    """Points (nodes, 2) and cells (cells, 4 or 8) of two arms that share nodes only where they are glued."""
    order, coarse = options.order, max(options.size, options.far_size)
    x = grid_line([0, CRACK, CRACK + options.path, LENGTH], [coarse, options.size, coarse], order)
    y = np.linspace(-HEIGHT, HEIGHT, 2 * order * options.layers + 1)
    points = np.stack(np.meshgrid(x, y, indexing="ij"), axis=-1).reshape(-1, 2)
    corners = np.arange(len(points)).reshape(len(x), len(y))[:-1:order, :-1:order]
    cells = corners.reshape(-1, 1) + np.array(NODES[order]) @ [len(y), 1]
    upper = points[cells, 1].mean(axis=1, keepdims=True) > 0
    cracked = (np.abs(points[:, 1]) < 1e-9) & (points[:, 0] < CRACK)
    used, numbers = np.unique(cells + len(points) * (upper & cracked[cells]), return_inverse=True)
    return points[used % len(points)], numbers.reshape(cells.shape)


def read_materials(akantu, elastic_part):
    elastic_opening = elastic_part * 2 * TOUGHNESS / STRENGTH
    text = MATERIALS.format(
        young=YOUNG,
        poisson=POISSON,
        strength=STRENGTH,
        toughness=TOUGHNESS,
        elastic_opening=elastic_opening,
        stiffness=STRENGTH / elastic_opening,
    )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "materials.dat")
        path.write_text(text)
        akantu.parseInput(str(path))


def build_mesh(akantu, kind, points, cells):
    mesh = akantu.Mesh(2)
    accessor = akantu.MeshAccessor(mesh)
    accessor.resizeNodes(len(points))
    mesh.getNodes()[:] = points
    mesh.addConnectivityType(kind)
    accessor.resizeConnectivity(len(cells), kind)
    mesh.getConnectivity(kind)[:] = cells
    accessor.makeReady()
    return mesh


def solve(akantu, options):
    """The final force in N/m (None if Newton's method fails), and the run's counts."""
    read_materials(akantu, options.elastic_part)
    kind = akantu._quadrangle_4 if options.order == 1 else akantu._quadrangle_8
    mesh = build_mesh(akantu, kind, *quadrangles(options))
    model = akantu.SolidMechanicsModelCohesive(mesh)
    model.getElementInserter().setLimit(akantu._y, -1e-6, 1e-6)
    model.initFull(_analysis_method=akantu._static, _is_extrinsic=False)
    newton = model.getNonLinearSolver()
    newton.set("max_iterations", 300)
    newton.set("threshold", options.tolerance)
    newton.set("convergence_type", akantu.SolveConvergenceCriteria.solution)

    points, cells = mesh.getNodes(), mesh.getConnectivity(kind)  # now with the glue's doubled nodes
    arm = np.zeros(len(points))  # 1 for the upper one, -1 for the lower
    arm[cells] = np.sign(points[cells, 1].mean(axis=1, keepdims=True))
    lifted = points[:, 0] == 0
    model.getBlockedDOFs()[lifted, 1] = True
    model.getBlockedDOFs()[(points[:, 0] == LENGTH) & (np.abs(points[:, 1]) == HEIGHT), 0] = True

    outcome = {"force": None, "dofs": points.size, "iterations": 0}
    for opening in np.linspace(OPENING, options.first, options.steps)[::-1]:
        model.getDisplacement()[lifted, 1] = opening * arm[lifted]
        try:
            model.solveStep()
        except (akantu.NLSNotConvergedException, akantu.Exception) as error:
            return outcome | {"failure": f"at an opening of {opening:.4g} mm: {error}"}
        outcome["iterations"] += newton.getInt("nb_iterations")
    model.assembleInternalForces()
    return outcome | {"force": -1e3 * float(model.getInternalForce()[lifted & (arm > 0), 1].sum())}


def parse(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    add = parser.add_argument
    add("--size", type=float, default=1.5, help="element length along the crack's path, mm")
    add("--far-size", type=float, default=50.0, help="element length elsewhere, mm")
    add("--path", type=float, default=20.0, help="length of the finely meshed path, mm")
    add("--layers", type=int, default=1, help="elements through an arm")
    add("--order", type=int, choices=NODES, default=2)
    add("--steps", type=int, default=1, help="load steps")
    add("--first", type=float, default=0.95, help="opening after the first of several steps, mm")
    add("--elastic-part", type=float, default=0.3, help="opening at peak traction over that at rupture")
    add("--tolerance", type=float, default=1e-3, help="on the norm of Newton's correction, mm")
    add("--ladder", action="store_true", help="print the rungs' options as JSON, coarse to fine, and stop")
    return parser.parse_args(arguments)


def main():
    options = parse()
    if options.ladder:
        print(json.dumps([rung.split() for rung in LADDER]))
        return 0
    import akantu

    start = time.perf_counter()
    outcome = solve(akantu, options)
    seconds = time.perf_counter() - start
    error = None if outcome["force"] is None else outcome["force"] / BEAM_THEORY - 1
    print(json.dumps(outcome | {"beam_theory": BEAM_THEORY, "error": error, "solve_seconds": seconds}))
    return int(error is None)


if __name__ == "__main__":
    raise SystemExit(main())
