"""What cutting springs would free, as the fall of the potential energy between two static states of the whole bulk."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from debond import InputError, SurfaceForce
from debond.internal import Floats, Model
from debond_fem.reference.balance import Balance
from debond_fem.reference.nodes import Node
from debond_fem.reference.problem import Loads

_MOST_COMPLIANCE = 20.0  # over E, and more on elements that are long enough to bend


@dataclass(frozen=True, eq=False)
class Cut:
    force: Floats  # (2,) in the whole spring
    opening: Floats  # (2,) once it is cut
    energy: float
    compliance: Floats  # C (2, 2), that the node then sees
    closed: bool


@dataclass(frozen=True, eq=False)
class Joint:
    model: Model
    nodes: list[Node]
    balance: Balance

    def matrix(self, springs: list[Floats]) -> Floats:
        """The glue's stiffness (dofs, dofs), from that of each node (2, 2)."""
        rows = np.array([node.separation for node in self.nodes])
        return np.tensordot(rows, np.array(springs) @ rows, ((0, 1), (0, 1)))

    def cracked(self, damaged: set[int]) -> set[int]:
        """These nodes, their neighbours, and the tips of time 0."""
        beside = {half.toward for number in damaged for half in self.nodes[number].halves}
        return damaged | beside | {number for number, node in enumerate(self.nodes) if node.notched}

    def friction(self, cracked: set[int]) -> Floats:
        """The coefficients (gaps,). A facet with a cracked end rubs as if it had no glue."""
        bond = self.model.glue.initial_bond.T.copy()
        bond[[half.facet for number in cracked for half in self.nodes[number].halves]] = 0
        return self.balance.problem.coefficients @ (1 - bond.ravel())

    def cuts(self, u: Floats, loads: Loads, damaged: set[int], row: list[int]) -> list[Cut]:
        """Of the `row` in turn, once the `damaged` are gone, while the bodies stay held. Slip counts from `u`."""
        balance, states, found = self.balance, [], []
        for gone in (damaged | set(row[:count]) for count in range(len(row) + 1)):
            glue = self.matrix([node.stiffness * (number not in gone) for number, node in enumerate(self.nodes)])
            if (move := balance.move(u, glue, 0.0, loads, self.friction(self.cracked(gone)))) is None:
                break
            v = u + move.du
            states.append((v, v @ (balance.bulk + glue) @ v / 2 - loads.force @ v, glue, move))
        for number, ((v, high, _, before), (w, low, glue, after)) in zip(row, pairwise(states), strict=False):
            node, touching = self.nodes[number], after.contact_forces > 0
            rubbed = (before.friction_forces + after.friction_forces) * (balance.slips @ (v - w)) / 2
            compliance = balance.compliance(glue, touching & ~node.gaps, node.separation)
            if closed := bool((touching & node.gaps).any()):  # it slides with its gap held shut
                compliance = np.diag([compliance[0, 0], np.linalg.det(compliance) / compliance[0, 0]])
            levels, axes = np.linalg.eigh(compliance)
            compliance = axes * np.clip(levels, 0, self._most_compliance(node)) @ axes.T
            force, energy = node.stiffness @ node.separation @ v, max(high - low - rubbed.sum(), 0)
            found.append(Cut(force, node.separation @ w, energy, compliance, closed))
        if not found:
            raise InputError(
                f"At t = {loads.time:.6g} s a body hangs on one node of its glue, for which the reference has no law. "
                "End the run earlier, or move the body by a displacement."
            )
        return found

    def face_traction(self, node: Node, loads: Loads) -> Floats:
        """By how much more (2,) the loads part the faces just behind a tip of time 0 than those just ahead of it."""
        model, on_nodes = self.model, np.zeros(self.model.domain.points.shape)
        for force, amplitude in zip(model.forces, loads.patterns, strict=True):
            for piece, pattern in force.patterns.items() if node.notched and force.key[0] == "traction" else ():
                assert isinstance(pattern, SurfaceForce)
                rows = pattern.facets + model.domain.pieces[piece].facets.start
                for facet, traction in zip(rows, pattern.traction, strict=True):
                    on_nodes[model.domain.facets[facet]] += amplitude * traction * (-1) ** model.glued_sides[facet]
        return np.linalg.lstsq(node.separation.T, on_nodes.ravel())[0]

    def _most_compliance(self, node: Node) -> float:
        survey, facet = self.model.survey, node.halves[0].facet
        return _MOST_COMPLIANCE * (1 + (survey.sizes[facet] / survey.thicknesses[facet]) ** 3) / survey.moduli[facet]
