"""Contact forces from a warm-started active-set method on the dual of the contact QP."""

from dataclasses import dataclass, replace

import numpy as np

from debond.arrays import Bools, Floats, Ints
from debond.scheme.linear.dense import Updated, add_low_rank, invert, product, times

# Changing all offending constraints at once usually ends in a few rounds, but may cycle. After this many the
# method turns to steps that lower the dual energy strictly, so that no active set can come back.
BOLD_ROUNDS = 12
# With more gaps than this, the inverse has rows only for those that have been closed lately.
MANY_GAPS = 100


@dataclass(frozen=True, eq=False)
class FreeMotions:
    """Rigid motions r that only glue and contact resist: `stiffness r = force + opening.T (contact forces)`."""

    stiffness: Floats  # (r, r)
    opening: Floats  # (gaps, r)
    force: Floats  # (r,)
    least_stiffness: float  # anything softer is no support
    load: Floats  # (r,): the applied loads' part of the force; nothing else can drive a body away
    least_load: float  # anything smaller is rounding


@dataclass(frozen=True, eq=False)
class Balance:
    """How far the free motions go, and the force on them that nothing carries."""

    motion: Floats  # (r,)
    unbalanced: Floats  # (r,)
    runaway: bool


@dataclass(frozen=True, eq=False)
class Hold:
    """How the glue and the closed gaps together resist the free motions."""

    opening: Floats  # (gaps, r), as in `FreeMotions`
    resistance: Floats  # (gaps, r): the contact forces that would open the closed gaps as much
    levels: Floats  # (r,): the principal stiffnesses, increasing
    axes: Floats  # (r, r): their motions


AT_REST = Balance(np.zeros(0), np.zeros(0), False)


