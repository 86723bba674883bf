"""Stations: where each point of a run was measured, and with which standards."""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from labcal.messages import Refused, message
from labcal.metrology.document import CalibrationRun
from labcal.metrology.fields import MAX_POINTS, Name, Section, TemperatureUnit
from labcal.metrology.standards import Reference

# Parts of a reference that are equipment of their own.
_SEPARATE = {"readout", "cold_junction"}


class Station(Section):
    """What it gives replaces the run's for its points, and null takes the run's away. A method may add keys."""

    reference: Reference | None = None
    second_reference: Reference | None = None

    def replacements(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in self.model_fields_set}


class AtStation(Section):
    """A point that may name one of the run's `stations`."""

    station: Name | None = None


class StationRun(CalibrationRun):
    """A run whose points are `AtStation`. `report_unit` is that of every reported temperature."""

    reference: Reference | None = None  # type: ignore[assignment]
    stations: Annotated[dict[Name, Station], Field(max_length=MAX_POINTS)] = Field(default_factory=dict)
    report_unit: TemperatureUnit = "°C"

    @property
    def shown_unit(self) -> str:
        return self.report_unit

    def station_of(self, index: int) -> Any:
        return self.stations.get(self.points[index].station)  # type: ignore[attr-defined]

    def at(self, index: int) -> Self:
        """The run as it was for this point."""
        station = self.station_of(index)
        return self.model_copy(update=station.replacements()) if station else self

    def needs_reference(self, index: int) -> bool:
        return True

    def source_of(self, index: int, term: str) -> str:
        """Tells apart the equipment behind a method's term. Identical figures in one role are one standard."""
        if not self.stations:
            return ""
        first, *keys = term.split(".")
        part = getattr(self.station_of(index), first, None) or getattr(self, first, None)
        if keys and keys[0] in _SEPARATE:
            part = getattr(part, keys[0], None)
        return part.model_dump_json(exclude=_SEPARATE) if isinstance(part, Section) else ""

    @model_validator(mode="after")
    def _each_point_is_equipped(self) -> Self:
        for index, point in enumerate(self.points):  # type: ignore[attr-defined]
            if point.station is not None and point.station not in self.stations:
                text = message("The run has no station named “%(name)s”.", name=point.station)
                raise Refused(text, "points", index, "station")
            if self.needs_reference(index) and self.at(index).reference is None:
                path = ("stations", point.station) if point.station else ()
                raise Refused(message("This is required."), *path, "reference")
        return self
