"""Curves, described once for both ways of drawing them: as a picture here, and live in a report."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from debond.internal import Floats, Ints
from debond_compare.figures.canvas import COLOURS, Unit, dashes, sheet
from debond_compare.text import plot_text

_PICTURE_POINTS = 4000


@dataclass(frozen=True, eq=False)
class Line:
    label: str
    x: Floats  # in SI
    y: Floats
    colour: str
    dash: int = 0
    run: str | None = None  # the run that it belongs to; then its points are that history's first rows


@dataclass(frozen=True, eq=False)
class Panel:
    title: str
    x: tuple[str, Unit]  # a quantity and the unit to show it in
    y: tuple[str, Unit]
    lines: Sequence[Line]
    band: tuple[Line, Line] | None = None  # its two edges, point by point
    y_range: tuple[float, float] | None = None  # in SI

    def band_outline(self, most: int) -> tuple[Floats, Floats]:
        assert self.band is not None
        low, high = self.band
        kept = np.union1d(thinned(low, most // 2), thinned(high, most // 2))
        x, y = (np.append(there[kept], back[kept][::-1]) for there, back in ((low.x, high.x), (low.y, high.y)))
        return self.x[1](x), self.y[1](y)


Chart = Sequence[Panel]


def thinned(line: Line, most: int) -> Ints:
    """About `most` of the points. They are even along the line, so a jump keeps its share, and no peak is cut."""
    count = len(line.x)
    if count <= most:
        return np.arange(count)
    x, y = np.nan_to_num(line.x), np.nan_to_num(line.y)
    arc = np.cumsum(sum(abs(np.diff(values, prepend=values[0])) / (np.ptp(values) or 1) for values in (x, y)))
    stretch = (arc * (most // 6) / (arc[-1] or 1)).astype(int)
    starts = np.flatnonzero(np.diff(stretch, prepend=-1))
    ends = np.append(starts[1:], count) - 1
    extremes = [np.lexsort((values, stretch))[edge] for values in (x, y) for edge in (starts, ends)]
    return np.unique([starts, ends, *extremes])


def dashed_runs(panel: Panel) -> list[str]:
    """The runs that only their dashes tell apart, as the colours stand for quantities."""
    runs = list(dict.fromkeys(line.run for line in panel.lines if line.run not in (None, line.label)))
    return [str(run) for run in runs] if len(runs) > 1 else []


def draw(chart: Chart) -> Figure:
    handles = _legend(chart)
    longest = max(len(line) for handle in handles for line in str(handle.get_label()).split("\n"))
    figure, axes = sheet(len(chart), min(len(chart), 2), 3.4 if len(chart) == 1 else 2.9, right=0.7 + 0.075 * longest)
    for ax, panel in zip(axes, chart, strict=True):
        (across, x), (up, y) = panel.x, panel.y
        if panel.band is not None:
            ax.fill(*panel.band_outline(_PICTURE_POINTS), color=COLOURS[5], alpha=0.45, linewidth=0)
        for line in panel.lines:
            kept = thinned(line, _PICTURE_POINTS)
            still = not np.ptp(line.x) and not np.ptp(line.y)
            ax.plot(x(line.x[kept]), y(line.y[kept]), marker="o" * still, color=line.colour, **dashes(line.dash))
        ax.set_title(plot_text(panel.title), y=1.0)
        ax.set(xlabel=x.label(across), ylabel=y.label(up), ylim=panel.y_range and y(panel.y_range))
    figure.legend(handles=handles, loc="upper right", frameon=False, fontsize=9)
    return figure


def _legend(chart: Chart) -> list[Line2D]:
    styles: dict[str, tuple[str, int]] = {}
    for line in (line for panel in chart for line in panel.lines):
        styles.setdefault(line.label, (line.colour, line.dash))
    entries = [*styles.items(), *((run, ("0.2", k)) for k, run in enumerate(dashed_runs(chart[0])))]
    wrapped = ("\n".join(map(plot_text, textwrap.wrap(label, 24, max_lines=3))) for label, _ in entries)
    return [
        Line2D([], [], label=label, color=colour, **dashes(dash))
        for label, (_, (colour, dash)) in zip(wrapped, entries, strict=True)
    ]
