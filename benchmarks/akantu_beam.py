"""The race's beams in Akantu: static Newton steps, with intrinsic `cohesive_bilinear` elements.

`beam.py` runs it, and holds its settings.
"""

import tempfile
from pathlib import Path

import akantu
import numpy as np
from beam_specimen import CRACK, HEIGHT, LENGTH, POISSON, STIFFNESS, STRENGTH, TOUGHNESS, YOUNG, grid, serve, travels

# The traction peaks at `sigma_c` for the opening `delta_0`, and ends at `2 G_c / sigma_c`. With `beta = 1` sliding
# has the stiffness of opening. `penalty` is the stiffness against penetration.
ARM = f"material elastic [\n name = arm\n rho = 1\n E = {YOUNG}\n nu = {POISSON}\n Plane_Stress = false\n]\n"
GLUE = f"""material cohesive_bilinear [
 name = glue
 sigma_c = {STRENGTH}
 delta_0 = {STRENGTH / STIFFNESS}
 G_c = {TOUGHNESS}
 beta = 1
 penalty = {{penalty}}
]
"""
COHESIVE = akantu._cohesive_2d_6
ITERATIONS, SEARCHES = 30, 10
SHORTEST = 1e-3  # of the ramp: a step that fails is halved down to this
# The cells of one rectangle, with their nodes in steps of the grid of nodes.
ELEMENTS = {
    "quadrangle_8": [[(0, 0), (2, 0), (2, 2), (0, 2), (1, 0), (2, 1), (1, 2), (0, 1)]],
    "triangle_6": [[(0, 0), (2, 0), (2, 2), (1, 0), (2, 1), (1, 1)], [(0, 0), (2, 2), (0, 2), (1, 1), (1, 2), (0, 1)]],
}


def make_mesh(element, x, y):
    """Two arms that share nodes only where they are glued."""
    nodes, y = np.array(ELEMENTS[element]), np.concatenate([-y[:0:-1], y])
    x, y = (np.interp(np.arange(2 * len(v) - 1) / 2, np.arange(len(v)), v) for v in (x, y))
    points = np.stack(np.meshgrid(x, y, indexing="ij"), axis=-1).reshape(-1, 2)
    corners = np.arange(len(points)).reshape(len(x), len(y))[:-1:2, :-1:2]
    cells = (corners.reshape(-1, 1, 1) + nodes @ [len(y), 1]).reshape(-1, nodes.shape[1])
    upper = points[cells, 1].mean(axis=1, keepdims=True) > 0
    cracked = (points[:, 1] == 0) & (points[:, 0] < CRACK)
    used, numbers = np.unique(cells + len(points) * (upper & cracked[cells]), return_inverse=True)

    mesh, kind = akantu.Mesh(2), getattr(akantu, f"_{element}")
    accessor = akantu.MeshAccessor(mesh)
    accessor.resizeNodes(len(used))
    mesh.getNodes()[:] = points[used % len(points)]
    mesh.addConnectivityType(kind)
    accessor.resizeConnectivity(len(cells), kind)
    mesh.getConnectivity(kind)[:] = numbers.reshape(cells.shape)
    accessor.makeReady()
    return mesh, kind


def make_model(mesh, penalty):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "materials.dat")
        path.write_text(ARM + GLUE.format(penalty=penalty))
        akantu.parseInput(str(path))
    model = akantu.SolidMechanicsModelCohesive(mesh)
    model.getElementInserter().setLimit(akantu._y, -1e-6, 1e-6)
    model.initFull(_analysis_method=akantu._static, _is_extrinsic=False)
    return model


