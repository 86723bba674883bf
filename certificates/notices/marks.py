"""Which notices apply to a certificate. A replacement that keeps the suspect results keeps their notice."""

from certificates.models import Certificate, CertificateStatus
from certificates.models.recall import Impact, Remedy
from certificates.notices.models import NOT_AFFECTED, NoticeItem
from certificates.recall.examination import corrected_runs


def items_about(certificate: Certificate) -> list[NoticeItem]:
    """The last item of each nonconformity: its own, or else one of a certificate that it replaces."""
    own = certificate.notice_items.select_related("notice__nonconformity").defer("notice__text")
    earlier = items_about(certificate.replaces) if certificate.replaces else []
    kept = [item for item in earlier if item.outcome == Remedy.NOTIFY and _is_as_suspect(certificate, item)]
    return list({item.notice.nonconformity_id: item for item in [*kept, *own]}.values())


def _is_as_suspect(replacement: Certificate, item: NoticeItem) -> bool:
    nonconformity = item.notice.nonconformity
    listed = Impact.objects.filter(nonconformity=nonconformity, run__certificate=item.certificate_id)
    suspect = listed.values_list("calibrations", flat=True).first() or []
    content = replacement.content
    cited = [line["calibration"] for line in [*content["standards"], *content.get("corrections", ())]]
    is_used = any(calibration and calibration["id"] in suspect for calibration in cited)
    return is_used and replacement.run_id not in corrected_runs(nonconformity)


def mark(certificate: Certificate) -> None:
    """Sets `notice_on` on it and its replacements. One nonconformity's notice may apply after another's clears it."""
    stored = Certificate.objects.get(pk=certificate.pk)
    days = [item.notice.issued_on for item in items_about(stored) if item.outcome != NOT_AFFECTED]
    if (latest := max(days, default=None)) != stored.notice_on:
        certificate.notice_on = stored.notice_on = latest
        stored.save(update_fields=["notice_on"])
    if stored.status != CertificateStatus.VALID and stored.successor:
        mark(stored.successor)
