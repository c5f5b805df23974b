"""Seeded specimens whose true figures are known without debond."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import known_beams
import known_plates
import numpy as np
from known_parts import between, couple, joint, onset
from statics import Strip, debonding_path

import debond
from debond_compare import Bar


@dataclass(frozen=True)
class Known:
    family: str
    case: debond.Case
    truth: dict  # name -> (value, the uncertainty of that value)
    curve: Callable | None = None  # the main load's force at its travel, where the whole curve is known


SOFTENING = 10_000  # seeds from here on have glue that softens
WIDE = 20_000  # and from here on they go through all the families in turn
CRACKS = (
    known_beams.pushed_coating,
    known_plates.centre_crack,
    known_beams.uneven_moments,
    known_beams.softening_arms,
    known_beams.two_materials,
    known_plates.cooled_film,
    known_beams.double_cantilever,
    known_plates.edge_crack,
    known_beams.closed_shear,
    known_plates.dugdale_row,
    known_beams.tough_band,
    known_plates.row_of_cracks,
    known_beams.orthotropic_arms,
)


def specimen(seed):
    brittle, softening = (bar, strip, pull, bent_beam, cantilever), (softening_bar, composite_beam)
    families = brittle if seed < SOFTENING else softening if seed < WIDE else CRACKS + brittle + softening
    family, rng = families[seed % len(families)], np.random.default_rng(seed)
    if family in CRACKS:
        keys, truth, curve = family(rng)
        return Known(family.__name__, debond.Case(**keys), truth, curve)
    case, truth = family(rng)
    if seed >= WIDE and "peak_reaction" in truth:  # these have one grip, and it is the main load
        truth["peak_force"] = truth["peak_reaction"]
    if seed >= WIDE and family is bent_beam:
        truth["onset_time"] = _with_its_far_end(case)
    return Known(family.__name__, case, truth)


def _with_its_far_end(case):
    """The onset of a `bent_beam`. Its glue is so short that the J integral may be 0.1 % off."""
    body, glue = case.body["b"], case.interface["glue"]
    (length, height), material = body.box[1], {"young": body.young, "poisson": body.poisson}
    law = {key: getattr(glue, key) for key in ("normal_stiffness", "tangential_stiffness", "toughness")}
    lever = {"moment": {"terms": couple("upper", height)}}
    keys = joint(case.model, length, length - glue.on[0].x[1], law, (height, material), lever=lever)
    force, uncertainty, _ = onset(keys)
    time = force * height / 2 / (case.traction["end"].x.rate * height**2 / 6)
    return time, time * (uncertainty + 2 * case.relaxation_time)


def _case(model, chi, length, height, young, poisson, glue, **loads):
    body = {"box": [[0, 0], [length, height]], "young": young, "poisson": poisson}
    end = loads.pop("end")
    return debond.Case(model=model, relaxation_time=chi, body={"b": body}, interface=glue, time={"end": end}, **loads)


def _glue(on, normal, tangential, toughness):
    return {"glue": {"on": on, "normal_stiffness": normal, "tangential_stiffness": tangential, "toughness": toughness}}


def bar(rng):
    """Strength governs. The closed form holds at any viscosity."""
    young, stiffness, toughness = between(rng, 2e9, 2e11), between(rng, 1e11, 1e16), between(rng, 20, 1000)
    length, chi = between(rng, 0.01, 0.2), between(rng, 1e-9, 0.1)
    height = length / rng.uniform(1, 8)
    speed = math.sqrt(2 * toughness / stiffness) * (1 + length * stiffness / young)
    exact, end = Bar(length, young, stiffness, toughness, speed, chi), rng.uniform(1.1, 2)
    volume, paid = length * height, toughness * height
    viscous = float(exact.dissipation(end)) * volume
    truth = {
        "onset_time": exact.rupture_time,
        "complete_time": exact.rupture_time,
        "peak_reaction": math.sqrt(2 * toughness * stiffness) * height,
        "debonding": paid,
        "viscous": viscous,
        "work": viscous + paid + young * float(exact.strain(end)) ** 2 / 2 * volume,
    }
    glue, grip = _glue({"x": 0}, stiffness, stiffness / 2, toughness), {"on": {"x": length}, "x": {"rate": speed}}
    case = _case("plane-stress", chi, length, height, young, 0, glue, displacement={"grip": grip}, end=end)
    return case, {name: (value, 0.0) for name, value in truth.items()}


def _by_statics(strip, final, divisions):
    """`final` picks the last travel from the path. The time is 1 at that travel."""
    coarse, fine = (debonding_path(strip, n) for n in (divisions, 2 * divisions))
    travel = final(fine)

    def figures(path):
        growth, work, jumps = path.at(travel)
        found = {"onset_time": path.travel[0] / travel, "work": work, "debonding": growth * strip.toughness}
        found |= {"defect_mass": jumps, "viscous": jumps, "debonded_fraction": growth / strip.glued}
        found |= {"complete_time": path.travel[-1] / travel} if path.travel[-1] < travel else {}
        return found | ({"peak_reaction": path.peak_force(travel)} if strip.grip[0] != 0 else {})

    rough = figures(coarse)
    # The onset converges a little slower than at first order, so more is left of its error than the last halving shows.
    truth = {name: (value, 2 * abs(value - rough.get(name, 0))) for name, value in figures(fine).items()}
    moves = {axis: {"rate": part * travel} for axis, part in zip("xy", strip.grip, strict=True) if part is not None}
    glue = _glue({"y": 0, "x": [0, strip.glued]}, strip.normal, strip.tangential, strip.toughness)
    grip = {"grip": {"on": {"x": strip.length}, **moves}}
    shape = strip.length, strip.height, strip.young, strip.poisson
    return _case("plane-strain", 1e-9, *shape, glue, displacement=grip, end=1), truth


def strip(rng):
    """Peeled or sheared right off, through its jumps."""
    height, young = between(rng, 1e-3, 0.05), between(rng, 2e9, 2e11)
    glued, normal = height * rng.uniform(4, 8), young / height / between(rng, 1.5, 25)
    shape = glued + height * rng.uniform(0.7, 2), height, glued, young, rng.uniform(0.2, 0.4)
    grip = (0.0, 1.0) if rng.random() < 0.5 else (1.0, 0.0)
    made = Strip(*shape, normal, normal * rng.uniform(0.3, 1), between(rng, 20, 1000), grip)
    return _by_statics(made, lambda path: 1.15 * path.travel[-1], 5)


def cantilever(rng):
    """An arm lifted at its free end, whose crack grows steadily."""
    height, young = between(rng, 5e-4, 0.01), between(rng, 2e9, 2e11)
    glued, normal = height * rng.uniform(5, 7), young / height / between(rng, 0.3, 10)
    shape = glued + height * rng.uniform(5, 12), height, glued, young, rng.uniform(0.2, 0.4)
    made = Strip(*shape, normal, normal * rng.uniform(0.3, 1), between(rng, 20, 500), (None, 1.0))
    grown = rng.uniform(0.15, 0.35)
    return _by_statics(made, lambda path: float(np.interp(grown * glued, path.growth, path.travel)), 6)


def pull(rng):
    """Half of a layer pulled out from between two bases. The J integral gives the force, whatever K is."""
    height, young, toughness = between(rng, 5e-4, 5e-3), between(rng, 5e9, 2e11), between(rng, 20, 500)
    stiffness = between(rng, max(1e11, young / height / 4), 1e16)
    chi, decay = between(rng, 1e-9, 1e-5), math.sqrt(young * height / stiffness)
    glued, free = 5 * height + 7 * decay, height * rng.uniform(4, 8)
    force = math.sqrt(2 * toughness * young * height)
    grip = {"on": {"x": glued + free}, "x": {"rate": force / (young * height) * (free + decay + 2.5 * height)}}
    glue = _glue({"y": 0, "x": [0, glued]}, stiffness, stiffness, toughness)
    glue["crack"] = {"on": {"y": 0, "x": [glued, glued + free]}, "initial_bond": 0}
    supports = {"grip": grip, "middle": {"on": {"y": height}, "y": 0}}
    poisson = rng.uniform(0, 0.35)
    case = _case("plane-stress", chi, glued + free, height, young, poisson, glue, displacement=supports, end=1)
    truth = {"onset_force": (force, 1e-4 * force)}
    # Viscosity at a moving front raises the later force, unless it moves far less than E / K in chi.
    if chi * (free + glued) * stiffness / young < 1e-5:
        truth["peak_reaction"] = force, 2e-4 * force
    return case, truth


def bent_beam(rng):
    """An arm under a rising end moment. It fails once `M^2 / 2 E I` reaches the toughness, whatever K is."""
    height, young, toughness = between(rng, 5e-4, 5e-3), between(rng, 5e9, 2e11), between(rng, 20, 500)
    stiffness, poisson = between(rng, max(1e11, young / height / 30), 1e16), rng.uniform(0.2, 0.4)
    bending, chi = young / (1 - poisson**2) * height**3 / 12, between(rng, 1e-9, 1e-6)
    glued = 3 * height + 6 * (4 * bending / stiffness) ** 0.25
    length, stress = glued + height * rng.uniform(3, 6), math.sqrt(2 * toughness * bending) * 6 / height**2
    moment = {"end": {"on": {"x": length}, "x": {"rate": stress, "shape": lambda at: 1 - 2 * at[:, 1] / height}}}
    glue = _glue({"y": 0, "x": [0, glued]}, stiffness, stiffness * rng.uniform(0.3, 1), toughness)
    case = _case("plane-strain", chi, length, height, young, poisson, glue, traction=moment, end=1.5)
    return case, {"onset_time": (1.0, 1e-4)}


def softening_bar(rng):
    """Pulled until it has broken, with or without a snap-back. Statics gives the jump."""
    young, toughness, length = between(rng, 2e9, 2e11), between(rng, 20, 1000), between(rng, 0.01, 0.2)
    height, strength = length / rng.uniform(1, 8), math.sqrt(2 * toughness * young / length * between(rng, 0.1, 10))
    stiffness = strength**2 / (2 * toughness) * between(rng, 1.2, 1e4)
    start = strength * (1 / stiffness + length / young)
    last, paid = max(start, 2 * toughness / strength), toughness * height
    jump = max(strength * start / 2 * height - paid, 0)
    truth = {"peak_reaction": strength * height, "complete_time": 1.0, "debonding": paid, "work": paid + jump}
    glue, grip = _glue({"x": 0}, stiffness, stiffness, toughness), {"on": {"x": length}, "x": {"rate": last}}
    glue["glue"]["normal_strength"] = strength
    case = _case("plane-stress", 1e-9, length, height, young, 0, glue, displacement={"grip": grip}, end=1.3)
    return case, {name: (value, 1e-6 * value) for name, value in (truth | {"defect_mass": jump}).items()}


def composite_beam(rng):
    """As `bent_beam`, for a ply on glue that softens along any curve."""
    height, e1, toughness = between(rng, 5e-4, 5e-3), between(rng, 2e10, 2e11), between(rng, 50, 1000)
    ratio, zone = rng.uniform(3, 15), height * rng.uniform(1, 3)
    bending = e1 * height**3 / 12
    strength = math.sqrt(8 * toughness * bending / zone**4) / ratio
    stiffness = strength**2 / (2 * toughness) * between(rng, 3, 1e3)
    glued = height * (3 + 2 * ratio**0.5) + 5 * zone * ratio**0.5
    length, stress = glued + height * rng.uniform(5, 8), math.sqrt(2 * toughness * bending) * 6 / height**2
    moment = {"end": {"on": {"x": length}, "x": {"rate": stress, "shape": lambda at: 1 - 2 * at[:, 1] / height}}}
    glue = _glue({"y": 0, "x": [0, glued]}, stiffness, stiffness, toughness)
    glue["glue"] |= {"normal_strength": strength, "softening": ["linear", [[0, 1], [1, 1], [2, 0]]][rng.integers(2)]}
    ply = {"e1": e1, "e2": e1 / ratio, "g12": e1 / ratio / 2.2, "nu12": 0.3, "nu23": 0.4}
    case = _case("plane-stress", 1e-9, length, height, e1, 0.3, glue, traction=moment, end=1.5)
    return case.updated({"body.b.orthotropic": ply}), {"onset_time": (1.0, 1e-4)}
