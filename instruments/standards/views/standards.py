"""The laboratory's standards."""

from collections.abc import Iterator, Sequence
from typing import Any

from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.functional import cached_property
from django.utils.translation import gettext_lazy as _

from instruments.equipment.views import STANDARDS, KindFirstPage, ReasonPage
from instruments.models import Standard, StandardKind
from instruments.models.standards import UNITS_BY_KIND
from instruments.standards import services
from instruments.standards.filters import StandardFilters
from instruments.standards.forms import StandardForm
from instruments.standards.presentation import figure_blocks
from instruments.standards.spreadsheet import standard_rows
from instruments.standards.status import calibration_badge, standard_badge, standards_with_status
from labcal.core.formats import number
from labcal.core.models import Laboratory
from labcal.core.web.blocks import Block, Facts
from labcal.core.web.pages import Action, Badge, Column, ListPage, RecordPage, facts_of

_ADVICE = {
    StandardKind.THERMOMETER: _("Gives the reference temperature, in °C on its own display, or in Ω or mV."),
    StandardKind.READOUT: _("A bridge, multimeter or scanner that measures a resistance or an emf."),
    StandardKind.BLOCK: _("A block in which you compare thermometers."),
    StandardKind.BATH: _("A liquid bath in which you compare thermometers."),
    StandardKind.BLACKBODY: _("A cavity or plate for infrared thermometers and cameras."),
    StandardKind.AUXILIARY: _("A room thermometer, a hygrometer or an insulation tester."),
}


class StandardList(ListPage):
    menu = "standards"
    model = Standard
    filters = StandardFilters
    columns = [
        Column(_("Code"), "code", "code"),
        Column(_("Description"), "description", "description"),
        Column(_("Kind"), "get_kind_display", "kind"),
        Column(_("Serial number"), "serial_number", "serial_number"),
        Column(_("Valid until"), "valid_until", "valid_until"),
        Column(_("Status"), standard_badge, "status"),
    ]
    when_empty = _(
        "Standards are your own equipment: reference thermometers, readouts, baths, blocks and blackbodies. Add each "
        "one with its calibration. Runs take their values from here."
    )

    def records(self) -> Any:
        return standards_with_status(super().records())

    def actions(self) -> Sequence[Action]:
        return [
            Action(_("Import"), reverse("standard-import"), "standards.edit"),
            Action(_("New standard"), reverse("standard-new"), "standards.edit", primary=True),
        ]

    def export_rows(self) -> Iterator[list[Any]]:
        standards = list(self.filtered.qs)
        today: list[list[Any]] = [
            [_("Valid until"), _("Status")],
            *([one.valid_until, standard_badge(one)] for one in standards),
        ]
        return ([*row, *more] for row, more in zip(standard_rows(standards), today, strict=True))


class StandardPage(RecordPage):
    template_name = "instruments/standard.html"
    menu = "standards"
    model = Standard

    @cached_property
    def record(self) -> Any:
        standards = standards_with_status(Standard.objects.for_user(self.user).filter(pk=self.kwargs["pk"]))
        return get_object_or_404(standards.prefetch_related("calibrations__file"))

    def trail(self) -> Sequence[Any]:
        return [STANDARDS]

    def badges(self) -> Sequence[Badge]:
        return [standard_badge(self.record)]

    def actions(self) -> Sequence[Action]:
        pk, permission = self.record.pk, "standards.edit"
        if self.record.in_service:
            service = Action(_("Take out of service"), reverse("standard-out-of-service", args=[pk]), permission)
        else:
            service = Action(_("Put back in service"), reverse("standard-in-service", args=[pk]), permission)
        return [
            Action(_("Edit"), reverse("standard-edit", args=[pk]), permission),
            service,
            Action(_("New calibration"), reverse("calibration-new", args=[pk]), permission, primary=True),
        ]

    def blocks(self) -> Sequence[Block]:
        standard = self.record
        facts = [
            *facts_of(standard, "kind", "maker", "model", "serial_number", "firmware", "location"),
            (_("Range"), standard.range_text),
            *(facts_of(standard, "unit") if standard.kind in UNITS_BY_KIND else ()),
            (_("Resolution"), standard.resolution and number(standard.resolution, standard.unit)),
            (
                _("Acceptance limit"),
                standard.acceptance_limit and number(standard.acceptance_limit, standard.error_unit),
            ),
            (_("Valid until"), standard.valid_until),
            *facts_of(standard, "instrument", "notes"),
        ]
        return [Facts("", facts)]

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        today = Laboratory.current().today()
        current = self.record.calibration_on(today)
        return super().get_context_data(
            calibrations=[(one, calibration_badge(one, today)) for one in self.record.calibrations.all()],
            current=current,
            figures=figure_blocks(current) if current else [],
            **context,
        )


class StandardEdit(KindFirstPage):
    permission = "standards.edit"
    menu = "standards"
    model = Standard
    form_class = StandardForm
    new_title = _("New standard")

    @property
    def kinds(self) -> dict[str, tuple[Any, Any]]:
        return {kind.value: (kind.label, advice) for kind, advice in _ADVICE.items()}

    def trail(self) -> Sequence[Any]:
        return [STANDARDS]

    def save(self, record: Any) -> Any:
        return services.save_standard(self.user, record)


class OutOfService(ReasonPage):
    permission = "standards.edit"
    menu = "standards"
    model = Standard
    title = button = _("Take out of service")
    introduction = _("No run can be computed with this standard until it is back in service.")
    in_service = False

    def perform(self) -> Any:
        return services.set_in_service(self.user, self.record, self.in_service, self.reason)


class InService(OutOfService):
    title = button = _("Put back in service")
    introduction = _("Describe what was repaired or checked. After a repair, enter its new calibration too.")
    in_service = True
