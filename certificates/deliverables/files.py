"""A certificate's files, found only through its frozen content."""

from dataclasses import dataclass

from django.http import FileResponse, Http404

from budgets.models import Stage
from certificates.content.frozen import outcomes_in
from certificates.models import Certificate, CertificateStatus
from labcal.core import files
from labcal.core.models import StoredFile


@dataclass(frozen=True)
class Deliverable:
    stage: Stage
    name: str
    file: StoredFile


def deliverables_of(certificate: Certificate) -> list[Deliverable]:
    return [
        Deliverable(Stage(stage), name, StoredFile.objects.get(pk=pk))
        for stage, outcome in outcomes_in(certificate.content).items()
        for name, pk in outcome.entries.method.deliverables(outcome).items()
    ]


def as_downloaded(certificate: Certificate) -> dict[str, Deliverable]:
    """By the name of the download. As with the PDF, that is what says if the certificate no longer stands."""
    offered = deliverables_of(certificate)
    stem = [certificate.number, *([certificate.status] if certificate.status != CertificateStatus.VALID else [])]
    has_stages = len({one.stage for one in offered}) > 1
    return {"-".join([*stem, *([one.stage] if has_stages else []), one.name]): one for one in offered}


def download(certificate: Certificate, stage: str, name: str) -> FileResponse:
    for full_name, one in as_downloaded(certificate).items():
        if (one.stage, one.name) == (stage, name):
            return files.download(one.file, full_name)
    raise Http404
