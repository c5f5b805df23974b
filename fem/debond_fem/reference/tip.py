"""The law that a node gets when it begins to break.

With the broken share s, its compliance is `1/k + D s / (1 - s)`, and s grows to keep `F.D F / 2 <= cost (1 - s)^2`.
Beside a crack, D is 1/k and the compliance C of all around the node. Elsewhere it is that of the glue alone.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.linalg import inv

from debond.internal import Floats
from debond_fem.reference.cuts import Cut, Joint
from debond_fem.reference.nodes import Half, Node, carried_share

_SIGHT = 5  # nodes of the ligament; each lets a tip borrow a quarter of the next half
_FACTOR = (
    2.0  # by which either the misfit of a cut's energy, or the ratio of two critical loads, may scale a compliance
)
_NEUTRAL = 1e-4  # a ratio this near 1 counts as just above it


@dataclass(frozen=True, eq=False)
class NodeLaw:
    compliance: Floats  # D (2, 2)
    cost: float
    area: float
    ahead: int = -1  # the node from whose half it has borrowed
    borrowed: float = 0.0
    trend: float = 0.0  # the logarithm of that node's release rate over its own
    withheld: float = 1.0  # by this factor D is to grow, once the node has room for it
    paid: tuple[float, float] = (0.0, 0.0)  # the energy and the area that it has taken beyond its share of the above


def lone_law(node: Node, separation: Floats) -> NodeLaw:
    """Away from any crack, the glue fails at its own strength."""
    opening, sliding = _root(node.stiffness) @ separation
    share = sliding**2 / (max(opening, 0) ** 2 + sliding**2 or 1)
    cost = sum(half.area * half.toughness(share) for half in node.halves)
    return NodeLaw(max(node.ductility(share), 1) * inv(node.stiffness), cost, sum(half.area for half in node.halves))


def ligament_of(nodes: list[Node], tip: int, cracked: set[int]) -> list[int]:
    """The tip and the sound nodes that follow it; none follow if it has them on both sides."""
    row = [tip]
    while len(row) <= _SIGHT and len(onward := {half.toward for half in nodes[row[-1]].halves} - cracked - {*row}) == 1:
        row += onward
    return row


def tip_law(
    joint: Joint,
    row: list[int],
    cuts: list[Cut],
    behind: dict[int, NodeLaw],
    holding: float,
    earlier: Floats,
    traction: Floats,
) -> NodeLaw:
    """For the first of a `row`, from the `cuts` of up to three.

    `behind` are the damaged neighbours that ran toward it. If one has not yet let go, `holding` is its toughness, and
    a weaker tip waits for it. `earlier` is the displacement of the stage before. The crack starts as it would
    if the `traction` on its faces went along with it.
    """
    nodes, node, cut = joint.nodes, joint.nodes[row[0]], cuts[0]
    path = [half for a, b in pairwise(row) for half in (nodes[a].half(b), nodes[b].half(a))]
    areas = [_swept(nodes[row[k]], path[2 * k : 2 * k + 1], own) for k, own in enumerate(cuts)]
    rates = np.array([max(own.energy / area, 1e-300) for own, area in zip(cuts, areas, strict=True)])
    on_a_facet = traction * joint.model.interfaces.areas[node.halves[0].facet]
    gains = np.array([_gain(own, on_a_facet, passed) for passed, own in enumerate(cuts)])
    trends = list(np.clip(np.diff(np.log(gains * rates)), -1, 1)) or [0.0]
    last, here, onward = np.mean([law.trend for law in behind.values()] or trends[-1:]), trends[0], trends[-1]

    # It pays for its halves, less what was borrowed of them, and borrows what its area lacks. That area ripples as
    # the rates do, so that their quotient is smooth.
    parts = {half: half.area - (behind[half.toward].borrowed if half.toward in behind else 0) for half in node.halves}
    borrowed = 0.0
    if path:
        room = path[1].area * (len(row) - 1) / 4
        parts[path[1]] = borrowed = np.clip(areas[0] * np.exp((last - here) / 4) - sum(parts.values()), -room / 2, room)
    own, share = inv(node.stiffness), _share(joint, node, path[:1], cut)
    cost = sum(area * half.toughness(share) for half, area in parts.items())

    # The next node's critical load over this one's, from the trends of the rate, the toughness and the mode mix.
    rise = np.exp(-(last + 2 * here + onward) / 4)
    if len(path) >= 4:  # a step in the toughness is no trend
        near = [half for half in node.halves if half is not path[0]] + path[:4]
        steps = [b.opening_toughness / a.opening_toughness for a, b in pairwise(near)]
        rise *= np.clip(1, min(steps), max(steps)) ** 2
    if len(cuts) > 1:
        later = _share(joint, nodes[row[1]], path[2:3], cuts[1])
        rise *= node.halves[0].toughness(later) / node.halves[0].toughness(share)
    ratio = 1 + _NEUTRAL if abs(rise**0.5 - 1) < _NEUTRAL else np.clip(rise**0.5, 1 / _FACTOR, _FACTOR)
    ratio, here = ratio * gains[0], here - np.log(gains[min(len(cuts), 2) - 1] / gains[0])
    ratio *= min(cost / sum(parts.values()) / holding, 1) if holding else 1

    around = ratio * (own + _around(node, cut)) - own
    force = node.stiffness @ node.separation @ earlier
    withheld = max(force @ (own + around) @ force / max(2 * cost, force @ own @ force), 1)
    if (spare := 2 * cost - force @ own @ force) < force @ around @ force:  # no law starts out overloaded
        around = around * spare / (force @ around @ force) if spare > 0 else 0 * around
    root = _root(own)
    compliance = root @ _of_levels(inv(root) @ (own + around) @ inv(root), lambda v: np.maximum(v, 1)) @ root
    return NodeLaw(compliance, cost, sum(parts.values()), row[1] if path else -1, borrowed, here, float(withheld))


def _gain(cut: Cut, on_a_facet: Floats, passed: int) -> float:
    """The factor on a cut's energy, were the nodes that it has `passed` and its own loaded too; the first by half."""
    weights = [math.comb(2 * n, n) / 4**n for n in range(passed + 1)]
    more = on_a_facet * (sum(weights) - weights[-1] / 2) * np.array([not cut.closed, 1])
    added = ((cut.force + more) @ cut.compliance @ (cut.force + more) - cut.force @ cut.compliance @ cut.force) / 2
    return float(np.clip(1 + added / max(cut.energy, 1e-300), 1 / _FACTOR, _FACTOR))


