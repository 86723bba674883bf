"""The draft's PDF, and the task that renders and signs an issued certificate once."""

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from budgets.models import Run
from certificates.content import sections
from certificates.content.changes import with_changes
from certificates.content.frozen import Content
from certificates.dcc import to_xml
from certificates.issuing import signals
from certificates.issuing.review import Review
from certificates.models import Certificate
from certificates.printing import pango, render_pdf
from certificates.signing import enclosures
from certificates.signing.models import PdfSettings, SigningKey
from certificates.signing.services import usable_key
from labcal.core import files, tasks
from labcal.core.errors import Conflict
from labcal.core.models import StoredFile, User
from labcal.core.permissions import require
from labcal.core.transactions import write_transaction


def draft_pdf(actor: User, run: Run) -> bytes:
    """The certificate as it would be issued now, with a watermark and no number. It is neither signed nor kept."""
    require(actor, "records.view")
    content = with_changes(Review.of_stored(run).content)
    return render_pdf(content, enclosures.annex_pages(content))


def signed_pdf(content: Content, dcc: bytes) -> tuple[bytes, SigningKey]:
    from certificates.signing import pades

    key = usable_key()
    pdf = render_pdf(content, enclosures.annex_pages(content), enclosures.attachments(content, dcc))
    return pades.sign(pdf, key, PdfSettings.current().timestamp_url), key


def issued_pdf(certificate: Certificate) -> StoredFile:
    """The file as it was rendered. The caller has found the certificate through for_user()."""
    if certificate.pdf is None:
        raise Conflict(gettext("The PDF is not ready yet. Try again in a moment."))
    if not files.is_intact(certificate.pdf):
        raise Conflict(gettext("The stored PDF is missing or damaged. The laboratory must restore it from a backup."))
    return certificate.pdf


def request_pdf(certificate: Certificate) -> None:
    certificate.task = tasks.enqueue("certificates.render", certificate_id=certificate.pk)
    certificate.save(update_fields=["task"])


@tasks.handler("certificates.render", label=_("Generate a certificate's PDF"), essential=True)
def render_stored(progress: tasks.Progress, certificate_id: int) -> None:
    certificate = Certificate.objects.get(pk=certificate_id)
    if certificate.pdf_id:
        return
    if not pango.is_usable():
        # Not a refusal, so that the task is tried again: after a restart, or by another worker.
        raise OSError(pango.advice())
    with sections.shared_body(certificate.content):
        xml = to_xml(certificate.content)
        signed, key = signed_pdf(certificate.content, xml)
    pdf, dcc = files.store(f"{certificate.number}.pdf", signed), files.store(f"{certificate.number}.xml", xml)
    with write_transaction():
        certificate = Certificate.objects.get(pk=certificate_id)
        if certificate.pdf_id is None:
            certificate.pdf, certificate.dcc, certificate.signing_key = pdf, dcc, key
            certificate.save(update_fields=["pdf", "dcc", "signing_key"])
            signals.pdf_ready.send(Certificate, certificate=certificate)
