"""Writes beam-theory.csv: force against opening of coupon.toml by corrected beam theory. It does not use debond.

Each arm is a cantilever. Its root is not rigid, so Williams' correction lengthens the crack. Units are mm and N.
"""

from pathlib import Path

E1, E2, G12, TOUGHNESS = 139_400, 10_160, 4_600, 0.17
WIDTH, ARM, CRACK = 25, 1.5, 20

gamma = 1.18 * (E1 * E2) ** 0.5 / G12
correction = ARM * (E1 / (11 * G12) * (3 - 2 * (gamma / (1 + gamma)) ** 2)) ** 0.5
bending = E1 * WIDTH * ARM**3 / 12
moment = (TOUGHNESS * WIDTH * bending) ** 0.5  # at the root, while the crack grows


def growing(crack):
    """The opening and the force at which a crack of this length grows."""
    length = crack + correction
    return 2 * moment * length**2 / (3 * bending), moment / length


opening, force = growing(CRACK)
rows = [(CRACK, opening * k / 20, force * k / 20) for k in range(20)]
rows += [(CRACK + k / 4, *growing(CRACK + k / 4)) for k in range(28)]
lines = ["# Computed by beam_theory.py. These are not measurements.", "crack [mm],opening [mm],force [N]"]
lines += [f"{crack:.2f},{opening:.4f},{force:.3f}" for crack, opening, force in rows]
Path(__file__).with_name("beam-theory.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
