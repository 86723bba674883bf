"""Tells quality managers by e-mail, once when something comes due and once when it is overdue."""

from django.urls import reverse
from django.utils.formats import date_format
from django.utils.translation import gettext, ngettext

from instruments.health.due import OVERDUE, PLANNED, Deadline, deadlines
from instruments.models import DueNotice, Reminder, Standard
from instruments.standards import signals
from labcal.core import mail
from labcal.core.address import link_to
from labcal.core.models import Laboratory, User
from labcal.core.periodic import every
from labcal.core.permissions import Role, may
from labcal.core.transactions import write_transaction

LETTER = "standards.due"


def recipients() -> list[User]:
    """No one without a mail server, so that they are told of all that is due once there is one."""
    people = User.objects.filter(roles__icontains=Role.QUALITY_MANAGER.value).exclude(email="")
    return [one for one in people if may(one, "quality.manage")] if mail.is_available() else []


def _pressing() -> list[Deadline]:
    return [one for one in deadlines(Standard.objects.all(), Laboratory.current().today()) if one.state != PLANNED]


@every(600)
def announce_due() -> None:
    """Under the write lock, so that a second process finds everything announced."""
    with write_transaction():
        notices = [_notice(deadline).pk for deadline in _pressing()]
        for person in recipients():
            told = set(Reminder.objects.filter(recipient=person, notice__in=notices).values_list("notice", flat=True))
            if new := [notice for notice in notices if notice not in told]:
                Reminder.objects.bulk_create(Reminder(notice_id=notice, recipient=person) for notice in new)
                mail.send(LETTER, person.email, person.language, recipient=person.pk, notices=new)


def _notice(deadline: Deadline) -> DueNotice:
    notice, is_new = DueNotice.objects.get_or_create(key=deadline.key)
    if is_new:
        signals.standard_due.send(
            Standard,
            standard=deadline.standard,
            plan=deadline.plan,
            due_on=deadline.due_on,
            overdue=deadline.state == OVERDUE,
        )
    return notice


@mail.composer(LETTER)
def reminder(recipient: int, notices: list[int]) -> mail.Letter | None:
    keys = set(DueNotice.objects.filter(pk__in=notices).values_list("key", flat=True))
    # While the mail server was down, the work may have been done or the person may have left.
    due = [deadline for deadline in _pressing() if deadline.key in keys]
    if not due or recipient not in [person.pk for person in recipients()]:
        return None
    subject = ngettext("%(count)d calibration or check is due", "%(count)d calibrations or checks are due", len(due))
    address = link_to(reverse("standards-due"))
    board = gettext("All due dates: %(address)s") % {"address": address} if address else ""
    why = gettext("You receive this message because you are a quality manager.")
    return mail.Letter(subject % {"count": len(due)}, [*map(_paragraph, due), board, why])


def _paragraph(deadline: Deadline) -> str:
    if deadline.state == OVERDUE:
        text = gettext("%(what)s. Overdue: it was due on %(day)s.")
    else:
        text = gettext("%(what)s. Due on %(day)s.")
    when = text % {"what": deadline.what, "day": date_format(deadline.due_on)}
    lines = [deadline.standard, when, link_to(deadline.get_absolute_url())]
    return "\n".join(map(mail.one_line, filter(None, lines)))
