"""Seeded random joints in the implicit scheme, with no tuning: each must finish, or stop with a true cause.

python benchmarks/random_joints.py [FIRST_SEED [COUNT [laws]]]

The glue is brittle, unless `laws` is given: then each joint also draws from softening, the mode mixes, friction,
orthotropy, a second relaxation time and a change of temperature.
"""

import collections
import math
import sys
import time
import warnings

import numpy as np
from threadpoolctl import threadpool_limits

import debond
from debond_compare import assert_energy_balance


def joint(seed):
    """A layer on a base or on a second layer, in 2D or 3D, under a displacement or a force in any direction."""
    rng = np.random.default_rng(seed)

    def between(low, high):
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    solid, height, young = rng.random() < 0.12, between(1e-6, 0.05), between(1e9, 3e11)
    length, up = height * (rng.uniform(2, 4) if solid else rng.uniform(2, 10)), "z" if solid else "y"

    def layer(low, high, modulus):
        box = [[0, 0, low], [length, 1.5 * height, high]] if solid else [[0, low], [length, high]]
        return {"box": box, "young": modulus, "poisson": rng.uniform(0, 0.45)}

    normal, glued = young / height * between(0.02, 3e3), length * rng.choice([1, rng.uniform(0.4, 0.85)])
    toughness = young * height * between(1e-8, 1e-5)
    glue = {"normal_stiffness": normal, "tangential_stiffness": normal * between(0.1, 2), "toughness": toughness}
    glue |= {"mode_sensitivity": rng.uniform(0.2, 1)} if rng.random() < 0.3 else {}
    glue |= {"initial_bond": rng.uniform(0.3, 1)} if rng.random() < 0.1 else {}
    if rng.random() < 0.15:
        glue["toughness"] = {"along": "x", "table": [[0, toughness * between(0.3, 3)], [glued, toughness]]}
    bodies, supports, side, plane = {"top": layer(0, height, young)}, {}, {}, {up: 0}
    if rng.random() < 0.45:
        depth = height * rng.uniform(0.6, 2)
        bodies["base"], side, plane = layer(-depth, 0, young * between(0.05, 5)), {"between": ["top", "base"]}, {}
        where = {up: -depth} if rng.random() < 0.6 else {"x": 0}
        supports["floor"] = {"on": where, "body": "base"} | dict.fromkeys("xyz" if solid else "xy", 0)
    interfaces = {"glue": glue | side | {"on": plane | {"x": [0, glued]}}}
    if glued < length and (side or rng.random() < 0.3):
        interfaces["crack"] = side | {"on": plane | {"x": [glued, length]}, "initial_bond": 0}

    # The loads are of the order that breaks the glue.
    strain = math.sqrt(2 * toughness / (young * height))
    travel = (strain * length + math.sqrt(2 * toughness / normal)) * between(0.7, 6)
    angle, cycles = rng.uniform(-0.3, math.pi), rng.random() < 0.25

    def history(size):
        return {"table": [[0, 0], [0.3, 0.6 * size], [0.5, 0.1 * size], [1, size]]} if cycles else {"rate": size}

    keys, grip = {"time": {"end": 1}}, {"on": {"x": length, up: [height / 2, height]}, "body": "top"}
    if rng.random() < 0.3:
        stress = min(young * strain, math.sqrt(2 * toughness * normal) * glued / height) * between(0.5, 4)
        loads = {"x": history(stress * math.cos(angle)), up: history(stress * math.sin(angle) * height / length)}
        keys = {"traction": {"grip": grip | loads}, "time": {"end": 1, "until": "failure"}}
    else:
        loads = {"x": history(travel * math.cos(angle)), up: history(travel * abs(math.sin(angle)) * length / height)}
        supports["grip"] = grip | (loads if rng.random() < 0.6 else {up: loads[up]})
    case = debond.Case(
        model="3d" if solid else rng.choice(["plane-strain", "plane-stress"]).item(),
        relaxation_time=between(1e-9, 0.1),
        body=bodies,
        interface=interfaces,
        displacement=supports,
        mesh={"size": height / (2 if solid else rng.uniform(2, 4))},
        **keys,
    )
    return case, rng.choice(["fem", "fem2"] if solid else ["bem", "fem", "fem2"]).item()


