"""Certified figures as rows, exactly as the frozen content has them for printing."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext

from budgets.models import Stage
from budgets.presentation.results import VERDICTS
from certificates.content.frozen import certified_in
from certificates.models import Certificate
from labcal.core.formats import in_active_language
from labcal.metrology.certified import FigureRole, Row

_BESIDE = (FigureRole.REFERENCE, FigureRole.EXPECTED, FigureRole.INDICATION)


@dataclass(frozen=True)
class Result:
    """One error in one stage of a certificate."""

    certificate: Certificate
    stage: Stage
    row: Row

    @property
    def error(self) -> str:
        return self.row.result.text or ""

    @property
    def expanded(self) -> str:
        return self.row.uncertainty.U_text if self.row.uncertainty else ""

    @property
    def in_scope(self) -> bool | None:
        """None where the laboratory has no scope. Never true unless the certificate states an accreditation."""
        is_accredited = bool(self.certificate.content["laboratory"]["accreditation"])
        return None if self.row.in_scope and not is_accredited else self.row.in_scope


def results_of(certificate: Certificate) -> Iterator[Result]:
    """Nothing for a report, which is about no instrument's error."""
    for stage, found in certified_in(certificate.content).items():
        yield from (Result(certificate, Stage(stage), row) for row in found.errors)


def result_rows(certificates: Iterable[Certificate]) -> Iterator[list[Any]]:
    """A heading, then a row for each point."""
    yield result_heading()
    for certificate in certificates:
        yield from rows_of(certificate)


def result_heading() -> list[Any]:
    return [
        *(gettext("Certificate"), gettext("Status"), gettext("Item"), gettext("Serial number")),
        *(gettext("Customer's tag"), gettext("Measured on"), gettext("Stage")),
        *(f"{label} / °C" for label in (gettext("Set point"), gettext("Reference"), gettext("Expected indication"))),
        *(f"{label} / °C" for label in (gettext("Indication"), gettext("Error"), "U")),
        *("k", gettext("ν eff"), f"{gettext('Tolerance')} / °C", gettext("Verdict")),
        *(gettext("In the accredited scope"), gettext("Remarks")),
    ]


def rows_of(certificate: Certificate) -> Iterator[list[Any]]:
    names = [certificate.number, certificate.get_status_display(), certificate.subject, certificate.serial_number]
    for result in results_of(certificate):
        row, uncertainty = result.row, result.row.uncertainty
        figures = [
            *(row.beside[role].text if role in row.beside else None for role in _BESIDE),
            row.result.text,
            *((uncertainty.U_text, uncertainty.k_text, uncertainty.dof_text) if uncertainty else (None,) * 3),
            row.judgement.tolerance_text if row.judgement else None,
        ]
        yield [
            *(*names, certificate.tag, certificate.measured_on, result.stage.label, row.nominal),
            *map(_cell, figures),
            VERDICTS.get(row.verdict or ""),
            result.in_scope,
            in_active_language(row.note or ""),
        ]


def _cell(figure: str | None) -> Decimal | str | None:
    return figure if figure is None or figure == "∞" else Decimal(figure)
