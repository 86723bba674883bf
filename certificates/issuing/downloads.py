"""PDFs as responses, for pages and the API alike."""

from django.http import FileResponse

from budgets.models import Run
from certificates.issuing import services
from certificates.models import Certificate, CertificateStatus
from labcal.core import files
from labcal.core.models import User


def pdf_download(certificate: Certificate) -> FileResponse:
    """The bytes never change, so it is the file's name that says if the certificate no longer stands."""
    mark = "" if certificate.status == CertificateStatus.VALID else f"-{certificate.status}"
    return files.download(services.issued_pdf(certificate), f"{certificate.number}{mark}.pdf")


def draft_download(user: User, run: Run) -> FileResponse:
    return files.attachment(services.draft_pdf(user, run), f"{run.number}-draft.pdf")
