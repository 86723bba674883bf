"""Fields that read numbers as people type them."""

from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.urls import reverse_lazy
from django.utils.formats import date_format
from django.utils.translation import gettext

from labcal import units
from labcal.core.errors import explain
from labcal.core.formats import number, typed_number
from labcal.core.web import number_lists
from labcal.core.web.paths import is_empty
from labcal.messages import Path, Problem, Refused
from labcal.readers.numbers import parse_number
from labcal.units import ABSOLUTE_ZERO


class NumberField(forms.Field):
    """A finite number with a decimal comma or point, optionally within limits."""

    def __init__(
        self,
        label: Any = None,
        unit: str = "",
        *,
        at_least: float | None = None,
        above: float | None = None,
        at_most: float | None = None,
        required: bool = False,
        **options: Any,
    ) -> None:
        # Not type="number": browsers drop what they cannot parse, and tablets' decimal keypads have no minus.
        options.setdefault("widget", forms.TextInput({"class": "number", "autocomplete": "off"}))
        super().__init__(label=label, required=required, **options)
        self.unit, self.at_least, self.above, self.at_most = unit, at_least, above, at_most

    def prepare_value(self, value: Any) -> Any:
        return typed_number(value) if isinstance(value, int | float) else value

    def to_python(self, value: Any) -> Any:
        if value is None or not str(value).strip():
            return None
        try:
            parsed = parse_number(str(value))
        except Refused as refusal:
            raise ValidationError(explain(refusal.problems[0])) from None
        self._check_limits(parsed)
        return parsed

    def _check_limits(self, value: float) -> None:
        if self.at_least is not None and value < self.at_least:
            text, limit = gettext("Enter %(limit)s or more."), self.at_least
        elif self.above is not None and value <= self.above:
            text, limit = gettext("Enter a value greater than %(limit)s."), self.above
        elif self.at_most is not None and value > self.at_most:
            text, limit = gettext("Enter %(limit)s or less."), self.at_most
        else:
            return
        raise ValidationError(text % {"limit": number(limit, self.unit)})


class TemperatureField(NumberField):
    def __init__(self, label: Any = None, **options: Any) -> None:
        super().__init__(label, units.CELSIUS, **options)

    def _check_limits(self, value: float) -> None:
        if value <= ABSOLUTE_ZERO:
            raise ValidationError(
                gettext("The temperature must be above absolute zero, and %(value)s is not.")
                % {"value": number(value, units.CELSIUS)}
            )
        super()._check_limits(value)


class NumberListField(NumberField):
    """Numbers set apart by spaces or semicolons. A comma alone is a decimal mark, so it cannot separate them."""

    def __init__(self, label: Any = None, unit: str = "", *, most: int = 1000, **options: Any) -> None:
        options.setdefault("widget", forms.TextInput({"autocomplete": "off"}))
        super().__init__(label, unit, **options)
        self.most = most
        # static/labcal.js shows below the field what it will be read as.
        self.widget.attrs |= {"data-number-list": reverse_lazy("number-list"), "data-unit": unit}

    def prepare_value(self, value: Any) -> Any:
        if not isinstance(value, list):
            return value
        typed = "; ".join(map(typed_number, value))
        # A lone 0,25 would be asked about each time that the form is saved.
        return f"{typed};" if number_lists.question_about(typed) else typed

    def to_python(self, value: Any) -> Any:
        if not isinstance(value, list):
            typed = "" if value is None else str(value)
            if question := number_lists.question_about(typed):
                raise ValidationError(question)
            value = number_lists.parts_of(typed)
        if len(value) > self.most:
            raise ValidationError(gettext("Enter at most %(limit)d numbers.") % {"limit": self.most})
        parsed = [NumberField.to_python(self, part) for part in value]
        return [reading for reading in parsed if reading is not None]


class DayInput(forms.DateInput):
    input_type = "date"

    def __init__(self, attrs: dict[str, Any] | None = None) -> None:
        super().__init__(attrs, format="%Y-%m-%d")


class DayField(forms.DateField):
    """Only the ISO form is read, which is what a browser's date picker sends; 01/02 would be a guess."""

    widget = DayInput
    input_formats = ["%Y-%m-%d"]


class LongText(forms.CharField):
    """Browsers send line ends as CR LF; stored that way, text from the API would seem changed by any edit."""

    def to_python(self, value: Any) -> str:
        return (super().to_python(value) or "").replace("\r\n", "\n")


def text(label: Any, longest: int = 200, *, required: bool = False, **options: Any) -> forms.CharField:
    return forms.CharField(label=label, max_length=longest, required=required, **options)


def long_text(label: Any, longest: int = 2000, **options: Any) -> forms.CharField:
    options.setdefault("required", False)
    return LongText(label=label, max_length=longest, widget=forms.Textarea({"rows": 3}), **options)


def choice(label: Any, choices: Any, *, required: bool = False, **options: Any) -> forms.ChoiceField:
    """A choice that may be left open, unless it has an initial value."""
    blank = [] if "initial" in options else [("", "")]
    return forms.ChoiceField(label=label, choices=[*blank, *choices], required=required, **options)


def tick(label: Any, **options: Any) -> forms.BooleanField:
    return forms.BooleanField(label=label, required=False, **options)


def clean_stored(field: forms.Field, value: Any, at: Path) -> tuple[Any, list[Problem]]:
    """Validates a JSON value as the field would validate typed text."""
    if hasattr(field, "clean_stored"):
        return field.clean_stored(value, at)
    takes_list = isinstance(field, NumberListField | forms.MultipleChoiceField)
    wrong_kind = (
        isinstance(value, dict)
        or (isinstance(value, list) and not takes_list)
        or (value is not None and isinstance(value, bool) != isinstance(field, forms.BooleanField))
    )
    if wrong_kind:
        return None, [Problem(at, gettext("This value has the wrong type."))]
    try:
        return field.clean(value), []
    except ValidationError as error:
        return None, [Problem(at, message) for message in error.messages]


def display(field: forms.Field, value: Any) -> str:
    """A field's stored value for reading, without its unit."""
    if is_empty(value):
        return ""
    if isinstance(value, list):
        return "; ".join(display(field, item) for item in value)
    if isinstance(field, NumberField):
        return number(value)
    if isinstance(field, forms.BooleanField):
        return gettext("Yes") if value else gettext("No")
    if isinstance(field, forms.DateField):
        return date_format(field.to_python(value))  # type: ignore[arg-type]
    labels = {str(key): label for key, label in getattr(field, "choices", ())}
    return str(labels.get(str(value), value))
