from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from budgets.models.procedures import Procedure
from budgets.models.runs import Run, Stage
from instruments.models import Job
from labcal.core.models import ExactJSONField, Record, StoredFile


class DateOrder(models.TextChoices):
    DMY = "dmy", _("Day, month, year")
    MDY = "mdy", _("Month, day, year")
    YMD = "ymd", _("Year, month, day")


class LogImport(Record):
    """A logger's file, or two, on the way to the runs of a job. Once it has filled them it no longer changes."""

    digest_fields = ("summary",)
    search_fields = ("file__name", "job__number")

    job = models.ForeignKey(Job, models.PROTECT, related_name="logs", verbose_name=_("job"))
    uploaded_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, related_name="+", verbose_name=_("uploaded by")
    )
    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="+", verbose_name=_("log"))
    date_order = models.CharField(_("date order"), max_length=3, choices=DateOrder, blank=True)
    sheet = models.CharField(_("sheet"), max_length=255, blank=True)
    second_file = models.ForeignKey(
        StoredFile, models.PROTECT, null=True, blank=True, related_name="+", verbose_name=_("second log")
    )
    second_date_order = models.CharField(_("date order in the second log"), max_length=3, choices=DateOrder, blank=True)
    second_sheet = models.CharField(_("sheet of the second log"), max_length=255, blank=True)
    clock_offset = models.FloatField(_("seconds to add to the second log's clock"), default=0)
    # What was read, so that no page parses the files again; budgets.logs.recording says what the two hold.
    arrays = models.ForeignKey(
        StoredFile, models.PROTECT, null=True, blank=True, related_name="+", verbose_name=_("original readings")
    )
    summary = ExactJSONField(_("summary"), default=dict, blank=True)

    procedure = models.ForeignKey(
        Procedure, models.PROTECT, null=True, blank=True, related_name="+", verbose_name=_("procedure")
    )
    measured_on = models.DateField(_("measured on"), null=True, blank=True)
    stage = models.CharField(_("readings"), max_length=10, choices=Stage, default=Stage.AS_FOUND)
    # Standards' ids by role. Items of different kinds are read in different units, so their readouts go by kind.
    standards = ExactJSONField(_("standards"), default=dict, blank=True)
    readouts = ExactJSONField(_("readouts of the items"), default=dict, blank=True)
    # {channel, unit} by role, and a list of {item, channel, unit, run, replace, checks}.
    references = ExactJSONField(_("channels of the references"), default=dict, blank=True)
    items = ExactJSONField(_("channels of the items"), default=list, blank=True)
    conditions = ExactJSONField(_("conditions and checks"), default=dict, blank=True)
    # The run's set-up for each kind of item.
    setups = ExactJSONField(_("set-up"), default=dict, blank=True)
    # {nominal, use, start, end}; while it is empty, labcal's proposals stand.
    windows = ExactJSONField(_("windows"), default=list, blank=True)
    # {channel, row, reason}, with the log's rows counted from 0.
    left_out = ExactJSONField(_("excluded readings"), default=list, blank=True)
    deviation = models.TextField(_("deviation from the procedure"), max_length=2000, blank=True)
    filled_at = models.DateTimeField(_("runs filled"), null=True, blank=True)

    class Meta:
        ordering = ["-id"]
        verbose_name = _("log")
        verbose_name_plural = _("logs")

    def __str__(self) -> str:
        return " + ".join(file.name for file in self.files)

    def get_absolute_url(self) -> str:
        return reverse("log", args=[self.pk])

    @property
    def files(self) -> list[StoredFile]:
        return [self.file, *([self.second_file] if self.second_file else [])]


class LoggedReadings(Record):
    """Which channels and windows of a log gave a run its readings."""

    owner_field = "run"

    run = models.ForeignKey(Run, models.PROTECT, related_name="logged", verbose_name=_("run"))
    log = models.ForeignKey(LogImport, models.PROTECT, related_name="filled", verbose_name=_("log"))
    stage = models.CharField(_("readings"), max_length=10, choices=Stage)
    # {channel, unit, read_in} by series.
    channels = ExactJSONField(_("channels"))
    # Each with its times, lines and counts, and a digest of what it put into the run.
    windows = ExactJSONField(_("windows"))

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["run", "log"], name="log_fills_a_run_once")]
        verbose_name = _("readings from a log")
        verbose_name_plural = _("readings from logs")

    def __str__(self) -> str:
        return f"{self.run}: {self.log}"


class ChannelMap(Record):
    """How a logger is usually wired: {channel, unit} for the references by role, and for the items by position."""

    search_fields = ("name",)

    name = models.CharField(_("name"), max_length=100, unique=True)
    references = ExactJSONField(_("channels of the references"))
    # A position that was not logged holds an empty object.
    items = ExactJSONField(_("channels of the items"))

    class Meta:
        ordering = ["name"]
        verbose_name = _("channel mapping")
        verbose_name_plural = _("channel mappings")

    def __str__(self) -> str:
        return self.name

    @property
    def channels(self) -> set[str]:
        return {wire["channel"] for wire in (*self.references.values(), *self.items) if wire}
