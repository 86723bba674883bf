from collections.abc import Sequence
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from budgets.methods.base import Role
from budgets.methods.survey.services import Measurement
from budgets.methods.survey.sheets import measurement_fields, sensor_fields
from budgets.models import Run
from budgets.runs.forms import StandardChoice
from instruments.models import StandardKind, Unit
from labcal.core.models import User
from labcal.core.web.fields import text, tick
from labcal.core.web.forms import ActionForm
from labcal.core.web.paths import nest
from labcal.core.web.sheet import BoundSection
from labcal.messages import Path


class LogForm(ActionForm):
    def __init__(self, *args: Any, run: Run, **options: Any) -> None:
        super().__init__(*args, **options)
        self.run, shared = run, measurement_fields()
        self.fields = {
            "nominal": shared["nominal"],
            "log": forms.FileField(label=_("Logger file"), required=False),
            "kept": forms.ModelChoiceField(
                run.files.all(), label=_("Or a log already attached to the run"), required=False, empty_label=""
            ),
            "sheet": shared["sheet"],
            "date_order": shared["date_order"],
        }

    def clean(self) -> dict[str, Any]:
        if not (self.cleaned_data.get("log") or self.cleaned_data.get("kept") or self.has_error("log")):
            self.add_error("log", gettext("Choose the logger's file."))
        return self.cleaned_data

    def bound_sections(self) -> list[BoundSection]:
        # The order of the dates is asked for only when the log leaves it open.
        wanted = {
            "kept": self.run.files.exists(),
            "date_order": self["date_order"].errors or self["date_order"].value(),
        }
        return [BoundSection("", [field for field in self if wanted.get(field.name, True)])]


class ChangeForm(ActionForm):
    """Measurements are known by their place in the list, so a change names the version of the run that was seen."""

    version = forms.IntegerField(widget=forms.HiddenInput)
    reason = text(_("Reason"), 500, help_text=_("Saved in the history, with the old values."))

    def __init__(self, *args: Any, run: Run, **options: Any) -> None:
        super().__init__(*args, **options)
        self.initial["version"] = run.version

    def bound_sections(self) -> list[BoundSection]:
        """The page places the reason itself."""
        return []


class MeasurementForm(ChangeForm):
    """A row of fields for each of the log's channels; those that are ticked are the measurement's sensors."""

    def __init__(self, *args: Any, user: User, stored: Measurement, channels: Sequence[str], **options: Any) -> None:
        super().__init__(*args, **options)
        self.stored, self.channels = stored, channels
        shared = measurement_fields()
        self.keys = [key for key in shared if key not in ("log", "sheet", "date_order")]
        self.fields |= {key: shared[key] for key in self.keys}
        self.initial.update({key: stored.get(key) for key in self.keys})
        standard: Any = StandardChoice(Role(_("Standard"), [StandardKind.THERMOMETER]), user, required=False)
        standards = {str(one.pk): one for one in standard.queryset.filter(unit=Unit.CELSIUS)}
        choices = [("", ""), *((key, standard.label_from_instance(one)) for key, one in standards.items())]
        chosen = {sensor["name"]: sensor for sensor in stored["sensors"]}
        for row, name in enumerate(channels):
            own = forms.TypedChoiceField(
                label=_("Standard"), choices=choices, coerce=standards.get, empty_value=None, required=False
            )
            sensor = chosen.get(name, {})
            initial = sensor | {"used": name in chosen, "standard": getattr(sensor.get("standard"), "pk", None)}
            for key, field in {"used": tick(name), "standard": own, **sensor_fields()}.items():
                if key != "used":
                    field.widget.attrs["aria-label"] = f"{name}: {field.label}"
                self.fields[f"channel.{row}.{key}"], self.initial[f"channel.{row}.{key}"] = field, initial.get(key)

    @property
    def rows(self) -> list[dict[str, forms.BoundField]]:
        keys = ("used", "position", "standard", "correction")
        return [{key: self[f"channel.{row}.{key}"] for key in keys} for row in range(len(self.channels))]

    def _used_rows(self) -> list[int]:
        return [row for row in range(len(self.channels)) if self[f"channel.{row}.used"].value()]

    @property
    def measurement(self) -> Measurement:
        sensors = [
            nest(
                {"name": self.channels[row]}
                | {key: self.cleaned_data[f"channel.{row}.{key}"] for key in ("position", "correction", "standard")}
            )
            for row in self._used_rows()
        ]
        return nest(self.stored | {key: self.cleaned_data[key] for key in self.keys}) | {"sensors": sensors}

    def field_for(self, path: Path) -> str | None:
        if path[:1] == ("sensors",) and len(path) == 3 and self.is_bound:
            path = ("channel", self._used_rows()[int(path[1])], path[2])
        return super().field_for(path)
