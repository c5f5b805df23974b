"""A stage of the reference with glue that releases nodes: solve, let the overloaded nodes give way, and solve again."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np
from numpy.linalg import inv
from scipy import optimize, sparse

from debond import RunStopped
from debond.internal import Floats, Model
from debond_fem.reference.balance import Balance
from debond_fem.reference.cuts import Joint
from debond_fem.reference.nodes import lump
from debond_fem.reference.problem import BulkProblem, Loads
from debond_fem.reference.program import Move
from debond_fem.reference.state import State
from debond_fem.reference.tip import NodeLaw, ligament_of, lone_law, tip_law

_TOLERANCE, _SWEEPS = 1e-11, 500  # of the broken shares, and of their margins

# The displacement at the present shares, with friction beside these cracked nodes.
_Solve = Callable[[set[int]], Floats]


class NodeGlue:
    """Remembers each node's broken share, and the law of those that have one."""

    def __init__(self, model: Model, problem: BulkProblem) -> None:
        self.model, self.nodes = model, lump(model, problem)
        self.joint, self.broken = Joint(model, self.nodes, Balance(problem)), np.zeros(len(self.nodes))
        self.laws: dict[int, NodeLaw] = {}

    def whole(self, rest: State, drag: sparse.csr_array, loads: Loads) -> Move:
        return self._move(rest.u, drag.toarray(), loads, self.joint.cracked(set()))

    def stage(self, origin: Floats, last: State, drag: sparse.csr_array, loads: Loads) -> Move:
        dense, moves = drag.toarray(), []

        def solve(cracked: set[int]) -> Floats:
            moves.append(self._move(origin, dense, loads, cracked))
            return origin + moves[-1].du

        self._release(solve, loads, last.u)
        return moves[-1]

    def break_at(self, state: State, loads: Loads) -> None:
        self._release(lambda _: state.u, loads, 0 * state.u)

    def booked(self, state: State) -> State:
        ends = np.zeros(self.model.glue.initial_bond.shape[1])
        for node, share in zip(self.nodes, self.broken, strict=True):
            ends[[half.facet for half in node.halves]] += share
        return replace(
            state,
            bond=(self.model.glue.initial_bond * (1 - ends / 2)).T.ravel(),
            in_springs=float(state.u @ self._matrix() @ state.u / 2),
            debonding=sum(law.paid[0] + law.cost * self.broken[number] for number, law in self.laws.items()),
            debonded_area=sum(law.paid[1] + law.area * self.broken[number] for number, law in self.laws.items()),
        )

    def look_ahead(self, state: State) -> None:
        """A node that has been relieved gets what it can bear of its withheld D, at the same stiffness."""
        for number, law in self.laws.items():
            s = self.broken[number]
            room = (1 + self._margin(number, law, s, state.u)) ** 2 if law.withheld > 1 and s < 1 else 0
            if room > 1.0001:
                odds = s / (1 - s)
                factor = min(room * (1 + odds) - odds, law.withheld)
                self.broken[number] = share = odds / (odds + factor)
                old = np.array([law.cost, law.area])
                cost, area = old * (1 - s) / (1 - share)
                paid = law.paid + old * s - np.array([cost, area]) * share
                law = replace(law, compliance=factor * law.compliance, withheld=law.withheld / factor)
                self.laws[number] = replace(law, cost=cost, area=area, paid=tuple(paid))

    def _release(self, solve: _Solve, loads: Loads, earlier: Floats) -> None:
        """A tip gets its law once in a stage. Glue fails by its own strength only while no tip gives way."""
        before, cracked, tips = self.broken.copy(), self._cracked(), dict[int, NodeLaw]()
        while True:
            u = self._settle(solve, cracked, before)
            damaged = {number for number in self.laws if self.broken[number] > 0}
            cracked |= self._cracked()
            for tip in cracked - {*self.laws, *tips}:
                row = ligament_of(self.nodes, tip, cracked)
                others = [half.toward for half in self.nodes[tip].halves if half.toward in damaged]
                behind = {other: self.laws[other] for other in others if self.laws[other].ahead == tip}
                holding = max((law.cost / law.area for n, law in behind.items() if self.broken[n] < 1), default=0)
                cuts = self.joint.cuts(u, loads, damaged, row[:3])
                traction = self.joint.face_traction(self.nodes[tip], loads)
                tips[tip] = tip_law(self.joint, row, cuts, behind, holding, earlier, traction)
            failing = self._overloaded(tips, u) or self._overloaded(
                {n: lone_law(node, node.separation @ u) for n, node in enumerate(self.nodes) if n not in cracked}, u
            )
            if not failing:
                self.laws = {number: self.laws[number] for number in damaged}
                return
            self.laws |= failing
            self.broken[[n for n, law in failing.items() if self._margin(n, law, 1.0, u) <= 0]] = 1

    def _cracked(self) -> set[int]:
        """A node makes its neighbours tips once a tenth of it has broken."""
        return self.joint.cracked({*np.flatnonzero(self.broken > 0.1).tolist()}) | {
            *np.flatnonzero(self.broken).tolist()
        }

    def _overloaded(self, laws: dict[int, NodeLaw], u: Floats) -> dict[int, NodeLaw]:
        return {n: law for n, law in laws.items() if n not in self.laws and self._margin(n, law, 0.0, u) < 0}

    def _margin(self, number: int, law: NodeLaw, share: float, u: Floats) -> float:
        """The critical force over the node's own, less 1."""
        node = self.nodes[number]
        force = self._firmness(number, law, share) @ node.separation @ u  # F / (1 - s)
        return (2 * law.cost / max(float(force @ law.compliance @ force), 1e-100)) ** 0.5 - 1

    def _firmness(self, number: int, law: NodeLaw, share: float) -> Floats:
        """The inverse of `1/k + D s / (1 - s)`, over `1 - s`."""
        return inv((1 - share) * inv(self.nodes[number].stiffness) + share * law.compliance)

    def _matrix(self) -> Floats:
        springs = [node.stiffness for node in self.nodes]
        for number, law in self.laws.items():
            share = self.broken[number]
            springs[number] = (1 - share) * self._firmness(number, law, share) if share < 1 else np.zeros((2, 2))
        return self.joint.matrix(springs)

    def _move(self, old: Floats, drag: Floats, loads: Loads, cracked: set[int]) -> Move:
        if (move := self.joint.balance.move(old, self._matrix(), drag, loads, self.joint.friction(cracked))) is None:
            raise RunStopped(f"The loads tear a body off at t = {loads.time:.6g} s. End the run earlier.")
        return move

    def _settle(self, solve: _Solve, cracked: set[int], before: Floats) -> Floats:
        """Each node in turn goes to the nearest share at which it holds, until none moves."""

        @cache
        def solved(*shares: float) -> Floats:
            return solve(cracked)

        def margin(share: float, number: int) -> float:
            self.broken[number] = share
            return self._margin(number, self.laws[number], share, solved(*self.broken))

        for _ in range(_SWEEPS):
            start = self.broken.copy()
            for number in (number for number in self.laws if before[number] < 1):
                now = margin(start[number], number)
                limit = before[number] if now > 0 else 1.0
                if abs(now) > _TOLERANCE and margin(limit, number) * now < 0:
                    self.broken[number] = optimize.brentq(margin, start[number], limit, (number,), _TOLERANCE)
            if abs(self.broken - start).max() <= 2 * _TOLERANCE:
                return solve(cracked)
        raise RunStopped("The reference's nodes do not settle. Take shorter steps.")
