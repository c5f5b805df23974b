"""Blocks of elements as one array of simplices, in which their groups are kept."""

import itertools
from collections import defaultdict
from dataclasses import replace

import numpy as np

from debond.arrays import Bools, Floats, Ints
from debond.errors import InputError
from debond.mesh.checks import place
from debond.mesh.elements import Block, cut
from debond.mesh.rows import chunks, distinct, first_equal, ranges


def split_blocks(blocks: list[Block], points: Floats, rank: Ints) -> tuple[Ints, Ints, dict[str, Ints]]:
    """Distinct simplices in the file's order, the block that each came from, and the groups' rows."""
    found, counts = zip(*(_pieces(block, points, rank) for block in blocks), strict=True)
    simplices = np.concatenate([part for parts in found for part in parts])
    del found
    sizes = [own.sum() for own in counts]
    origin = np.repeat(np.arange(len(blocks), dtype=np.int32), sizes)
    first = first_equal(simplices)
    kept = first == np.arange(len(first))
    numbers = (np.cumsum(kept) - 1)[first]
    members = defaultdict(list)
    for block, own, start in zip(blocks, counts, np.cumsum([0, *sizes]), strict=False):
        ends = start + np.cumsum(own)
        for name, chosen in block.groups.items():
            members[name].append((chosen, ends, own))
    groups, known = {}, {}
    for name, parts in members.items():
        key = tuple((id(chosen), id(ends)) for chosen, ends, _ in parts)  # a group with two names is stored once
        if key not in known:
            rows = np.concatenate([ranges(ends[chosen], own[chosen]) for chosen, ends, own in parts])
            known[key] = distinct(numbers[rows])
        if len(known[key]):
            groups[name] = known[key]
    return (simplices, origin, groups) if kept.all() else (simplices[kept], origin[kept], groups)


def _pieces(block: Block, points: Floats, rank: Ints) -> tuple[list[Ints], Ints]:
    """The block's simplices in some arrays, and how many each element has."""
    found, counts = [], []
    for part in chunks(len(block.nodes), 4096):
        pieces = cut(replace(block, nodes=block.nodes[part]), points, rank)
        proper = _proper(pieces)  # also a quadrilateral or hexahedron may be collapsed on purpose
        found.append(pieces[proper])
        counts.append(proper.sum(axis=1))
    each = np.concatenate(counts)
    if block.dim == points.shape[1] and not each.all():
        where = place(points[block.corners[each.argmin()]])
        raise InputError(f"the element at {where} is degenerate: it repeats a node. Mesh that part again.")
    return found, each


def _proper(simplices: Ints) -> Bools:
    pairs = itertools.combinations(np.moveaxis(simplices, -1, 0), 2)
    return np.logical_and.reduce([a != b for a, b in pairs])
