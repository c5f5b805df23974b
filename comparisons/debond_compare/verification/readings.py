"""The figures that are verified, as one run gives them."""

from dataclasses import dataclass

import numpy as np

from debond import Result
from debond.internal import Floats, is_sudden, turning_columns, without_sudden_steps
from debond_compare.summaries import arm_of, energy_before_failure, sound_columns
from debond_compare.travel import LoadColumns

MAIN = (
    "peak_reaction",
    "onset_time",
    "complete_time",
    "failure_time",
    "work",
    "debonding",
    "viscous",
    "defect_mass",
    "debonded_fraction",
    "friction",
)
FURTHER = ("peak_force", "onset_force", "failure_load", "force_travel", "crack_length", "mode_mix", "stored")
# Glue that is overloaded at time 0 breaks under forces that it could never have carried.
_OF_THE_ONSET = ("peak_reaction", "peak_force", "onset_time", "onset_force", "mode_mix")
SMALL = 0.1  # an energy below this part of the work is held to the accuracy of that part
COLLAPSE = 5.0  # the glue that a collapse breaks is held to this many times the accuracy
ZONE = 5.0  # and so is the mode mix of a softening zone, which varies along it
_ZONE_NOISE = 0.02  # of `share (1 - share)`: that mix depends on the bond cell in which the zone begins to move
_STEP_NOISE = 0.2  # of the tolerance: what the choice of steps adds at random
_JUMP_NOISE = 0.4  # the same for the energy of jumps, on top of the residuum
_CORRECTION_NOISE = 0.03  # of that residuum, unless friction makes the jump's way matter
_FRONT_NOISE = 0.1  # of an element: a sharp front runs ahead and behind by this much as it crosses one
_LEAST_SHARE = 1e-6  # so that a pure mode has a bar too
_RIPPLE = 0.002  # what the elements leave on a front that is spread over a fixed number of them


@dataclass(frozen=True)
class Reading:
    value: float
    scale: float  # the accuracy is a part of this
    noise: float  # an error that refinement does not show


def read(run: Result, full_cost: float, load: LoadColumns | None) -> dict[str, Reading]:
    """`full_cost` is the energy that breaks all the glue, in 2D per metre."""
    summary, columns, energy = run.summary, sound_columns(run), run.summary["energy_scale"]
    full_cost *= run.case.width or 1
    found = (
        _loads(run, load)
        | _of_the_crack(run)
        | {name: (summary[name], summary[name]) for name in MAIN[1:4] if summary[name] is not None}
    )
    found["work"] = energy_before_failure(run, "work"), energy
    small = SMALL * energy
    if summary["debonding"]:
        least = SMALL * min(energy, full_cost)
        found["debonding"] = summary["debonding"], max(summary["debonding"], least)
        fraction = run.columns["debonded_fraction"][-1]
        found["debonded_fraction"] = fraction, max(fraction, least / full_cost)
        small = min(small, found["debonding"][1])
        if summary["failure_time"] is not None:
            found |= {name: (found[name][0], COLLAPSE * found[name][1]) for name in ("debonding", "debonded_fraction")}
    if "friction" in columns:
        found["friction"] = (rubbed := energy_before_failure(run, "friction")), max(rubbed, SMALL * energy)
    # Statics sets the energy of a sudden jump. So what its steps have lost or gained is viscous energy.
    elsewhere = without_sudden_steps(columns["residuum"], columns["tau"], run.case)
    missing = float(elsewhere[-1] - columns["residuum"][-1])
    if summary["failure_time"] is None:
        found["stored"] = ((stored := (columns["stored_bulk"] + columns["stored_adhesive"]).max()), stored)
        for name, value in {"viscous": summary["viscous"], "defect_mass": run.defect_measure.mass}.items():
            if name == "viscous" or summary["debonding"]:
                found[name] = value + missing, max(value, small)

    kept, tolerance = (summary["regularisation"] or {"strength": 1.0})["strength"], run.case.time.tolerance or 0
    relative = _STEP_NOISE * tolerance + _RIPPLE * (1 - kept**2) + summary["unresolved"]["ripple"]
    lost = float(abs(elsewhere).max(initial=0)) + abs(missing) * (1 if "friction" in columns else _CORRECTION_NOISE)
    noises = dict.fromkeys(("work", "viscous", "defect_mass", "friction"), lost)
    for name in noises:
        noises[name] += _JUMP_NOISE * tolerance * columns["viscous_jumps"][-1]
    if summary["failure_time"] is not None and 0.9 < (fraction := run.columns["debonded_fraction"][-1]) < 1:
        # A last node or two may stay on as a hinge.
        found.setdefault("complete_time", found["failure_time"])
        noises |= {"debonded_fraction": 1 - fraction, "debonding": summary["debonding"] * (1 - fraction)}
    elif run.case.dim == 2 and summary["onset_time"] is not None and summary["complete_time"] is None:
        cells = run.bond_cells
        last = cells.areas[np.nan_to_num(cells.debonding_time, nan=-1).argmax()] * run.case.mesh.bond_cells
        part = (length := _FRONT_NOISE * kept**2 * last) / (cells.areas @ cells.initial_bond)
        noises |= {"debonded_fraction": part, "debonding": part * full_cost, "crack_length": length}
    share = found.get("mode_mix", (0.0,))[0]
    noises["mode_mix"] = _LEAST_SHARE + _softens(run) * _ZONE_NOISE * share * (1 - share)
    delay, times = summary["unresolved"]["delay"], run.columns["time"]
    noises |= dict.fromkeys(("complete_time", "failure_time"), delay)
    for name in ("work", "viscous", "debonding", "debonded_fraction") if summary["failure_time"] is None else ():
        late = abs(run.columns[name][-1] - np.interp(times[-1] - delay, times, run.columns[name]))
        noises[name] = noises.get(name, 0.0) + late
    return {
        name: Reading(float(value), float(abs(scale)), float(relative * abs(value) + noises.get(name, 0.0)))
        for name, (value, scale) in found.items()
        if scale and not (summary["overload"] is not None and name in _OF_THE_ONSET)
    }