def _around(node: Node, cut: Cut) -> Floats:
    """C, but for contact that changes in the cut and so makes it free more or less than C tells."""
    bulk, stored = cut.force @ cut.compliance @ cut.force, cut.force @ inv(node.stiffness) @ cut.force
    return cut.compliance * (np.clip((2 * cut.energy - stored) / bulk, 1 / _FACTOR, _FACTOR) if bulk > 0 else 1)


def _swept(node: Node, forward: list[Half], cut: Cut) -> float:
    """The area that gives the cut the release rate of a steady front, whose spring has that of the facet ahead."""
    own, spring, around = sum(half.area for half in node.halves), inv(node.stiffness), _around(node, cut)
    facet, opening = 2 * forward[0].area if forward else own, (spring + around) @ cut.force
    steady = opening @ inv(spring * own / facet + around) @ opening
    return float(np.median([own, facet, facet * (opening @ cut.force) / steady if steady > 0 else facet]))


def _share(joint: Joint, node: Node, forward: list[Half], cut: Cut) -> float:
    """The mix of a steady front, whose spring has the area of the facet ahead."""
    own = inv(node.stiffness)
    steady = own * sum(half.area for half in node.halves) / (2 * forward[0].area) if forward else own
    intensity = _root(inv(steady + cut.compliance)) @ cut.opening
    shares = [carried_share(joint.model, half, intensity) for half in forward or node.halves]
    return 1.0 if cut.closed else float(np.mean(shares))


def _root(matrix: Floats) -> Floats:
    return _of_levels(matrix, np.sqrt)


def _of_levels(matrix: Floats, function: Callable[[Floats], Floats]) -> Floats:
    levels, axes = np.linalg.eigh(matrix)
    return axes * function(levels) @ axes.T
