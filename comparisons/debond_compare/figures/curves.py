"""Curves against time: reactions, the energy budget and the residuum."""

from matplotlib.figure import Figure

from debond_compare.figures.canvas import (
    COLOURS,
    Runs,
    Unit,
    dashes,
    legend,
    panel_list,
    panels,
    per_thickness,
    run_style,
)
from debond_compare.text import plot_text

MOST_PANELS = 8
_BUDGET = {
    "work": "work",
    "debonding": "debonding",
    "viscous": "viscous",
    "stored_bulk": "stored in the bulk",
    "stored_adhesive": "stored in the glue",
    "friction": "friction",
}
_LOSSES = ("bulk", "adhesive", "contact", "overshoot")


def _clock(runs: Runs) -> Unit:
    return Unit.of("s", *(run.case.time.end for run in runs.values()))


def responses(runs: Runs) -> Figure | None:
    """The reactions that are more than rounding, and how far the force loads move."""
    first, clock = next(iter(runs.values())), _clock(runs)
    largest = {name: abs(values).max() for name, values in first.columns.items()}
    moved = max(
        (v for name, v in largest.items() if name.startswith(("displacement.", "mean_displacement."))), default=0
    )
    least = 1e-6 * max(first.summary["peak_reaction"], first.summary["energy_scale"] / (moved or 1))
    names = [name for name in largest if name.startswith("mean_displacement.")]
    names += [name for name, value in largest.items() if name.startswith("reaction.") and value > least]
    names = [name for name in names if all(name in run.columns for run in runs.values())][:MOST_PANELS]
    if not names:
        return None
    figure, axes = panel_list(len(names), 2.9)
    for ax, name in zip(axes, names, strict=True):
        kind, where = name.split(".", 1)
        unit = Unit.of(per_thickness("N", first.case.per_width) if kind == "reaction" else "m", largest[name])
        for k, (label, run) in enumerate(runs.items()):
            ax.plot(clock(run.columns["time"]), unit(run.columns[name]), label=plot_text(label), **run_style(k))
        ax.set(title=plot_text(where), xlabel=clock.label("time"), ylabel=unit.label(kind.replace("_", " ")))
    axes[0].legend(frameon=False)
    return figure


def crack(runs: Runs) -> Figure | None:
    """How far the crack has grown, and in what mix of the modes."""
    first, clock = next(iter(runs.values())), _clock(runs)
    if not all("mode_mix" in run.columns for run in runs.values()):
        return None
    name = "crack_length" if first.case.dim == 2 else "crack_area"
    figure, ((size, mix),) = panels(1, 2, 2.9)
    for k, (label, run) in enumerate(runs.items()):
        size.plot(
            clock(run.columns["time"]),
            run.columns[name] * 1e3 ** (run.case.dim - 1),
            label=plot_text(label),
            **run_style(k),
        )
        damaged = run.columns["debonding"] > 0
        mix.plot(clock(run.columns["time"][damaged]), run.columns["mode_mix"][damaged], **run_style(k))
    size.set(xlabel=clock.label("time"), ylabel=f"{name.replace('_', ' ')} (mm{'²' * (first.case.dim - 2)})")
    mix.set(xlabel=clock.label("time"), ylabel="share of mode II", xlim=size.get_xlim(), ylim=(-0.03, 1.03))
    size.legend(frameon=False)
    return figure


def energy_budget(runs: Runs) -> Figure:
    first, clock = next(iter(runs.values())), _clock(runs)
    budget = {name: words for name, words in _BUDGET.items() if all(name in run.columns for run in runs.values())}
    unit = Unit.of(per_thickness("J", first.case.per_width), *(first.columns[name] for name in budget))
    figure, ((ax,),) = panels(1, 1, 3.2)
    for k, run in enumerate(runs.values()):
        for name, colour in zip(budget, COLOURS, strict=False):
            ax.plot(clock(run.columns["time"]), unit(run.columns[name]), color=colour, **dashes(k))
    ax.set(xlabel=clock.label("time"), ylabel=unit.label("energy"))
    legend(figure, dict(zip(budget.values(), COLOURS, strict=False)), list(runs))
    return figure


def residuum(runs: Runs) -> Figure:
    first, clock = next(iter(runs.values())), _clock(runs)
    unit = Unit.of(per_thickness("J", first.case.per_width), *(run.columns["residuum"] for run in runs.values()))
    figure, ((total, parts),) = panels(1, 2, 3.0)
    estimates = {"residuum": ("exact", "k"), "residuum_estimate": ("the paper's estimate", "0.6")}
    for k, run in enumerate(runs.values()):
        time = clock(run.columns["time"])
        for name, (_, colour) in estimates.items():
            total.plot(time, unit(run.columns[name]), color=colour, **dashes(k))
        for name, colour in zip(_LOSSES, COLOURS, strict=False):
            parts.plot(time, unit(run.columns[f"loss_{name}"]), color=colour, **dashes(k))
    total.set(title="residuum", xlabel=clock.label("time"), ylabel=unit.label("energy"))
    parts.set(title="the four losses that make it up", xlabel=clock.label("time"), ylabel=unit.label("energy"))
    legend(figure, dict(estimates.values()) | dict(zip(_LOSSES, COLOURS, strict=False)), list(runs))
    return figure
