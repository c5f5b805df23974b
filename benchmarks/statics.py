"""A strip's debonding without viscosity, from statics alone. It shares no code with debond.

The strip lies on a rigid base, glued from its left end, and its right end is moved. For each place of the front
one contact problem gives the energy U at unit travel, so the front can stand there at the travel
`sqrt(toughness / -U')`. The run follows those travels while they rise, and jumps where they fall.
"""

from dataclasses import dataclass

import numpy as np
import skfem
from scipy import linalg, optimize
from scipy.interpolate import CubicSpline
from scipy.sparse.linalg import splu
from skfem.models.elasticity import lame_parameters, linear_elasticity


@dataclass(frozen=True)
class Strip:
    """In plane strain and SI units."""

    length: float
    height: float
    glued: float
    young: float
    poisson: float
    normal: float
    tangential: float
    toughness: float
    grip: tuple[float | None, float | None]  # the direction of the pull; None leaves a component free
    base: bool = False  # whether the unglued part rests on the base too


@dataclass(frozen=True)
class Path:
    """Arrays over the crack's growth."""

    growth: np.ndarray
    travel: np.ndarray  # at which the front gets there
    energy: np.ndarray  # stored at unit travel
    toughness: float

    def at(self, travel):
        """The growth, the work and the energy of the jumps, up to this travel."""
        last = int(np.searchsorted(self.travel, travel, "right"))
        squares = np.concatenate([[0], self.travel[:last], [travel]]) ** 2
        energies = np.concatenate([self.energy[:1], self.energy[:last], self.energy[max(last - 1, 0)][None]])
        work = float(np.diff(squares) @ (energies[1:] + energies[:-1]) / 2)
        growth = float(self.growth[max(last - 1, 0)])
        return growth, work, work - energies[-1] * travel**2 - self.toughness * growth

    def peak_force(self, travel):
        reached = np.minimum(self.travel, travel)
        return float((2 * reached * self.energy)[: np.searchsorted(self.travel, travel) + 1].max())


def debonding_path(strip, divisions):
    """With quadratic elements, `divisions` of them through the height."""
    xs, bulk, coupling, corner = _condensed(strip, divisions)
    edges = xs[::2]
    count = int(np.argmin(abs(edges - strip.glued)))
    pressed = np.flatnonzero((xs <= strip.glued * (1 + 1e-9)) | strip.base) * 2 + 1
    pattern = np.kron(np.array([[4, 2, -1], [2, 16, 2], [-1, 2, 4]]) / 30, np.diag([strip.tangential, strip.normal]))
    matrix, energies = bulk + 1e-13 * bulk.diagonal().mean() * np.eye(len(bulk)), []
    for k in range(count + 1):
        if k:
            matrix[4 * k - 4 : 4 * k + 2, 4 * k - 4 : 4 * k + 2] += pattern * (edges[k] - edges[k - 1])
        # The energy with contact, from its dual: the free minimum plus a non-negative least squares problem.
        lower = linalg.cholesky(matrix, lower=True)
        load = linalg.solve_triangular(lower, coupling, lower=True)
        gaps = linalg.solve_triangular(lower, np.eye(len(matrix))[:, pressed], lower=True)
        energies.append((corner - optimize.nnls(gaps, load, maxiter=100 * len(pressed))[1] ** 2) / 2)
    # The energy plunges to zero in the last element, far inside the final jump, so the spline stops before it.
    curve = CubicSpline(strip.glued - edges[count:0:-1], energies[:0:-1])
    growth = np.linspace(0, strip.glued - edges[1], 200_001)
    travel = np.maximum.accumulate(np.sqrt(strip.toughness / np.maximum(-curve(growth, 1), 1e-300)))
    ends = (growth, strip.glued), (travel, travel[-1]), (curve(growth), 0.0)
    return Path(*(np.append(*pair) for pair in ends), strip.toughness)


def _condensed(strip, divisions):
    """The bottom nodes' x, and the energy `(u.S u + 2 c.u + e) / 2` of their displacements at unit travel."""
    size, free = strip.height / divisions, strip.length - strip.glued

    def toward_the_end(count):
        return np.sin(np.linspace(0, np.pi / 2, count + 1))

    # Elements are finer at the far end, where a last short ligament decides when the strip comes off.
    even = np.linspace(0, strip.glued + 3.2 * strip.height, round(strip.glued / size + 3.2 * divisions) + 1)
    glued = even - 3.2 * strip.height * np.tanh(even / (4 * strip.height))
    glued *= strip.glued / glued[-1]
    rest = strip.glued + free * toward_the_end(int(np.ceil(1.57 * free / size)))[1:]
    across = strip.height * (1 - np.cos(np.linspace(0, np.pi, divisions + 5))) / 2
    mesh = skfem.MeshQuad.init_tensor(np.concatenate([glued, rest]), across)
    basis = skfem.Basis(mesh, skfem.ElementVector(skfem.ElementQuad2()))
    stiffness = linear_elasticity(*lame_parameters(strip.young, strip.poisson)).assemble(basis).tocsr()
    (x, y), axis = basis.doflocs, np.arange(basis.N) % 2
    at_grip = x > strip.length * (1 - 1e-12)
    held = at_grip & np.array([value is not None for value in strip.grip])[axis]
    moved = held * np.array([value or 0.0 for value in strip.grip])[axis]
    reach = strip.length * (1 - 1e-12) if strip.base else strip.glued * (1 + 1e-9)
    bottom = np.flatnonzero((y < 1e-9 * size) & (x < reach))
    bottom = bottom[np.lexsort((axis[bottom], x[bottom].round(12)))]
    inner = np.setdiff1d(np.flatnonzero(~held), bottom)
    states = np.zeros((basis.N, len(bottom) + 1))
    states[bottom, np.arange(len(bottom))], states[:, -1] = 1, moved
    states[inner] = -splu(stiffness[inner][:, inner].tocsc()).solve(stiffness[inner] @ states)
    forces = stiffness @ states
    return x[bottom[::2]], (forces[bottom, :-1] + forces[bottom, :-1].T) / 2, forces[bottom, -1], moved @ forces[:, -1]
