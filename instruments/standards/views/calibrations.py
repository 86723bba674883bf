"""The calibrations of standards."""

from collections.abc import Sequence
from typing import Any

from django.http import Http404, HttpRequest
from django.urls import reverse
from django.utils.functional import cached_property
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from instruments.equipment.views import STANDARDS, ReasonPage
from instruments.models import Calibration, Standard
from instruments.standards import services
from instruments.standards.drift import Drift, drift_at
from instruments.standards.forms import CalibrationForm
from instruments.standards.presentation import figure_blocks, months
from instruments.standards.sheets import figures_sheet
from instruments.standards.status import calibration_badge
from labcal.core import files
from labcal.core.models import Laboratory
from labcal.core.web.blocks import Block, Facts
from labcal.core.web.editing import EditPage
from labcal.core.web.pages import Action, Badge, Link, Page, RecordPage, facts_of
from labcal.core.web.sheet import Sheet
from labcal.messages import Refused


def imported_table_key(standard: Standard) -> str:
    """Where the session holds a table between its import and the form of the calibration."""
    return f"imported_table:{standard.pk}"


def _has_own_coefficients(calibration: Calibration) -> bool:
    return bool(calibration.figures.get("sensor", {}).keys() & {"r0", "rtp", "deviation"})


class CalibrationPage(RecordPage):
    template_name = "instruments/calibration.html"
    menu = "standards"
    model = Calibration

    def trail(self) -> Sequence[Any]:
        return [STANDARDS, self.record.standard]

    def badges(self) -> Sequence[Badge]:
        locked = [Badge(_("Locked by an issued certificate"), "info")] if self.record.is_locked else []
        return [calibration_badge(self.record, Laboratory.current().today()), *locked]

    def actions(self) -> Sequence[Action]:
        if self.record.is_withdrawn:
            return []
        return [
            Action(_("Edit"), reverse("calibration-edit", args=[self.record.pk]), "standards.edit"),
            Action(_("Withdraw"), reverse("calibration-withdraw", args=[self.record.pk]), "standards.edit"),
        ]

    def blocks(self) -> Sequence[Block]:
        calibration, file = self.record, self.record.file
        facts = facts_of(calibration, "issuer", "accreditation", "certificate_number", "calibrated_on", "valid_until")
        if file:
            link = Link(file.name, reverse("calibration-file", args=[calibration.pk]))
            facts += [(_("Certificate file"), link), ("SHA-256", file.sha256)]
        else:
            facts.append((_("Certificate file"), _("None attached")))
        return [Facts("", facts), *figure_blocks(calibration)]


class CalibrationFile(Page):
    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        file = self.find(Calibration).file
        if file is None:
            raise Http404
        return files.download(file)


class CalibrationEdit(EditPage):
    permission = "standards.edit"
    menu = "standards"
    model = Calibration
    form_class = CalibrationForm
    new_title = _("New calibration")

    def new_record(self) -> Any:
        return Calibration(standard=self.find(Standard, "standard"))

    @cached_property
    def previous(self) -> Calibration | None:
        """What a new calibration starts from."""
        return None if self.record.pk else self.record.standard.calibration_on(Laboratory.current().today())

    @cached_property
    def fitted(self) -> Drift | None:
        """The drift that the person chose to start from."""
        return drift_at(self.previous) if self.previous and self.request.GET.get("drift") == "fitted" else None

    @property
    def imported(self) -> Any:
        return "imported" in self.request.GET and self.request.session.get(imported_table_key(self.record.standard))

    def trail(self) -> Sequence[Any]:
        return [STANDARDS, self.record.standard]

    def actions(self) -> Sequence[Action]:
        standard = self.record.standard
        if self.record.pk or not figures_sheet(standard).table_key:
            return []
        return [Action(_("Import the table"), reverse("table-import", args=[standard.pk]), self.permission)]

    def initial(self) -> dict[str, Any]:
        return {name: getattr(self.previous, name) for name in ("issuer", "accreditation") if self.previous}

    def make_sheets(self) -> dict[str, Sheet]:
        if self.record.is_locked:
            return {}
        standard, figures = self.record.standard, self.record.figures
        if self.previous:
            figures = figures_sheet(standard).carried_over(self.previous.figures)
        if self.fitted:
            figures = {**figures, "drift": self.fitted.half_width}
        if self.imported:
            figures = {**figures, figures_sheet(standard).table_key: self.imported}
        return {"figures": figures_sheet(standard, self.posted, stored=figures, prefix="figures")}

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        if self.record.is_locked:
            self.introduction = _(
                "An issued certificate uses this calibration. You can add a missing file, or extend the validity with "
                "a reason. To change anything else, withdraw the calibration and enter it again."
            )
        elif self.imported:
            self.introduction = _("The table is filled in from your file. Nothing is saved until you save this form.")
        elif self.previous and self.previous.figures:
            text = gettext(
                "This form is filled in from certificate %(number)s, without its measured values. Enter the new "
                "values, and check everything else against the new certificate."
            )
            self.introduction = text % {"number": self.previous.certificate_number}
        if self.previous and _has_own_coefficients(self.previous):
            text = gettext("The coefficients are still those of certificate %(number)s. Replace any that have changed.")
            self.introduction = f"{self.introduction} {text % {'number': self.previous.certificate_number}}"
        if self.fitted:
            text = gettext("The drift is the estimate for an interval of %(interval)s.")
            self.introduction = f"{self.introduction} {text % {'interval': months(self.fitted.present_months)}}"
        return super().get_context_data(**context)

    def save(self, record: Any) -> Any:
        if upload := self.form.cleaned_data.get("upload"):
            try:
                record.file = files.store(upload.name, upload)
            except Refused as refusal:
                raise refusal.under("upload") from None
        services.save_calibration(self.user, record)
        self.request.session.pop(imported_table_key(record.standard), None)
        return record


class CalibrationWithdraw(ReasonPage):
    permission = "standards.edit"
    menu = "standards"
    model = Calibration
    title = _("Withdraw the calibration")
    button = _("Withdraw")
    introduction = _(
        "The calibration stays on record, but runs can no longer use it. This cannot be undone. Certificates that "
        "were issued with it do not change: check whether they must be replaced."
    )

    def perform(self) -> Any:
        return services.withdraw_calibration(self.user, self.record, self.reason)
