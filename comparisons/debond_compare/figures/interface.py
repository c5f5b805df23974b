"""What happens on the interfaces: tractions along them in 2D; tractions and the front on them in 3D."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.collections import PolyCollection
from matplotlib.colors import BoundaryNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from mpl_toolkits.mplot3d.art3d import Poly3DCollection
from scipy.spatial import KDTree

from debond import Result
from debond.internal import Floats, Ints, area_vectors
from debond_compare.figures.canvas import WIDTH, Runs, Unit, dashes, legend, panels, quantity, shades, sheet, some
from debond_compare.text import plot_text

MOST_INTERFACES = 4
MOST_SNAPSHOTS = 8


def along(corners: Floats) -> tuple[Ints, Floats, str]:
    """An order of the cells (k, 2, 2) of a 2D interface, their positions in it, and what the positions are."""
    steps, centres = corners[:, 1] - corners[:, 0], corners.mean(axis=1)
    lengths = np.linalg.norm(steps, axis=1)
    for axis, name in enumerate("xy"):
        if np.ptp(corners[:, :, 1 - axis]) <= 1e-6 * lengths.sum():
            order = np.argsort(centres[:, axis])
            return order, centres[order, axis], name
    distance, following = KDTree(corners[:, 0]).query(corners[:, 1])
    following = np.where(distance < 1e-3 * lengths, following, -1)
    chain: dict[int, None] = {}
    for cell in (*np.setdiff1d(np.arange(len(corners)), following), *range(len(corners))):
        while cell >= 0 and cell not in chain:
            chain[cell] = None
            cell = following[cell]
    order = np.array(list(chain))
    start = Unit.of("m", corners)(corners[order[0], 0])
    return order, np.cumsum(lengths[order]) - lengths[order] / 2, f"arc from ({start[0]:.3g}, {start[1]:.3g})"


def tractions_along(runs: Runs) -> Figure:
    """2D: a row for each interface, with the adhesive's two tractions and the contact pressure."""
    first = next(iter(runs.values()))
    names = list(first.case.interface)[:MOST_INTERFACES]
    shown = some(min(len(run.snapshots) for run in runs.values()), MOST_SNAPSHOTS)
    colours = shades(len(shown))
    stress = Unit.of("Pa", *(array for s in first.snapshots for array in (s.traction, s.pressure)))
    length = Unit.of("m", first.bond_cells.corners)
    figure, axes = sheet(3 * len(names), 3, 3.0, right=1.2)
    for number, name in enumerate(names):
        row = axes[3 * number : 3 * number + 3]
        for k, run in enumerate(runs.values()):
            cells = np.flatnonzero(run.bond_cells.interface == number)
            order, position, coordinate = along(run.bond_cells.corners[cells])
            for index, colour in zip(shown, colours, strict=True):
                snapshot = run.snapshots[index]
                for ax, values in zip(row, (*snapshot.traction.T, snapshot.pressure), strict=True):
                    ax.plot(length(position), stress(values[cells[order]]).round(6), color=colour, **dashes(k))
        for ax, kind in zip(row, ("normal traction", "tangential traction", "contact pressure"), strict=True):
            ax.set_title(plot_text(name), y=1.0)
            ax.set(xlabel=length.label(coordinate), ylabel=stress.label(kind))
        pressed = position[np.any([snapshot.pressure[cells[order]] > 0 for snapshot in run.snapshots], axis=0)]
        if not first.case.interface[name].initial_bond and len(pressed) and 0 < 4 * np.ptp(pressed) < np.ptp(position):
            margin = 0.3 * np.ptp(pressed)  # a narrow contact would be a mere spike
            for ax in row:
                ax.set_xlim(*length(np.clip([pressed[0] - margin, pressed[-1] + margin], position[0], position[-1])))
    times = (quantity(first.snapshots[index].time, "s") for index in shown)
    legend(figure, dict(zip(times, colours, strict=True)), list(runs))
    return figure


