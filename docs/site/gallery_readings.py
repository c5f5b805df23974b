"""How the gallery's numbers are read from a run, and the closed forms that follow from a case's own keys."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from debond import Case, Result


class Curve(NamedTuple):
    """What a picture plots, in SI. Each label ends in its unit."""

    x: np.ndarray
    y: np.ndarray
    x_label: str
    y_label: str


def force_travel(name: str) -> Callable[[Result], Curve]:
    """Of a support's component or a lever, in the direction in which it moves."""

    def curve(run: Result) -> Curve:
        travel, force = run.columns[f"displacement.{name}"], run.columns[f"reaction.{name}"]
        sign, unit = np.sign(travel[-1]), "N/m" if run.case.per_width else "N"
        return Curve(sign * travel, sign * force, "travel (m)", f"force ({unit})")

    return curve


def force_time(run: Result) -> Curve:
    return force_travel("grip.x")(run)._replace(x=run.columns["time"], x_label="time (s)")


def force_crack(run: Result) -> Curve:
    start, end = run.case.interface["glue"].on[0].x
    crack = start + (end - start) * run.columns["debonded_fraction"]
    return force_travel("punch.y")(run)._replace(x=crack, x_label="crack length (m)")


def stress_travel(run: Result) -> Curve:
    curve = force_travel("grip.x")(run)
    return curve._replace(y=curve.y / np.ptp(run.mesh.points[:, 1]), y_label="remote stress (Pa)")


def debonding_cooling(run: Result) -> Curve:
    return Curve(-run.columns["temperature"], 100 * run.columns["debonded_fraction"], "cooling (K)", "debonded (%)")


def contact_pressure(run: Result) -> Curve:
    x, pressure = run.bond_cells.centres[:, 0], run.snapshots[-1].pressure
    near = [cell for cell in np.argsort(x) if x[cell] < 1.5 * x[pressure > 0].max()]
    return Curve(x[near], pressure[near], "distance from the centre (m)", "contact pressure (Pa)")


# Each of these gives the point of the curve that is checked.


def peak(run: Result, curve: Curve) -> tuple[float, float]:
    return curve.x[curve.y.argmax()], curve.y.max()


def final(run: Result, curve: Curve) -> tuple[float, float]:
    return curve.x[-1], curve.y[-1]


def onset(run: Result, curve: Curve) -> tuple[float, float]:
    x, y = (np.interp(run.summary["onset_time"], run.columns["time"], values) for values in (curve.x, curve.y))
    return x, y


def steady(run: Result, curve: Curve) -> tuple[float, float]:
    growing = (run.columns["debonded_fraction"] > 0.1) & (run.columns["debonded_fraction"] < 0.4)
    return curve.x[growing].mean(), curve.y[growing].mean()


def at(x: float) -> Callable[[Result, Curve], tuple[float, float]]:
    return lambda run, curve: (x, np.interp(x, curve.x, curve.y))


def half_debonded(run: Result, curve: Curve) -> tuple[float, float]:
    return np.interp(50, curve.y, curve.x), 50


def sliding_force(case: Case) -> float:
    """Coulomb's coefficient times the clamping force."""
    clamp = case.traction["clamp"]
    return case.interface["glue"].friction * clamp.pressure.value * np.ptp(clamp.on[0].x) * case.width


def steady_cooling(case: Case) -> float:
    """The cooling at which a long crack under a thin film releases the toughness: `(1 - nu^2) stress^2 h / (2 E)`."""
    film, base = case.body["film"], case.body["steel"]
    thickness = film.box[1][1] - film.box[0][1]
    stress = np.sqrt(2 * film.young * case.interface["glue"].toughness / ((1 - film.poisson**2) * thickness))
    # In plane strain the third direction is held, so each body shrinks in the plane by (1 + nu) times as much.
    misfit = (1 + film.poisson) * film.expansion[0] - (1 + base.poisson) * base.expansion[0]
    return stress * (1 - film.poisson**2) / (film.young * misfit)
