"""How well a mesh serves glue that is released node by node."""

import numpy as np

from debond.arrays import Bools, Floats
from debond.case.case import Case
from debond.model.resolution.chains import FADING, Chains
from debond.scheme.record.history import is_sudden
from debond.scheme.state import Release, State

_PEAKED = 2.0  # a node's strength is off by about this many times the square of its energy's lead over its neighbours
_FIRST_RIPPLE = 0.4  # of the first trend's error stays in the load
_GROWING = 0.06  # of the part by which each element is longer than the last: so much tougher the glue acts
_FIRST_NODE = 0.001  # of the load: what the bulk's mesh leaves at a tip, however even the facets are
# In rad: how far the phase may be off on either backend, where it is carried down to `E / K`, and at a first tip.
CARRIED_PHASE, OWN_PHASE = 0.006, 0.002


def late_starts(chains: Chains, release: Release, state: State) -> Floats:
    """For each facet (f,), by what part a crack may start too late there.

    With no tip to release, a crack starts where a node reaches the strength. That node misses a narrow peak.
    """
    springs = chains.springs
    indices = (state.stretch[:, 0, chains.glue.facets :] ** 2).sum(axis=0) / np.maximum(chains.least_energies, 1e-300)
    alone = np.isnan(release.trend) & ~chains.first_tips
    starts = alone & ((release.broken > 0) | (indices == indices.max())) & (indices > 0.1 * indices.max())
    beside = np.append(indices, 0)[springs.neighbours].max(axis=1)
    leads = np.where(starts, np.maximum(1 - beside / np.maximum(indices, 1e-300), 0), 0)
    return np.append(_PEAKED * leads**2 / np.maximum(1 - leads, 0.01), 0)[springs.at].max(axis=0) * springs.facets


def ripple(chains: Chains, release: Release, counted: Bools, times: Floats, case: Case) -> float:
    """The part by which uneven elements have moved the load, at worst, at the `counted` tips (n,).

    Within a jump they move nothing. `times` (n,) tell when each broke.
    """
    released, worst = (release.broken > 0) & ~np.isnan(release.trend), _FIRST_NODE * float(counted.any())
    for first in np.setdiff1d(np.flatnonzero(counted), release.ahead[counted]).tolist():
        row = [first]
        while (ahead := int(release.ahead[row[-1]])) >= 0 and released[ahead] and ahead not in row:
            row.append(ahead)
        # Toward the end of a ligament the rate itself changes fast.
        row = row[: -FADING - 2] if release.broken[row[-1]] == 1 or release.ahead[row[-1]] < 0 else row
        trends = release.trend[row]
        # A tip that leaves a traction on its faces behind has no smooth trend to compare with.
        if len(trends) >= 5 and chains.first_tips[first] and not chains.face_tractions[first].any():
            curving = abs(np.diff(trends[:5], 3)).mean()  # zero if the trend is smooth
            worst = max(worst, _FIRST_RIPPLE * min(abs(trends[0] - 2 * trends[2] + trends[4]), curving))
        if len(trends := trends[: np.count_nonzero(counted[row]) + 3]) >= 7:
            windows = np.lib.stride_tricks.sliding_window_view(np.convolve(trends, [0.25, 0.5, 0.25], "valid"), 5)
            running = is_sudden(times[row[6 : len(trends)]] - times[row[: len(trends) - 6]], case)
            worst = max(worst, abs(windows[:, 2] - np.median(windows, axis=1))[~running].max(initial=0) / 2)
            worst = max(worst, _GROWING * _growth(chains, release, row[: len(trends)]))
    return float(worst)


def _growth(chains: Chains, release: Release, row: list[int]) -> float:
    """Of the elements at the last of the row's toughest nodes, which sets the peak load or the crack's last length."""
    toughness = release.cost[row] / release.area[row]
    last = min(int(np.flatnonzero(toughness > 0.999 * toughness.max())[-1]), len(row) - 3)
    near = row[max(last - 1, 0) : last + 3]
    sizes = np.log([chains.areas(spring, int(release.ahead[spring]))[1] for spring in near])
    return float(abs(sizes[-1] - sizes[0]) / (len(near) - 1))


def mix_errors(chains: Chains, release: Release, counted: Bools) -> tuple[float, float]:
    """How far the share of sliding may be off at the `counted` tips (n,), and by what part the toughness then is."""
    worst = np.zeros(2)
    for spring in np.flatnonzero(counted & (release.share < 1)).tolist():
        phase, halves = np.arcsin(release.share[spring] ** 0.5), chains.springs.halves[spring, :1]
        error = CARRIED_PHASE if chains.carries_phase(spring) else OWN_PHASE * chains.first_tips[spring]
        shares = np.sin(np.clip([phase - error, phase + error], 0, np.pi / 2)) ** 2
        low, high = (chains.toughness(halves, share)[0] for share in shares)
        worst = np.maximum(worst, [np.ptp(shares) / 2, abs(high - low) / (high + low)])
    return float(worst[0]), float(worst[1])
