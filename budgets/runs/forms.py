"""The fields of procedures and runs that are not in a sheet."""

from collections.abc import Mapping
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from budgets.methods.base import Method, Role
from budgets.models import Procedure, Run
from instruments.models import Standard
from labcal.core.models import Laboratory, User
from labcal.core.web.fields import DayField, long_text, text
from labcal.core.web.forms import ActionForm, RecordForm
from labcal.core.web.sheet import BoundSection, SectionedForm


class StandardChoice(forms.ModelChoiceField):
    def __init__(self, role: Role, user: User, required: bool) -> None:
        standards = Standard.objects.for_user(user).filter(kind__in=role.kinds).prefetch_related("calibrations")
        super().__init__(standards, label=role.label, help_text=role.advice, required=required, empty_label="")
        self.today = Laboratory.current().today()

    def label_from_instance(self, standard: Any) -> str:
        calibration = standard.calibration_on(self.today)
        if not standard.in_service:
            return gettext("%(standard)s (out of service)") % {"standard": standard}
        if calibration is None or calibration.valid_until < self.today:
            return gettext("%(standard)s (no valid calibration today)") % {"standard": standard}
        return str(standard)


class WithStandards(SectionedForm):
    """A choice for each role, named as refusals name it: standards.ROLE."""

    def add_roles(self, roles: Mapping[str, Role], user: User, chosen: Mapping[str, Standard]) -> None:
        self.roles = roles
        for key, role in roles.items():
            # A draft may be saved before its standards are known.
            self.fields[f"standards.{key}"] = StandardChoice(role, user, required=False)
            self.fields[f"standards.{key}"].initial = chosen.get(key)

    @property
    def standards(self) -> dict[str, Standard | None]:
        return {key: self.cleaned_data[f"standards.{key}"] for key in self.roles}

    def standard_sections(self) -> list[BoundSection]:
        needed, further = (
            [self[f"standards.{key}"] for key, role in self.roles.items() if role.required == required]
            for required in (True, False)
        )
        advice = _("The values of each standard come from the calibration that was valid on the date of measurement.")
        sections = [
            BoundSection(_("Standards"), needed, advice),
            BoundSection(_("Other standards"), further, folded=not any(f.value() or f.errors for f in further)),
        ]
        return [section for section in sections if section.fields]


class StartForm(WithStandards, ActionForm):
    def __init__(self, *args: Any, user: User, method: Method, kind: str, **options: Any) -> None:
        super().__init__(*args, **options)
        procedures = Procedure.objects.for_user(user).filter(method=method.name, in_use=True)
        last = Run.objects.filter(technician=user, method=method.name).select_related("revision").first()
        self.fields["procedure"] = forms.ModelChoiceField(
            procedures, label=_("Procedure"), empty_label=None, initial=last and last.revision.procedure_id
        )
        if method.built_in_procedure and not procedures:
            del self.fields["procedure"]
        if not method.kinds:
            self.fields["title"] = text(_("Title"), required=True)
        self.fields["measured_on"] = DayField(label=method.day_label, initial=Laboratory.current().today())
        self.add_roles(method.roles(kind), user, {})

    def bound_sections(self) -> list[BoundSection]:
        first = [self[name] for name in ("procedure", "title", "measured_on") if name in self.fields]
        return [BoundSection("", first), *self.standard_sections()]


class RunForm(WithStandards, RecordForm):
    """The run's page places `adjustment`, `deviation` and `remarks` itself, among the sheets."""

    class Meta(RecordForm.Meta):
        model = Run
        fields = ["title", "measured_on", "place", "adjustment", "deviation", "remarks"]

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        run, method = self.instance, self.instance.definition
        for name in ["title"] if method.kinds else ["adjustment"]:
            del self.fields[name]
        if not method.at_bench:
            del self.fields["place"], self.fields["deviation"]
        if not method.kinds:
            self.fields["remarks"].help_text = _("Printed on the report.")
        self.fields["measured_on"].label = method.day_label
        self.add_roles(method.roles(run.kind), self.user, run.standards)

    def bound_sections(self) -> list[BoundSection]:
        first = [self[name] for name in ("title", "measured_on", "place") if name in self.fields]
        return [BoundSection("", first), *self.standard_sections()]


class CancelForm(ActionForm):
    reason = long_text(_("Reason"), 500, required=True)


class FileForm(ActionForm):
    file = forms.FileField(label=_("File"))
