from typing import TYPE_CHECKING, Any

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from budgets.methods import method_choices, method_named
from labcal.core.models import ExactJSONField, Record

if TYPE_CHECKING:
    from budgets.methods.base import Method


class Procedure(Record):
    """The laboratory's own way of carrying out a method. All that can change is in its revisions."""

    search_fields = ("code", "title")

    code = models.CharField(_("code"), max_length=40, unique=True, help_text=_("Your own short name, such as P-01."))
    title = models.CharField(_("title"), max_length=200)
    method = models.CharField(_("method"), max_length=20, choices=method_choices)
    revision_number = models.PositiveIntegerField(_("revision"), default=1, editable=False)
    in_use = models.BooleanField(
        _("in use"), default=True, help_text=_("Clear this box to prevent new runs. Existing runs do not change.")
    )

    class Meta:
        ordering = ["code"]
        verbose_name = _("procedure")
        verbose_name_plural = _("procedures")

    def __str__(self) -> str:
        return f"{self.code} {self.title}"

    def get_absolute_url(self) -> str:
        return reverse("procedure", args=[self.pk])

    @property
    def definition(self) -> "Method":
        return method_named(self.method)

    @property
    def current(self) -> "Revision":
        return self.revisions.get(number=self.revision_number)


class Revision(Record):
    """A procedure's defaults at one time. It never changes: a run keeps the revision that it was made under."""

    owner_field = "procedure"

    procedure = models.ForeignKey(Procedure, models.PROTECT, related_name="revisions", verbose_name=_("procedure"))
    number = models.PositiveIntegerField(_("revision"))
    # Source, points, checks, divisors and extra terms; budgets.procedures.sheets says what.
    defaults = ExactJSONField(_("defaults"), default=dict, blank=True)
    note = models.CharField(_("what changed"), max_length=500, blank=True)
    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+", verbose_name=_("author"))

    class Meta:
        ordering = ["-number"]
        constraints = [models.UniqueConstraint(fields=["procedure", "number"], name="revision_numbered_once")]
        verbose_name = _("revision")
        verbose_name_plural = _("revisions")

    def __str__(self) -> str:
        return gettext("%(code)s revision %(number)d") % {"code": self.procedure.code, "number": self.number}

    def save(self, **options: Any) -> None:
        if not self._state.adding:
            raise TypeError("A revision never changes; make the next one.")
        super().save(**options)

    def get_absolute_url(self) -> str:
        return f"{reverse('procedure', args=[self.procedure_id])}?revision={self.number}"
