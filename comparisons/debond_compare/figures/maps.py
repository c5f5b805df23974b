"""Dissipation maps on one colour scale: whole in 2D, as slices in 3D."""

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.colors import Normalize, PowerNorm
from matplotlib.figure import Figure

from debond.internal import Bulk, Floats, Ints
from debond_compare.figures.canvas import WIDTH, Runs, Unit, panels, quantity, sheet, sheet_height
from debond_compare.metrics import nearest
from debond_compare.text import plot_text

DENSITY = "J/m³"
_BAR = 1.15  # inches for the colour bars of a 2D map
MOST_POLYGONS = 40_000  # beyond this a map is sampled on a grid of pixels, which is much faster to draw


@dataclass(frozen=True, eq=False)
class View:
    """Cells of the bulk as polygons in a plane."""

    cells: Ints
    polygons: Floats  # (cells, corners, 2)
    axes: tuple[int, int]
    title: str = ""


def _slice(bulk: Bulk, axis: int, level: float, title: str) -> View:
    corners = bulk.points[bulk.cells]
    above = corners[:, :, axis] > level
    cells = np.flatnonzero(above.any(axis=1) & ~above.all(axis=1))
    ends = np.array(list(itertools.combinations(range(4), 2))).T
    start, stop = corners[cells][:, ends[0]], corners[cells][:, ends[1]]
    crossing = above[cells][:, ends[0]] != above[cells][:, ends[1]]
    part = (level - start[..., axis]) / np.where(crossing, stop[..., axis] - start[..., axis], 1)
    spans = np.ptp(bulk.points, axis=0)
    first, second = sorted((k for k in range(3) if k != axis), key=lambda k: -spans[k])  # the longer one across
    points = (start + part[..., None] * (stop - start))[:, :, [first, second]]
    # Three or four edges cross the plane; the others repeat one of those points.
    points = np.where(crossing[..., None], points, points[np.arange(len(cells)), crossing.argmax(axis=1)][:, None])
    arms = points - points.mean(axis=1, keepdims=True)
    order = np.arctan2(arms[..., 1], arms[..., 0]).argsort(axis=1)
    return View(cells, np.take_along_axis(points, order[..., None], axis=1), (first, second), title)


def _views(bulk: Bulk, density: Floats) -> list[View]:
    """In 3D, the three planes through the centre of the dissipation."""
    if bulk.points.shape[1] == 2:
        return [View(np.arange(len(bulk.cells)), bulk.points[bulk.cells], (0, 1))]
    centres, length = bulk.centres, Unit.of("m", bulk.points)
    middle = np.average(centres, axis=0, weights=density * bulk.volumes + 1e-300)
    middle = centres[np.linalg.norm(centres - middle, axis=1).argmin()]
    return [_slice(bulk, k, middle[k], f"{'xyz'[k]} = {length(middle[k]):.3g} {length.name}") for k in (2, 1, 0)]


def _paint(ax: Any, view: View, length: Unit, values: Floats, colours: str, scale: Normalize) -> Any:
    polygons = length(view.polygons)
    ax.locator_params(axis="y", nbins="auto")
    ax.set(aspect="equal", xlabel=length.label("xyz"[view.axes[0]]), ylabel=length.label("xyz"[view.axes[1]]))
    if len(polygons) > MOST_POLYGONS and (image := _pixels(polygons, values[view.cells])) is not None:
        extent = np.column_stack([polygons.min(axis=(0, 1)), polygons.max(axis=(0, 1))]).ravel()
        return ax.imshow(image, origin="lower", extent=extent, cmap=colours, norm=scale)
    painted = PolyCollection(polygons, array=values[view.cells], cmap=colours, norm=scale, antialiased=False)
    painted.set(linewidth=0, rasterized=True)
    ax.add_collection(painted)
    ax.margins(0)
    ax.autoscale_view()
    return painted


def _pixels(polygons: Floats, values: Floats) -> Floats | None:
    """Means over pixels as large as the largest cell; None if a graded mesh would make those too coarse."""
    low, high = polygons.min(axis=(0, 1)), polygons.max(axis=(0, 1))
    bins = np.maximum((high - low) / np.ptp(polygons, axis=1).max() + 1e-6, 1).astype(int)
    if bins.max() < 150:
        return None
    x, y = polygons.mean(axis=1).T
    total, count = (np.histogram2d(x, y, bins, np.column_stack([low, high]), weights=w)[0] for w in (values, None))
    return (total / np.where(count > 0, count, np.nan)).T


