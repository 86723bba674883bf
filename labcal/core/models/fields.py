import hashlib
import json
import math
from typing import Any

from django.core.exceptions import ValidationError
from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.utils.translation import gettext

from labcal import units


def to_json(value: Any) -> str:
    return json.dumps(value, cls=DjangoJSONEncoder, ensure_ascii=False, allow_nan=False, separators=(",", ":"))


def json_digest(value: Any) -> str:
    return hashlib.sha256(to_json(value).encode()).hexdigest()


class ExactJSONField(models.JSONField):
    """JSON kept as text, so it comes back as it was written. PostgreSQL's jsonb reorders keys and respells numbers."""

    def get_internal_type(self) -> str:
        return "TextField"

    def get_db_prep_value(self, value: Any, connection: Any, prepared: bool = False) -> Any:
        return to_json(value)


class MeasureField(models.FloatField):
    """A number with the unit that forms show beside it."""

    def __init__(self, *args: Any, unit: str = "", **options: Any) -> None:
        self.unit = unit
        super().__init__(*args, **options)

    def validate(self, value: Any, model_instance: Any) -> None:
        super().validate(value, model_instance)
        if value is not None and not math.isfinite(value):
            raise ValidationError(gettext("Enter a finite number."))
        if value is not None and units.is_temperature(self.unit) and value <= units.absolute_zero(self.unit):
            raise ValidationError(gettext("The temperature must be above absolute zero."))
