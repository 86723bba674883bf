"""Gathers all that a certificate shows as JSON values. docs/certificates.md lists the keys."""

import base64
import io
from dataclasses import asdict
from datetime import date
from functools import lru_cache
from typing import Any

from django.conf import settings
from django.utils import translation
from django.utils.translation import gettext

from budgets.models import Evaluation, Run
from budgets.runs.entries import Calibrations
from budgets.runs.missing_terms import not_included
from budgets.runs.status import ResultStatus, RunStatus
from certificates.chain.corrections import corrections_in
from certificates.content.changes import changed_verdicts
from certificates.content.frozen import EVALUATED, FORMAT, Content, months_after, texts_in, wording
from certificates.issuing.accreditation import stated_accreditation
from certificates.models import Replacement
from certificates.models.recall import Nonconformity
from certificates.signing.models import PdfSettings
from instruments.models import Calibration, JobItem
from labcal.core.errors import Conflict
from labcal.core.models import Laboratory, StoredFile, User

# About 300 dots an inch at the size that it is printed. Every certificate keeps its own copy.
IMAGE_SIZE = (720, 300)
IDENTITY = ("id", "code", "kind", "description", "maker", "model", "serial_number")
CERTIFIED = ("id", "certificate_number", "issuer", "accreditation", "calibrated_on", "valid_until")


def describe(run_status: RunStatus) -> Content:
    """The content of the run's draft, from the records as they are now. Issuing fills in `issue`."""
    run, evaluation, laboratory = run_status.run, run_status.evaluation, Laboratory.current()
    if run_status.is_closed:
        raise Conflict(gettext("This run is closed, so it has no draft."))
    if evaluation is None or run_status.result != ResultStatus.CURRENT:
        raise Conflict(gettext("The run has no up-to-date result."))
    item, procedure = run.item, run.revision.procedure
    language = item.job.customer.language if item else run.technician.language or settings.LANGUAGE_CODE
    months = item.agreed_interval_months if item else None
    with translation.override(language):
        worded = wording(run_status.entries)
    chosen = PdfSettings.current()
    rows = [row for outcome in run_status.outcomes.values() for row in outcome.certified.rows]
    # A survey or a free budget is no accredited calibration, and nor is one with every point outside the scope.
    is_accredited = item is not None and any(row.in_scope is not False for row in rows)
    return {
        "format": FORMAT,
        "language": language,
        "sample": laboratory.is_sample,
        "laboratory": _laboratory(laboratory, run, is_accredited),
        "customer": _customer(item) if item else None,
        "item": _item(item) if item else None,
        "run": _values(run, "number", "method", "title", "measured_on", "place", "adjustment", "deviation", "remarks"),
        "procedure": _values(procedure, "code", "title")
        | {"revision": run.revision.number, "source": run.revision.defaults.get("source", "")},
        "standards": _standards(run, run_status.calibrations),
        **({"corrections": corrections} if (corrections := _corrections(run_status)) else {}),
        "technician": person(run.technician),
        "due": {"months": months, "on": months_after(run.measured_on, months).isoformat()} if months else None,
        **worded,
        **_values(evaluation, *EVALUATED),
        "inputs": _inputs(evaluation),
        "embeds_run": chosen.embed_run,
        "annex": chosen.annex if run.definition.has_annex_c else [],
        "replaces": _replaces(run, evaluation),
        "issue": None,
        **_not_included(run_status),
    }


def _not_included(run_status: RunStatus) -> Content:
    by_stage = {stage: [asdict(term) for term in not_included(one)] for stage, one in run_status.outcomes.items()}
    return {"not_included": by_stage} if any(by_stage.values()) else {}


def person(user: User) -> dict[str, str]:
    return {"name": str(user), "job_title": user.job_title}


def _values(record: Any, *names: str) -> dict[str, Any]:
    values = {name: getattr(record, name) for name in names}
    return {name: value.isoformat() if isinstance(value, date) else value for name, value in values.items()}


