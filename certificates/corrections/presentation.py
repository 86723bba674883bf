"""An affected certificate for reading."""

from typing import Any

from django.utils.translation import gettext

from budgets.models import Stage
from budgets.presentation.results import VERDICTS
from certificates.corrections.models import AffectedCertificate
from certificates.issuing.listings import status_badge
from certificates.models import CertificateStatus
from labcal.core.formats import MISSING, in_active_language, number, stored_message
from labcal.core.web.blocks import Heading, Table
from labcal.core.web.pages import Badge
from labcal.metrology.corrections import CORRECTIONS
from labcal.metrology.gum import rounding


def decision_badge(affected: AffectedCertificate) -> Badge:
    if affected.certificate.status != CertificateStatus.VALID:
        return status_badge(affected.certificate)
    if affected.needs_decision:
        return Badge(gettext("Needs a decision"), "warning")
    return Badge(gettext("Remains valid"), "good") if affected.kept_by_id else Badge(gettext("Checked again later"))


def faults(affected: AffectedCertificate) -> list[str]:
    return [in_active_language(CORRECTIONS[code].fault) for code in affected.corrections]


def problem(affected: AffectedCertificate) -> str:
    return stored_message(affected.problem) if affected.problem else ""


def shift(affected: AffectedCertificate) -> str:
    if affected.problem:
        return gettext("Not evaluated")
    return MISSING if affected.share is None else number(rounding.to_place(100 * affected.share, 0), "%")


def widening(affected: AffectedCertificate) -> str:
    return MISSING if affected.widening is None else number(rounding.to_place(affected.widening, -2))


def changes_table(affected: AffectedCertificate) -> Table:
    labels = (gettext("Stage"), gettext("What changed"))
    headings = [
        *(Heading(label, numeric=False) for label in labels),
        *map(Heading, (gettext("Temperature"), gettext("As stated"), gettext("Corrected"))),
    ]
    rows: list[list[Any]] = [
        [
            Stage(change["stage"]).label,
            stored_message(change["label"]),
            number(change["at"]),
            *(_shown(change, key) for key in ("certified", "corrected")),
        ]
        for change in affected.changes
    ]
    return Table(gettext("Values that would change"), headings, rows)


def _shown(change: dict[str, Any], key: str) -> Any:
    if isinstance(value := change[key], bool):
        return gettext("Yes") if value else gettext("No")
    return VERDICTS.get(value, MISSING) if change["kind"] == "verdict" else number(value, change["unit"])
