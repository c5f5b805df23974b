"""An interface of a case: where it lies, and what its glue does."""

from typing import Annotated, Self

import numpy as np
from pydantic import PlainValidator, model_validator

from debond.case.cohesive_keys import read_mixity, read_softening
from debond.case.gap import Gap, read_gap, read_obstacle
from debond.case.loads import Profile, Shape, Table, read_toughness
from debond.case.schema import Section, not_negative, positive, quantity
from debond.case.selectors import ON_EXAMPLE, Coordinates, On
from debond.errors import bad_key

Fraction = Annotated[float, quantity("", lambda value: 0 <= value <= 1, "between 0 and 1")]


class Interface(Section):
    """Glue and contact, against a rigid obstacle or `between` two bodies."""

    on: On | None = None
    """Where the interface lies. Without `between`, these facets meet a rigid obstacle of their own shape, or their own
    body where they face it.
    """
    body: str | None = None
    """Limits `on` or `obstacle` to this body."""
    between: tuple[str, ...] | None = None
    """Two bodies, `["a", "b"]`. The interface covers all the surface where they touch, unless `on` narrows it. With
    `initial_bond = 0` and no `on`, it covers what the other interfaces leave.
    """
    gap: Annotated[Gap, PlainValidator(read_gap)] | None = None
    """The opening at rest of plain contact: a length in m, a table along an axis, a rounded shape, or `"mesh"` for the
    distance between the bodies as they are drawn. Left out, the sides touch.
    """
    obstacle: Annotated[Coordinates, PlainValidator(read_obstacle)] | None = None
    """Instead of `gap`: a rigid plane such as `{ y = 0 }`. `on` may then be left out."""
    normal_stiffness: Annotated[float, not_negative("Pa/m")] | None = None
    """The glue's stiffness against opening in Pa/m: its traction per separation. Glue needs it."""
    tangential_stiffness: Annotated[float, not_negative("Pa/m")] | None = None
    """The glue's stiffness against sliding in Pa/m. Glue needs it."""
    stiffness: tuple[tuple[Annotated[float, quantity("Pa/m")], ...], ...] | None = None
    """Instead of those two, for brittle glue: a symmetric matrix in Pa/m, 2 by 2 or in 3D 3 by 3. The normal direction
    comes first.
    """
    toughness: Annotated[float | Profile | Shape, PlainValidator(read_toughness)] | None = None
    """The energy in J/m² that breaks the glue, in mode I if `shear_toughness` is given. Glue needs it. It may be a
    table along an axis, which is read at the centre of each bond cell.
    """
    initial_bond: Fraction = 1.0
    """The bond at time 0, from 0 to 1. 0 is a pre-crack or plain contact, and needs no stiffness or toughness."""
    mode_sensitivity: Fraction = 1.0
    """For brittle glue, from 0 to 1: the lower it is, the tougher the glue is in sliding. 1 has no effect."""
    shear_toughness: Annotated[float, positive("J/m^2")] | None = None
    """Instead of `mode_sensitivity`: the toughness in mode II, sliding, in J/m². Left out, it is `toughness`."""
    mixity: Annotated[dict[str, float], PlainValidator(read_mixity)] | None = None
    """The toughness between the two modes: `{ bk = 2.1 }` for Benzeggagh and Kenane's rule, or `{ power = 1 }` for the
    power law, with exponents from 0.5 to 10. Left out, it is `{ power = 1 }`.
    """
    normal_strength: Annotated[float, positive("Pa")] | None = None
    """The traction in Pa at which the glue starts to soften in opening. Glue with neither strength is brittle."""
    shear_strength: Annotated[float, positive("Pa")] | None = None
    """The same in sliding. If only one strength is given, the other follows from Turon's condition."""
    softening: Annotated[str | Table, PlainValidator(read_softening)] | None = None
    """How the traction falls beyond the strength: `"linear"`, `"exponential"`, or a table of the curve's shape. Left
    out, it is linear.
    """
    friction: Annotated[float, not_negative("")] | None = None
    """Coulomb's coefficient, which acts where the glue has broken. Left out, there is no friction."""

    @model_validator(mode="after")
    def _placed(self) -> Self:
        if self.between is None and self.on is None and self.obstacle is None:
            raise bad_key("on", f'missing. Add {ON_EXAMPLE}; or glue two bodies with between = ["a", "b"].')
        if self.between is not None and len(self.between) != 2:
            raise bad_key("between", "must name two bodies; or one twice, where a body faces itself.")
        if self.between is not None and self.body is not None:
            raise bad_key("body", "has no meaning beside `between`. Remove it.")
        return self

    @model_validator(mode="after")
    def _open_at_rest(self) -> Self:
        if self.obstacle is not None and self.between is not None:
            raise bad_key("obstacle", 'is rigid, and `between` joins two bodies. For those, use gap = "mesh".')
        if self.obstacle is not None and self.gap is not None:
            raise bad_key("gap", "follows from `obstacle`. Give one of the two.")
        if self.gap == "mesh" and self.between is None:
            raise bad_key("gap", '"mesh" needs between = ["a", "b"]. For a rigid plane, use obstacle = { y = 0 }.')
        if self.gap and self.initial_bond > 0:
            cure = "Add initial_bond = 0 for plain contact, and give any glue an interface of its own."
            raise bad_key("gap", f"is for contact, since glue cannot span a gap. {cure}")
        return self

    @model_validator(mode="after")
    def _has_a_law(self) -> Self:
        needed = {"toughness": "187.5 J/m^2"}
        if self.stiffness is None:
            needed |= {"normal_stiffness": "150 GPa/m", "tangential_stiffness": "75 GPa/m"}
        elif self.normal_stiffness is not None or self.tangential_stiffness is not None:
            raise bad_key("stiffness", "replaces normal_stiffness and tangential_stiffness. Give one form.")
        for key, example in needed.items():
            if self.initial_bond > 0 and getattr(self, key) is None:
                cure = f'Add {key} = "{example}", say; or initial_bond = 0 for plain contact.'
                raise bad_key(key, f"missing. {cure}")
        return self

    @model_validator(mode="after")
    def _law_is_whole(self) -> Self:
        if self.mixity is not None and self.shear_toughness is None:
            raise bad_key("shear_toughness", 'missing. `mixity` needs it, as in shear_toughness = "780 J/m^2".')
        if self.shear_toughness is not None and self.mode_sensitivity < 1:
            raise bad_key("mode_sensitivity", "is another way to mix the modes than shear_toughness. Keep one.")
        if self.softening is not None and not self.softens:
            raise bad_key("normal_strength", 'missing. `softening` needs it, as in normal_strength = "60 MPa".')
        if self.softens and self.stiffness is not None:
            raise bad_key("stiffness", "cannot have a strength. Give normal_stiffness and tangential_stiffness.")
        if self.softens and self.mode_sensitivity < 1:
            raise bad_key("mode_sensitivity", "is for brittle glue. With a strength, give shear_toughness and mixity.")
        return self

    @property
    def softens(self) -> bool:
        return self.normal_strength is not None or self.shear_strength is not None

    def may_lie_inside(self, body: str) -> bool:
        """Whether it can join this body to itself."""
        return self.obstacle is None and set(self.between or [self.body or body]) == {body}

    def moduli(self, dim: int) -> np.ndarray:
        """K (d, d) in Pa/m, in the (normal, tangential) frame."""
        if self.stiffness is None:
            return np.diag([self.normal_stiffness or 0.0] + [self.tangential_stiffness or 0.0] * (dim - 1))
        if [len(row) for row in self.stiffness] != [dim] * dim:
            raise bad_key("stiffness", f"must be a {dim} x {dim} matrix in the (normal, tangential) frame.")
        matrix = np.array(self.stiffness)
        rounding = 1e-12 * np.abs(matrix).max()
        if np.abs(matrix - matrix.T).max() > rounding or np.linalg.eigvalsh(matrix)[0] < -rounding:
            raise bad_key("stiffness", "must be symmetric and positive semidefinite. Check the coupling terms.")
        return (matrix + matrix.T) / 2
