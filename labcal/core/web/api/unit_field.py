from typing import Any

from rest_framework import serializers
from rest_framework.fields import SkipField

from labcal import units


class UnitField(serializers.CharField):
    """The unit of the figures beside it. It is left out where it is °C, which the API's figures are by default."""

    def __init__(self, of: str, **options: Any) -> None:
        super().__init__(required=False, help_text=f"Of {of}. Absent for {units.CELSIUS}.", **options)

    def get_attribute(self, instance: Any) -> Any:
        if (unit := super().get_attribute(instance)) == units.CELSIUS:
            raise SkipField
        return unit
