"""Runs and cases in a few lines, for the terminal and for reports."""

from collections.abc import Mapping, Sequence
from typing import Any

from debond import Backend, Case, Result
from debond.internal import Model, memory_needed, size_of
from debond_compare.text import Table, number

# Each figure of a run, with its words and unit; "E" and "F" stand for the units of energy and force.
QUANTITIES = {
    "steps": ("steps", ""),
    "peak_reaction": ("peak reaction component", "F"),
    "onset_time": ("onset of debonding", "s"),
    "complete_time": ("complete debonding", "s"),
    "work": ("work", "E"),
    "debonding": ("debonding energy", "E"),
    "viscous": ("viscous energy", "E"),
    "defect_mass": ("viscous energy in jumps", "E"),
    "residuum": ("residuum", "E"),
    "residuum_l1": ("residuum, L1", "E s"),
    "residuum_linf": ("residuum, Linf", "E"),
}


def heading(name: str, dim: int) -> str:
    words, unit = QUANTITIES[name]
    per = "/m" if dim == 2 else ""
    unit = {"E": f"J{per}", "F": f"N{per}", "E s": f"J s{per}"}.get(unit, unit)
    return f"{words} ({unit})" if unit else words


def figures_of(result: Result) -> dict[str, Any]:
    found = result.summary | {"defect_mass": result.defect_measure.mass}
    return {name: found[name] for name in QUANTITIES}


def runs_table(runs: Mapping[str, Result]) -> Table:
    dim = next(iter(runs.values())).case.dim
    found = [figures_of(run) for run in runs.values()]
    names = [name for name in QUANTITIES if not name.startswith("residuum_")]
    return Table(("", *runs), [(heading(name, dim), *(number(run[name]) for run in found)) for name in names])


def warnings_of(runs: Mapping[str, Result]) -> list[str]:
    """Each kind of warning once, as the backends' figures in it differ but slightly."""
    kinds: dict[str, str] = {}
    for run in runs.values():
        for message in (*run.summary["notes"], *run.summary["warnings"]):
            kinds.setdefault("".join(c for c in message if not c.isdigit()), message)
    return list(kinds.values())


def describe(case: Case) -> str:
    stepping = (
        f"{case.time.steps} equal steps" if case.time.steps else f"steps to a tolerance of {case.time.tolerance:g}"
    )
    cells = f"{case.mesh.bond_cells} bond cell{'s' * (case.mesh.bond_cells > 1)} a facet"
    return f"{case.model}, relaxation time {case.relaxation_time:g} s, {stepping} up to {case.time.end:g} s, {cells}"


def model_table(model: Model, backends: Sequence[Backend]) -> Table:
    """What `debond check` prints: how much each section of the case picks, and what a run would take."""
    case, size, facets = model.case, size_of(model), model.interfaces
    measure = "m" if case.dim == 2 else "m^2"
    rows = []
    for name in case.body:
        parts = [part.body for part in model.parts if part.body.name == name]
        cells, nodes, boundary = (sum(len(getattr(p, key)) for p in parts) for key in ("cells", "points", "facets"))
        pieces = f", in {len(parts)} separate pieces" if len(parts) > 1 else ""
        rows.append((f"body.{name}", f"{cells} cells, {nodes} nodes, {boundary} boundary facets{pieces}"))
    for position, name in enumerate(case.interface):
        areas = facets.areas[facets.owner == position]
        rows.append((f"interface.{name}", f"{len(areas)} facets, {areas.sum():.6g} {measure}"))
    rows += [(f"displacement.{name}", f"{len(nodes)} nodes") for name, nodes in model.supports.nodes.items()]
    for force in model.forces:
        unit = measure if force.key[0] == "traction" else f"m^{case.dim}"
        rows.append((".".join(map(str, force.key)), f"acts on {force.extent:.6g} {unit}"))
    rows.append(("unknowns of a step", f"{size.unknowns}, with {size.gaps} gaps"))
    rows += [(f"memory, {b.name}", f"about {memory_needed(case, size, b) / 1e9:.2g} GB") for b in backends]
    return Table(("part", "size"), rows)
