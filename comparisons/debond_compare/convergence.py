"""Observed order, Richardson extrapolation and Roache's grid convergence index."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from debond import InputError

SAFETY = 1.25


@dataclass(frozen=True)
class Convergence:
    """`value +- error` is the error bar of the finest value, and `index` is `error / |value|`.

    A `flat` sequence changes by no more than its noise, so it shows no order. One that is `oscillating` or
    `diverging` has no error bar.
    """

    behaviour: Literal["converging", "flat", "oscillating", "diverging"]  # how the three values change
    value: float  # at the smallest size
    order: float | None = None  # the observed order of convergence
    extrapolated: float | None = None  # Richardson's limit at size 0
    error: float | None = None  # half the width of the error bar

    @property
    def index(self) -> float | None:
        """The grid convergence index: the error as a fraction of the value."""
        return None if self.error is None or self.value == 0 else self.error / abs(self.value)


def grid_convergence(
    values: Sequence[float], sizes: Sequence[float], *, noise: float = 0.0, max_order: float = math.inf
) -> Convergence:
    """The order, limit and error bar that the three values at the smallest sizes show.

    Args:
        values: One figure, computed at each size.
        sizes: The element sizes or time steps, in any order and at any ratios.
        noise: The uncertainty of the finest value from other causes, such as the step at an event. It widens the bar.
        max_order: An observed order above this is reported, but not trusted in the extrapolation or the bar.
    """
    if len(values) != len(sizes) or len(sizes) < 3 or len(set(sizes)) < len(sizes) or min(sizes) <= 0:
        raise InputError("A convergence index needs one value for each of three or more different positive sizes.")
    if not all(map(math.isfinite, (*values, *sizes))):
        raise InputError("A convergence index needs finite values and sizes. Leave out the levels that failed.")
    (h1, fine), (h2, medium), (h3, coarse) = sorted(zip(map(float, sizes), map(float, values), strict=True))[:3]
    near, far, r1, r2 = fine - medium, medium - coarse, h2 / h1, h3 / h2
    noise = max(noise, 1e-9 * abs(fine))
    if abs(near) <= noise * r1 and abs(far) <= noise * r1 * r2:
        return Convergence("flat", fine, None, fine, SAFETY * max(abs(near), abs(far) / r2) / (r1 - 1) + noise)
    if near * far < 0 and abs(near) > 1e-9 * abs(fine):
        return Convergence("oscillating", fine)
    order = _order(abs(far) / max(abs(near), 1e-9 * abs(fine), 1e-300), r1, r2)
    if order is None:
        return Convergence("diverging", fine)
    trusted = min(order, max_order)
    step = near / (r1**trusted - 1)
    # Where the last change is small by luck, the one before still shows what the trusted order leaves.
    left = max(abs(step), abs(far) / (r2**trusted - 1) / r1**trusted)
    return Convergence("converging", fine, order, fine + step, SAFETY * left + noise)


def _order(quotient: float, r1: float, r2: float) -> float | None:
    """The positive p for which errors `C h^p` give this quotient of successive changes."""
    from scipy.optimize import brentq

    def excess(p: float) -> float:
        return math.log(math.expm1(p * math.log(r2)) / -math.expm1(-p * math.log(r1))) - math.log(quotient)

    lowest, highest = 1e-3, 50.0
    if quotient <= 0 or excess(lowest) >= 0:
        return None
    return highest if excess(highest) <= 0 else float(brentq(excess, lowest, highest))
