"""Published problems of contact and thermal strain, on two backends.

python benchmarks/outside_contact.py [NAME ...]

These figures are not among those of `verify`. Each is from the finer of two meshes, and its bar is the change from the
other, whose elements are twice as long.
"""

import sys
import warnings

import numpy as np
from outside import THEIRS, mm, report

import debond
from debond.internal import MeshSeries

ONE_STEP = {"relaxation_time": 1e-9, "time": {"end": 1, "steps": 1, "scheme": "implicit"}}


def refined(name, measure, theirs):
    """`measure(backend, level)` gives a value for each of `theirs`, on the levels 0 and 1."""
    found = [[measure(backend, level) for level in (0, 1)] for backend in ("bem", "fem2")]
    for k, (what, value) in enumerate(theirs.items()):
        report(
            name, what, ", ".join(f"{fine[k]:.5g} ± {abs(fine[k] - coarse[k]):.2g}" for coarse, fine in found), value
        )


def on_level(case, backend, level):
    return debond.solve(case, backend, mesh=MeshSeries(case).graded(level), fields=False)


def rubbing_square(name):
    case = debond.Case(
        model="plane-strain",
        relaxation_time=1e-9,
        body={"square": {"box": [[0, 0], mm(40, 40)], "young": 130e9, "poisson": 0.2}},
        interface={"base": {"on": {"y": 0}, "initial_bond": 0, "friction": 1}},
        displacement={"side": {"on": {"x": 0.04}, "x": 0}, "corner": {"on": {"x": 0.04, "y": 0}, "y": 0}},
        traction={
            "top": {"on": {"y": 0.04}, "pressure": {"rate": 50e6}},
            "left": {"on": {"x": 0}, "pressure": {"rate": 150e6}},
        },
        time={"end": 1, "steps": 1, "scheme": "implicit"},
    )
    places, theirs = np.transpose(THEIRS[name]["slips"])

    def slips(backend, level):
        run = debond.solve(case.updated({"mesh.size": 1.25e-3 / 2**level}), backend, fields=False)
        order = run.bond_cells.centres[:, 0].argsort()
        return 1e6 * np.interp(places, 1e3 * run.bond_cells.centres[order, 0], run.snapshots[-1].jump[order, 1])

    refined(
        name, slips, {f"slip at {place:g}, in micrometres": slip for place, slip in zip(places, theirs, strict=True)}
    )


def stick_zone(name):
    """Like bodies, pressed and then pushed aside by half of what friction can carry, at the height of the contact."""
    load, mu, side = 35e6, 0.3, 0.1
    material = {"young": 210e9, "poisson": 0.3}
    pushed = {"table": [[0, 0], [0.5, 0], [1, mu * load / 2 / (2 * side)]]}
    turned = {"table": pushed["table"], "shape": lambda at: 3 * at[:, 0] / side}
    case = debond.Case(
        model="plane-strain",
        relaxation_time=1e-9,
        body={n: {"box": [[-side, y], [side, y + side]], **material} for n, y in (("roller", 0), ("block", -side))},
        interface={
            "touch": {
                "between": ["roller", "block"],
                "initial_bond": 0,
                "friction": mu,
                "gap": {"radius": 0.05, "around": {"x": 0}},
            }
        },
        displacement={"floor": {"on": {"y": -side}, "x": 0, "y": 0}},
        traction={
            "press": {
                "on": {"y": side},
                "pressure": {"table": [[0, 0], [0.5, load / (2 * side)], [1, load / (2 * side)]]},
            },
            "push": {"on": {"y": side}, "x": pushed, "y": turned},
        },
        time={"end": 1, "steps": 4, "scheme": "implicit", "snapshots": [0.5, 1]},
    )

    def measure(backend, level):
        run = on_level(case, backend, level + 2)
        before, after = run.snapshots
        x, weights = run.bond_cells.centres[:, 0], after.pressure * run.bond_cells.areas
        half = 2 * np.sqrt(np.cov(x, aweights=weights, bias=True))
        slip = abs(after.jump[:, 1] - before.jump[:, 1])
        return [np.ptp(x[(slip < 1e-3 * slip[abs(x) < half].max()) & (after.pressure > 0)]) / 2 / half]

    refined(name, measure, {"stick zone over the contact": 0.5**0.5})


def roller(name):
    case = debond.load_case("hertz").updated(ONE_STEP)

    def measure(backend, level):
        run = on_level(case, backend, level + 1)
        pressure, cells = run.snapshots[-1].pressure, run.bond_cells
        return 2e3 * np.average(cells.centres[:, 0] ** 2, weights=pressure * cells.areas) ** 0.5, pressure.max() / 1e6

    refined(name, measure, THEIRS[name]["values"])


