"""What elastic glue stores at the tip of a crack, by finite elements that share no code with debond.

One box lies on a rigid base, or two lie on each other. They meet on y = 0, where a crack runs from x = 0 and glue
from its tip to the far end. The grid shrinks geometrically towards the tip until it resolves the glue's length
E / K, so the law is taken as it stands: the crack grows once `[u].K[u] / 2` at the tip reaches the toughness.
Contact is exact at the nodes and has no friction, so the answer is proportional to the load.
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre
from scipy import linalg, optimize, sparse
from scipy.sparse.linalg import splu

_GROWTH = 2.6  # from one element to the next
_HOLD = 1e5  # the spring that holds a mean, over Young's modulus


@dataclass(frozen=True)
class Tip:
    """Under a unit force of the driven load, or a unit change of temperature."""

    release: float  # J/m^2
    mix: float  # the sliding's share of it
    compliance: float  # the load's travel


def plane_stiffness(body, model):
    """The matrix (3, 3) from xx, yy and twice xy to the stress, and the stress that one kelvin takes off."""
    if ply := body.get("orthotropic"):
        e1, e2, shear, nu12, nu23 = (ply[key] for key in ("e1", "e2", "g12", "nu12", "nu23"))
    else:
        e1, nu12 = e2, nu23 = body["young"], body["poisson"]
        shear = e1 / (2 + 2 * nu12)
    along, across = -nu12 / e1, -nu23 / e2
    compliance = np.array([[1 / e1, along, along], [along, 1 / e2, across], [along, across, 1 / e2]])
    normal = np.linalg.inv(compliance if model == "plane-strain" else compliance[:2, :2])
    return linalg.block_diag(normal[:2, :2], shear), normal[:2].sum(axis=1) * body.get("expansion", 0.0)


class _Line:
    """Lagrange elements along one axis, with the integrals of their functions and slopes."""

    def __init__(self, edges, degree):
        nodes = np.concatenate([[-1], legendre.Legendre.basis(degree).deriv().roots(), [1]])
        points, weights = legendre.leggauss(degree + 1)
        series = np.linalg.inv(legendre.legvander(nodes, degree))
        value, slope = legendre.legval(points, series), legendre.legval(points, legendre.legder(series))
        self.edges, self.halves, self.size = edges, np.diff(edges) / 2, degree * (len(edges) - 1) + 1
        self._functions, self._weights = (value, slope), weights
        self._own = degree * np.arange(len(self.halves))[:, None] + np.arange(degree + 1)

    def product(self, left, right, span=(-np.inf, np.inf)):
        """The integral over `span` of the functions' derivatives of these two orders."""
        middles = self.edges[:-1] + self.halves
        scales = self.halves ** (1 - left - right) * ((middles > span[0]) & (middles < span[1]))
        blocks = scales[:, None, None] * ((self._functions[left] * self._weights) @ self._functions[right].T)
        rows, columns = np.broadcast_arrays(self._own[:, :, None], self._own[:, None])
        return sparse.csr_array((blocks.ravel(), (rows.ravel(), columns.ravel())))

    def at(self, where):
        """The weights of the value at an end, or of the mean over a span or, for None, the whole line."""
        if np.ndim(where) == 0 and where is not None:
            return np.eye(self.size)[-1 if np.isclose(where, self.edges[-1], atol=0) else 0]
        weights = self.product(0, 0, (-np.inf, np.inf) if where is None else where).sum(axis=1)
        return weights / weights.sum()


def _edges(marks, finest, longest):
    """Between the marks, growing from the size that `finest` gives for each."""

    def ramp(size, reach):
        steps = [0.0, size]
        while steps[-1] < reach:
            steps.append(min(steps[-1] * _GROWTH, steps[-1] + longest))
        return np.array(steps) * reach / steps[-1]

    edges = [marks[:1]]
    for low, high, first, last in zip(marks, marks[1:], finest, finest[1:], strict=False):
        half = (high - low) / 2
        edges += [low + ramp(first, half)[1:], high - ramp(last, half)[-2::-1]]
    return np.concatenate(edges)


