"""A limit and its error bar from the values on ever finer levels.

The errors of a debonding run are a mix of first and second order, often of opposite signs. So an observed order is
believed only once two triples of levels agree on it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from debond_compare.convergence import grid_convergence

SLOWEST, FASTEST = 0.5, 2.0  # the orders that an extrapolation may use
_SAME_ORDER = 0.3


@dataclass(frozen=True)
class Estimate:
    """The truth lies within `value +- error`. The error is None where it cannot be estimated."""

    value: float  # in SI
    error: float | None = None  # half the width of the error bar, in the same unit

    def widened(self, more: float) -> "Estimate":
        return self if self.error is None else Estimate(self.value, self.error + more)

    def overlaps(self, other: "Estimate") -> bool:
        return abs(self.value - other.value) <= (self.error or 0) + (other.error or 0)


def extrapolate(values: Sequence[float], fineness: Sequence[float]) -> Estimate:
    """Both run from coarse to fine."""
    if len(values) < 3:
        return Estimate(values[-1])
    last, order = _of_three(values[-3:], fineness[-3:])
    # Levels that lie close together magnify their scatter, so three that lie farther apart may tell more.
    if wide := _of_levels_apart(values, fineness, 1.9):
        return min(last, wide[0], key=lambda estimate: estimate.error or 0)
    if order is None and (wide := _of_levels_apart(values, fineness, 3.9)) and wide[1] is not None:
        error = max(wide[0].error or 0, abs(values[-1] - values[-2]))
        return min(last, Estimate(wide[0].value, error), key=lambda estimate: estimate.error or 0)
    if len(values) > 3 and order is not None:
        before, earlier_order = _of_three(values[-4:-1], fineness[-4:-1])
        if earlier_order is not None and abs(order - earlier_order) <= _SAME_ORDER:
            error = max(abs(last.value - values[-1]) / 2, 2 * abs(last.value - before.value))
            return Estimate(last.value, min(error, last.error or 0))
    return last


def _of_levels_apart(
    values: Sequence[float], fineness: Sequence[float], ratio: float
) -> tuple[Estimate, float | None] | None:
    """From the finest three that are this far apart, unless they are the last three."""
    apart = [len(values) - 1]
    for k in reversed(range(len(values))):
        apart += [k] * (ratio * fineness[k] <= fineness[apart[-1]])
    if len(apart) < 3 or apart[2] >= len(values) - 3:
        return None
    return _of_three([values[k] for k in apart[2::-1]], [fineness[k] for k in apart[2::-1]])


def _of_three(values: Sequence[float], fineness: Sequence[float]) -> tuple[Estimate, float | None]:
    """The estimate, and the observed order if that is one that the method can have."""
    far, near = values[1] - values[0], values[2] - values[1]
    first, second = fineness[1] / fineness[0], fineness[2] / fineness[1]
    # What is left if the error is of first order, from each change. The last may be small by luck.
    left, left_by_far = abs(near) / (second - 1), abs(far) / (first - 1) / second
    if near * far <= 0:
        return Estimate(values[2], max((3 if abs(near) > abs(far) else 1.5) * left, 0.75 * left_by_far)), None
    observed = grid_convergence([value - values[2] for value in values], [1 / f for f in fineness]).order or 0.0
    step = near / (second ** min(max(observed, SLOWEST), FASTEST) - 1)
    error = max((1.25 if observed >= SLOWEST else 1.5) * abs(step), left, left_by_far / 2)
    return Estimate(values[2] + step, error), observed if 0.7 <= observed <= 2.4 else None


def combine(estimates: Sequence[Estimate]) -> Estimate:
    """The narrowest bar, widened to hold the other backends' values. Bars that do not overlap are all held."""
    barred = sorted((e for e in estimates if e.error is not None), key=lambda e: e.error or 0)
    if not barred:
        return Estimate(sum(e.value for e in estimates) / len(estimates))
    best = barred[0]
    ends = [best.value - (best.error or 0), best.value + (best.error or 0)]
    for other in barred[1:]:
        if not other.overlaps(best):
            ends += [other.value - (other.error or 0), other.value + (other.error or 0)]
        elif (other.error or 0) <= 3 * (best.error or 0):  # a far rougher value tells nothing new
            ends.append(other.value)
    # One backend's bar may be narrow by luck, so the others' have a say.
    least = min((barred[-1].error or 0) / 2, 4 * (best.error or 0))
    return Estimate((max(ends) + min(ends)) / 2, max((max(ends) - min(ends)) / 2, least))