def inclined_crack(name):
    """At 30 degrees to a compression of 100 MPa. The remote stress is turned instead of the crack."""
    half, size, angle, mu, material = 1e-3, 40e-3, np.radians(30), 0.3, {"young": 70e9, "poisson": 0.35}
    along, normal, shear = -100e6 * np.array([np.cos(angle) ** 2, np.sin(angle) ** 2, np.sin(2 * angle) / 2])
    crack = {"between": ["top", "base"], "on": {"x": [-half, half]}, "initial_bond": 0, "friction": mu}
    case = debond.Case(
        model="plane-strain",
        body={n: {"box": [[-size, y], [size, y + size]], **material} for n, y in (("top", 0), ("base", -size))},
        interface={"crack": crack},
        traction={
            f"{axis}{sign}": {"on": {axis: sign * size}, "x": {"rate": sign * x}, "y": {"rate": sign * y}}
            for axis, (x, y) in {"x": (along, shear), "y": (shear, normal)}.items()
            for sign in (1, -1)
        },
        **ONE_STEP,
    )

    def measure(backend, level):
        mesh = {"size": size / 5 / 2**level, "interface_size": half / 40 / 2**level}
        run = debond.solve(case.updated({"mesh": mesh}), backend, fields=False)
        last, middle = run.snapshots[-1], abs(run.bond_cells.centres[:, 0]).argmin()
        return 1e6 * abs(last.jump[middle, 1]), last.pressure[middle] / 1e6

    slip = 4 * (1 - 0.35**2) / 70e9 * (abs(shear) - mu * abs(normal)) * half
    refined(name, measure, {"slip in the middle, in micrometres": 1e6 * slip, "pressure, in MPa": -normal / 1e6})


def unmatched_blocks(name):
    case = debond.Case(
        model="plane-stress",
        body={n: {"region": n, "young": 2e6, "poisson": 0} for n in ("top", "base")},
        interface={"touch": {"between": ["top", "base"], "initial_bond": 0}},
        displacement={"floor": {"on": {"y": -1}, "x": 0, "y": 0}, "lid": {"on": {"y": 1}, "x": 0, "y": -0.1}},
        **ONE_STEP,
    )

    def block(low, count):
        points = [(x, y) for y in (low, low + 1) for x in np.linspace(0, 2, count + 1)]
        return points, (np.arange(count)[:, None, None] + [[0, 1, count + 2], [0, count + 2, count + 1]]).reshape(-1, 3)

    (upper, above), (lower, below) = block(0, 12), block(-1, 11)
    regions = {"top": np.arange(len(above)), "base": len(above) + np.arange(len(below))}
    mesh = debond.Mesh(np.array(upper + lower), np.vstack([above, below + len(upper)]), regions)

    def measure(backend, level):
        pressure = debond.solve(case.updated({"mesh.refine": level}), backend, mesh=mesh).snapshots[-1].pressure
        return pressure.min(), pressure.max()

    refined(name, measure, THEIRS[name]["values"])


def bimetal(name):
    length, height, layer = 0.04, 0.002, {"young": 100e9, "poisson": 0.3}
    case = debond.Case(
        model="plane-stress",
        temperature={"rate": 50},
        body={
            n: {"box": [[0, low], [length, low + height / 2]], "expansion": alpha, **layer}
            for n, low, alpha in (("upper", 0, 1.2e-5), ("lower", -height / 2, 1.9e-5))
        },
        displacement={"mirror": {"on": {"x": 0}, "x": 0}},
        **ONE_STEP,
    )

    def measure(backend, level):
        run = debond.solve(case.updated({"mesh.size": height / 6 / 2**level}), backend)
        (x, y), lift = run.bulk.points.T, run.snapshots[-1].displacement[:, 1]
        root, tip = (lift[np.isclose(x, end) & (abs(y) < 1e-9)].mean() for end in (0, length))
        return [1e6 * (tip - root)]

    refined(name, measure, {"deflection, in micrometres": 3e6 * length**2 * 0.7e-5 * 50 / (4 * height)})


PROBLEMS = {
    "ssnv128": rubbing_square,
    "inclined-crack": inclined_crack,
    "ssnp154": roller,
    "cattaneo": stick_zone,
    "ssnp121": unmatched_blocks,
    "bimetal": bimetal,
}

if __name__ == "__main__":
    warnings.simplefilter("ignore", debond.DebondWarning)
    for chosen in sys.argv[1:] or PROBLEMS:
        PROBLEMS[chosen](chosen)
