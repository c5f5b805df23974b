"""Force against travel."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from debond_compare.figures.canvas import Runs, Unit, panel_list, per_thickness, run_style
from debond_compare.summaries import sound_columns
from debond_compare.text import plot_text
from debond_compare.travel import Overlay, driven_loads


def force_travel(runs: Runs, overlays: Sequence[Overlay] = ()) -> Figure | None:
    first = next(iter(runs.values()))
    if not (loads := driven_loads(first)):
        return None
    figure, axes = panel_list(len(loads), 3.4)
    for ax, (name, load) in zip(axes, loads.items(), strict=True):
        own = {label: sound_columns(run) for label, run in runs.items()}
        lines = [(label, columns[load.travel], columns[load.force]) for label, columns in own.items()]
        lines += [(o.label, o.travel, o.force) for o in overlays if (o.load or next(iter(loads))) == name]
        travel = Unit.of("m", *(line[1] for line in lines))
        force = Unit.of(per_thickness("N", first.case.per_width), *(line[2] for line in lines))
        for k, (label, x, y) in enumerate(lines):
            ax.plot(travel(x), force(y), label=plot_text(label), **run_style(k))
        ax.set(title=plot_text(name), xlabel=travel.label("travel"), ylabel=force.label("force"))
        ax.legend(frameon=False)
    return figure