class _Boxes:
    """The bodies' grids. The unknowns go by body, then by axis, then along x, then along y."""

    def __init__(self, keys, crack, degree):
        glue, bodies = keys["interface"]["glue"], keys["body"]
        self.materials = {name: plane_stiffness(body, keys["model"]) for name, body in bodies.items()}
        self.modulus = min(matrix[1, 1] for matrix, _ in self.materials.values())
        spans = {name: (body["box"][0][1], body["box"][1][1]) for name, body in bodies.items()}
        length, thinnest = next(iter(bodies.values()))["box"][1][0], min(high - low for low, high in spans.values())
        glue_length = self.modulus / max(glue["normal_stiffness"], glue["tangential_stiffness"])
        corner = min(thinnest, length) / 10 / degree**2
        tip = min(glue_length, thinnest, crack) / 2 / degree**3
        # Soft glue is pressed shut far from the tip, and the elements must find the ends of that contact.
        longest = thinnest * (0.5 if glue_length > thinnest else 3)
        self.x = _Line(_edges([0, crack, length], [corner, tip, corner], longest), degree)
        self.y = {}
        for name, (low, high) in spans.items():
            finest = [tip if low == 0 else corner, high - low, tip if high == 0 else corner]
            self.y[name] = _Line(_edges([low, (low + high) / 2, high], finest, np.inf), degree)

    def stiffness(self):
        blocks = []
        for name, y in self.y.items():
            (xx, xy, _), (_, yy, _), (_, _, shear) = self.materials[name][0]
            along = sparse.kron(self.x.product(1, 1), y.product(0, 0))
            across = sparse.kron(self.x.product(0, 0), y.product(1, 1))
            mixed = sparse.kron(self.x.product(1, 0), y.product(0, 1))
            coupling = xy * mixed + shear * mixed.T
            rows = [[xx * along + shear * across, coupling], [coupling.T, yy * across + shear * along]]
            blocks.append(sparse.block_array(rows))
        return sparse.block_diag(blocks, "csr")

    def _rows(self, axis, along, across):
        """`along` (k, x's size) times, for each body, the weights `across` its thickness."""
        blocks = [
            sparse.kron(along, across.get(name, np.zeros(y.size))[None] * (own == axis))
            for name, y in self.y.items()
            for own in "xy"
        ]
        return sparse.csr_array(sparse.hstack(blocks))

    def mean(self, place, axis):
        on = place["on"]
        return self._rows(axis, self.x.at(on.get("x"))[None], {place["body"]: self.y[place["body"]].at(on.get("y"))})

    def separation(self, axis):
        sides = {name: y.at(0) * (1 if y.edges[0] == 0 else -1) for name, y in self.y.items()}
        return self._rows(axis, sparse.eye_array(self.x.size), sides)

    def forces(self, stiffness, moved):
        """`stiffness @ moved`, from differences between nodes: in thin elements, rounding would swamp the product."""
        entries, sizes = stiffness.tocoo(), [self.x.size * y.size for y in self.y.values()]
        axis, size = np.repeat([0, 1] * len(sizes), np.repeat(sizes, 2)), np.repeat(sizes, np.multiply(sizes, 2))
        own = entries.row + (axis[entries.col] - axis[entries.row]) * size[entries.row]
        return np.bincount(entries.row, entries.data * (moved[entries.col] - moved[own]))

    def heating(self):
        forces = []
        for name, y in self.y.items():
            (x0, x1), (y0, y1) = ([line.product(order, 0).sum(axis=1) for order in (0, 1)] for line in (self.x, y))
            stress = self.materials[name][1]
            forces += [stress[0] * np.kron(x1, y0), stress[1] * np.kron(x0, y1)]
        return np.concatenate(forces)


def _loads(keys, boxes):
    """The unit load, the springs of the means that are held, and which unknowns are free. One load has a rate."""
    load = boxes.heating() * np.sign(keys.get("temperature", {"rate": 0})["rate"])
    springs, free = sparse.csr_array((len(load), len(load))), np.ones(len(load), bool)
    for lever in keys.get("lever", {}).values():
        load += sum(term["weight"] * boxes.mean(term, term["axis"]).toarray()[0] for term in lever["terms"])
    for place in [*keys.get("displacement", {}).values(), *keys.get("traction", {}).values()]:
        for axis in place.keys() & {"x", "y"}:
            row = boxes.mean(place, axis)
            if place[axis] != 0:
                load += np.sign(place[axis]["rate"]) * row.toarray()[0]
            elif place.get("mean"):
                springs += _HOLD * boxes.modulus * (row.T @ row)
            else:
                free &= row.toarray()[0] == 0
    return load, springs, free


def tip_of(keys, crack, degree):
    """The tip of a crack of this length, in the case with these keys. Each support and load names its body."""
    boxes, glue = _Boxes(keys, crack, degree), keys["interface"]["glue"]
    load, springs, free = _loads(keys, boxes)
    moduli, glued = (glue["tangential_stiffness"], glue["normal_stiffness"]), boxes.x.product(0, 0, (crack, np.inf))
    jumps, bulk = [boxes.separation(axis) for axis in "xy"], boxes.stiffness()
    pairs = list(zip(moduli, jumps, strict=True))
    matrix = sum((modulus * (jump.T @ glued @ jump) for modulus, jump in pairs), bulk + springs)[free][:, free]
    factor = splu(matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    gaps = jumps[1][abs(jumps[1]) @ free > 0]
    pushed = factor.solve(gaps[:, free].T.toarray())
    receptance = gaps[:, free] @ pushed
    scales = receptance.diagonal() ** -0.5
    lower = linalg.cholesky(scales[:, None] * (receptance + receptance.T) / 2 * scales, lower=True)
    moved, contact = np.zeros(len(load)), np.zeros(len(scales))
    for _ in range(3):  # the later rounds remove the rounding of the first
        inner = boxes.forces(bulk, moved) + springs @ moved
        inner += sum(modulus * (jump.T @ (glued @ (jump @ moved))) for modulus, jump in pairs)
        moved[free] += factor.solve((load + gaps.T @ contact - inner)[free])
        # The contact forces minimise the complementary energy, which is a non-negative least squares problem.
        target = lower.T @ (contact / scales) - linalg.solve_triangular(lower, scales * (gaps @ moved), lower=True)
        better = scales * optimize.nnls(lower.T, target, maxiter=100 * len(target))[0]
        moved[free] += pushed @ (better - contact)
        contact = better
    node = degree * int(abs(boxes.x.edges - crack).argmin())
    sliding, opening = (modulus * (jump @ moved)[node] ** 2 / 2 for modulus, jump in pairs)
    return Tip(float(sliding + opening), float(sliding / (sliding + opening)), float(load @ moved))
