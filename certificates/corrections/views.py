from collections.abc import Sequence
from typing import Any

from django import forms
from django.urls import reverse, reverse_lazy
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from certificates.corrections import presentation, services, sweep
from certificates.corrections.filters import AffectedFilters
from certificates.corrections.models import UNDECIDED, AffectedCertificate
from instruments.equipment.views import named_in_query
from instruments.models import Standard
from labcal.core.web.blocks import Block, Facts, Text
from labcal.core.web.editing import FormPage
from labcal.core.web.fields import long_text
from labcal.core.web.forms import ActionForm
from labcal.core.web.pages import Action, Badge, Column, Link, ListPage, RecordPage, facts_of

TITLE = _("Corrections of labcal")
CORRECTIONS = Link(TITLE, reverse_lazy("affected-certificates"))
MOST_AT_ONCE = 200


def listed(user: Any) -> Any:
    return AffectedCertificate.objects.for_user(user).select_related("certificate").defer("certificate__content")


class AffectedList(ListPage):
    title = TITLE
    menu = "affected-certificates"
    model = AffectedCertificate
    filters = AffectedFilters
    columns = [
        Column(_("Certificate"), "certificate.number", "number"),
        Column(_("Subject"), "certificate.subject"),
        Column(_("Customer"), "certificate.customer_name"),
        Column(_("Shift as a fraction of U"), presentation.shift, "share"),
        Column(_("Corrected U ÷ stated U"), presentation.widening, "widening"),
        Column(_("Verdicts changed"), "verdicts_changed", "verdicts_changed"),
        Column(_("Decision"), presentation.decision_badge),
    ]
    export_columns = [Column(_("Problem"), lambda affected: " ".join(presentation.faults(affected)))]
    when_empty = _("No correction of labcal changes a valid certificate.")

    def records(self) -> Any:
        return listed(self.user).defer("changes")

    def actions(self) -> Sequence[Action]:
        is_waiting = AffectedCertificate.objects.filter(UNDECIDED).exists()
        return [Action(_("Keep certificates valid"), reverse("affected-keep"), services.PERMISSION)] * is_waiting

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        if not (current := sweep.current()) or not current.is_finished:
            self.when_empty = _("labcal is still checking the certificates that an earlier version issued.")
        return super().get_context_data(**context)


class AffectedPage(RecordPage):
    menu = "affected-certificates"
    model = AffectedCertificate

    def trail(self) -> Sequence[Any]:
        return [CORRECTIONS]

    def badges(self) -> Sequence[Badge]:
        return [presentation.decision_badge(self.record)]

    def actions(self) -> Sequence[Action]:
        if not self.record.needs_decision:
            return []
        certificate = [self.record.certificate_id]
        return [
            Action(_("Keep it valid"), f"{reverse('affected-keep')}?id={self.record.pk}", services.PERMISSION),
            Action(_("Withdraw"), reverse("certificate-withdraw", args=certificate), "certificates.withdraw"),
            Action(
                _("Replace"), reverse("certificate-replace", args=certificate), "certificates.withdraw", primary=True
            ),
        ]

    def blocks(self) -> Sequence[Block]:
        affected, certificate = self.record, self.record.certificate
        standard = Standard.objects.filter(calibrations__adoption__certificate=certificate).first()
        users = standard and Link(standard.code, reverse("standard-dependents", args=[standard.pk]))
        facts = [
            (gettext("Certificate"), certificate),
            (gettext("Subject"), certificate.subject),
            (gettext("Customer"), certificate.customer),
            (gettext("Shift as a fraction of U"), presentation.shift(affected)),
            (gettext("Corrected U ÷ stated U"), presentation.widening(affected)),
            (gettext("Why it was not evaluated"), presentation.problem(affected)),
            (gettext("Other work uses it as the calibration of"), users),
            *facts_of(affected, "kept_by", "kept_because"),
        ]
        title = gettext("What labcal %(version)s corrected") % {"version": affected.corrected_to}
        changes = [presentation.changes_table(affected)] if affected.changes else []
        return [Facts("", facts), Text(title, presentation.faults(affected)), *changes]


class AffectedChoices(forms.ModelMultipleChoiceField):
    widget = forms.CheckboxSelectMultiple

    def label_from_instance(self, obj: Any) -> str:
        text = gettext("%(number)s: shift %(shift)s of U; U × %(widening)s; verdicts changed: %(verdicts)d")
        figures = {"shift": presentation.shift(obj), "widening": presentation.widening(obj)}
        if obj.problem:
            return f"{obj}: {figures['shift']}"
        return text % {"number": obj, "verdicts": obj.verdicts_changed, **figures}


class KeepForm(ActionForm):
    certificates = AffectedChoices(AffectedCertificate.objects.none(), label=_("Certificates"))
    reason = long_text(_("Why they remain valid"), 1000, required=True)

    def __init__(self, *args: Any, offered: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        boxes: Any = self.fields["certificates"]
        boxes.queryset = offered


class Keep(FormPage):
    permission = services.PERMISSION
    menu = "affected-certificates"
    form_class = KeepForm
    title = _("Keep certificates valid")
    introduction = _("They remain as they were issued. Your reason goes into the audit trail.")
    button = _("Keep certificates valid")

    def trail(self) -> Sequence[Any]:
        return [CORRECTIONS]

    def form_options(self) -> dict[str, Any]:
        undecided = listed(self.user).filter(UNDECIDED).defer("changes")
        one = named_in_query(self.request, AffectedCertificate, "id")
        ids = [one.pk] if one else list(undecided.values_list("pk", flat=True)[:MOST_AT_ONCE])
        return {"offered": undecided.filter(pk__in=ids), "initial": {"certificates": ids if one else []}}

    def perform(self) -> str:
        services.keep(self.user, self.form.cleaned_data["certificates"], self.form.cleaned_data["reason"])
        return reverse("affected-certificates")
