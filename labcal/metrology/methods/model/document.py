"""The run document of a free budget."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from labcal.messages import Refused, message
from labcal.metrology.document import Run
from labcal.metrology.equation import MAX_LENGTH, canonical, is_name
from labcal.metrology.fields import Name, Number, Readings, Section, Spread

MAX_INPUTS = 200

Unit = Annotated[str, Field(strict=True, max_length=50)]
Coefficient = Annotated[Number, Field(ge=-1, le=1)]


class Quantity(Section):
    """Words for the budget's table. They play no part in the arithmetic: units are never converted."""

    unit: Unit = ""
    description: Name | None = None


class EstimatedInput(Quantity, Spread):
    """A value with its uncertainty."""


class MeasuredInput(Quantity):
    """The mean of repeated readings."""

    readings: Readings


class PlainInput(Quantity):
    """A value whose uncertainty is not known."""

    value: Number


def _form(given: Any) -> str:
    if isinstance(given, Mapping) and "readings" in given:
        return "a series"
    plain = isinstance(given, Mapping) and "value" in given and given.keys() <= PlainInput.model_fields.keys()
    return "a value" if plain else "a spread"


Input = Annotated[
    Annotated[EstimatedInput, Tag("a spread")]
    | Annotated[MeasuredInput, Tag("a series")]
    | Annotated[PlainInput, Tag("a value")],
    Discriminator(_form),
]


class Document(Run):
    """Any other budget: an equation over named inputs."""

    method: Literal["model"]
    equation: Annotated[str, Field(strict=True, max_length=MAX_LENGTH)]
    unit: Unit = ""
    inputs: Annotated[dict[str, Input], Field(min_length=1, max_length=MAX_INPUTS)]
    correlations: Annotated[list[tuple[Name, Name, Coefficient]], Field(max_length=MAX_INPUTS**2 // 2)] = []
    simultaneous: Annotated[
        list[Annotated[list[Name], Field(min_length=2, max_length=MAX_INPUTS)]], Field(max_length=MAX_INPUTS)
    ] = []

    def own_term_names(self) -> list[str]:
        return list(self.inputs)

    @model_validator(mode="after")
    def _usable_names(self) -> Self:
        seen: dict[str, str] = {}
        for name in self.inputs:
            if not is_name(name) or len(name) > 200:
                text = message(
                    "An input's name can have up to 200 letters, digits and underscores, and cannot start with a digit."
                )
                raise Refused(text, "inputs", name)
            if (twin := seen.setdefault(canonical(name), name)) != name:
                raise Refused(message("This name is another spelling of %(name)s.", name=twin), "inputs", name)
        return self
