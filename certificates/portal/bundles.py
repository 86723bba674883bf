"""Many certificates at once. The caller has found them through for_user()."""

import shutil
import tempfile
import zipfile
from typing import Any

from django.http import FileResponse
from django.utils import timezone
from django.utils.translation import gettext

from certificates.dcc.services import issued_dcc
from certificates.deliverables.files import as_downloaded
from certificates.issuing.services import issued_pdf
from certificates.models import Certificate, CertificateStatus
from certificates.portal.results import result_rows, rows_of, under_headings
from labcal.core import files
from labcal.core.errors import Conflict, explain
from labcal.core.models import StoredFile
from labcal.core.web import spreadsheets
from labcal.messages import Refused

MOST_CERTIFICATES = 500
LARGEST_ARCHIVE = 500 * files.MEGABYTE
IN_MEMORY = 4 * files.MEGABYTE


def within_limit(certificates: Any, most: int) -> Any:
    count = certificates.count()
    if not count:
        raise Refused(gettext("No certificate matches."))
    if count > most:
        text = gettext(
            "There are %(count)d certificates, but you can download at most %(most)d at once. Choose a shorter period."
        )
        raise Refused(text % {"count": count, "most": most})
    return certificates


def one_by_one(certificates: Any) -> Any:
    """With their content, which is large."""
    return certificates.select_related(None).defer(None).iterator(20)


def results_download(certificates: Any, form: str = "csv") -> FileResponse:
    return spreadsheets.export(result_rows(one_by_one(within_limit(certificates, MOST_CERTIFICATES))), "results", form)


def archive_download(certificates: Any) -> FileResponse:
    """Each one's files as they were issued, and their results as one CSV file. All of them, or a refusal."""
    within_limit(certificates, MOST_CERTIFICATES)
    listed = list(certificates.select_related(None).select_related("pdf", "dcc").defer("content"))
    further, rows = _from_contents(certificates.filter(pk__in=[one.pk for one in listed]))
    documents = [file for one in listed for file in (one.pdf, one.dcc) if file]
    if sum(file.size for file in [*documents, *further.values()]) > LARGEST_ARCHIVE:
        text = gettext("These certificates total more than %(limit)d MB. Download fewer at once.")
        raise Refused(text % {"limit": LARGEST_ARCHIVE // files.MEGABYTE})
    members = {name: file for certificate in listed for name, file in _files_of(certificate).items()} | further
    results = spreadsheets.to_csv(rows)
    spool = tempfile.SpooledTemporaryFile(IN_MEMORY)  # noqa: SIM115 (the response closes it)
    with zipfile.ZipFile(spool, "w") as archive:
        for name, file in members.items():
            with file.open() as source, archive.open(_entry(name), "w") as target:
                shutil.copyfileobj(source, target)
        archive.writestr(_entry("results.csv"), results)
    spool.seek(0)
    return files.attachment(spool, f"certificates-{timezone.localdate()}.zip")


def _from_contents(certificates: Any) -> tuple[dict[str, StoredFile], list[list[Any]]]:
    """The methods' own files by name, and the rows of results."""
    further: dict[str, StoredFile] = {}
    rows: list[list[Any]] = []
    for certificate in one_by_one(certificates):
        further |= {name: one.file for name, one in as_downloaded(certificate).items()}
        rows += rows_of(certificate)
    return further, under_headings(rows)


def _files_of(certificate: Certificate) -> dict[str, StoredFile]:
    """A number holds only letters, digits and hyphens, so no one's text becomes a path."""
    name = certificate.number + ("" if certificate.status == CertificateStatus.VALID else f"-{certificate.status}")
    try:
        pdf = {f"{name}.pdf": issued_pdf(certificate)}
        return pdf | ({f"{name}.xml": issued_dcc(certificate)} if certificate.dcc else {})
    except Conflict as conflict:
        raise Conflict(f"{certificate.number}: {explain(conflict.problems[0])}") from None


def _entry(name: str) -> zipfile.ZipInfo:
    entry = zipfile.ZipInfo(name, timezone.localtime().timetuple()[:6])
    entry.compress_type = zipfile.ZIP_STORED if name.endswith(".pdf") else zipfile.ZIP_DEFLATED
    entry.external_attr = 0o100644 << 16
    return entry
