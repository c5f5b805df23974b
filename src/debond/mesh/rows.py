"""Sorting and matching rows of node numbers, quickly enough for tens of millions of them."""

from collections.abc import Iterator, Sequence

import numpy as np

from debond.arrays import Ints


def chunks(count: int, size: int = 16384) -> Iterator[slice]:
    """Slices small enough that the work on each stays in the processor's cache."""
    return (slice(start, start + size) for start in range(0, count, size))


def distinct(values: Ints) -> Ints:
    """As `np.unique`, which is many times slower on long arrays of integers."""
    ordered = np.sort(values, axis=None)
    return ordered[np.concatenate([[True], ordered[1:] != ordered[:-1]])] if len(ordered) else ordered


def packed(columns: Sequence[Ints], base: int) -> Ints:
    """One key for each row of numbers below `base`. Keys sort by the last column first, and can be doubled."""
    keys, bound = columns[-1].astype(np.int64), base
    for column in columns[-2::-1]:
        if bound * base >= 2**62:
            keys = np.unique(keys, return_inverse=True)[1]
            bound = len(keys)
        keys *= base
        keys += column
        bound *= base
    return keys


def label_rows(rows: Ints) -> Ints:
    """Labels 0, 1, ... (rows,) that are equal where two rows hold the same nodes in any order."""
    if not len(rows):
        return np.zeros(0, dtype=np.int64)
    ordered = np.sort(rows, axis=1) - rows.min()
    return np.unique(packed(list(ordered.T), int(ordered.max()) + 1), return_inverse=True)[1]


def scrambled(count: int) -> Ints:
    """Fixed, random-looking numbers (count,). Sums of different choices among them all but never agree."""
    return np.random.default_rng(0).integers(-(2**63), 2**63, count, dtype=np.int64)


def first_equal(rows: Ints) -> Ints:
    """For each row, the first that holds the same nodes in any order. Quick where there are few repeats."""
    first, weights = np.arange(len(rows)), scrambled(int(rows.max(initial=0)) + 1)
    sums = np.zeros(len(rows), dtype=np.int64)
    for part in chunks(len(rows)):
        sums[part] = sum(weights[column] for column in rows[part].T)
    ordered = np.sort(sums)
    again = ordered[1:] == ordered[:-1]
    if not again.any():
        return first
    order = np.argsort(sums)
    starts = np.flatnonzero(np.concatenate([[True], ~again]))
    first[order] = np.repeat(np.minimum.reduceat(order, starts), np.diff(starts, append=len(rows)))
    later = np.flatnonzero(first != np.arange(len(rows)))
    if all((np.sort(rows[later[part]]) == np.sort(rows[first[later[part]]])).all() for part in chunks(len(later))):
        return first
    labels = label_rows(rows)  # two sums agreed by chance
    return np.unique(labels, return_index=True)[1][labels]


def ranges(ends: Ints, lengths: Ints) -> Ints:
    """The `lengths` numbers before each of the `ends`, in one array."""
    return np.repeat(ends - np.cumsum(lengths), lengths) + np.arange(lengths.sum())
