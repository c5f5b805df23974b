"""The scheme stated literally in cvxpy, as a check on the stepper. It shares no stepping code with it."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from debond import Case, InputError, Mesh, RunStopped
from debond.internal import Floats, Model, prepare

if TYPE_CHECKING:
    import pandas as pd

    from debond_fem.reference_problem import BulkProblem

# Where a gap and its force are both zero, an interior point is only as near as the root of its duality gap.
# So Clarabel is asked for all it can give; the "reduced" tolerances are what it must reach.
_PRECISE = {
    "tol_gap_abs": 1e-17,
    "tol_gap_rel": 1e-17,
    "tol_feas": 1e-10,
    "reduced_tol_gap_abs": 1e-12,
    "reduced_tol_gap_rel": 1e-12,
    "reduced_tol_feas": 1e-9,
    "static_regularization_constant": 1e-12,
}


def solve_reference(case: Case, *, times: ArrayLike | None = None, mesh: Mesh | None = None) -> pd.DataFrame:
    """The main columns of a history, from two convex programs a step on the whole P1 bulk. For small cases.

    `times` starts at 0; left out, it is the case's equal steps. To replay an adaptive run, pass its times.
    """
    import pandas as pd

    if times is None and case.time.steps is None:
        raise InputError("The reference chooses no steps. Set time.steps, or pass times=result.history.time.")
    grid = np.linspace(0, case.time.end, (case.time.steps or 0) + 1) if times is None else np.asarray(times, float)
    if grid.ndim != 1 or len(grid) == 0 or grid[0] != 0 or not (np.diff(grid) > 0).all():
        raise InputError("times must start at 0 and increase.")
    table = pd.DataFrame(reference_rows(prepare(case, mesh=mesh), grid, _PRECISE))
    stored = table["stored_bulk"] + table["stored_adhesive"]
    table.insert(6, "residuum", stored - stored[0] + table["viscous"] + table["debonding"] - table["work"])
    return table


def reference_rows(model: Model, times: Floats, settings: dict[str, Any]) -> Iterator[dict[str, float]]:
    """A row for each time; `settings` go to Clarabel."""
    from debond_fem.reference_problem import write_out

    case, problem = model.case, write_out(model)
    u, bond = np.zeros(len(problem.forces)), model.glue.initial_bond.T.ravel()
    glued, amplitudes = float(bond @ problem.areas), np.zeros(len(model.supports.loads))
    du: Floats
    reactions: Floats
    viscous = debonding = work = 0.0
    for k, time in enumerate(times):
        now = np.array([time])
        before, amplitudes = amplitudes, np.array([load.at(now)[0] for load in model.supports.loads])
        force = problem.forces @ np.array([pattern.load.at(now)[0] for pattern in model.forces])
        viscosity = case.relaxation_time / (time - times[k - 1]) if k else 0.0
        du, reactions = np.zeros(len(u)), np.zeros(len(amplitudes))
        if k or case.initial == "equilibrium":
            du, reactions = _minimise_over_u(problem, u, bond, viscosity, amplitudes, force, settings, time)
        else:
            amplitudes = before
        u = u + du
        if k:
            toughness = _toughness(model, problem, u)
            remaining = _minimise_over_z(bond, problem.mean_energies(u) / toughness)
            viscous += viscosity * du @ problem.stiffness @ du
            debonding += float((bond - remaining) * toughness @ problem.areas)
            work += reactions @ (amplitudes - before) + force @ du
            bond = remaining
        yield {
            "time": time,
            "stored_bulk": u @ problem.stiffness @ u / 2,
            "stored_adhesive": float(bond * problem.mean_energies(u) @ problem.areas),
            "viscous": viscous,
            "debonding": debonding,
            "work": work,
            "debonded_fraction": float(1 - bond @ problem.areas / glued) if glued else 0.0,
        } | {f"reaction.{name}.{axis}": reactions[j] for (name, axis), j in model.supports.resultants.items()}


def _minimise_over_u(
    problem: BulkProblem,
    old: Floats,
    bond: Floats,
    viscosity: float,
    amplitudes: Floats,
    force: Floats,
    settings: dict[str, Any],
    time: float,
) -> tuple[Floats, Floats]:
    """`a(u, u)/2 + chi/(2 tau) a(du, du) + integral z [u].K[u]/2 - <f, u>`: the step du, and the reactions."""
    import cvxpy as cp

    elastic = problem.stiffness + problem.glue_stiffness(bond)
    prescribed = problem.patterns @ amplitudes
    # The solver needs numbers of order one.
    stiffness = problem.stiffness.diagonal().mean()
    length = max(abs(old).max(), abs(prescribed).max(initial=0), abs(force).sum() / stiffness)
    if length == 0:
        return np.zeros(len(old)), np.zeros(len(amplitudes))
    step = cp.Variable(len(old))
    u = old / length + step
    # The energy at u_old + du, less its value at u_old, which would drown the step's in rounding.
    hessian = cp.psd_wrap((elastic + viscosity * problem.stiffness) / stiffness)
    energy = cp.quad_form(step, hessian) / 2 + (elastic @ old - force) / (stiffness * length) @ step
    supports = [u[problem.fixed] == prescribed / length] if len(prescribed) else []
    ties = [problem.ties @ u == 0] if problem.ties.shape[0] else []
    contact = [problem.gaps @ u >= 0] if problem.gaps.shape[0] else []
    program = cp.Problem(cp.Minimize(energy), supports + ties + contact)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Solution may be inaccurate")  # we ask for more than it can promise
        try:
            program.solve(solver=cp.CLARABEL, **settings)
        except cp.SolverError as error:
            raise RunStopped(f"Clarabel failed at t = {time:.6g} s. Check that each loaded body is held.") from error
    if step.value is None:
        raise RunStopped(f"The reference's step to t = {time:.6g} s is {program.status}. Hold each loaded body.")
    nodal = -stiffness * length * supports[0].dual_value if supports else np.zeros(0)
    return length * step.value, problem.patterns.T @ nodal


def _minimise_over_z(old: Floats, loading: Floats) -> Floats:
    """`integral z [u].K[u]/2 + alpha (z_old - z)` over `0 <= z <= z_old`; `loading` is energy over alpha."""
    import cvxpy as cp

    if not old.any():
        return old
    # The program falls apart into one for each cell, so each cell's terms may be scaled freely.
    weight = 1 / np.maximum(abs(loading - 1), 1e-300)
    bond = cp.Variable(len(old))
    energy = (weight * loading) @ bond + weight @ (old - bond)
    cp.Problem(cp.Minimize(energy), [bond >= 0, bond <= old]).solve(solver=cp.CLARABEL)
    return np.where(np.asarray(bond.value) > old / 2, old, 0.0)  # an interior point stops just short of the vertex


def _toughness(model: Model, problem: BulkProblem, u: Floats) -> Floats:
    opening, sliding = problem.mean_energies(u, slice(1)), problem.mean_energies(u, slice(1, None))
    angle = np.arctan(np.sqrt(abs(sliding) / np.maximum(opening, 1e-100)))
    sensitivity = np.repeat(model.glue.sensitivity, len(model.glue.corners))
    return model.glue.mode_one_toughness.T.ravel() / np.cos((1 - sensitivity) * angle) ** 2