def _softens(run: Result) -> bool:
    return any(glue.softens for glue in run.case.interface.values())


def _of_the_crack(run: Result) -> dict[str, tuple[float, float]]:
    summary, columns, found = run.summary, run.columns, {}
    if "crack_length" in columns and summary["debonding"] and summary["failure_time"] is None:
        found["crack_length"] = columns["crack_length"][-1], columns["crack_length"][-1]
    if "mode_mix" in columns and summary["onset_time"] is not None:
        row = columns["time"][:-1].searchsorted(summary["onset_time"])
        # The step of the onset may break much more than the zone, so a zone's mix leaves it out.
        mixes, broken = columns["mode_mix"], np.diff(columns["debonded_fraction"][:row], prepend=0)
        zone = np.average(mixes[:row], weights=broken) if broken.sum() > 0 else mixes[row]
        found["mode_mix"] = (zone, ZONE) if _softens(run) else (mixes[row], 1.0)
    return found


def _loads(run: Result, load: LoadColumns | None) -> dict[str, tuple[float, float]]:
    """Forces and travels, each with its scale."""
    summary, columns, found, times = run.summary, sound_columns(run), {}, run.columns["time"]

    def largest(*kinds: str) -> float:
        names = [name for name in columns if name.startswith(kinds) and name not in turning_columns(run.case)]
        return max((float(abs(columns[name]).max()) for name in names), default=0.0)

    def at(event: str, values: Floats) -> float:
        """The force may drop within the step of the event, or in a jump that leads to it. The step before tells it."""
        row = max(int(times.searchsorted(summary[event])) - 1, 0)
        calm = np.flatnonzero(~is_sudden(run.columns["tau"][: row + 1], run.case))
        return _carried_on(times, values, int(calm.max(initial=0)), summary[event])

    size = float(np.ptp(run.bulk.points, axis=0).max())
    rounding = 1e-6 * summary["energy_scale"] / (largest("displacement.", "mean_displacement.") or size)
    peak = 0.0
    if load is not None:
        peak = float(abs((run.columns if load.force.startswith("force.") else columns)[load.force]).max())
        if peak * abs(columns[load.travel]).max() > 1e-6 * summary["energy_scale"] or load.force.startswith("force."):
            found["peak_force"] = peak, peak
            if summary["onset_time"] is not None:
                found["onset_force"] = (force := at("onset_time", run.columns[load.force])), max(force, SMALL * peak)
        peak /= arm_of(run, load.force)
    if summary["peak_reaction"] > max(rounding, 1e-6 * largest("force."), 1e-6 * peak):
        found["peak_reaction"] = summary["peak_reaction"], max(summary["peak_reaction"], largest("force."), peak)
    if largest("mean_displacement.") and summary["failure_time"] is None:
        found["force_travel"] = largest("mean_displacement."), largest("displacement.", "mean_displacement.")
    if summary["failure_time"] is not None:
        applied = [name for name in run.columns if name.startswith("force.")]
        if names := [load.force] if load is not None and load.force in applied else applied:
            force = max(at("failure_time", run.columns[name]) for name in names)
            found["failure_load"] = force, max(force, SMALL * largest("force.", "reaction."))
    return found


def _carried_on(times: Floats, values: Floats, row: int, time: float) -> float:
    """The size of the value at `time`, along the line through this row and the one before."""
    if row == 0 or times[row] == times[row - 1]:
        return float(abs(np.interp(time, times, values)))
    ahead = min((time - times[row]) / (times[row] - times[row - 1]), 8)
    return float(abs(values[row] + ahead * (values[row] - values[row - 1])))
