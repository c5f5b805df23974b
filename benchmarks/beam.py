"""Error against time on the double cantilever beam: BEM, FEM and Akantu, each with its best settings.

    pip install ".[benchmark]"
    python benchmarks/beam.py [--figure docs/figures/beam.png]

Times are of the whole process, and of the solving alone. The error is that of the final force against beam
theory. debond's rungs refine the mesh, the bond cells and the steps together; all give a force history.
"""

import argparse
import json
import tempfile
from pathlib import Path

from akantu_beam import BEAM_THEORY, LADDER
from matplotlib.ticker import LogLocator, NullFormatter
from timing import HERE, python, run, show

import debond
from debond_compare.figures.canvas import COLOURS, panels

# Element size in mm, bond cells and steps. Growth is stable, so no viscosity is needed; the load jumps to
# just below the onset, and is then held at its final value until the front has come to rest.
RUNGS = {
    "bem": ((5, 64, 60), (3, 128, 120), (2, 256, 240), (1, 256, 400)),
    "fem": ((1.5, 32, 60), (1, 64, 90), (0.75, 64, 120), (0.5, 64, 160), (0.25, 64, 200)),
}
LOAD = "{ table = [[0, 0.98e-3], [0.02, 1.1e-3], [1, 1.1e-3]] }"


def ours(backend: str, folder: Path) -> list[tuple]:
    rows = []
    for size, cells, steps in RUNGS[backend]:
        changes = {"mesh.size": f"{size}mm", "mesh.bond_cells": cells, "time.steps": steps}
        changes |= {"relaxation_time": 0, "displacement.grip.y": LOAD}
        timed, result = (
            run("dcb-half", backend, changes, folder, "--history-only", repeats=3),
            debond.load_result(folder),
        )
        error = float(abs(result.columns["reaction.grip.y"][-1] / BEAM_THEORY - 1))
        settings = f"{size} mm, {cells} cells, {steps} steps"
        rows.append((backend, settings, 100 * error, timed.seconds, sum(result.summary["timings"].values())))
    return rows


def akantu() -> list[tuple]:
    rows = []
    for settings in LADDER:
        timed = python([HERE / "akantu_beam.py", *settings.split()], repeats=3)
        found = json.loads(timed.printed.splitlines()[-1])
        rows.append(
            ("akantu", settings, 100 * abs(found["force"] / BEAM_THEORY - 1), timed.seconds, found["solve_seconds"])
        )
    return rows


def draw(codes: dict[str, list[tuple]], path: str) -> None:
    figure, (axes,) = panels(1, 2, 3.2, sharey=True)
    for ax, column, label in zip(axes, (3, 4), ("whole process (s)", "solving alone (s)"), strict=True):
        for (code, rows), colour in zip(codes.items(), COLOURS, strict=False):
            ax.loglog([row[column] for row in rows], [row[2] for row in rows], "o-", color=colour, label=code)
        ax.axhline(1, color="0.4", linestyle=":")
        ax.set_xlabel(label)
        for axis in (ax.xaxis, ax.yaxis):
            axis.set(major_locator=LogLocator(subs=(1, 2, 5)), major_formatter="{x:g}", minor_formatter=NullFormatter())
    axes[0].set_ylabel("error of the final force (%)")
    axes[1].legend(frameon=False)
    figure.savefig(path, dpi=100)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--figure", help="where to save the plot")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        codes = {backend: ours(backend, Path(scratch)) for backend in RUNGS} | {"akantu": akantu()}
    show(("code", "settings", "error, %", "process, s", "solving, s"), [row for rows in codes.values() for row in rows])
    best = {code: min((row[3] for row in rows if row[2] <= 1), default=float("nan")) for code, rows in codes.items()}
    show(("code", "seconds to 1 %", "akantu / code"), [(code, t, best["akantu"] / t) for code, t in best.items()])
    if options.figure:
        draw(codes, options.figure)


if __name__ == "__main__":
    main()