def _laboratory(laboratory: Laboratory, run: Run, is_accredited: bool) -> dict[str, Any]:
    accreditation = {
        "body": laboratory.accreditation_body,
        "number": laboratory.accreditation_number,
        "mark": image_url(laboratory.accreditation_mark),
    }
    present = accreditation if laboratory.accreditation_body else None
    return _values(laboratory, "name", "address", "country", "email", "phone", "time_zone") | {
        "logo": image_url(laboratory.logo),
        **(stated_accreditation(run, laboratory, present) if is_accredited else {"accreditation": None}),
    }


def image_url(stored: StoredFile | None) -> str:
    return _data_url(stored.read()) if stored else ""


@lru_cache(maxsize=4)
def _data_url(png: bytes) -> str:
    from PIL import Image

    smaller = io.BytesIO()
    with Image.open(io.BytesIO(png), formats=["PNG"]) as image:
        image.thumbnail(IMAGE_SIZE)
        image.save(smaller, "PNG")
    return f"data:image/png;base64,{base64.b64encode(smaller.getvalue()).decode()}"


def _customer(item: JobItem) -> dict[str, Any]:
    job = item.job
    return _values(job.customer, "name", "address") | {
        "contact": job.contact or job.customer.contact,
        "order": job.customer_reference,
    }


def _item(item: JobItem) -> dict[str, Any]:
    return _values(item.instrument, "kind", "description", "maker", "model", "serial_number", "tag") | {
        "condition": item.condition,
        "job": item.job.number,
        "received_on": item.job.received_on.isoformat(),
    }


def _standards(run: Run, used: Calibrations) -> list[dict[str, Any]]:
    return [
        {
            "role": key,
            **_values(standard, *IDENTITY),
            # The subject of a survey owes nothing to its own earlier calibration.
            "calibration": _values(calibration, *CERTIFIED) if calibration and role.needs_calibration else None,
        }
        for key, role in run.definition.roles(run.kind).items()
        if key in used
        for standard, calibration in [used[key]]
    ]


def _corrections(run_status: RunStatus) -> list[dict[str, Any]]:
    """Lines like those of `standards`: for each role that a recall corrected, the faulty standard as it was found."""
    roles = [role for role, entry in run_status.entries.standards.items() if entry.get("corrected")]
    lines = []
    for use in run_status.run.uses.filter(role__in=roles):
        for number, source, digest in corrections_in(use.recall, use.standard_id):
            nonconformity = Nonconformity.objects.select_related("standard").get(number=number)
            calibration = _values(Calibration.objects.get(pk=source), *CERTIFIED) if source else None
            line = {"role": use.role, **_values(nonconformity.standard, *IDENTITY), "calibration": calibration}
            lines.append(
                line | {"nonconformity": number, "digest": digest, **_values(nonconformity, "onset", "onset_on")}
            )
    return lines


def _inputs(evaluation: Evaluation) -> dict[str, dict[str, Any]]:
    """Only the files that the documents name: the run's others are no evidence, and may not be the customer's."""
    named = set(texts_in(evaluation.documents)) if evaluation.inputs else set()
    ids = {name: pk for name, pk in sorted(evaluation.inputs.items()) if name in named}
    stored = StoredFile.objects.in_bulk(ids.values())
    return {name: _values(stored[pk], "id", "sha256", "size") for name, pk in ids.items()}


def _replaces(run: Run, evaluation: Evaluation) -> dict[str, Any] | None:
    replacement = Replacement.objects.filter(run=run).first()
    if replacement is None:
        return None
    chosen = {} if replacement.keeps_scope else {"scope_reason": replacement.scope_reason}
    verdicts = changed_verdicts(replacement.original.content, _values(evaluation, *EVALUATED))
    original = _values(replacement.original, "id", "number", "issued_on")
    stated = original | {"reason": replacement.reason, **chosen, "verdicts": verdicts}
    if run.item is None or run.item.job_id == replacement.original.job_id:
        return stated
    # A typed reason may name the wrong customer.
    with translation.override(run.item.job.customer.language):
        return stated | {"reason": wrong_customer_reason(), "was_moved": True}


def wrong_customer_reason() -> str:
    return gettext("The original was issued to another customer in error.")