def _paint(ax: Any, run: Result, interface: int, values: Floats, colours: str, scale: Normalize) -> PolyCollection:
    """Colours one interface's cells: in plan if it is flat enough to be seen from one side, else in space."""
    here = run.bond_cells.interface == interface
    corners = run.bond_cells.corners[here]
    length = Unit.of("m", corners)
    options = {"array": values[here], "cmap": colormaps[colours].with_extremes(bad="0.85"), "norm": scale}
    if ax.name == "3d":
        cells = ax.add_collection3d(Poly3DCollection(length(corners), antialiased=False, **options))
        ax.set(xlabel=length.label("x"), ylabel=length.label("y"), zlabel=length.label("z"), aspect="equal")
        return cells
    plane = plan(corners) or (0, 1)
    cells = ax.add_collection(PolyCollection(length(corners[:, :, plane]), antialiased=False, linewidth=0, **options))
    ax.margins(0)
    ax.autoscale_view()
    ax.set(xlabel=length.label("xyz"[plane[0]]), ylabel=length.label("xyz"[plane[1]]), aspect="equal")
    return cells


def plan(corners: Floats) -> tuple[int, int] | None:
    """The two axes of a view in which no cell (k, 3, 3) turns its back."""
    normals = area_vectors(corners.reshape(-1, 3), np.arange(3 * len(corners)).reshape(-1, 3))
    facing = abs(normals.sum(axis=0)).argmax()
    cosines = normals[:, facing] / np.linalg.norm(normals, axis=1)
    first, second = (axis for axis in range(3) if axis != facing)
    return (first, second) if (cosines > 0.2).all() or (cosines < -0.2).all() else None


def _surface_panels(run: Result, interface: int, rows: int, columns: int) -> tuple[Figure, Any]:
    corners = run.bond_cells.corners[run.bond_cells.interface == interface]
    plane = plan(corners)
    if plane is None:
        return panels(rows, columns, 3.2, grid=False, subplot_kw={"projection": "3d"})
    across, up = np.ptp(corners[:, :, plane], axis=(0, 1))
    return panels(rows, columns, min(0.7 * WIDTH / columns * up / across + 0.6, 3.6), grid=False)


def front(runs: Runs, interface: int) -> Figure | None:
    """3D: when each cell debonds. The edges of the colour bands are the front at successive times."""
    first = next(iter(runs.values()))
    times = np.concatenate(
        [run.bond_cells.debonding_time[run.bond_cells.interface == interface] for run in runs.values()]
    )
    if np.isnan(times).all():
        return None
    clock = Unit.of("s", times)
    scale = BoundaryNorm(MaxNLocator(10).tick_values(*clock([0.999 * np.nanmin(times), np.nanmax(times)])), 256)
    figure, (axes,) = _surface_panels(first, interface, 1, len(runs))
    for ax, (label, run) in zip(axes, runs.items(), strict=True):
        cells = _paint(ax, run, interface, clock(run.bond_cells.debonding_time), "viridis", scale)
        ax.set_title(plot_text(label))
    figure.colorbar(cells, ax=axes, label=clock.label("debonding time"))
    return figure


def tractions_on(runs: Runs, interface: int) -> Figure:
    """3D: the size of the adhesive's traction at some snapshots."""
    first = next(iter(runs.values()))
    shown = some(min(len(run.snapshots) for run in runs.values()), 4)
    sizes = [[np.linalg.norm(run.snapshots[k].traction, axis=1) for k in shown] for run in runs.values()]
    largest = max(size.max() for row in sizes for size in row)
    stress = Unit.of("Pa", largest)
    scale = Normalize(0, stress(largest) or 1)
    figure, axes = _surface_panels(first, interface, len(runs), len(shown))
    for row, (label, run), values in zip(axes, runs.items(), sizes, strict=True):
        for ax, k, size in zip(row, shown, values, strict=True):
            cells = _paint(
                ax, run, interface, stress(np.where(run.snapshots[k].bond > 0, size, np.nan)), "magma", scale
            )
            ax.set_title(f"{plot_text(label)}, {quantity(run.snapshots[k].time, 's')}", fontsize=10)
    figure.colorbar(cells, ax=axes, label=stress.label("traction"))
    return figure