def place_toughness(beam, model):
    """Sets each point's last opening, and the traction that its softening line has at no opening."""
    mesh, field = model.getMesh(), model.getMaterial("glue").getInternalReal
    last, intercept = field("delta_c_eff")(COHESIVE), field("sigma_c_eff")(COHESIVE)
    x = mesh.getNodes()[mesh.getConnectivity(COHESIVE), 0].mean(axis=1)
    x = np.repeat(x, len(last) // len(x))
    for start, end, toughness in beam.glues:
        if toughness != TOUGHNESS:
            here = (start < x) & (x < end)
            last[here] = 2 * toughness / STRENGTH
            intercept[here] = STRENGTH * last[here] / (last[here] - STRENGTH / STIFFNESS)


class Newton(akantu.InterceptSolverCallback):
    """Akantu's Newton method, with two additions through its callbacks.

    Akantu raises the glue's largest opening at every iterate, so an overshoot breaks glue for good. Here only a
    converged state counts. And full steps cycle once the front moves, so a line search follows each.
    """

    def __init__(self, model, tolerance, search):
        super().__init__(model)
        field = model.getMaterial("glue").getInternalReal
        self.largest, self.broken = field("delta max")(COHESIVE), field("delta_c_eff")(COHESIVE)
        self.model, self.search, self.kept, self.count = model, search, self.largest.copy(), 0
        self.solver = model.getNonLinearSolver()
        self.solver.set("convergence_type", akantu.SolveConvergenceCriteria.solution)
        self.solver.set("threshold", tolerance)
        self.solver.set("max_iterations", ITERATIONS)

    def converges(self, plain):
        self.last = None
        try:
            self.model.solveStep("" if plain else self)
        except (akantu.NLSNotConvergedException, akantu.Exception):
            return False
        finally:
            self.count += self.solver.getInt("nb_iterations")
        if plain:
            self.model.assembleInternalForces()
            return True
        self.forces()
        self.kept = np.minimum(self.largest, self.broken)  # beyond that, the tangent of closing glue is negative
        return True

    def forces(self):
        self.largest[:] = self.kept
        self.model.assembleInternalForces()
        return self.model.getInternalForce()

    def assembleResidual(self):
        if self.last:
            self.search_line(*self.last)
        self.largest[:] = self.kept
        self.model.assembleResidual()
        self.largest[:] = self.kept
        self.last = self.model.getDisplacement().copy(), self.model.getInternalForce().copy()

    def search_line(self, start, forces):
        """Goes downhill along the last correction, until the energy's slope has fallen to the part `search`."""
        displacement = self.model.getDisplacement()
        step = displacement - start
        slope = np.vdot(step, forces)
        length, short, long = 1.0, 0.0, np.inf
        for _ in range(SEARCHES if slope else 0):
            displacement[:] = start + np.sign(slope) * length * step
            part = np.vdot(step, self.forces()) / slope
            if abs(part) <= self.search:
                return
            short, long = (length, long) if part > 0 else (short, length)
            length = min(2 * length, (short + long) / 2)


def solve(beam, size, growth, far, layers, bias, element, steps, tolerance, penalty, search, extrapolate, plain=False):
    """`steps` are counted before, around and after the peak. `penalty` is in multiples of the glue's stiffness.

    `tolerance` bounds the norm of Newton's last correction. With `extrapolate`, a step starts from a straight line
    through the last two states. A `plain` run has none of our additions to Newton's method, and cannot repeat a step.
    """
    mesh, kind = make_mesh(element, *grid(beam, size, growth, far, layers, bias))
    model = make_model(mesh, penalty * STIFFNESS)

    points, cells = mesh.getNodes(), mesh.getConnectivity(kind)  # now with the glue's doubled nodes
    arm = np.zeros(len(points))  # 1 for the upper one, -1 for the lower
    arm[cells] = np.sign(points[cells, 1].mean(axis=1, keepdims=True))
    lifted = points[:, 0] == 0
    model.getBlockedDOFs()[lifted, 1] = True
    model.getBlockedDOFs()[(points[:, 0] == LENGTH) & (points[:, 1] == HEIGHT), 0] = True
    model.getBlockedDOFs()[(points[:, 0] == LENGTH) & (points[:, 1] == -HEIGHT), 0] = True
    place_toughness(beam, model)
    newton = Newton(model, tolerance, search)

    done, forces, ahead = [0.0], [0.0], travels(beam, steps).tolist()
    displacement, rate, stopped = model.getDisplacement(), 0.0, None
    while ahead and not stopped:
        before, step = displacement.copy(), ahead[0] - done[-1]
        displacement += extrapolate * step * rate
        displacement[lifted, 1] = ahead[0] * arm[lifted]
        if newton.converges(plain):
            rate = (displacement - before) / step
            done.append(ahead.pop(0))
            forces.append(-float(model.getInternalForce()[lifted & (arm > 0), 1].sum()))
        elif step > SHORTEST * beam.travel and not plain:
            displacement[:] = before
            ahead.insert(0, ahead[0] - step / 2)
        else:
            stopped = f"Newton's method fails at {ahead[0]:.3f} mm"
    return {"travel": done, "force": forces, "stopped": stopped, "iterations": newton.count}


if __name__ == "__main__":
    serve(solve)
