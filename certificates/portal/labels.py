"""Labels for instruments, from the frozen content and in each certificate's language."""

from typing import Any

from django.conf import settings
from django.db import models
from django.http import FileResponse
from django.template.loader import render_to_string
from django.utils import translation
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from certificates.content.sections import day
from certificates.issuing import due
from certificates.models import Certificate, CertificateStatus
from certificates.portal.bundles import one_by_one, within_limit
from certificates.printing import engine
from labcal.core import address, files
from labcal.messages import Refused

# The quiet zone that ISO/IEC 18004 asks for, in modules.
QUIET_ZONE = 4
# Ten sheets. No certificate can be rendered in this process meanwhile.
MOST_LABELS = 210


class LabelSize(models.TextChoices):
    ROLL = "62x29", _("Roll, 62 × 29 mm")
    SMALL_ROLL = "50x25", _("Roll, 50 × 25 mm")
    SHEET = "a4", _("A4 sheet of 21, 63.5 × 38.1 mm")


def labels_download(certificates: Any, size: str = LabelSize.ROLL) -> FileResponse:
    """A label for each valid certificate of an instrument; the others get none."""
    if size not in LabelSize.values:
        raise Refused(gettext("Choose one of these sizes: %(sizes)s.") % {"sizes": ", ".join(LabelSize.values)}, "size")
    valid = certificates.filter(status=CertificateStatus.VALID, instrument__isnull=False)
    if not valid.exists():
        raise Refused(
            gettext("None of these is a valid certificate of an instrument, so there are no labels to print.")
        )
    current = set(due.current(within_limit(valid, MOST_LABELS)).values_list("pk", flat=True))
    labels = [_label(certificate, certificate.pk in current) for certificate in one_by_one(valid)]
    html = render_to_string("certificates/portal/labels.html", {"labels": labels, "size": size})
    return files.attachment(_pdf(html), "labels.pdf")


def _link(certificate: Certificate) -> str:
    """The certificate's own. If it was issued with none that works, the label can still have today's."""
    printed: str = certificate.content["issue"]["verification_url"]
    return printed if printed and not address.is_loopback(printed) else address.link_to(certificate.check_path)


def _label(certificate: Certificate, is_current: bool) -> str:
    import segno

    content, link = certificate.content, _link(certificate)
    code = segno.make(link, error="m", micro=False).svg_data_uri(border=QUIET_ZONE, omitsize=True) if link else ""
    with translation.override(content["language"]):
        shown = {
            "is_current": is_current,
            "qr_code": code,
            "measured_on": day(content["run"]["measured_on"], "SHORT_DATE_FORMAT"),
            "due_on": content["due"] and day(content["due"]["on"], "SHORT_DATE_FORMAT"),
        }
        return render_to_string("certificates/portal/label.html", content | shown)


def _pdf(html: str) -> bytes:
    style = (settings.ASSET_DIR / "static" / "labels.css").read_text(encoding="utf-8")
    with engine.in_use():
        from weasyprint import CSS, HTML
        from weasyprint.urls import URLFetcher

        fetcher = URLFetcher(allowed_protocols={"data"})
        return bytes(HTML(string=html, url_fetcher=fetcher).write_pdf(stylesheets=[CSS(string=style)]))
