"""The paper's section on the bar."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from debond import Case, Result, load_case
from debond.internal import Floats
from debond_compare.closed_forms import Bar
from debond_compare.comparison import Comparison, compare
from debond_compare.figures.canvas import COLOURS, Runs, dashes, legend, panels, quantity, shades
from debond_compare.paper.runs import Solver, reference_values
from debond_compare.reports.page import Page
from debond_compare.text import number

STEPS = (25, 50, 100, 200, 400, 800)
GRID_STEPS = (*STEPS, 1600, 3200)
GRID_CHI = (*(0.05 / 2**k for k in range(9)), 0.0)
CURVE_CHI = (0.025, 0.0125, 0.00625, 0.003125)
LIMIT = {"relaxation_time": 1e-9, "time.tolerance": 0.001}

Curve = Callable[[Result], Floats]


def show_bar(page: Page, solve: Solver) -> tuple[list[tuple[str, ...]], dict[str, Comparison]]:
    """Adds the figures; returns the rows for the table of printed numbers, and the comparisons made."""
    case = load_case("bar", {"mesh.size": "12.5 mm"})  # the fields are affine, so any mesh is exact
    grid = {}
    for k, chi in enumerate(GRID_CHI):
        solve.announce("the bar's grid of chi and tau", 0.4 * k / len(GRID_CHI))
        grid[chi] = {n: solve(case.updated({"relaxation_time": chi, "time.steps": n})) for n in GRID_STEPS}
    limit = solve(case.updated(LIMIT), fields=True)
    curves = {chi: grid[chi][GRID_STEPS[-1]] for chi in CURVE_CHI}

    page.heading("The bar")
    caption = "The residuum at chi = 6.25 ms for ever shorter steps: exact, and as the paper's BEM estimates it."
    page.figure("bar-residuum", _residuum({n: grid[case.relaxation_time][n] for n in STEPS}), caption)
    caption = "Its norms. They fall at first order once tau is below chi, and not at all for chi = 0."
    page.figure("bar-norms", _norms(grid), caption)
    caption = f"Strain and stress with {GRID_STEPS[-1]} steps. The dots are the closed form."
    page.figure("bar-response", _response(case, curves), caption)
    caption = (
        "The rate of dissipation gathers into a Dirac, and its integral into a jump. The dots are the closed form."
    )
    page.figure("bar-dissipation", _dissipation(case, curves, limit), caption)
    caption = "Around the rupture, strain and stress barely tell the inviscid scheme from a viscous one."
    contrast = {"viscous, chi = 0.195 ms": solve(case.updated(LIMIT | {"relaxation_time": GRID_CHI[-2]}))}
    page.figure("bar-inviscid", _inviscid(contrast | {"inviscid": grid[0.0][GRID_STEPS[-1]]}), caption)
    return _numbers(limit), {"bar, limit": compare(*limit.values())} if len(limit) > 1 else {}


def _volume(run: Result) -> float:
    return float(run.bulk.volumes.sum())


def _strain(run: Result) -> Floats:
    """In thousandths. The strain is uniform, so the stored energy gives it."""
    return 1e3 * np.sqrt(2 * np.maximum(run.columns["stored_bulk"], 0) / (Bar.from_case(run.case).young * _volume(run)))


def _stress(run: Result) -> Floats:
    """In MPa."""
    return 1e-6 * run.columns["reaction.grip.x"] / np.ptp(run.bulk.points[:, 1])


def _density(run: Result) -> Floats:
    return run.columns["viscous"] / _volume(run)


def _rate(run: Result) -> Floats:
    """In kW/m^3."""
    return 1e-3 * np.concatenate([[0], np.diff(_density(run)) / run.columns["tau"][1:]])


def _draw(ax: Any, families: list[Runs], colours: list[Any], curve: Curve, label: str) -> None:
    for runs, colour in zip(families, colours, strict=True):
        for k, run in enumerate(runs.values()):
            ax.plot(run.columns["time"], curve(run), color=colour, **dashes(k))
    ax.set(xlabel="time (s)", ylabel=label)


def _residuum(by_steps: dict[int, Runs]) -> Figure:
    figure, ((exact, estimate),) = panels(1, 2, 3.4, sharey=True)
    families, colours = list(by_steps.values()), shades(len(by_steps))
    _draw(exact, families, colours, lambda run: -run.columns["residuum"], "minus the residuum (J/m)")
    _draw(estimate, families, colours, lambda run: -run.columns["residuum_estimate"], "")
    exact.set_title("exact")
    estimate.set_title("the paper's boundary estimate")
    legend(figure, dict(zip((f"tau = T/{n}" for n in by_steps), colours, strict=True)), list(families[0]))
    return figure


def _norms(grid: dict[float, dict[int, Runs]]) -> Figure:
    figure, (axes,) = panels(1, 2, 3.8)
    colours, backends = [*shades(len(grid) - 1), COLOURS[1]], list(grid[0.0][STEPS[0]])
    norms = {
        "residuum_l1": "L1 norm of the residuum (J s/m)",
        "residuum_linf": "Linf norm of the residuum (J/m)",
    }
    for ax, (name, label) in zip(axes, norms.items(), strict=True):
        for by_steps, colour in zip(grid.values(), colours, strict=True):
            for k, backend in enumerate(backends):
                values = [runs[backend].summary[name] for runs in by_steps.values()]
                ax.loglog(list(by_steps), values, color=colour, **dashes(k))
        ax.set(xlabel="steps, T/tau", ylabel=label)
    legend(figure, dict(zip((f"chi = {quantity(chi, 's')}" for chi in grid), colours, strict=True)), backends)
    return figure


def _closed_form(ax: Any, case: Case, start: float, curve: Callable[[Bar, Floats], Floats]) -> None:
    times = np.linspace(start, case.time.end, 26)
    for chi, colour in zip(CURVE_CHI, shades(len(CURVE_CHI)), strict=True):
        ax.plot(times, curve(Bar.from_case(case.updated({"relaxation_time": chi})), times), ".", color=colour)
    ax.set_xlim(start, case.time.end)


def _chi_colours() -> dict[str, Any]:
    return dict(zip((f"chi = {quantity(chi, 's')}" for chi in CURVE_CHI), shades(len(CURVE_CHI)), strict=True))


def _response(case: Case, curves: dict[float, Runs]) -> Figure:
    figure, ((strain, stress),) = panels(1, 2, 3.4)
    families = list(curves.values())
    _draw(strain, families, shades(len(families)), _strain, "strain (mm/m)")
    _draw(stress, families, shades(len(families)), _stress, "stress (MPa)")
    _closed_form(strain, case, 0, lambda bar, times: 1e3 * bar.strain(times))
    _closed_form(stress, case, 0, lambda bar, times: 1e-6 * bar.stress(times))
    legend(figure, _chi_colours(), list(families[0]))
    return figure


def _dissipation(case: Case, curves: dict[float, Runs], limit: Runs) -> Figure:
    figure, ((rate, total),) = panels(1, 2, 3.4)
    families, colours = list(curves.values()), shades(len(curves))
    _draw(rate, families, colours, _rate, "rate of dissipation (kW/m³)")
    _draw(total, [*families, limit], [*colours, COLOURS[1]], _density, "dissipation so far (J/m³)")
    _closed_form(total, case, 0.3, Bar.dissipation)
    rate.set_xlim(0.3, case.time.end)
    legend(figure, _chi_colours() | {"chi = 1 ns, adaptive": COLOURS[1]}, list(limit))
    return figure


def _inviscid(families: dict[str, Runs]) -> Figure:
    figure, ((strain, stress),) = panels(1, 2, 3.2)
    runs, colours = list(families.values()), list(COLOURS[:2])
    _draw(strain, runs, colours, _strain, "strain (mm/m)")
    _draw(stress, runs, colours, _stress, "stress (MPa)")
    for ax in (strain, stress):
        ax.set(xlim=(0.320, 0.324), xticks=np.linspace(0.320, 0.324, 5))
    legend(figure, dict(zip(families, colours, strict=True)), list(runs[0]))
    return figure


def _energy_driven_time(run: Result) -> float:
    """When the stored energy first equals the cost of debonding."""
    before = run.columns["debonded_fraction"] == 0
    stored = (run.columns["stored_bulk"] + run.columns["stored_adhesive"])[before]
    return float(np.interp(run.summary["debonding"], stored, run.columns["time"][before]))


def _numbers(limit: Runs) -> list[tuple[str, ...]]:
    printed, exact = (
        reference_values()["bar"]["printed"],
        Bar.from_case(next(iter(limit.values())).case.updated({"relaxation_time": 0, "time.steps": 1})),
    )
    measures: dict[str, tuple[str, Callable[[Result], float]]] = {
        "rupture_time": ("bar: rupture in the limit (s)", lambda run: run.summary["complete_time"]),
        "defect_density": ("bar: defect measure (J/m^3)", lambda run: run.defect_measure.mass / _volume(run)),
        "energy_driven_time": ("bar: energy-driven rupture (s)", _energy_driven_time),
    }
    return [
        (
            words,
            number(printed[name]),
            *(number(measure(run)) for run in limit.values()),
            f"closed form: {number(getattr(exact, name))}",
        )
        for name, (words, measure) in measures.items()
    ]
