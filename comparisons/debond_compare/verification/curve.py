"""Force against travel, with a band that holds the true curve."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from debond.internal import Floats
from debond_compare.summaries import sound_columns
from debond_compare.travel import LoadColumns, main_load
from debond_compare.verification.bars import Estimate
from debond_compare.verification.levels import Levels

_EVEN_TIMES = 400


@dataclass(frozen=True, eq=False)
class Curve:
    force: str  # the history's columns that it shows
    travel: str
    columns: dict[str, Floats]  # time, then travel and force, each with its `_low` and `_high`


def banded_curve(
    levels: Sequence[Levels], estimates: dict[str, Estimate], load: LoadColumns | None = None
) -> Curve | None:
    """The finest run's curve. Its band spans each backend's last change, carried on as at first order."""
    ran = sorted((own for own in levels if own.done), key=lambda own: -own.done[-1].number)
    if not ran or (names := load or main_load(ran[0].done[-1].run)) is None:
        return None
    best = ran[0].done[-1]
    own_times = sound_columns(best.run)["time"]
    times = np.union1d(own_times, np.linspace(0, own_times[-1], _EVEN_TIMES))
    columns = {"time": times}
    for word, name in (("travel", names[1]), ("force", names[0])):
        columns[word] = np.interp(times, best.run.columns["time"], best.run.columns[name])
        low, high = np.full((2, len(times)), np.nan)
        if any(len(own.done) > 1 for own in ran):
            low, high = _band(ran, name, times, estimates)
        columns |= {f"{word}_low": np.minimum(low, columns[word]), f"{word}_high": np.maximum(high, columns[word])}
    return Curve(*names, columns)


def _band(ran: list[Levels], name: str, times: Floats, estimates: dict[str, Estimate]) -> tuple[Floats, Floats]:
    from scipy.ndimage import maximum_filter1d, minimum_filter1d

    best = ran[0].done[-1]
    prescribed, bounds = name.startswith(("displacement.", "force.")), []
    for own in (own for own in ran if len(own.done) > 1 and own.done[-1].number >= best.number - 1):
        before, last = own.done[-2:]
        coarse, fine = (
            np.interp(times, level.run.columns["time"], level.run.columns[name]) for level in (before, last)
        )
        if prescribed:
            return fine, fine
        left = (fine - coarse) / (last.fineness / before.fineness - 1)
        # Where two levels cross, their gap says nothing; its neighbours do. Near a jump it is the jump's height.
        calm = np.where(_near_jumps(ran, times, 1.0), 0, abs(left))
        noise = 0.4 * maximum_filter1d(calm, len(times) // 20 + 1) + 0.2 * (last.run.case.time.tolerance or 0) * abs(
            fine
        )
        onset = last.run.summary["onset_time"]
        noise += last.toughening * abs(fine) * (times >= (np.inf if onset is None else onset))
        ahead = fine + 1.2 * np.sign(left) * calm
        bounds += [np.minimum(fine, ahead) - noise, np.maximum(fine, ahead) + noise]
    low, high = np.min(bounds, axis=0), np.max(bounds, axis=0)
    for start, end in _jump_windows(ran, 2.5, estimates):
        first, last_row = max(int(times.searchsorted(start)) - 1, 0), int(times.searchsorted(end, "right")) + 1
        reach = 2 * (last_row - first) + 1 if end - start < 0.2 * times[-1] else 1
        inside = slice(first, last_row)
        low[inside], high[inside] = minimum_filter1d(low[inside], reach), maximum_filter1d(high[inside], reach)
    return low, high


def _jump_windows(ran: list[Levels], factor: float, estimates: dict[str, Estimate]) -> list[tuple[float, float]]:
    """The times within which each sudden jump of the finest run may truly lie."""
    best = ran[0].done[-1].run
    others = [level.run for own in ran if own.done[-1].number >= ran[0].done[-1].number - 1 for level in own.done[-2:]]
    windows = []
    for jump in best.defect_measure.jumps:
        starts = [[other.time for other in run.defect_measure.jumps] for run in others]
        shift = factor * max(min((abs(time - jump.time) for time in own), default=0.0) for own in starts)
        for name in ("onset_time", "complete_time"):
            event = estimates.get(name)
            if event and event.error and abs(event.value - jump.time) <= 3 * event.error + jump.duration:
                shift = max(shift, abs(event.value - best.summary[name]) + event.error if best.summary[name] else 0)
        if jump.duration < 10 * shift:
            windows.append((jump.time - shift, jump.time + jump.duration + shift))
    return windows


def _near_jumps(ran: list[Levels], times: Floats, factor: float) -> np.ndarray:
    near = np.zeros(len(times), dtype=bool)
    for start, end in _jump_windows(ran, 1.001 * factor, {}):
        near |= (times >= start) & (times <= end)
    return near
