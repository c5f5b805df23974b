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
    body: str | None = None
    between: tuple[str, ...] | None = None
    gap: Annotated[Gap, PlainValidator(read_gap)] | None = None
    obstacle: Annotated[Coordinates, PlainValidator(read_obstacle)] | None = None
    normal_stiffness: Annotated[float, not_negative("Pa/m")] | None = None
    tangential_stiffness: Annotated[float, not_negative("Pa/m")] | None = None
    stiffness: tuple[tuple[Annotated[float, quantity("Pa/m")], ...], ...] | None = None
    toughness: Annotated[float | Profile | Shape, PlainValidator(read_toughness)] | None = None
    initial_bond: Fraction = 1.0
    mode_sensitivity: Fraction = 1.0
    shear_toughness: Annotated[float, positive("J/m^2")] | None = None
    mixity: Annotated[dict[str, float], PlainValidator(read_mixity)] | None = None
    normal_strength: Annotated[float, positive("Pa")] | None = None
    shear_strength: Annotated[float, positive("Pa")] | None = None
    softening: Annotated[str | Table, PlainValidator(read_softening)] | None = None
    friction: Annotated[float, not_negative("")] | None = None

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
