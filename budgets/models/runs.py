from typing import TYPE_CHECKING, Any

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from budgets.methods import method_choices, method_named
from budgets.models.procedures import Revision
from instruments.models import Calibration, Instrument, JobItem, Standard
from labcal.core.models import ExactJSONField, Record, StoredFile, Task

if TYPE_CHECKING:
    from budgets.methods.base import Method


class RunState(models.TextChoices):
    DRAFT = "draft", _("Draft")
    SUBMITTED = "submitted", _("In review")
    ISSUED = "issued", pgettext_lazy("run", "Issued")
    CANCELLED = "cancelled", pgettext_lazy("run", "Cancelled")


class Stage(models.TextChoices):
    AS_FOUND = "as_found", _("As found")
    AS_LEFT = "as_left", _("As left")


class Run(Record):
    """One calibration, survey or free budget: all that was entered for it. Only a draft can be edited."""

    search_fields = (
        "number",
        "title",
        "item__instrument__serial_number",
        "item__instrument__tag",
        "item__job__number",
        "item__job__customer__name",
    )
    is_numerous = True
    undeletable = True

    number = models.CharField(_("number"), max_length=40, unique=True, editable=False)
    method = models.CharField(_("method"), max_length=20, choices=method_choices, editable=False)
    revision = models.ForeignKey(Revision, models.PROTECT, related_name="runs", verbose_name=_("procedure"))
    # Surveys and free budgets concern no customer's item, and have a title instead.
    item = models.ForeignKey(
        JobItem, models.PROTECT, null=True, blank=True, related_name="runs", verbose_name=_("item")
    )
    title = models.CharField(_("title"), max_length=200, blank=True)
    state = models.CharField(_("status"), max_length=12, choices=RunState, default=RunState.DRAFT, editable=False)
    technician = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, related_name="runs", verbose_name=_("measured by")
    )
    measured_on = models.DateField(_("measured on"))
    place = models.CharField(
        _("place of work"),
        max_length=200,
        blank=True,
        help_text=_("Leave empty if the work was done in the laboratory."),
    )
    # Each of these is a sheet's value; budgets.runs.sheets and the run's method say what they hold.
    conditions = ExactJSONField(_("conditions and checks"), default=dict, blank=True)
    setup = ExactJSONField(_("set-up"), default=dict, blank=True)
    budget = ExactJSONField(_("additions to the budget"), default=dict, blank=True)
    as_found = ExactJSONField(_("readings as found"), default=dict, blank=True)
    as_left = ExactJSONField(_("readings as left"), default=dict, blank=True)
    adjustment = models.TextField(
        _("adjustment made"), max_length=1000, blank=True, help_text=_("What was adjusted or repaired, and how.")
    )
    deviation = models.TextField(
        _("deviation from the procedure"),
        max_length=2000,
        blank=True,
        help_text=_(
            "Required when a check fails or is skipped. Explain what was different, and why the results are still "
            "valid."
        ),
    )
    remarks = models.TextField(_("remarks"), max_length=2000, blank=True, help_text=_("Printed on the certificate."))
    # The ids of all who entered something: none of them is an independent signatory.
    editors = models.JSONField(_("entered by"), default=list, blank=True, editable=False)
    # Moves with the run's standards and files, so that a change to those also makes a new version.
    parts_changed_at = models.DateTimeField(_("standards or files changed"), null=True, blank=True, editable=False)

    class Meta:
        ordering = ["-id"]
        indexes = [models.Index(fields=["state", "-id"]), models.Index(fields=["measured_on"])]
        verbose_name = _("run")
        verbose_name_plural = _("runs")

    def __str__(self) -> str:
        return self.number

    def get_absolute_url(self) -> str:
        return reverse("run", args=[self.pk])

    @property
    def definition(self) -> "Method":
        return method_named(self.method)

    @property
    def instrument(self) -> Instrument | None:
        return self.item.instrument if self.item else None

    @property
    def kind(self) -> str:
        return self.item.instrument.kind if self.item else ""

    @property
    def subject(self) -> str:
        return str(self.item.instrument) if self.item else self.title

    @property
    def stages(self) -> dict[str, dict[str, Any]]:
        """The readings of each stage that the run has."""
        return {Stage.AS_FOUND.value: self.as_found} | ({Stage.AS_LEFT.value: self.as_left} if self.as_left else {})

    @property
    def standards(self) -> dict[str, Standard]:
        return {use.role: use.standard for use in self.uses.all()}

    @property
    def evaluation(self) -> "Evaluation | None":
        """The latest evaluation, which may be unfinished or stale: see budgets.runs.status."""
        return self.evaluations.select_related("task").first()


