"""The base of the forms that edit a record."""

from collections.abc import Sequence
from typing import Any, ClassVar

from django import forms
from django.db import models
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from labcal.core.models import User
from labcal.core.web.fields import DayField, LongText, NumberField, text
from labcal.core.web.sheet import BoundSection, SectionedForm


def form_field(field: models.Field, **options: Any) -> forms.Field | None:
    if isinstance(field, models.FloatField):
        label = capfirst(field.verbose_name)
        return NumberField(label, getattr(field, "unit", ""), required=not field.blank, help_text=field.help_text)
    if isinstance(field, models.DateField):
        return field.formfield(form_class=DayField, **options)
    if isinstance(field, models.TextField):
        return field.formfield(form_class=LongText, widget=forms.Textarea({"rows": 3}), **options)
    return field.formfield(**options)


class ActionForm(SectionedForm, forms.Form):
    """A form that asks what a service needs to know."""


class RecordForm(SectionedForm, forms.ModelForm):
    """Limits choices to what the person may see. For an existing record it carries the version and asks why."""

    # Headings with their fields. Fields that are not named come last.
    layout: ClassVar[Sequence[tuple[StrOrPromise, Sequence[str]]]] = ()

    class Meta:
        formfield_callback = form_field

    def __init__(self, *args: Any, user: User, **options: Any) -> None:
        super().__init__(*args, **options)
        self.user = user
        for field in self.fields.values():
            if isinstance(field, forms.ModelChoiceField) and field.queryset is not None:
                field.queryset = field.queryset.for_user(user)  # type: ignore[attr-defined]
                field.empty_label = ""
        if not self.instance._state.adding:
            self.fields["version"] = forms.IntegerField(widget=forms.HiddenInput, initial=self.instance.version)
            self.fields["reason"] = text(
                _("Reason for the change"), 500, help_text=_("Saved in the history, with the old values.")
            )

    def bound_sections(self) -> list[BoundSection]:
        placed = {name for _title, names in self.layout for name in names} | {"reason"}
        sections = [
            *(
                BoundSection(title, [self[name] for name in names if name in self.fields])
                for title, names in self.layout
            ),
            BoundSection("", [field for field in self.visible_fields() if field.name not in placed]),
        ]
        return [section for section in sections if section.fields]
