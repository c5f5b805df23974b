"""What the families of known specimens share: random sizes, the keys of a joint, and the truths of its crack."""

import math

import numpy as np
from numpy.polynomial import Polynomial
from tip_statics import plane_stiffness, tip_of

END = 60.0  # s, as in a testing machine
CHI = 1e-9
WIDEST = 0.0015  # a figure that is not known to this part of itself is left out
_DEGREES = 3, 4  # the truth is the second's, and its uncertainty is the gap between the two


def between(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def solid(rng, low=2e9, high=2e11):
    return {"young": between(rng, low, high), "poisson": rng.uniform(0.2, 0.4)}


def plane(rng):
    return ("plane-strain", "plane-stress")[rng.integers(2)]


def modulus(material, model):
    """Of a beam along x."""
    return 1 / np.linalg.inv(plane_stiffness(material, model)[0])[0, 0]


def brittle(rng, young, height, softest=3.0):
    """Glue that holds until a bent arm is strained by 0.05 to 0.3 %, with K up to 1e8 N/mm^3."""
    ratio = between(rng, 0.1, 10)
    larger = between(rng, min(softest * young / height * max(ratio, 1 / ratio), 1e17), 1e17)
    normal, toughness = larger / max(ratio, 1), young * height * between(rng, 5e-4, 3e-3) ** 2 / 6
    return {"normal_stiffness": normal, "tangential_stiffness": normal * ratio, "toughness": toughness}


def tougher_in_shear(rng, glue):
    mixity = {"bk": rng.uniform(1, 2.5)} if rng.random() < 0.7 else {"power": rng.uniform(1, 2)}
    return glue | {"shear_toughness": glue["toughness"] * rng.uniform(1.5, 5), "mixity": mixity}


def toughness_at(glue, mix):
    first, second = glue["toughness"], glue.get("shear_toughness", glue["toughness"])
    if power := glue.get("mixity", {}).get("power"):
        return (((1 - mix) / first) ** power + (mix / second) ** power) ** (-1 / power)
    return first + (second - first) * mix ** glue.get("mixity", {}).get("bk", 1)


def joint(model, length, crack, glue, upper, lower=None, **loads):
    """The keys of a case. `upper` and `lower` are each a thickness and a material. No `lower` is a rigid base."""
    body, sides = {"upper": {"box": [[0, 0], [length, upper[0]]], **upper[1]}}, {}
    if lower:
        body["lower"], sides = {"box": [[0, -lower[0]], [length, 0]], **lower[1]}, {"between": ["upper", "lower"]}
    interface = {
        "glue": {"on": {"y": 0, "x": [crack, length]}, **sides, **glue},
        "crack": {"on": {"y": 0, "x": [0, crack]}, "initial_bond": 0, **sides},
    }
    return {"model": model, "relaxation_time": CHI, "body": body, "interface": interface, "time": {"end": END}, **loads}


def couple(body, face, weight=1.0):
    """A lever's terms that bend an arm away from y = 0, with the moment `weight * force * |face| / 2`."""
    halves = {weight: sorted([face / 2, face]), -weight: sorted([0, face / 2])}
    return [{"body": body, "on": {"x": 0, "y": span}, "axis": "x", "weight": part} for part, span in halves.items()]


def clamp(length):
    return {name: {"body": name, "on": {"x": length}, "x": 0, "y": 0} for name in ("upper", "lower")}


def crack_of(keys):
    return keys["interface"]["glue"]["on"]["x"][0]


def drag(keys, speed):
    """A bound on the part by which viscosity raises the toughness of a crack at this speed.

    The strain changes over the glue's length E / K, so the part is `chi speed K / E` times a logarithm, here 20.
    """
    glue = keys["interface"]["glue"]
    softest = min(plane_stiffness(body, keys["model"])[0][1, 1] for body in keys["body"].values())
    return 20 * CHI * speed * max(glue["normal_stiffness"], glue["tangential_stiffness"]) / softest


def narrow(truth):
    """Only the figures that are known well. A mix is judged against 1, and a figure that is 0 against the work."""
    scales = {name: 1.0 if name == "mode_mix" else value or truth["work"][0] for name, (value, _) in truth.items()}
    return {name: pair for name, pair in truth.items() if pair[1] <= WIDEST * scales[name]}


def onset(keys, release=None):
    """The load at which the crack starts, its relative uncertainty, and the mix with its own.

    `release` is the J integral under a unit load. If it is given, the elements' gap to it counts as uncertainty.
    """
    rough, fine = (tip_of(keys, crack_of(keys), degree) for degree in _DEGREES)
    glue = keys["interface"]["glue"]
    first, load = (math.sqrt(toughness_at(glue, tip.mix) / tip.release) for tip in (rough, fine))
    gap = abs(first / load - 1) + abs((release or fine.release) / fine.release - 1) / 2
    return load, gap + 1e-5, (fine.mix, abs(fine.mix - rough.mix) + 1e-5)


def steady_growth(keys, drive, growth, release=None):
    """The truth and the curve of a crack that grows by `growth` without a jump. Sets the rate of the history `drive`.

    With the J integral `release`, the force is constant and two lengths of the crack suffice.
    """
    start, glue = crack_of(keys), keys["interface"]["glue"]
    lengths = start + growth * (1 - np.cos(np.linspace(0, np.pi, 2 if release else 4))) / 2
    tips = [tip_of(keys, length, _DEGREES[0]) for length in lengths]
    fine, rough = tip_of(keys, start, _DEGREES[1]), tips[0]
    # The finer elements correct the coarser ones alike at every length, and that correction counts as uncertainty.
    mixes = np.clip([tip.mix + fine.mix - rough.mix for tip in tips], 0, 1)
    releases = np.array([tip.release for tip in tips]) * fine.release / rough.release
    compliances = np.array([tip.compliance for tip in tips]) + fine.compliance - rough.compliance
    compliance, toughness, root = (
        Polynomial.fit(lengths, values, len(lengths) - 1)
        for values in (compliances, toughness_at(glue, mixes), np.sqrt(releases))
    )
    cracks = np.linspace(start, start + growth, 2001)
    forces = np.sqrt(toughness(cracks)) / root(cracks)
    travels = forces * compliance(cracks)
    if (np.diff(travels) <= 0).any():
        raise ValueError("This crack jumps.")
    drive["rate"] = math.copysign(travels[-1] / END, drive["rate"])

    # Irwin's G = F^2 C' / 2 sets the tip's energy against that of the whole body, and so tests both and the fits.
    irwin = abs(compliance.deriv()(cracks) / (2 * root(cracks) ** 2) - 1).max()
    viscous = drag(keys, END**-1 * travels[-1] * (np.diff(cracks) / np.diff(travels)).max())
    in_force = abs(math.sqrt(toughness_at(glue, rough.mix) / rough.release) / forces[0] - 1) + 1e-5
    in_force += max(irwin, abs(releases / release - 1).max() if release else 0) / 2
    in_travel = in_force + abs(rough.compliance / fine.compliance - 1)
    in_length = (in_travel + viscous / 2) * travels[-1] * (cracks[-1] - cracks[-2]) / (travels[-1] - travels[-2])
    paid, glued = float(np.trapezoid(toughness(cracks), cracks)), glue["on"]["x"][1] - start
    work = paid + forces[-1] * travels[-1] / 2
    truth = {
        "onset_time": (END * travels[0] / travels[-1], END * travels[0] / travels[-1] * in_travel),
        "onset_force": (forces[0], forces[0] * in_force),
        "peak_force": (forces.max(), forces.max() * (in_force + viscous / 2)),
        "mode_mix": (fine.mix, abs(fine.mix - rough.mix) + 1e-5),
        "crack_length": (start + growth, in_length),
        "debonded_fraction": (growth / glued, in_length / glued),
        "debonding": (paid, paid * in_length / growth),
        "work": (work, work * (in_force + in_travel + viscous)),
        "viscous": (0.0, paid * viscous + 1e-8 * work),
        "defect_mass": (0.0, 0.0),
    }
    return narrow(truth), curve_through([0, *travels], [0, *forces])


def curve_through(travels, forces):
    """The force as a function of the travel, with the travel's sign."""
    return lambda travel: np.sign(travel) * np.interp(abs(travel), travels, forces)
