"""A lever: a test fixture that prescribes a weighted sum of mean displacements."""

from collections.abc import Collection
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from debond.case.schema import Section, quantity
from debond.case.sections import Loading, Motion
from debond.case.selectors import ON_EXAMPLE, On, Selector
from debond.errors import bad_key, suggest

_TERMS = 'terms = [{ on = { x = 0 }, body = "upper", axis = "y", weight = 1 }]'


class Term(Section):
    """The mean displacement of some facets along one axis, and its weight in a lever's travel."""

    on: On = Field(description=ON_EXAMPLE)
    """The facets or nodes whose mean displacement is taken."""
    body: str | None = None
    """Limits `on` to this body."""
    axis: Literal["x", "y", "z"] = Field(description='axis = "y"')
    """The direction of that displacement."""
    weight: Annotated[float, quantity("", lambda value: value != 0, "positive or negative")] = 1.0
    """Its factor in the lever's travel, and so also its share of the lever's force. It must not be 0."""


class Lever(Loading):
    """`travel` is the weighted sum of the `terms`, each of which carries its weight times the lever's force."""

    terms: tuple[Term, ...] = Field(description=_TERMS)
    """The places at which the lever acts. The lever's own `body` holds for each term that names none."""
    travel: Motion = Field(description='travel = { rate = "1 mm/s" }')
    """The history in m of the weighted sum of the terms."""

    @property
    def on(self) -> Selector:
        """All that the terms pick."""
        return tuple(part for term in self.terms for part in term.on)

    @model_validator(mode="after")
    def _has_terms(self) -> Self:
        if not self.terms:
            raise bad_key("terms", f"is empty. Add one, as in {_TERMS}.")
        if self.travel.shape is not None:
            raise bad_key("travel", "is one number at each time, and takes no shape. Remove the function.")
        return self

    def check_terms(self, dim: int, bodies: Collection[str]) -> None:
        for number, term in enumerate(self.terms):
            if term.body is not None and term.body not in bodies:
                known = suggest(term.body, bodies, "bodies")
                raise bad_key(("terms", number, "body"), f"there is no body '{term.body}'. {known}")
            if term.axis == "z" and dim == 2:
                raise bad_key(("terms", number, "axis"), 'a 2D model has no z axis. Use "x" or "y".')
