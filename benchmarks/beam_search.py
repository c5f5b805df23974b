"""Tunes one code for one error on the race's beam. Both get the same search and the same number of trials.

    python benchmarks/beam_search.py Akantu 0.2 '{"size": 0.7, ...}' [--trials 50]

From the given settings, each trial changes one to three of the best so far, at random. A line is printed for each.
"""

import argparse
import json
import math
import random
import signal

from beam_specimen import error, timed
from beam_truth import SOLVERS, truth

# A range for a number, or a list of choices.
GRID = {"size": (0.3, 6), "growth": (1.2, 4), "far": (3, 60), "layers": [1, 2, 3], "bias": (1, 5)}
SPACES = {
    "debond": GRID | {"cells": (1, 16), "steps": (5, 200), "tolerance": (0.002, 0.9), "stops": (1, 30)},
    "Akantu": GRID
    | {"steps": (1, 60), "tolerance": (1e-5, 0.1), "penalty": (1, 1000), "search": (0.2, 0.95)}
    | {"element": ["quadrangle_8", "triangle_6"], "extrapolate": [True, False]},
}


class TooSlow(BaseException):
    pass


def give_up(*_):
    raise TooSlow


def varied(value, space, dice):
    if isinstance(space, list):
        return dice.choice([other for other in space if other != value])
    if isinstance(value, list):
        which = dice.randrange(len(value))
        return [varied(each, space, dice) if k == which else each for k, each in enumerate(value)]
    low, high = space
    new = value * (high / low) ** dice.gauss(0, 0.1)
    new = round(new) + dice.choice([-1, 1]) * (round(new) == value) if isinstance(value, int) else float(f"{new:.2g}")
    return type(value)(min(max(new, low), high))


def search(code, target, best, trials):
    dice, true, space, least = random.Random(0), truth(), SPACES[code], math.inf
    signal.signal(signal.SIGPROF, give_up)
    timed(SOLVERS[code], "stable", best | {"size": 3.0})  # pays for the imports
    for trial in range(trials):
        keys = dice.sample([key for key in space if key in best], dice.randint(1, 3)) if trial else []
        settings = best | {key: varied(best[key], space[key], dice) for key in keys}
        try:
            signal.setitimer(signal.ITIMER_PROF, min(least, 20))
            outcome = timed(SOLVERS[code], "stable", settings)
            signal.setitimer(signal.ITIMER_PROF, 0)
        except TooSlow:
            print(json.dumps({"settings": settings}), flush=True)
            continue
        percent = 100 * error(outcome, true)
        print(json.dumps({"error": percent, "seconds": outcome["seconds"], "settings": settings}), flush=True)
        cost = outcome["seconds"] * (1 if percent <= target else 1.3 * (percent / target) ** 2)
        if cost < least:
            best, least = settings, cost


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("code", choices=SOLVERS)
    parser.add_argument("target", type=float, help="the error, in per cent")
    parser.add_argument("start", type=json.loads, help="settings, as JSON; only those given are varied")
    parser.add_argument("--trials", type=int, default=50)
    search(*vars(parser.parse_args()).values())
