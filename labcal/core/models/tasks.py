from typing import Any

from django.conf import settings
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

# What people read in place of a task's name. Each handler adds its own.
LABELS: dict[str, StrOrPromise] = {}


class TaskStatus(models.TextChoices):
    PENDING = "pending", _("Waiting")
    RUNNING = "running", _("Running")
    DONE = "done", _("Done")
    FAILED = "failed", _("Failed")


class TaskQuerySet(models.QuerySet["Task"]):
    def for_user(self, user: Any) -> "TaskQuerySet":
        return self if user.is_active and user.is_staff else self.none()


class Task(models.Model):
    """Work for a worker. This row is the truth; the broker only says that it is there. See labcal.core.tasks."""

    frozen_fields = set_once_fields = ()
    undeletable = True

    name = models.CharField(_("task"), max_length=100)
    arguments = models.JSONField(default=dict)
    # It goes to a queue of its own, so that it holds up no quick one.
    is_lengthy = models.BooleanField(default=False)
    status = models.CharField(_("status"), max_length=10, choices=TaskStatus, default=TaskStatus.PENDING)
    progress = models.FloatField(_("progress"), default=0)
    attempts = models.PositiveSmallIntegerField(_("attempts"), default=0)
    error = models.TextField(_("error"), blank=True)
    requested_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    created_at = models.DateTimeField(_("created"), default=timezone.now)
    not_before = models.DateTimeField(default=timezone.now)
    # When the sweep steps in: it sends a pending task again, and takes a running one from its dead worker.
    overdue_at = models.DateTimeField()
    # When a task that has failed is given one more attempt without being asked; null if it is not.
    again_at = models.DateTimeField(null=True)
    finished_at = models.DateTimeField(_("finished"), null=True)

    objects = TaskQuerySet.as_manager()

    class Meta:
        ordering = ["-id"]
        indexes = [models.Index(fields=["status", "overdue_at"])]
        verbose_name = _("task")
        verbose_name_plural = _("tasks")

    def __str__(self) -> str:
        return f"{self.label} #{self.pk}"

    @property
    def label(self) -> str:
        return str(LABELS.get(self.name) or self.name)

    @property
    def is_active(self) -> bool:
        return self.status in (TaskStatus.PENDING, TaskStatus.RUNNING)
