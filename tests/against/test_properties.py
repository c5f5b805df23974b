"""How a curve was recorded does not change the verdict on it, and a real error is always seen."""

import json

import numpy as np
import pytest

from debond import InputError
from made_curves import beam, driven, held, pulled, through


def specimen(rng):
    """Our path, the path of another code for the same specimen, and the case."""
    end, kind = rng.uniform(2, 5), rng.integers(6)
    travel = np.linspace(0, end, 600)
    if kind == 0:
        ours = theirs = beam(np.union1d(travel, [1]))
    elif kind == 1:  # a round peak
        ours = theirs = np.array([travel, 150 * travel / (1 + travel**4) ** 0.5])
    elif kind == 2:  # all breaks at once
        ours = theirs = through((0, 0), (1, 100), (1, 0), (end, 0))
    elif kind == 3:  # a snap-back, by arc length
        ours = through((0, 0), (1, 100), (1, 50), (end, 40))
        theirs = through((0, 0), (1, 100), (0.7, 50 + 3 / (end - 1)), (end, 40))
    elif kind == 4:  # a drop, and then a rise beyond the peak
        ours = theirs = through((0, 0), (1, 100), (1, 75), (end / 2 + 0.5, 75 * (end / 2 + 0.5)))
    else:
        ours = theirs = through((0, 0), (1, 100), (1.5, 80), (0, 0), (1.5, 80), (end, 50))
    return ours, theirs, driven((0, ours[0].max()))


def recorded(rng, path):
    """As a code or a machine would give it: few or many rows, even or not, with noise, hum, jitter and few digits."""
    rows, machine = int(np.exp(rng.uniform(np.log(30), np.log(300)))), rng.random() < 0.6
    clock = np.concatenate([[0], np.cumsum(abs(np.diff(path[0])) + 1e-9)])
    if machine:
        times = np.linspace(0, clock[-1], rows := 20 * rows)
    else:
        times = np.concatenate([[0], np.cumsum(rng.uniform(0.2, 1, rows))])
        times = np.union1d(times * clock[-1] / times[-1], clock[np.flatnonzero(np.diff(np.diff(path[0]) < 0)) + 1])
    travel, force = (np.interp(times, clock, values) for values in path)
    if machine:
        travel = np.round(travel + rng.normal(0, rng.uniform(0, 0.005), rows), 3)
        hum = rng.uniform(0, 0.3) * np.sin(np.arange(rows) * rng.uniform(0.5, 3))
        force = np.round(force + hum + rng.normal(0, rng.uniform(0, 1.5), rows), 1)
    return np.array([travel, force])


@pytest.mark.parametrize("seed", range(18))
def test_the_record_does_not_decide_and_five_percent_does(seed):
    rng = np.random.default_rng(seed)
    ours, theirs, case = specimen(rng)
    same = held(ours, recorded(rng, theirs), case)
    assert same.passed, same
    factors = np.ones((2, 1))
    factors[[[0], [1], [0, 1]][seed % 3]] = rng.choice([0.95, 1.05])  # the travel, the force, or the strength
    wrong = held(ours, recorded(rng, theirs * factors), case)
    assert not wrong.passed, wrong


@pytest.mark.parametrize("seed", range(5))
def test_noise_does_not_raise_the_peak(seed):
    travel = np.linspace(0, 4, 8000)
    theirs = beam(travel) + np.random.default_rng(seed).normal(0, [[0], [2]], (2, 8000))
    match = held(beam(np.linspace(0, 4, 401)), theirs)
    assert theirs[1].max() > 103 and abs(match.gaps["peak"].value) < 0.01 and match.verdict[0] == "PASS"


@pytest.mark.parametrize("seed", range(3))
def test_whatever_is_accepted_before_solving_gets_a_verdict(seed):
    """An exception then would cost the user the runs."""
    rng = np.random.default_rng(seed)

    def odd(least):
        rows = int(rng.choice([least, 3, 5, 40]))
        kinds = (rng.normal(size=rows), rng.random(rows), rng.integers(0, 2, rows), np.zeros(rows), np.ones(rows))
        picked = [kinds[k] for k in rng.choice(5, 2, p=[0.3, 0.3, 0.3, 0.05, 0.05])]
        return np.array([np.cumsum(own) / rows if rng.random() < 0.6 else own for own in picked], dtype=float)

    cases, verdicts = (driven((0, 1, -1)), pulled()), 0
    for _ in range(25):
        ours = odd(1)
        band = {f"{word}{edge}": ours[k] * (1e-3, 1)[k] for k, word in enumerate(("travel", "force")) for edge in EDGES}
        try:
            with np.errstate(all="raise"):
                match = held(ours, odd(3), cases[rng.integers(2)], rng.random() < 0.2, band)
        except InputError:
            continue
        verdicts += match.verdict[1] in repr(match) and bool(json.dumps(match.as_json(), allow_nan=False))
    assert verdicts >= 8


EDGES = ("", "_low", "_high")
