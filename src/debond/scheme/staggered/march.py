"""Marches through time, and marches again with shorter steps until the tolerance is met."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from debond.model.system import System
from debond.scheme.failures import NoEquilibrium, NotSolved, explain
from debond.scheme.inverse import Ladder
from debond.scheme.record import Record
from debond.scheme.staggered.control import AdaptiveSteps, EqualSteps
from debond.scheme.staggered.step import initial_state, take_step
from debond.scheme.state import rest_state

SCOUT_STEPS = 32  # equal steps, before any adaptive ones, to learn the order of the work
PASSES = 8


@dataclass
class Run:
    """All that a checkpoint must hold."""

    control: EqualSteps | AdaptiveSteps
    record: Record
    maps: bool
    passes: int = 1
    solves: int = 0  # in all passes, with the refused steps
    snapshots: int = 0  # taken in this pass
    stopped: str | None = None  # why this pass ended early
    lost_support: bool = False
    finished: bool = False


def start_run(system: System, ladder: Ladder, maps: bool) -> Run:
    time = system.model.case.time
    control = EqualSteps(time.end, time.steps or SCOUT_STEPS)
    try:
        state, stopped = initial_state(system, ladder), None
    except (NoEquilibrium, NotSolved) as failure:
        state, stopped = rest_state(system), explain(system, failure, 0.0)
    record = Record.start(system, state, maps and (time.steps is not None or stopped is not None))
    return Run(control, record, maps, stopped=stopped)


def march(system: System, ladder: Ladder, run: Run, watch: Callable[[Run], None]) -> None:
    """Carries the run to its end. `watch` is called whenever the run is in a state worth saving."""
    while not run.finished:
        _take_snapshots(system, run)
        if run.stopped is None and not run.control.finished:
            _try_step(system, ladder, run)
        else:
            _end_pass(system, ladder, run)
        watch(run)


def _try_step(system: System, ladder: Ladder, run: Run) -> None:
    control, record, limit = run.control, run.record, system.model.case.time.max_steps
    if isinstance(control, AdaptiveSteps) and record.steps >= limit:
        run.stopped = (
            f"The tolerance cannot be met within time.max_steps = {limit}: the run stopped at t = "
            f"{record.time:.6g} s. Raise time.max_steps, or loosen time.tolerance."
        )
        return
    time, tau = control.propose()
    run.solves += 1
    try:
        step = take_step(system, ladder, record.state, time, tau)
    except (NoEquilibrium, NotSolved) as failure:
        run.lost_support = isinstance(failure, NoEquilibrium)
        if not (run.lost_support and control.retreat()):
            run.stopped = explain(system, failure, time)
        return
    if control.accept(step.entry, record.largest_work):
        record.add(system, time, step)


def _take_snapshots(system: System, run: Run) -> None:
    wanted = system.model.schedule.snapshots
    while run.snapshots < len(wanted) and run.control.has_reached(wanted[run.snapshots]):
        run.record.take_frame()
        run.snapshots += 1


def _end_pass(system: System, ladder: Ladder, run: Run) -> None:
    case, schedule = system.model.case, system.model.schedule
    # With no solve behind it, the run has failed at time 0, where no choice of steps can help.
    budget = _next_budget(run, case.time.tolerance) if case.time.tolerance and run.solves else None
    if budget is None:
        if run.stopped is not None:
            run.record.take_frame()
        run.record.jumps.close(run.record.largest_work)
        run.finished = True
        return
    times = np.union1d(schedule.knots, schedule.snapshots)
    stops = times[np.diff(times, append=np.inf) > 1e-15 * times].tolist()  # 0.1 + 0.2 and 0.3 are one stop
    run.control = AdaptiveSteps(case.time.end, case.relaxation_time, stops, *budget)
    run.record = Record.start(system, initial_state(system, ladder), run.maps)
    run.passes, run.snapshots, run.stopped, run.lost_support = run.passes + 1, 0, None, False


def _next_budget(run: Run, tolerance: float) -> tuple[float, float] | None:
    """The next pass's share of the energy per step, and that energy; None if there is to be none."""
    history, control = run.record.history, run.control
    energy = run.record.energy_scale()
    if isinstance(control, EqualSteps):
        if run.stopped is not None:
            # The work grows without bound as the last glue goes; the steps before that set the scale.
            calm = np.flatnonzero(history.column("broken") == 0)[-1]
            energy = run.record.energy_scale(int(calm) + 2)
        # Several times too coarse for most cases: a cheap pass that shows how loss depends on budget.
        return 4 * tolerance**2, max(float(energy), np.finfo(float).tiny ** 0.5)
    residuum = abs(history.residuum()).max()
    if residuum <= tolerance * energy or (run.stopped is not None and not run.lost_support):
        return None
    if control.forced_loss > 0.9 * tolerance * energy or run.passes >= PASSES:
        reason = (
            "Part of the energy is lost at once in the adhesive, where viscosity cannot slow it: the glue is "
            "overloaded at time 0, or a body snaps rigidly. Ramp the loads from zero, use more mesh.bond_cells"
            if control.forced_loss > 0.5 * tolerance * energy
            else "Shorter steps do not lower it further. Use a larger relaxation_time"
        )
        run.stopped = run.stopped or (
            f"time.tolerance = {tolerance:g} cannot be met: the residuum is {residuum / energy:.3g} of the work. "
            f"{reason}, or loosen the tolerance."
        )
        return None
    # The steps number about 1 / sqrt(budget), so their summed loss goes like sqrt(budget).
    wanted = 0.88 * (tolerance * energy - control.forced_loss)
    budget = control.share * control.energy * (wanted / (residuum - control.forced_loss)) ** 2
    energy = control.energy if run.lost_support and run.stopped else energy
    return budget / energy, energy