class StandardUse(Record):
    """A standard chosen for a run, in one of its method's roles."""

    owner_field = "run"

    run = models.ForeignKey(Run, models.PROTECT, related_name="uses", verbose_name=_("run"))
    role = models.CharField(_("role"), max_length=40)
    standard = models.ForeignKey(Standard, models.PROTECT, related_name="uses", verbose_name=_("standard"))
    # The calibration that the latest evaluation took its figures from.
    calibration = models.ForeignKey(
        Calibration, models.PROTECT, null=True, blank=True, related_name="uses", verbose_name=_("calibration")
    )
    # For a measurement that is worked over after the event. While the run keeps the day `measured_on`, the standard
    # may be out of service, and any `figures` stand in for those of `calibration`. `numbers` names the recalls,
    # `corrections` what those figures come from, and `correlated` says that both references have one recall's fault.
    recall = ExactJSONField(_("as corrected by a nonconformity"), default=dict, blank=True)

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["run", "role"], name="one_standard_in_a_role")]
        verbose_name = _("standard used")

    def __str__(self) -> str:
        return f"{self.run}: {self.standard.code}"


class RunFile(Record):
    """Raw data kept with a run. Its name is how the run document refers to it."""

    owner_field = "run"
    search_fields = ("name",)

    run = models.ForeignKey(Run, models.PROTECT, related_name="files", verbose_name=_("run"))
    name = models.CharField(_("file name"), max_length=255)
    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="+", verbose_name=_("file"))

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["run", "name"], name="file_named_once_in_a_run")]
        verbose_name = _("raw data file")
        verbose_name_plural = _("raw data")

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("run-file", args=[self.pk])


class Evaluation(Record):
    """A run's documents at one moment, by stage, and the results that a worker got from them."""

    owner_field = "run"
    digest_fields = ("entries", "documents", "results")

    run = models.ForeignKey(Run, models.PROTECT, related_name="evaluations", verbose_name=_("run"))
    # budgets.methods.base.Entries, as a dict.
    entries = ExactJSONField(_("entries"))
    documents = ExactJSONField(_("run documents"))
    # The ids of the run's files, by the names that the documents use.
    inputs = ExactJSONField(_("input files"), default=dict)
    # A hash of the entries and the day. When the run's present one differs, the results are stale.
    fingerprint = models.CharField(_("fingerprint of the inputs"), max_length=64)
    task = models.ForeignKey(Task, models.PROTECT, null=True, related_name="+", verbose_name=_("task"))
    results = ExactJSONField(_("results"), default=dict)
    # Why the worker refused the documents: a path and a stored message for each problem.
    problems = ExactJSONField(_("problems"), default=list)
    # The ids of the files that the method wrote, by stage and name.
    outputs = ExactJSONField(_("output files"), default=dict)
    software = models.CharField(_("labcal version"), max_length=40, blank=True)

    class Meta:
        ordering = ["-id"]
        verbose_name = _("evaluation")
        verbose_name_plural = _("evaluations")

    def __str__(self) -> str:
        return f"{self.run} #{self.pk}"

    def output(self, stage: str, name: str) -> StoredFile | None:
        return StoredFile.objects.filter(pk=self.outputs.get(stage, {}).get(name)).first()
