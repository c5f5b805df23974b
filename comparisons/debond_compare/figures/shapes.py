"""Deformed shapes at the snapshots."""

import math
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from mpl_toolkits.mplot3d.art3d import Poly3DCollection

from debond import Result
from debond.internal import Floats, boundary_facets
from debond_compare.figures.canvas import (
    COLOURS,
    Runs,
    Unit,
    panel_list,
    quantity,
    run_style,
    sheet,
    sheet_height,
    some,
)
from debond_compare.text import plot_text


def magnification(run: Result, displacements: list[Floats]) -> float:
    """A round factor that makes the largest displacement about a tenth of the specimen."""
    largest = max(float(np.linalg.norm(field, axis=1).max()) for field in displacements)
    # Magnified, bodies that close a gap would seem to pass through each other.
    if largest == 0 or any(part.gap or part.obstacle for part in run.case.interface.values()):
        return 1.0
    wanted = 0.12 * np.ptp(run.bulk.points, axis=0).max() / largest
    power = 10.0 ** math.floor(math.log10(wanted))
    return max(step * power for step in (1, 2, 5) if step * power <= wanted * (1 + 1e-9))


def deformed(runs: Runs, factors: tuple[float, ...] | None = None) -> Figure:
    """In 2D the outlines of all runs over each other; in 3D a row of surfaces for each."""
    first = next(iter(runs.values()))
    dim = first.case.dim
    shown = some(min(len(run.snapshots) for run in runs.values()), 8 if dim == 2 else 3)
    fields = [[np.asarray(run.snapshots[k].displacement) for k in shown] for run in runs.values()]
    scale = np.array(factors or [magnification(first, fields[0])] * dim)
    length = Unit.of("m", first.bulk.points)
    shapes = []  # for each run: (snapshot, facet, corner, axis)
    for run, displacements in zip(runs.values(), fields, strict=True):
        shapes.append(length(run.bulk.points + scale * np.array(displacements))[:, boundary_facets(run.bulk.cells)])
    rest = length(first.bulk.points[boundary_facets(first.bulk.cells)])
    everything = np.vstack([array.reshape(-1, dim) for array in (rest, *shapes)])
    low, high = everything.min(axis=0), everything.max(axis=0)
    limits = np.column_stack([low, high]) + 0.03 * (high - low).max() * np.array([-1, 1])
    figure, axes = _outlines(list(runs), rest, shapes, limits) if dim == 2 else _surfaces(shapes, limits)
    titles = [quantity(first.snapshots[k].time, "s") for k in shown]
    if dim == 3:
        titles = [
            f"{plot_text(label)}, {quantity(r.snapshots[k].time, 's')}" for label, r in runs.items() for k in shown
        ]
    for ax, title in zip(axes, titles, strict=True):
        ax.set_title(title, fontsize=10, y=1.0)
        ax.set(**{f"{axis}label": length.label(axis) for axis in "xyz"[:dim]})
    times = " and ".join(f"{factor:g}" for factor in dict.fromkeys(scale))
    along = " along x and y" if len(set(scale)) > 1 else ""
    figure.suptitle(f"displacements drawn {times} times{along}", fontsize=10, x=0.02, ha="left")
    return figure


def _outlines(labels: list[str], rest: Floats, shapes: list[Floats], limits: Floats) -> tuple[Figure, list[Any]]:
    across, up = np.ptp(limits, axis=1)
    per_row = min(2 if across > 2 * up else 3, len(shapes[0]))
    figure, axes = sheet(len(shapes[0]), per_row, sheet_height(per_row, up / across, 3.2), top=0.35)
    for number, ax in enumerate(axes):
        ax.add_collection(LineCollection(list(rest), color="0.75", linewidth=0.8, label="at rest"))
        for k, (label, shape) in enumerate(zip(labels, shapes, strict=True)):
            style: dict[str, Any] = run_style(k) | {"linestyle": "-", "linewidth": 2.4 / (1 + 1.6 * k)}
            ax.add_collection(LineCollection(list(shape[number]), label=plot_text(label), **style))
        ax.set(xlim=limits[0], ylim=limits[1], aspect="equal")
        ax.locator_params(axis="y", nbins="auto")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="upper right", ncols=5, frameon=False, fontsize=9)
    return figure, axes


def _surfaces(shapes: list[Floats], limits: Floats) -> tuple[Figure, list[Any]]:
    figure, axes = panel_list(sum(map(len, shapes)), 3.0, len(shapes[0]), grid=False, subplot_kw={"projection": "3d"})
    for ax, shape in zip(axes, (shape for own in shapes for shape in own), strict=True):
        ax.add_collection3d(Poly3DCollection(shape, facecolors=COLOURS[5], shade=True, antialiased=False))
        ax.set(xlim=limits[0], ylim=limits[1], zlim=limits[2])
        ax.set_box_aspect(np.ptp(limits, axis=1), zoom=0.75)
        ax.locator_params(nbins=3)
    figure.set_layout_engine("constrained", rect=(0, 0, 0.96, 1))  # it overlooks the last label of z
    return figure, axes
