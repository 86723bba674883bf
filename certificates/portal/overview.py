"""What a customer wants to know first: what is with the laboratory, what is new, and what falls due."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

from django.db.models.functions import Coalesce, Greatest

from certificates.issuing.due import SOON, due_dates
from certificates.models import Certificate
from instruments.models import JobItem
from labcal.core.models import Laboratory, User

STEPS = (JobItem.State.RECEIVED, JobItem.State.MEASURING, JobItem.State.IN_REVIEW, JobItem.State.CERTIFIED)
NEW_FOR = timedelta(days=30)


@dataclass(frozen=True)
class Overview:
    """Lazy querysets of what the person may see."""

    user: User
    today: date

    @classmethod
    def of(cls, user: User) -> "Overview":
        return cls(user, Laboratory.current().today())

    @property
    def _certificates(self) -> Any:
        return Certificate.objects.for_user(self.user).defer("content")

    @property
    def in_laboratory(self) -> Any:
        unfinished = JobItem.objects.for_user(self.user).filter(state__in=STEPS[:-1])
        return unfinished.select_related("job", "instrument").order_by("job_id", "id")

    @property
    def latest(self) -> Any:
        """By `changed_on`, the day when each was issued, replaced, withdrawn or put in a notice."""
        ends = (Coalesce(day, "issued_on") for day in ("withdrawn_on", "replaced_by__issued_on"))
        dated = self._certificates.annotate(status_on=Greatest(*ends))
        changed_on = Greatest("status_on", Coalesce("notice_on", "issued_on"))
        return dated.annotate(changed_on=changed_on).order_by("-changed_on", "-id")

    @property
    def new(self) -> Any:
        return self.latest.filter(changed_on__gte=self.today - NEW_FOR)

    @property
    def due(self) -> Any:
        return due_dates(self._certificates)

    @property
    def due_soon(self) -> Any:
        return self.due.filter(next_due_on__lte=self.today + SOON, in_laboratory=False)
