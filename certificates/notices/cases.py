"""Who must be told what, and how far that has got. It is worked out from the decisions and the notices given."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import takewhile

from django.utils import translation
from django.utils.functional import cached_property
from django.utils.translation import ngettext

from budgets.models import RunState
from certificates.models import Certificate, CertificateStatus
from certificates.models.recall import Impact, Nonconformity, Remedy
from certificates.notices import wording
from certificates.notices.effects import effects_of
from certificates.notices.models import NOT_AFFECTED, Notice, NoticeItem, NoticeStatus
from certificates.recall.remedies import to_tell
from labcal.core.models import Customer
from labcal.core.models.fields import json_digest

# A notice is saved under the write lock, and must fit in an e-mail. Further certificates go into the next one.
MOST_ITEMS = 200


@dataclass
class Case:
    """One customer in one nonconformity."""

    nonconformity: Nonconformity
    customer: Customer
    # Newest first.
    notices: list[Notice] = field(default_factory=list)
    # Unsaved items with what the customer must know now: those not yet told, and those of them that are not on the way.
    untold: list[NoticeItem] = field(default_factory=list)
    unsent: list[NoticeItem] = field(default_factory=list)
    # The certificates of which an earlier notice said something else.
    changed: set[int] = field(default_factory=set)

    @property
    def status(self) -> str:
        """A NoticeStatus, or `to_tell`."""
        if not self.untold:
            return NoticeStatus.TOLD if any(notice.told_on for notice in self.notices) else "to_tell"
        if not self.unsent:
            return NoticeStatus.SENDING
        has_failed = self.notices and self.notices[0].status == NoticeStatus.UNDELIVERED
        return NoticeStatus.UNDELIVERED if has_failed else "to_tell"

    @property
    def items(self) -> list[NoticeItem]:
        """Those of the next notice."""
        return (self.unsent or self.untold)[:MOST_ITEMS]

    @property
    def fingerprint(self) -> str:
        said = [[item.certificate_id, item.outcome, item.results] for item in self.items]
        return json_digest([said, self.usual_wording])

    @cached_property
    def usual_wording(self) -> list[str]:
        is_correction = any(item.certificate_id in self.changed for item in self.items)
        with translation.override(self.customer.language):
            return [wording.usual_opening(self.nonconformity, is_correction), wording.usual_closing()]

    @cached_property
    def drafted_wording(self) -> list[str]:
        """The opening and the closing."""
        edits = self.nonconformity.notice_drafts.filter(customer=self.customer)
        edited = edits.filter(edited_from=json_digest(self.usual_wording)).first()
        return [edited.opening, edited.closing] if edited else self.usual_wording

    @property
    def text(self) -> str:
        opening, closing = self.drafted_wording
        with translation.override(self.customer.language):
            return wording.whole_text(opening, self.items, closing)

    @cached_property
    def addresses(self) -> list[str]:
        """Only addresses on this customer's records, so that a slip cannot send their results to another."""
        people = self.customer.people.filter(is_active=True).order_by("id")
        found = [self.customer.email, *(person.email for person in people if person.is_customer)]
        return list({address.lower(): address for address in found if address}.values())


def cases_of(nonconformity: Nonconformity, customer: Customer | None = None) -> list[Case]:
    """By name. A closed nonconformity has only its notices: nobody is left to tell."""
    cases: dict[int, Case] = {}

    def case_of(one: Customer) -> Case:
        return cases.setdefault(one.pk, Case(nonconformity, one))

    notices = Notice.objects.filter(nonconformity=nonconformity, **({"customer": customer} if customer else {}))
    by_id = {notice.pk: notice for notice in notices.with_delivery().select_related("customer", "nonconformity")}
    for notice in by_id.values():
        case_of(notice.customer).notices.append(notice)
    said = defaultdict(list)
    for item in NoticeItem.objects.filter(notice__in=notices).order_by("-id"):
        said[item.certificate_id].append(item)
    for owner, item in items_now(nonconformity, customer) if nonconformity.is_open else ():
        case, earlier = case_of(owner), said[item.certificate_id]
        # The portal shows the latest notice, so an older one with the same words does not count past another.
        statuses = [by_id[one.notice_id].status for one in takewhile(item.says_the_same, earlier)]
        if len(statuses) < len(earlier):
            case.changed.add(item.certificate_id)
        if NoticeStatus.TOLD not in statuses:
            case.untold.append(item)
            if NoticeStatus.SENDING not in statuses:
                case.unsent.append(item)
    return sorted(cases.values(), key=lambda case: (case.customer.name, case.customer.pk))


def items_now(nonconformity: Nonconformity, customer: Customer | None) -> Iterator[tuple[Customer, NoticeItem]]:
    """For the certificates whose decision calls for a notice, that have been in one, or were withdrawn without one."""
    of_customer = {"run__certificate__customer": customer} if customer else {}
    said = NoticeItem.objects.filter(NoticeItem.shown_to_customer(), notice__nonconformity=nonconformity)
    noticed = said.values("certificate")
    impacts = nonconformity.impacts.in_full().filter(run__item__job__moved_to=None, **of_customer).defer("corrections")
    wanted = impacts.filter(pk__in=to_tell(nonconformity).values("pk")) | impacts.filter(run__certificate__in=noticed)
    wanted |= impacts.filter(
        decision=None,
        run__certificate__withdrawn_on__gte=nonconformity.opened_on,
        run__certificate__customer__isnull=False,
        run__certificate__customer__own=None,
    )
    for impact in wanted.filter(is_examined=True).order_by("run__certificate__id"):
        if outcome := _outcome(impact):
            item = NoticeItem(certificate=impact.run.certificate, outcome=outcome, results=effects_of(impact))
            assert impact.run.item
            yield impact.run.item.job.customer, item
    cleared = Certificate.objects.filter(pk__in=noticed, **({"customer": customer} if customer else {}))
    cleared = cleared.exclude(run__impacts__nonconformity=nonconformity).select_related("customer").defer("content")
    for certificate in cleared.order_by("id"):
        assert certificate.customer
        yield certificate.customer, NoticeItem(certificate=certificate, outcome=NOT_AFFECTED, results=[])


def _outcome(impact: Impact) -> str:
    """Empty while it waits for a decision."""
    if decision := impact.decided:
        return str(Remedy.NOTIFY if decision.remedy == Remedy.STANDS else decision.remedy)
    ended: dict[str, str] = {CertificateStatus.REPLACED: Remedy.REPLACE, CertificateStatus.WITHDRAWN: Remedy.WITHDRAW}
    return str(ended.get(impact.run.certificate.status, ""))


def closing_blockers(nonconformity: Nonconformity) -> Iterator[str]:
    if count := sum(bool(case.untold) for case in cases_of(nonconformity)):
        yield ngettext("%(count)d customer has not been told.", "%(count)d customers have not been told.", count) % {
            "count": count
        }
    waiting = nonconformity.impacts.filter(
        decision__remedy=Remedy.NOTIFY,
        run__state__in=[RunState.DRAFT, RunState.SUBMITTED],
        run__item__isnull=False,
        run__item__job__customer__own=None,
    )
    if count := waiting.count():
        yield ngettext(
            "%(count)d run must be issued before its customer can be told.",
            "%(count)d runs must be issued before their customers can be told.",
            count,
        ) % {"count": count}
