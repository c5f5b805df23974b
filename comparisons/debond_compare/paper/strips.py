"""The paper's sections on the strip, and the limit that it could not reach."""

import numpy as np
from matplotlib.figure import Figure

from debond import load_case
from debond_compare.comparison import Comparison, compare
from debond_compare.figures import curves, interface, maps, shapes
from debond_compare.figures.canvas import COLOURS, Runs, dashes, legend, panels, quantity
from debond_compare.paper.runs import Solver, reference_values
from debond_compare.reports.page import Page
from debond_compare.summaries import QUANTITIES, figures_of, heading
from debond_compare.text import Table, number

LIMIT = {"relaxation_time": 1e-9, "time.tolerance": 0.005, "mesh.bond_cells": 16}
MAGNIFICATIONS = {"strip-shear": (100.0, 500.0), "strip-peel": (100.0, 100.0)}  # the paper's


def show_strip(page: Page, solve: Solver, name: str) -> tuple[list[tuple[str, ...]], dict[str, Comparison]]:
    """Adds the figures; returns the rows for the table of printed numbers, and the comparisons made."""
    case, reference = load_case(name), reference_values()[name]
    runs, inviscid = solve(case, fields=True), solve(case.updated({"relaxation_time": 0}))
    limit = solve(case.updated(LIMIT), fields=True)

    page.heading(case.title)
    page.table(_against(reference, runs))
    page.paragraph(f"Reference: {reference['origin']}.")
    page.figure(
        f"{name}-tractions",
        interface.tractions_along(runs),
        "Tractions on the interface at the seven snapshots.",
    )
    page.figure(f"{name}-deformed", shapes.deformed(runs, MAGNIFICATIONS[name]), "The strip at the same times.")
    page.figure(
        f"{name}-maps", _maps_in_time(runs), "Viscous energy per volume up to each snapshot, on a square-root scale."
    )
    caption = "Reactions with and without viscosity. They nearly match, though the inviscid scheme dissipates nothing."
    page.figure(f"{name}-reactions", _reactions({"viscous, chi = 10 ms": runs, "inviscid": inviscid}), caption)
    caption = (
        "The exact residuum beside the paper's boundary estimate. At the paper's settings the exact one is about a "
        "tenth of the work: that is the scheme's error in time, not a fault."
    )
    page.figure(f"{name}-residuum", curves.residuum(runs), caption)

    page.heading(f"{case.title}: the limit")
    page.table(_against(reference["limit"], limit))
    page.paragraph(f"Ours: chi = 1e-9 s, tolerance 0.005, 16 bond cells. Reference: {reference['limit']['origin']}.")
    page.figure(f"{name}-limit", maps.dissipation(limit), "The defect measure, summed over time.")
    made = {f"{name}, the paper's settings": runs, f"{name}, limit": limit}
    return _numbers(name, reference["printed"], runs), {k: compare(*v.values()) for k, v in made.items() if len(v) > 1}


def _against(reference: dict, runs: Runs) -> Table:
    ours = [figures_of(run) for run in runs.values()]
    rows = [
        (heading(name, per_width=True), number(reference.get(name)), *(number(figures[name]) for figures in ours))
        for name in QUANTITIES
        if name in reference or name == "steps"
    ]
    return Table(("", "reference", *runs), rows)


def _maps_in_time(runs: Runs) -> Figure:
    first = next(iter(runs.values()))
    shown = {
        f"{label}, {quantity(run.snapshots[k].time, 's')}": np.asarray(run.snapshots[k].dissipation)
        for k in range(len(first.snapshots))
        for label, run in runs.items()
    }
    return maps.draw_maps(first.bulk, shown, {}, columns=len(runs), gamma=0.5)


def _reactions(families: dict[str, Runs]) -> Figure:
    figure, (axes,) = panels(1, 2, 3.2, sharey=True)
    for ax, (title, runs) in zip(axes, families.items(), strict=True):
        for k, run in enumerate(runs.values()):
            for axis, colour in zip("xy", COLOURS, strict=False):
                ax.plot(run.columns["time"], run.columns[f"reaction.grip.{axis}"] / 1e3, color=colour, **dashes(k))
        ax.set(
            title=title,
            xlabel="time (s)",
            xlim=(0, min(1.3 * run.summary["complete_time"], run.case.time.end)),
        )
    axes[0].set_ylabel("reaction (kN/m)")
    legend(figure, {"horizontal": COLOURS[0], "vertical": COLOURS[1]}, list(runs))
    return figure


def _numbers(name: str, printed: dict, runs: Runs) -> list[tuple[str, ...]]:
    steps = (number(run.columns["tau"][-1]) for run in runs.values())
    ends = (number(run.summary["complete_time"]) for run in runs.values())
    return [
        (f"{name}: step (s)", number(printed["step"]), *steps, "a setting"),
        (
            f"{name}: debonded by (s)",
            number(printed["last_snapshot"]),
            *ends,
            "printed: the last snapshot. The height was inferred from it, so this is no reproduction.",
        ),
    ]
