"""What the receipt and a dispatch note say. Each is made from the records as they are now, and is not kept."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from django.conf import settings
from django.http import FileResponse, Http404
from django.template.loader import render_to_string
from django.utils import translation
from django.utils.translation import gettext

from certificates.content.sections import lines
from certificates.issuing.draft import image_url
from certificates.models import Certificate, CertificateStatus
from certificates.printing import SHOWING_CODES, engine, fonts
from instruments.jobs.sheets import ConformitySheet
from instruments.jobs.table import requested_points
from instruments.models import Job, JobItem
from labcal.core import files
from labcal.core.errors import Conflict
from labcal.core.models import Laboratory, User
from labcal.core.web.blocks import Facts
from labcal.core.web.extensions import joined
from labcal.core.web.pages import facts_of


def receipt(job: Job) -> FileResponse:
    """A cancelled item is left out, because it may never have arrived."""
    items = job.items.select_related("instrument")
    with translation.override(job.customer.language):
        shown = {
            "title": gettext("Receipt of items"),
            "headings": [gettext("Condition on receipt"), gettext("Requested")],
            "rows": [
                (_identity(item), item.condition, _request(item))
                for item in items
                if item.state != JobItem.State.CANCELLED or item.return_reason
            ],
            "signatures": [gettext("Delivered by"), gettext("Received for the laboratory by")],
        }
        pdf = _pdf(job, facts_of(job, "received_on", "due_on"), shown)
    return files.attachment(pdf, f"{job.number}-receipt.pdf")


def dispatch_dates(items: Sequence[JobItem]) -> list[date]:
    return sorted({item.dispatched_on for item in items if item.dispatched_on})


def dispatch_note(user: User, job: Job, on: str = "") -> FileResponse:
    """Of the items that left on the ISO date `on`, or else on the latest date."""
    items = list(job.items.select_related("instrument"))
    days = [day for day in dispatch_dates(items) if on in ("", day.isoformat())]
    if on and not days:
        raise Http404
    if not days:
        raise Conflict(gettext("No item of this job has been dispatched yet."))
    day, standing = days[-1], Certificate.objects.for_user(user).filter(job=job, replaced_by=None)
    certificates = list(standing.defer("content").order_by("id"))
    staying = [item for item in items if (item.dispatched_on or date.max) > day]
    with translation.override(job.customer.language):
        shown = {
            "title": gettext("Dispatch note"),
            "headings": [gettext("Condition on receipt"), gettext("Certificate, or reason")],
            "rows": [
                (_identity(item), item.condition, _outcome(item, certificates))
                for item in items
                if item.dispatched_on == day
            ],
            "staying": sum(item.state != JobItem.State.CANCELLED or bool(item.return_reason) for item in staying),
            "signatures": [gettext("Dispatched by"), gettext("Received for the customer by")],
        }
        pdf = _pdf(job, [*facts_of(job, "received_on"), (gettext("Dispatched on"), day)], shown)
    return files.attachment(pdf, f"{job.number}-dispatch-{day}.pdf")


def _identity(item: JobItem) -> tuple[str, str]:
    instrument = item.instrument
    labelled = [f"{label}: {value}" for label, value in facts_of(instrument, "serial_number", "tag") if value]
    return instrument.description, lines(joined(instrument.maker, instrument.model), *labelled)


def _request(item: JobItem) -> str:
    blocks = ConformitySheet(instrument=item.instrument, stored=item.conformity).blocks()
    facts = [
        (gettext("Points"), requested_points(item)),
        *(row for block in blocks if isinstance(block, Facts) for row in block.rows),
        *facts_of(item, "agreed_interval_months"),
    ]
    return lines(*(f"{label}: {value}" for label, value in facts if value))


def _outcome(item: JobItem, certificates: Sequence[Certificate]) -> str:
    if item.return_reason:
        return lines(gettext("Returned uncalibrated"), " ".join(item.return_reason.split()))
    if item.state == JobItem.State.CANCELLED:
        return gettext("Cancelled. Not calibrated.")
    numbers = [
        one.number if one.status == CertificateStatus.VALID else f"{one.number} ({one.get_status_display()})"
        for one in certificates
        if one.instrument_id == item.instrument_id
    ]
    return lines(*numbers) or gettext("No certificate has been issued yet.")


def _pdf(job: Job, dates: Sequence[tuple[Any, Any]], shown: dict[str, Any]) -> bytes:
    laboratory, customer = Laboratory.current(), job.customer
    facts = [
        (gettext("Customer"), lines(customer.name, customer.address)),
        (gettext("Contact person"), job.contact or customer.contact),
        *facts_of(job, "customer_reference"),
        *dates,
        (gettext("Number of items"), len(shown["rows"])),
    ]
    # Without the accreditation's mark: these documents report no accredited result.
    letterhead = {name: getattr(laboratory, name) for name in ("name", "address", "phone", "email")}
    context = {
        "language": customer.language,
        "laboratory": letterhead | {"logo": image_url(laboratory.logo)},
        "sample": laboratory.is_sample,
        "number": job.number,
        "shown": Facts("", facts),
    }
    html: str = render_to_string("certificates/print/paperwork.html", context | shown)
    style = (settings.ASSET_DIR / "static" / "paperwork.css").read_text(encoding="utf-8")
    if lacking := fonts.lacking(html):
        html, style = fonts.with_codes(html, lacking), style + SHOWING_CODES
    with engine.in_use():
        return engine.write(engine.lay_out(html, style))
