"""The page that a certificate's QR code leads to. It needs no account, and gives no result and no name."""

import hashlib
from collections.abc import Callable

from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext, gettext_lazy
from django.views.decorators.cache import never_cache
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_http_methods

from certificates.models import Certificate
from labcal.core import files
from labcal.core.people import large_bodies

# The rest of the form, which is little more than the file's name.
FORM_BYTES = 10_000
DIFFERS = gettext_lazy(
    "Your copy differs from the file that the laboratory issued. It may have been altered, scanned or saved "
    "again by another program. Ask the laboratory for the original."
)
# What features above this one say of a valid certificate with a notice. Anyone may read it.
notes: list[Callable[[Certificate], list[str]]] = []


def _answer_from_size(request: HttpRequest, length: int, token: str) -> HttpResponse | None:
    """A file that is larger than the certificate's own need not be read."""
    certificate = _certificate(token)
    if length > files.DOCUMENT_LIMIT + files.MEGABYTE:
        return _page(request, certificate, "bad", gettext("That file is larger than any of our certificates."))
    if certificate.pdf is None:
        return _page(request, certificate, *_not_ready())
    if length > certificate.pdf.size + FORM_BYTES:
        return _page(request, certificate, "bad", str(DIFFERS))
    return None


@large_bodies.admitted_by(_answer_from_size)
@csrf_exempt  # A post changes nothing.
@login_not_required
@never_cache
@require_http_methods(["GET", "HEAD", "POST"])
def check(request: HttpRequest, token: str) -> HttpResponse:
    certificate = _certificate(token)
    return _page(request, certificate, *(_compare(request, certificate) if request.method == "POST" else ()))


def _certificate(token: str) -> Certificate:
    return get_object_or_404(Certificate.objects.defer("content"), token=token)


def _page(request: HttpRequest, certificate: Certificate, tone: str = "", finding: str = "") -> HttpResponse:
    context: dict[str, object] = {
        "title": gettext("Check a certificate"),
        "number": certificate.number,
        "status": certificate.status,
    }
    if certificate.is_valid_with_notice:
        context |= {"notice_on": certificate.notice_on, "notes": [one for note in notes for one in note(certificate)]}
    response = render(request, "certificates/check.html", context | {"tone": tone, "finding": finding})
    response["X-Robots-Tag"] = "noindex"
    return response


def _not_ready() -> tuple[str, str]:
    return "warning", gettext("The PDF is not ready yet. Try again in a moment.")


def _compare(request: HttpRequest, certificate: Certificate) -> tuple[str, str]:
    if not (copy := request.FILES.get("copy")):
        return "warning", gettext("Choose the PDF to check.")
    if certificate.pdf is None:
        return _not_ready()
    digest = hashlib.sha256()
    for chunk in copy.chunks():
        digest.update(chunk)
    if digest.hexdigest() == certificate.pdf.sha256:
        return "info", gettext("Your copy is identical to the file that the laboratory issued.")
    return "bad", str(DIFFERS)
