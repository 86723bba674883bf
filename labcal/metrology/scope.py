"""The accredited scope: calibration and measurement capabilities (CMCs) by temperature."""

from collections.abc import Sequence
from typing import Self

from pydantic import Field, model_validator

from labcal.messages import Refused, message
from labcal.metrology.fields import Positive, Section, Temperature

# No source settles exactly on its set point: one that is this close to a set point in the scope is in it too.
SET_POINT_REACH = 2.0


class Capability(Section):
    """The least U that the laboratory may state over a range: constant, or linear from `U` to `U_to`."""

    start: Temperature = Field(alias="from")
    to: Temperature
    U: Positive
    U_to: Positive | None = None

    @model_validator(mode="after")
    def _rises(self) -> Self:
        if self.to < self.start:
            raise Refused(message("The end of the range cannot be lower than the start."), "to")
        return self

    def at(self, temperature: float) -> float:
        if self.U_to is None or self.to == self.start:
            return self.U
        return self.U + (self.U_to - self.U) * (temperature - self.start) / (self.to - self.start)


def capability_at(rows: Sequence[Capability], temperature: float, nominal: float | None = None) -> float | None:
    """The CMC, or None outside the scope. Where ranges meet or overlap, the larger holds."""
    found = max((row.at(temperature) for row in rows if row.start <= temperature <= row.to), default=None)
    if found is None and nominal is not None and abs(nominal - temperature) <= SET_POINT_REACH:
        return capability_at(rows, nominal)
    return found