class ActiveSet:
    """The closed gaps, with the inverse of their flexibility kept up to date at O(gaps^2) a change."""

    def __init__(self, flexibility: Floats) -> None:
        self.flexibility = Updated(flexibility)  # (gaps, gaps): opening per contact force, positive definite
        self.closed: Bools = np.zeros(len(flexibility), dtype=bool)
        self._hold: Hold | None = None
        self._renew(self.closed)

    def _renew(self, closed: Bools) -> None:
        gaps = np.flatnonzero(closed)
        block = invert(self.flexibility.rows(gaps).take(gaps, axis=1))
        self.closed = closed.copy()
        self.among: Ints = gaps if len(closed) > MANY_GAPS else np.arange(len(closed))  # increasing
        self.inverse = np.zeros((len(self.among),) * 2)  # of the closed block; zero elsewhere
        self.inverse[np.ix_(*[self.among.searchsorted(gaps)] * 2)] = block

    def _make_room(self, gaps: Ints) -> None:
        among = np.union1d(self.among, gaps)
        if len(among) > len(self.among):
            inverse = np.zeros((len(among),) * 2)
            inverse[np.ix_(*[among.searchsorted(self.among)] * 2)] = self.inverse
            self.among, self.inverse = among, inverse

    def _forces_for(self, opening: Floats) -> Floats:
        """The closed gaps' forces (gaps,) that open them by this much."""
        forces = np.zeros(len(opening))
        forces[self.among] = times(self.inverse, opening[self.among])
        return forces

    def closed_block(self) -> Floats:
        """The inverse of the closed gaps' flexibility (closed, closed)."""
        own = np.flatnonzero(self.closed[self.among])
        return self.inverse.take(own, axis=0).take(own, axis=1)

    def hold(self, stiffness: Floats, opening: Floats) -> Hold:
        """It is kept until a gap switches or the glue changes, which makes a new `opening` too."""
        if self._hold is None or self._hold.opening is not opening:
            resistance = np.zeros(opening.shape)
            if self.closed.any():
                resistance[self.among] = product(self.inverse, opening[self.among])
            self._hold = Hold(opening, resistance, *np.linalg.eigh(stiffness + opening.T @ resistance))
        return self._hold

    def soften(self, rows: Floats, core: Floats) -> None:
        """Adds `rows.T @ core @ rows` to the flexibility."""
        self._hold = None
        self.flexibility.add(rows, core)
        if self.closed.any():
            rows = rows if len(self.among) == len(self.closed) else rows[:, self.among]
            answer = rows @ self.inverse
            add_low_rank(self.inverse, answer, -np.linalg.solve(np.eye(len(core)) + core @ answer @ rows.T, core))

    def _close(self, gaps: Ints) -> None:
        if len(self.among) < len(self.closed):
            self._make_room(gaps)
        own, columns = self.among.searchsorted(gaps), self.flexibility.rows(gaps).take(self.among, axis=1)
        rows = columns @ self.inverse
        core = invert(columns[:, own] - rows @ columns.T)
        rows[np.arange(len(gaps)), own] = -1
        add_low_rank(self.inverse, rows, core)
        self.closed[gaps] = True

    def _open(self, gaps: Ints) -> None:
        own = self.among.searchsorted(gaps)
        rows = self.inverse[own]
        add_low_rank(self.inverse, rows, -invert(np.ascontiguousarray(rows[:, own])))
        self.inverse[own] = self.inverse[:, own] = 0
        self.closed[gaps] = False

    def switch(self, closed: Bools) -> None:
        changes = np.count_nonzero(closed != self.closed)
        if changes == 0:
            return
        self._hold = None
        if 2 * changes < np.count_nonzero(closed):
            try:
                if len(opening := np.flatnonzero(self.closed & ~closed)):
                    self._open(opening)
                if len(closing := np.flatnonzero(closed & ~self.closed)):
                    self._close(closing)
                return
            except np.linalg.LinAlgError:
                pass  # rounding has piled up in the updates
        self._renew(closed)

    def solve(self, gaps: Floats, forces: Floats, free: FreeMotions | None, tolerance: float) -> tuple[Floats, Balance]:
        """Contact forces >= 0 that leave all gaps >= 0, starting from `forces`, under which the gaps are `gaps`."""
        start, balance = forces, AT_REST
        travelled: Floats | float = 0.0
        self.switch(forces > 0)
        for turn in range(BOLD_ROUNDS + 20 * len(gaps) + 1):
            change, balance = self._closing_forces(gaps, forces, start, free)
            pulling = forces + change < 0
            if pulling.any() and turn < BOLD_ROUNDS:
                change[pulling] = -forces[pulling]
            elif pulling.any():
                reach = np.full(len(gaps), np.inf)
                reach[pulling] = forces[pulling] / -change[pulling]
                pulling = reach <= reach.min()
                change = np.maximum(reach.min() * change, -forces)
                change[pulling] = -forces[pulling]
            forces = forces + change
            if change.any():
                gaps = gaps + self.flexibility.times(change)
            if pulling.any():
                self.switch(self.closed & ~pulling)
                continue
            moved = gaps if free is None else gaps + free.opening @ balance.motion
            pressed = ~self.closed & (moved < -tolerance)
            if free is not None and balance.runaway and not pressed.any():
                pressed = self._first_in_the_way(moved, free.opening @ balance.unbalanced, balance)
            if not pressed.any():
                break
            if free is not None and not balance.runaway:
                # An unloaded body stays where contact has pushed it, also if that gap opens again later.
                gaps, travelled = moved, travelled + balance.motion
                free = replace(free, force=free.force - free.stiffness @ balance.motion)
            self.switch(self.closed | pressed)
        return forces, replace(balance, motion=balance.motion + travelled)

    def _first_in_the_way(self, gaps: Floats, opening: Floats, balance: Balance) -> Bools:
        """However small its load, a loose body crosses a gap. `opening` is along the motion that nothing resists."""
        closing = ~self.closed & (opening < -1e-6 * np.linalg.norm(balance.unbalanced))
        reach = np.divide(gaps, -opening, out=np.full(len(gaps), np.inf), where=closing)
        return closing & (reach <= reach.min(initial=np.inf) * (1 + 1e-9))

    def _closing_forces(
        self, gaps: Floats, forces: Floats, start: Floats, free: FreeMotions | None
    ) -> tuple[Floats, Balance]:
        """The change of the closed gaps' forces that makes those gaps zero."""
        change = -self._forces_for(gaps) if self.closed.any() else np.zeros(len(gaps))
        if free is None:
            return change, AT_REST
        hold = self.hold(free.stiffness, free.opening)
        levels, axes = hold.levels, hold.axes
        push = axes.T @ (free.force + free.opening.T @ (forces - start + change))
        least = free.least_stiffness + 1e-13 * levels[-1]
        loose = levels <= least
        idle = loose & (abs(axes.T @ free.load) <= free.least_load)
        # A loaded motion that nothing resists goes very far, and so finds any contact in its way.
        motion = axes @ np.where(idle, 0, push / np.maximum(levels, least))
        answer = change - hold.resistance @ motion
        # A gap that pushes an unloaded body aside stays closed with no force; rounding must not open it again.
        rounding = 1e-8 * (abs(change) + forces).max(initial=0)
        forceless = (forces + answer < 0) & (forces + answer >= -rounding)
        answer[forceless] = -forces[forceless]
        return answer, Balance(motion, axes @ (push * loose), bool((loose & ~idle).any()))
