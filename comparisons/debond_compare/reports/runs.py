"""The reports of one run, of a comparison, and of a case that has only been checked."""

from collections.abc import Sequence
from pathlib import Path

from debond import Backend, Case, Result
from debond.internal import Model
from debond_compare.figures import curves, force, interface, maps, shapes
from debond_compare.figures.canvas import Runs, per_thickness, quantity
from debond_compare.figures.layout import layout
from debond_compare.reports.page import Outside, Page
from debond_compare.summaries import describe, doubts_of, model_table, runs_table, tables_table, warnings_of
from debond_compare.text import Table, number, percent

MOST_JUMPS = 12


def write_run_report(result: Result, folder: Path) -> None:
    page = Page(folder, result.case.title or "Untitled case", f"{result.backend}: {describe(result.case)}")
    if result.summary["stopped"]:
        page.banner("STOPPED", result.summary["stopped"])
    _warn(page, {result.backend: result})
    _show(page, {result.backend: result})
    page.write()


def write_comparison_report(
    runs: Runs, banner: tuple[str, str], metrics: Table, folder: Path, outside: Outside | None = None
) -> None:
    outside = outside or Outside()
    case = next(iter(runs.values())).case
    page = Page(folder, case.title or "Untitled case", describe(case))
    for verdict in (banner, *outside.banners):
        page.banner(*verdict)
    for label, run in runs.items():
        if run.summary["stopped"]:
            page.banner("STOPPED", f"{label}: {run.summary['stopped']}")
    _warn(page, runs)
    page.figure("curve", force.force_travel(runs, outside.overlays), "Force against travel.")
    outside.show(page)
    page.table(metrics)
    _show(page, runs)
    page.links("Each run has its own report:", {label: f"{label}/report.html" for label in runs})
    page.write()


def write_check_report(model: Model, backends: Sequence[Backend], folder: Path) -> None:
    page = Page(folder, model.case.title or "Untitled case", describe(model.case))
    page.figure(
        "case",
        layout(model),
        "Regions, interfaces, supports and loads. Arrows show each load at its largest.",
    )
    for message in (*model.mesh.notes, *model.warnings):
        page.warning(message)
    page.table(model_table(model, backends))
    show_tables(page, model.case)
    page.write()


def show_tables(page: Page, case: Case) -> None:
    if (table := tables_table(case)) is not None:
        page.heading("Tables, as they were understood")
        page.table(table)


def _warn(page: Page, runs: Runs) -> None:
    for doubt in doubts_of(runs):
        page.warning(f"Doubt: {doubt['cause']} {doubt['cure']}")
    for message in warnings_of(runs):
        page.warning(message)


def _show(page: Page, runs: Runs) -> None:
    first = next(iter(runs.values()))
    show_tables(page, first.case)
    page.heading("Reactions")
    page.table(runs_table(runs))
    page.figure("reactions", curves.responses(runs), "The force that each support exerts on the body, against time.")
    page.heading("Energy")
    page.figure(
        "energy",
        curves.energy_budget(runs),
        "Where the work goes. What is missing from the sum is the residuum.",
    )
    caption = "The energy that the time steps lose. The paper's boundary estimate leaves out the loss in the bulk."
    page.figure("residuum", curves.residuum(runs), caption)
    if first.case.interface:
        page.heading("Interface")
        page.figure(
            "crack", curves.crack(runs), "The crack, and the sliding's share of the energy where the glue breaks."
        )
        _show_interfaces(page, runs)
    if any(run.dissipation is None for run in runs.values()):
        return
    page.heading("Deformed shapes")
    page.figure("deformed", shapes.deformed(runs), "The bodies at the snapshots.")
    if show_dissipation(page, runs):
        _show_jumps(page, runs)


def show_dissipation(page: Page, runs: Runs) -> bool:
    """Whether there are maps to show."""
    first = next(iter(runs.values()))
    mapped = max(first.case.relaxation_times.values()) > 0 and all(
        r.dissipation is not None and r.summary["steps"] for r in runs.values()
    )
    if mapped:
        page.heading("Dissipation")
        shares = ", ".join(f"{percent(_mapped(run))} for {label}" for label, run in runs.items())
        caption = f"Viscous energy per volume up to the end. The map's integral over the viscous energy is {shares}."
        page.figure("dissipation", maps.dissipation(runs), caption)
    return mapped


def _mapped(run: Result) -> float | None:
    return run.summary["map_integral"] / run.summary["viscous"] if run.summary["viscous"] else None


def _show_interfaces(page: Page, runs: Runs) -> None:
    case = next(iter(runs.values())).case
    if case.dim == 2:
        caption = "The adhesive's tractions, tension positive, and the contact pressure, at the snapshots."
        page.figure("tractions", interface.tractions_along(runs), caption)
        return
    for position, name in enumerate(list(case.interface)[: interface.MOST_INTERFACES]):
        caption = f"The debonding front on '{name}': each band's edge is the front at one time. Grey does not debond."
        page.figure(f"front-{position + 1}", interface.front(runs, position), caption)
        caption = f"The size of the adhesive's traction on '{name}'. Grey has no glue."
        page.figure(f"tractions-{position + 1}", interface.tractions_on(runs, position), caption)


def _show_jumps(page: Page, runs: Runs) -> None:
    label, first = next(iter(runs.items()))
    rows = []
    for name, run in runs.items():
        measure = run.defect_measure
        largest = sorted(measure.jumps, key=lambda jump: -jump.energy)[:MOST_JUMPS]
        rows += [
            (name, "jump", number(j.time), number(j.duration, 3), number(j.energy))
            for j in measure.jumps
            if j in largest
        ]
        rows.append(
            (
                name,
                "smaller jumps",
                "",
                "",
                number(max(measure.mass - sum(j.energy for j in largest), 0.0), 3),
            )
        )
        rows.append((name, "smooth loading", "", "", number(measure.smooth, 4)))
    page.heading("Defect measure")
    page.paragraph(
        "As the viscosity vanishes, the dissipation of smooth loading goes to zero and that of the jumps stays."
    )
    energy = per_thickness("J", first.case.per_width)
    page.table(Table(("run", "dissipated in", "time (s)", "duration (s)", f"energy ({energy})"), rows))
    largest = sorted(first.defect_measure.jumps, key=lambda jump: -jump.energy)[:3]
    shown = {f"{label}, jump at {quantity(j.time, 's')}": j.dissipation for j in largest if j.dissipation is not None}
    if shown:
        page.figure("jumps", maps.draw_maps(first.bulk, shown, {}), "The maps of the largest jumps.")
