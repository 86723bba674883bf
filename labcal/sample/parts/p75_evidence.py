"""Completes the chains of the other parts' standards: the institute is named as one, and its certificates are filed."""

from certificates.traceability.services import save_provenance
from instruments.models import Calibration
from instruments.standards.services import save_calibration
from labcal.sample.accounts import Sample
from labcal.sample.parts.p70_chain import INSTITUTE, stand_in_file


def populate(sample: Sample) -> None:
    bare = Calibration.objects.filter(issuer=INSTITUTE, provenance=None, file=None, withdrawn_reason="")
    for calibration in bare.filter(uses__isnull=False).exclude(standard__kind__in=["bath", "block"]).distinct():
        save_provenance(sample.quality_manager, calibration, {"issuer_is_institute": True})
        calibration.file = stand_in_file(calibration.standard)
        save_calibration(sample.quality_manager, calibration)
