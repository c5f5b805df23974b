"""How the toughness depends on the mix of opening and sliding."""

import numpy as np

from debond.arrays import Floats

_TINY = 1e-100


def mixed_toughness(toughness: Floats, sensitivity: Floats, opening: Floats, sliding: Floats) -> Floats:
    """`alpha (1 + tan^2((1 - lambda) psi))`, where `tan^2 psi` is the energy of sliding over that of opening."""
    angle = np.arctan2(np.sqrt(abs(sliding)), np.sqrt(abs(opening)))
    return toughness * (1 + np.tan((1 - sensitivity) * angle) ** 2)


def loading(
    separation: Floats, moduli: Floats, toughness: Floats, sensitivity: Floats | None
) -> tuple[Floats, Floats, Floats]:
    """`sqrt(energy / alpha(psi))` at some points, its gradient in the separation, and `alpha(psi)`.

    `separation` is (d, ..., f) with the gap first; `moduli` is (d, d, f) and `toughness` that of mode I.
    `sensitivity` is None where the mode does not matter.
    """
    traction = np.einsum("ijf,j...f->i...f", moduli, separation)
    square = np.maximum(np.add.reduce(traction * separation), _TINY)
    if sensitivity is None:
        value = np.sqrt(square / (2 * toughness))
        return value, traction * (value / square), toughness[None]
    shear = np.einsum("ijf,j...f->i...f", moduli[1:, 1:], separation[1:])
    root = np.sqrt(moduli[0, 0])
    opening = root * np.maximum(separation[0], 0)
    sliding = np.sqrt(np.maximum((shear * separation[1:]).sum(axis=0), _TINY))
    mixed = mixed_toughness(toughness, sensitivity, opening**2, sliding**2)
    value = np.sqrt(square / (2 * mixed))
    turning = np.concatenate([[-sliding * root], shear * (opening / sliding)]) / (opening**2 + sliding**2)
    slope = (1 - sensitivity) * np.sqrt(np.maximum(mixed / toughness - 1, 0))  # of ln sqrt(alpha) in psi
    return value, value * (traction / square - slope * turning), mixed
