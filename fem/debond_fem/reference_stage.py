"""A backward step of the reference in which displacement and bond agree: a fixed point round the convex program."""

from collections.abc import Callable

import numpy as np

from debond import RunStopped
from debond.internal import Floats
from debond_fem.reference_program import Move

_TOLERANCE = 1e-10  # of the bond
_ROUNDING = 1e-7  # a misfit below this that no longer falls is the convex solver's own
_RUNNING = 0.02  # a bond that changes by this much in a round gets no acceleration
_ROUNDS = 2000
_MEMORY = 8


def settle(solve: Callable[[Floats], Move], law: Callable[[Floats], Floats], dofs: int, time: float) -> Move:
    """The move with `move = solve(law(move.du))`, by Anderson's acceleration from du = 0.

    Near a snap there are several such moves, and the plain iteration stops at the first stable one. Acceleration
    could leap over it, so a leap that raises the residual is taken back, and a running crack gets plain rounds.
    """
    images: list[Floats] = []
    residuals: list[Floats] = []
    guess: Floats = np.zeros(dofs)
    least = np.inf
    for _ in range(_ROUNDS):
        bond = law(guess)
        move = solve(bond)
        misfit, residual = abs(law(move.du) - bond).max(initial=0), move.du - guess
        if residuals and np.linalg.norm(residual) >= np.linalg.norm(residuals[-1]):
            leapt, last = len(images) > 1, images[-1]
            images, residuals = [], []
            if leapt:
                guess = last
                continue
        if misfit < _TOLERANCE or least <= misfit < _ROUNDING:
            return move
        least = min(least, misfit)
        if misfit > _RUNNING:
            images, residuals = [], []
        images, residuals = [*images[-_MEMORY:], move.du], [*residuals[-_MEMORY:], residual]
        mix = np.linalg.lstsq(np.diff(residuals, axis=0).T, residual, rcond=1e-10)[0]
        guess = move.du - mix @ np.diff(images, axis=0)
    raise RunStopped(f"The reference's bond does not settle at t = {time:.6g} s. Take shorter steps there.")