def with_laws(case, seed):
    rng, glue, changes = np.random.default_rng([seed, 1]), case.interface["glue"], {}
    toughness = glue.toughness if isinstance(glue.toughness, float) else min(row[1] for row in glue.toughness.table)
    keys, shear = {"mode_sensitivity": 1}, toughness
    if rng.random() < 0.6:
        shear = toughness * rng.uniform(1, 5)
        keys |= {"shear_toughness": shear, "mixity": {rng.choice(["bk", "power"]).item(): rng.uniform(1, 2.5)}}
    if rng.random() < 0.75:
        part = np.exp(rng.uniform(np.log(0.02), 0))
        keys["normal_strength"] = part * math.sqrt(2 * toughness * glue.normal_stiffness)
        keys["softening"] = ["linear", "exponential", [[0, 1], [1, 1], [2, 0]]][rng.integers(3)]
        if rng.random() < 0.5:
            keys["shear_strength"] = min(part * rng.uniform(0.5, 2), 1) * math.sqrt(
                2 * shear * glue.tangential_stiffness
            )
    changes |= {f"interface.glue.{key}": value for key, value in keys.items()}
    if rng.random() < 0.5:
        changes |= dict.fromkeys((f"interface.{name}.friction" for name in case.interface), rng.uniform(0.05, 1))
    top = case.body["top"]
    if rng.random() < 0.3:
        ratio = rng.uniform(2, 15)
        ply = {"e1": top.young, "e2": top.young / ratio, "g12": top.young / ratio / 2.2, "nu12": 0.3, "nu23": 0.4}
        changes |= {"body.top.orthotropic": ply, "body.top.angle": f"{rng.choice([0, 30, 90])} deg"}
    if "base" in case.body and rng.random() < 0.3:
        changes["body.base.relaxation_time"] = float(np.exp(rng.uniform(np.log(1e-9), np.log(0.1))))
    if rng.random() < 0.2:
        strain = math.sqrt(toughness / (top.young * top.box[1][-1]))
        changes |= {f"body.{name}.expansion": 1e-5 * (name == "top") for name in case.body}
        changes["temperature"] = {"rate": rng.uniform(-1e5, 1e5) * strain}
    return case.updated(changes)


def outcome(seed, laws=False):
    """How the run ended. It raises if the run stopped, or if its ledger is wrong."""
    case, backend = joint(seed)
    case = with_laws(case, seed) if laws else case
    with warnings.catch_warnings(), threadpool_limits(1):
        warnings.simplefilter("ignore", debond.DebondWarning)
        result = debond.solve(case, backend, fields=False)
    assert_energy_balance(result, rounding=1e-7)
    columns, summary = result.columns, result.summary
    assert columns["gap_min"].min() >= -1e-7 * max(abs(v).max() for k, v in columns.items() if "displacement" in k)
    assert (np.diff(columns["debonded_fraction"]) >= -1e-11).all()
    assert np.diff(columns.get("friction", [0, 0])).min(initial=0) >= 0
    if any(doubt["kind"] == "tolerance" for doubt in summary["doubts"]):
        return "finished, and said that it missed its tolerance"
    if summary["failure_time"] is not None:
        return "torn off by its force"
    return "debonded fully" if summary["complete_time"] else "debonded in part" if summary["debonding"] else "held"


def main(first=0, count=500, laws=False):
    counts = collections.Counter()
    for seed in range(int(first), int(first) + int(count)):
        start = time.perf_counter()
        try:
            found = outcome(seed, laws)
        except (debond.DebondError, AssertionError) as error:
            found = f"FAULT in joint {seed}: {error}"
        counts[found] += 1
        print(f"{seed}: {found} ({time.perf_counter() - start:.1f} s)", file=sys.stderr)
    for found, number in counts.most_common():
        print(f"{number:5} {found}")


if __name__ == "__main__":
    main(*sys.argv[1:])
