"""The shapes of softening: how the traction falls between the strength and the end.

The *progress* runs from 0 at the strength to 1 at the end, in proportion to the separation.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from debond.arrays import Floats, Ints

LINEAR = np.array([[0.0, 1.0], [1.0, 0.0]])
_TAIL = 1e-4  # of the strength: what is taken off the exponential, so that it ends


def _exponential(knots: int = 49) -> Floats:
    """Knots even in the root of the traction keep every chord equally near the curve."""
    height = np.linspace(1, _TAIL**0.5, knots) ** 2
    return np.column_stack([np.log(height) / np.log(height[-1]), (height - height[-1]) / (1 - height[-1])])


NAMED = {"linear": LINEAR, "exponential": _exponential()}


@dataclass(frozen=True, eq=False)
class Curves:
    """Piecewise linear curves on common knots. Arguments and results end in the axis of the facets."""

    knots: Floats  # (k,) of the progress
    heights: Floats  # (curves, k): the traction over the strength
    row: Ints  # (f,): each facet's curve

    @classmethod
    def of(cls, tables: Sequence[Floats], row: Ints) -> "Curves":
        knots = np.unique(np.concatenate([table[:, 0] / table[-1, 0] for table in tables]))
        return cls(knots, np.array([np.interp(knots, t[:, 0] / t[-1, 0], t[:, 1]) for t in tables]), row)

    def on(self, facets: Ints) -> "Curves":
        return replace(self, row=self.row[facets])

    def _integrals(self, values: Floats) -> Floats:
        pieces = np.diff(self.knots) * (values[:, 1:] + values[:, :-1]) / 2
        return np.pad(np.cumsum(pieces, axis=1), ((0, 0), (1, 0)))

    @cached_property
    def area(self) -> Floats:
        return self._integrals(self.heights)[self.row, -1]

    @cached_property
    def swept(self) -> Floats:
        """Twice the area (curves, k) that the line to the origin has swept, if the strength were reached at 0."""
        return 2 * self._integrals(self.heights) - self.heights * self.knots

    def _segment(self, progress: Floats) -> Ints:
        return np.clip(self.knots.searchsorted(progress, "right") - 1, 0, len(self.knots) - 2)

    def _line(self, values: Floats, segment: Ints) -> tuple[Floats, Floats]:
        start = values[self.row, segment]
        return start, (values[self.row, segment + 1] - start) / (self.knots[segment + 1] - self.knots[segment])

    def at(self, values: Floats, progress: Floats) -> tuple[Floats, Floats]:
        """The value and the slope of `heights` or of `swept`."""
        segment = self._segment(progress)
        start, slope = self._line(values, segment)
        return start + slope * (progress - self.knots[segment]), slope

    def mean(self, values: Floats, low: Floats, high: Floats) -> Floats:
        """Over a range, which may be very narrow: so no two integrals from 0 are subtracted near its ends."""
        first, last = self._segment(low), self._segment(high)
        at_low, at_high, whole = self.at(values, low)[0], self.at(values, high)[0], self._integrals(values)
        inside = whole[self.row, last] - whole[self.row, first + 1]
        inside += (self.knots[first + 1] - low) * (at_low + values[self.row, first + 1]) / 2
        inside += (high - self.knots[last]) * (at_high + values[self.row, last]) / 2
        return np.where(first == last, (at_low + at_high) / 2, inside / np.maximum(high - low, 1e-300))

    def progress_at(self, bond: Floats, reach: Floats) -> Floats:
        """Where `height / (1 + reach * progress)` has fallen to the bond, by bisection of the knots."""
        low, high = np.zeros(bond.shape, dtype=int), np.full(bond.shape, len(self.knots) - 1)
        for _ in range((len(self.knots) - 2).bit_length()):
            middle = (low + high) // 2
            beyond = self.heights[self.row, middle] >= bond * (1 + reach * self.knots[middle])
            low, high = np.where(beyond, middle, low), np.where(beyond, high, middle)
        (start, slope), knot = self._line(self.heights, low), self.knots[low]
        return knot + (start - bond * (1 + reach * knot)) / np.maximum(bond * reach - slope, 1e-300)
