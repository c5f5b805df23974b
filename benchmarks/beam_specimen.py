"""What both codes of the race share: the beams, the grid, the measure of error and the clock.

Units are millimetres, newtons and megapascals. Forces are per millimetre of width, and the travel is one arm's lift.
"""

import json
import math
import sys
import time
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

LENGTH, HEIGHT, CRACK = 200.0, 5.975, 100.0
YOUNG, POISSON = 200e3, 0.3
STIFFNESS, STRENGTH, TOUGHNESS = 1e5, 35.0, 0.259


@dataclass(frozen=True)
class Beam:
    """A double cantilever beam. Both end faces are pulled apart at a steady rate, and may slide and turn."""

    travel: float
    glues: tuple[tuple[float, float, float], ...]  # start, end and toughness of each stretch of glue
    path: float  # the glue softens no further than this
    peak: tuple[float, float]  # the travels between which the curve turns


BEAMS = {
    "stable": Beam(2.0, ((CRACK, LENGTH, TOUGHNESS),), 160.0, (0.92, 1.08)),
    # The crack jumps when it leaves the tougher glue.
    "snap": Beam(2.5, ((CRACK, 115.0, 2 * TOUGHNESS), (115.0, LENGTH, TOUGHNESS)), 176.0, (1.3, 2.0)),
}


def beam_theory(travel, toughness):
    """The force while the crack grows. An arm of rigidity D lifts by `P a^3 / (3 D)`, and `G = P^2 a^2 / D`."""
    rigidity = YOUNG * HEIGHT**3 / (12 * (1 - POISSON**2))
    return rigidity**0.25 * toughness**0.75 / np.sqrt(3 * travel)


def grid(beam, size, growth, far, layers, bias):
    """The grid lines x and y of the upper arm.

    Elements are `size` long on the crack's path, and away from it each is `growth` times the last; along the
    pre-crack only up to `far`. Each of the `layers` through the arm is `bias` times as thick as the one below.
    """

    def widening(length, far):
        sizes = [min(size * growth, far)]
        while sum(sizes) + sizes[-1] / 2 < length:
            sizes.append(min(sizes[-1] * growth, far))
        return np.cumsum(sizes) / np.cumsum(sizes)[-1] * length

    stops = [start for start, _, _ in beam.glues] + [beam.path]
    path = [np.linspace(a, b, math.ceil((b - a) / size), endpoint=False) for a, b in pairwise(stops)]
    behind, ahead = widening(CRACK, far), widening(LENGTH - beam.path, LENGTH)
    x = np.concatenate([CRACK - behind[::-1], *path, [beam.path], beam.path + ahead])
    y = np.cumsum([0, *bias ** np.arange(layers)])
    return x, y / y[-1] * HEIGHT


def travels(beam, counts):
    """The ends of steps, of which `counts` lie before, around and after the peak."""
    stretches = zip(pairwise((0, *beam.peak, beam.travel)), counts, strict=True)
    return np.concatenate([np.linspace(a, b, count + 1)[1:] for (a, b), count in stretches])


def error(curve, truth):
    """The largest gap in force over the whole ramp, over the true peak. Points are joined by straight lines."""
    if curve["travel"][-1] < truth["travel"][-1] * (1 - 1e-9):
        return math.inf
    both = np.union1d(curve["travel"], truth["travel"])
    found, true = (np.interp(both, each["travel"], each["force"]) for each in (curve, truth))
    return float(abs(found - true).max() / true.max())


def timed(solve, beam, settings):
    """The outcome of one run, with the processor's time for it."""
    start = time.process_time()
    outcome = solve(BEAMS[beam], **settings)
    return outcome | {"seconds": time.process_time() - start}


def serve(solve):
    """For a process of its own: `SCRIPT BEAM SETTINGS` prints the outcome. Settings and outcome are JSON."""
    beam, settings = sys.argv[1:]
    print(json.dumps(timed(solve, beam, json.loads(settings))))
