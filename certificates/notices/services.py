"""Editing, sending and recording notices. Each takes the acting person first."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date

from django.utils.translation import gettext

from certificates.issuing.services.review import limited
from certificates.models.recall import Nonconformity
from certificates.notices import signals, wording
from certificates.notices.cases import Case, cases_of, items_now
from certificates.notices.marks import mark
from certificates.notices.models import LETTER, LONGEST_TEXT, RECORDED_MEANS, Means, Notice, NoticeDraft, NoticeItem
from certificates.recall import examination
from certificates.recall.services import PERMISSION, still_open
from labcal.core import mail
from labcal.core.address import link_to
from labcal.core.errors import Conflict, explain
from labcal.core.models import Customer, Laboratory, User
from labcal.core.models.fields import json_digest
from labcal.core.permissions import require
from labcal.core.services import change
from labcal.core.transactions import write_transaction
from labcal.messages import Refused

# A request must end: sending to all stops after so many certificates.
MOST_AT_ONCE = 1000


@dataclass(frozen=True)
class Wording:
    """None keeps the draft's text. `fingerprint` is the Case's, as the person saw it."""

    opening: str | None = None
    closing: str | None = None
    fingerprint: str = ""


AS_DRAFTED = Wording()


@dataclass
class Progress:
    sent: list[Notice] = field(default_factory=list)
    refused: list[tuple[Customer, str]] = field(default_factory=list)
    # How many customers are left for the next call.
    left: int = 0


def save_draft(actor: User, nonconformity: Nonconformity, customer: Customer, words: Wording) -> Case:
    with change(actor, PERMISSION):
        return _drafted(nonconformity, customer, words)


def _drafted(nonconformity: Nonconformity, customer: Customer, words: Wording) -> Case:
    case = next(iter(cases_of(_evaluated(nonconformity), customer)), None)
    if case is None or not case.untold:
        raise Conflict(gettext("There is nothing new to tell this customer."))
    if words.fingerprint and words.fingerprint != case.fingerprint:
        raise Conflict(gettext("A decision or a value has changed. Read the notice again."), "fingerprint")
    opening, closing = case.drafted_wording
    opening = limited(opening if words.opening is None else words.opening, LONGEST_TEXT, "opening")
    closing = limited(closing if words.closing is None else words.closing, LONGEST_TEXT, "closing")
    if not opening:
        raise Refused(gettext("This is required."), "opening")
    if [opening, closing] != case.drafted_wording:
        key = {"nonconformity": case.nonconformity, "customer": customer}
        draft = NoticeDraft.objects.filter(**key).first() or NoticeDraft(**key)
        draft.opening, draft.closing, draft.edited_from = opening, closing, json_digest(case.usual_wording)
        draft.save()
        case.drafted_wording = [opening, closing]
    return case


def _evaluated(nonconformity: Nonconformity) -> Nonconformity:
    stored = still_open(nonconformity)
    if examination.is_working(stored):
        raise Conflict(gettext("The results are still being evaluated."))
    return stored


def _require_mail() -> None:
    if not mail.is_available():
        raise Conflict(gettext("labcal cannot send e-mail here. Tell the customer yourself, and record that."))


def send(
    actor: User,
    nonconformity: Nonconformity,
    customer: Customer,
    words: Wording = AS_DRAFTED,
    to: Sequence[str] | None = None,
) -> Notice:
    """To these of the customer's addresses, or to all. The customer is told only once an e-mail has left."""
    with change(actor, PERMISSION):
        _require_mail()
        case = _drafted(nonconformity, customer, words)
        if not case.unsent:
            raise Conflict(gettext("This notice is already being sent."))
        if not case.addresses:
            raise Conflict(gettext("This customer has no e-mail address. Add one, or record how you told them."))
        chosen = case.addresses if to is None else list(dict.fromkeys(to))
        if not chosen or not set(chosen) <= set(case.addresses):
            raise Refused(gettext("Select one or more of this customer's addresses."), "to")
        notice = _issue(actor, case, Notice(means=Means.SENT, told_by=str(actor)[:200], told_to="\n".join(chosen)))
        for address in chosen:
            mail.send(LETTER, address, notice.language, notice_id=notice.pk)
    return notice


def send_all(actor: User, nonconformity: Nonconformity) -> Progress:
    """Each customer's notice as it is drafted, to all their addresses."""
    require(actor, PERMISSION)
    _require_mail()
    progress, certificates = Progress(), 0
    for case in cases_of(_evaluated(nonconformity)):
        if not case.unsent:
            continue
        if certificates >= MOST_AT_ONCE:
            progress.left += 1
            continue
        try:
            progress.sent.append(send(actor, nonconformity, case.customer))
        except Refused as refusal:
            progress.refused.append((case.customer, " ".join(map(explain, refusal.problems))))
        else:
            certificates += len(case.items)
            progress.left += len(case.unsent) > len(case.items)
    return progress


def record(
    actor: User,
    nonconformity: Nonconformity,
    customer: Customer,
    words: Wording = AS_DRAFTED,
    *,
    means: str,
    told_to: str,
    told_by: str = "",
    told_on: date | None = None,
) -> Notice:
    """That someone told the customer what the notice says. By default that was the actor, today."""
    with change(actor, PERMISSION):
        case, today = _drafted(nonconformity, customer, words), Laboratory.current().today()
        if means not in dict(RECORDED_MEANS):
            raise Refused(gettext("Choose how the customer was told."), "means")
        if not (told_to := limited(told_to, 200, "told_to")):
            raise Refused(gettext("Enter the name of the person who was told."), "told_to")
        if not case.nonconformity.opened_on <= (told_on := told_on or today) <= today:
            raise Refused(gettext("Enter a date from the opening of the nonconformity until today."), "told_on")
        told_by = limited(told_by, 200, "told_by") or str(actor)[:200]
        return _issue(actor, case, Notice(means=means, told_to=told_to, told_by=told_by, told_on=told_on))


def _issue(actor: User, case: Case, notice: Notice) -> Notice:
    """From here on the portal shows it, whatever becomes of an e-mail."""
    notice.nonconformity, notice.customer, notice.language = case.nonconformity, case.customer, case.customer.language
    (notice.opening, notice.closing), notice.text = case.drafted_wording, case.text
    notice.issued_on, notice.issued_by = Laboratory.current().today(), actor
    notice.save()
    for item in case.items:
        item.notice = notice
        item.save()
        mark(item.certificate)
    signals.notice_issued.send(Notice, notice=notice)
    return notice


def _note_delivery(notice_id: int) -> None:
    with write_transaction():
        notice = Notice.objects.get(pk=notice_id)
        notice.told_on = notice.told_on or Laboratory.current().today()
        notice.save()


@mail.composer(LETTER, when_sent=_note_delivery)
def _letter(notice_id: int) -> mail.Letter | None:
    notice = Notice.objects.select_related("nonconformity", "customer").get(pk=notice_id)
    # While the mail server was down, a job may have been moved, or a decision may have changed.
    if notice.items.exclude(NoticeItem.shown_to_customer()).exists():
        return None
    now = {item.certificate_id: item for _customer, item in items_now(notice.nonconformity, notice.customer)}
    if not all(item.says_the_same(now.get(item.certificate_id, item)) for item in notice.items.all()):
        return None
    url = link_to(notice.get_absolute_url())
    link = gettext("Sign in to see it: %(address)s") % {"address": url} if url else ""
    has_account = notice.customer.people.filter(is_active=True).exists()
    return mail.Letter(wording.subject(notice.nonconformity), [notice.text, *([link] if has_account else [])])
