"""Which accreditation a certificate may state, and what a replacement keeps of its original's."""

from collections.abc import Sequence
from typing import Any

from django.utils.translation import gettext

from budgets.models import Run
from budgets.scope.capabilities import KeptScope, cmc_rows
from certificates.content.frozen import Content
from certificates.models import Certificate, Replacement
from labcal.core.models import Laboratory


def kept_original(run: Run) -> Certificate | None:
    """The certificate whose scope and accreditation the run keeps."""
    kept = Replacement.objects.filter(run_id=run.pk, keeps_scope=True).select_related("original")
    replacement = kept.first() if run.pk and run.item_id else None
    return replacement.original if replacement else None


def scopes_kept_by(runs: Sequence[Run]) -> dict[int, KeptScope]:
    keeping = Replacement.objects.filter(run__in=[run.pk for run in runs if run.pk and run.item_id], keeps_scope=True)
    return {one.run_id: _scope_of(one.original) for one in keeping.select_related("original")}


def _scope_of(original: Certificate) -> KeptScope:
    content = original.content
    return KeptScope(content["entries"].get("cmc"), original.measured_on, bool(content["laboratory"]["accreditation"]))


def stated_accreditation(run: Run, laboratory: Laboratory, present: dict[str, str] | None) -> dict[str, Any]:
    """The keys of the content's `laboratory`, for a run with a point in the scope. `present` is as the settings are.

    An accreditation is claimed only if it covers both the measurement and the issue. One that has ended in between
    is a `former_accreditation`, which has no mark.
    """
    claimed, former = present, None
    if original := kept_original(run):
        claimed, former = (original.content["laboratory"].get(key) for key in ("accreditation", "former_accreditation"))
    if not laboratory.accreditation_covers(run.measured_on):
        return {"accreditation": None}
    if present and laboratory.accreditation_covers(laboratory.today()):
        return {"accreditation": claimed}
    ended = claimed or former
    return {"accreditation": None} | ({"former_accreditation": _identity(ended)} if ended else {})


def _identity(accreditation: dict[str, str]) -> dict[str, str]:
    return {key: accreditation[key] for key in ("body", "number")}


def accreditation_warnings(run: Run, content: Content, laboratory: Laboratory) -> list[str]:
    """Where the certificate states another accreditation than the signatory would expect."""
    stated, original = content["laboratory"]["accreditation"], kept_original(run)
    present = {"body": laboratory.accreditation_body, "number": laboratory.accreditation_number}
    if content["laboratory"].get("former_accreditation"):
        return [gettext("The laboratory's accreditation has ended, so this certificate is not issued under it.")]
    if run.item_id and present["body"] and not laboratory.accreditation_covers(run.measured_on):
        return [gettext("The date of measurement is outside the dates of the accreditation, so none is stated.")]
    if not (original and stated):
        return []
    texts = []
    if _identity(stated) != present:
        texts.append(gettext("This replacement keeps the accreditation of %(number)s, but the settings have another."))
    if content["entries"].get("cmc") != cmc_rows(run.method, run.kind, run.measured_on):
        texts.append(gettext("The scope kept from %(number)s differs from the scope on record for this date."))
    advice = gettext("If the original was wrong, choose “Change the scope”.")
    return [f"{text % {'number': original}} {advice}" for text in texts]
