"""Whether the error bars of `verify` hold the truth, on specimens for which it is known.

python benchmarks/error_bars.py [FIRST_SEED [COUNT [JOBS]]]

Each is verified at 25 %, which mostly ends after three levels, where the bars have least to go on. They count
whether or not they reached that accuracy within the budget.
"""

import sys
from concurrent.futures import ProcessPoolExecutor

from known_truths import specimen
from threadpoolctl import threadpool_limits
from timing import show

from debond_compare import verify

ACCURACY, BUDGET = 0.25, 60


def misses(seed, accuracy=ACCURACY, budget=BUDGET):
    """The family, the verification, and each figure's distance from the truth over its bar."""
    with threadpool_limits(1):
        known = specimen(seed)
        found = verify(known.case, accuracy=accuracy, budget=budget, fields=False)
    figures, ratios = found.quantities | found.further, {}
    for name, (truth, uncertainty) in known.truth.items():
        if name not in figures or figures[name].error is None:
            ratios[name] = None
        else:
            ratios[name] = max(abs(figures[name].value - truth) - uncertainty, 0) / max(figures[name].error, 1e-300)
    return known.family, found, ratios


def _row(seed):
    family, found, ratios = misses(seed)
    barred = {name: ratio for name, ratio in ratios.items() if ratio is not None}
    worst = max(barred, key=barred.get, default="no bar")
    state = "verified" if found.verified else "not verified"
    print(f"{seed} {family}: {state} in {found.seconds:.0f} s; {worst} {barred.get(worst, 0):.2f}", file=sys.stderr)
    return family, found.verified, len(barred) == len(ratios), list(barred.values())


def main(first=1000, count=200, jobs=1):
    with ProcessPoolExecutor(jobs) as pool:
        rows = list(pool.map(_row, range(first, first + count)))
    table = []
    for family in [*dict.fromkeys(row[0] for row in rows), "all"]:
        own = [row for row in rows if family in (row[0], "all")]
        ratios = [ratio for row in own for ratio in row[3]]
        held = sum(row[2] and max(row[3]) <= 1 for row in own)
        inside = sum(ratio <= 1 for ratio in ratios)
        table.append(
            (family, len(own), sum(row[1] for row in own), held, len(ratios), inside, max(ratios, default=0.0))
        )
    show(("family", "specimens", "verified", "all bars hold", "bars", "that hold", "largest miss / bar"), table)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
