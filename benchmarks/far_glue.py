"""How much glue that is far from the front, and stays whole, adds to the time of a step.

    python benchmarks/far_glue.py

An arm is lifted until its crack has grown by six thicknesses, on elements a quarter of a thickness long. Only the glued
length differs between the runs. The time is all that the stepping takes, with factorisations, over the steps tried.
"""

from timing import TINY, show

import debond
from debond.internal import prepare, step_model

HEIGHT, CRACK = 1e-3, 0.01
LENGTHS = (10, 12) if TINY else (20, 80, 320)  # glued, in thicknesses


def lifted_arm(glued, relaxation_time):
    length = CRACK + glued * HEIGHT
    law = {"normal_stiffness": 1e14, "tangential_stiffness": 1e14, "toughness": 100}
    return debond.Case(
        model="plane-stress",
        relaxation_time=relaxation_time,
        body={"arm": {"box": [[0, 0], [length, HEIGHT]], "young": 1e10, "poisson": 0.3}},
        interface={
            "glue": {"on": {"y": 0, "x": [CRACK, length]}, **law},
            "crack": {"on": {"y": 0, "x": [0, CRACK]}, "initial_bond": 0},
        },
        displacement={"lift": {"on": {"x": 0}, "y": {"rate": 1.5e-3}, "mean": True}},
        mesh={"size": HEIGHT / 2, "interface_size": HEIGHT / 4},
        time={"end": 0.1 if TINY else 1, "scheme": "implicit", "tolerance": 0.003},
    )


def main():
    rows, backend = [], debond.get_backend("fem2")
    for relaxation_time in (1e-9, 1e-3):
        runs = [step_model(prepare(lifted_arm(glued, relaxation_time)), backend, maps=False) for glued in LENGTHS]
        times = [1e3 * run.about["timings"]["steps"] / run.run.solves for run in runs]
        for glued, run, time in zip(LENGTHS, runs, times, strict=True):
            effort = run.about["effort"]
            rows.append((relaxation_time, glued, run.system.free, effort["factorisations"], time, time / times[0]))
    show(("relaxation time (s)", "glued", "unknowns", "factorisations", "ms a step", "ratio"), rows)


if __name__ == "__main__":
    main()