def _ceiling(bulk: Bulk, maps: list[Floats]) -> float:
    """The density that 99.5 % of the volume stays below; corners and crack tips are singular."""
    volumes = bulk.volumes
    return float(max(np.quantile(abs(m), 0.995, weights=volumes, method="inverted_cdf") for m in maps)) or 1.0


def draw_maps(
    bulk: Bulk, maps: dict[str, Floats], differences: dict[str, Floats], columns: int = 0, gamma: float = 1
) -> Figure:
    """`maps` share one scale, and `differences` another; `columns` forces a 2D layout; `gamma` < 1 brightens."""
    views, length = _views(bulk, next(iter(maps.values()))), Unit.of("m", bulk.points)
    count = len(maps) + len(differences)
    across, up = np.transpose([np.ptp(view.polygons, axis=(0, 1)) for view in views])
    if len(views) > 1:
        height = min(0.65 * WIDTH * up.max() / across.sum(), 3.0) + 0.9
        figure, axes = panels(count, 3, height, grid=False, width_ratios=np.maximum(across, 0.3 * across.max()))
    else:
        columns = columns or (1 if across[0] > 2.5 * up[0] else min(count, 3))
        figure, flat = sheet(count, columns, sheet_height(columns, up[0] / across[0], 4, _BAR), _BAR, grid=False)
        axes = np.array(flat)[:, None]
    for group, places, signed in ((maps, axes[: len(maps)], False), (differences, axes[len(maps) :], True)):
        if not group:
            continue
        top = _ceiling(bulk, list(group.values()))
        unit = Unit.of(DENSITY, top)
        scale = Normalize(-unit(top), unit(top)) if signed else PowerNorm(gamma, 0, unit(top))
        for (label, values), row in zip(group.items(), places, strict=True):
            for ax, view in zip(row, views, strict=True):
                painted = _paint(ax, view, length, unit(values), "RdBu_r" if signed else "inferno", scale)
                ax.set_title("\n".join(filter(None, (plot_text(label), view.title))), fontsize=10, y=1.0)
        bar: dict[str, Any] = {"ax": list(places.flat), "aspect": 9 * len(group), "pad": 0.02}
        if len(views) == 1:
            bar = {"cax": _bar_axes(figure, places[:, 0], signed if columns > 1 and differences else None)}
        label = unit.label("difference" if signed else "dissipation")
        figure.colorbar(painted, label=label, extend="both" if signed else "max", **bar)
    return figure


def _bar_axes(figure: Figure, beside: Any, lower: bool | None) -> Any:
    """A place as high as the axes `beside` it; or the upper or `lower` half of the figure, if two bars share a row."""
    boxes, margin = [ax.get_position(original=True) for ax in beside], 0.2 / figure.get_figheight()
    low, high = min(box.y0 for box in boxes) - margin, max(box.y1 for box in boxes) + margin
    if lower is not None:
        low, high = (0.04, 0.47) if lower else (0.53, 0.96)
    return figure.add_axes((1 - (_BAR - 0.2) / WIDTH, low, 0.016, high - low))


def largest_jumps(runs: Runs) -> Figure | None:
    """The maps of each run's three largest jumps, on the first one's cells."""
    bulk, shown = next(iter(runs.values())).bulk, {}
    for label, run in runs.items():
        cells = _matching(bulk, run.bulk)
        for jump in sorted(run.defect_measure.jumps, key=lambda jump: -jump.energy)[:3]:
            if jump.dissipation is not None:
                shown[f"{label}, jump at {quantity(jump.time, 's')}"] = jump.dissipation[cells]
    return draw_maps(bulk, shown, {}) if shown else None


def _matching(bulk: Bulk, other: Bulk) -> Ints:
    """For each cell, the other's nearest one."""
    if np.array_equal(bulk.cells, other.cells) and np.array_equal(bulk.points, other.points):
        return np.arange(len(bulk.cells))
    return nearest(bulk.centres, bulk.body, other.centres, other.body)


def dissipation(runs: Runs) -> Figure:
    """Every run's final map on the first one's cells, and each one's difference from the first."""
    (reference, first), bulk = next(iter(runs.items())), next(iter(runs.values())).bulk
    maps = {label: np.asarray(run.dissipation)[_matching(bulk, run.bulk)] for label, run in runs.items()}
    differences = {f"{label} minus {reference}": maps[label] - first.dissipation for label in list(maps)[1:]}
    return draw_maps(bulk, maps, differences)
