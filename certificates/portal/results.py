"""Certified figures as rows, exactly as the frozen content has them for printing."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NamedTuple

from django.utils.translation import gettext

from budgets.models import Stage
from budgets.presentation.results import VERDICTS
from certificates.content.frozen import certified_in
from certificates.issuing.listings import status_badge
from certificates.models import Certificate
from labcal import units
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


class Figure(NamedTuple):
    """A cell of the spreadsheet that has a unit."""

    value: Any
    unit: str


def result_rows(certificates: Iterable[Certificate]) -> list[list[Any]]:
    return under_headings([row for certificate in certificates for row in rows_of(certificate)])


def under_headings(rows: Sequence[list[Any]]) -> list[list[Any]]:
    """A column's unit is in its heading, or in a column beside it if the rows' units differ."""
    columns: list[list[Any]] = []
    for heading, *cells in zip(_headings(), *rows, strict=True):
        if not isinstance(heading, Figure):
            columns.append([heading, *cells])
            continue
        unit = units.shared_unit(cell.unit for cell in cells)
        columns.append([units.column_heading(heading.value, unit), *(cell.value for cell in cells)])
        if not unit:
            columns.append([f"{heading.value} ({gettext('Unit')})", *(cell.unit for cell in cells)])
    return [list(row) for row in zip(*columns, strict=True)]


def _headings() -> list[Any]:
    measured = (gettext("Set point"), gettext("Reference"), gettext("Expected indication"), gettext("Indication"))
    return [
        *(gettext("Certificate"), gettext("Status"), gettext("Item"), gettext("Serial number")),
        *(gettext("Customer's tag"), gettext("Measured on"), gettext("Stage")),
        *(Figure(label, "") for label in (*measured, gettext("Error"), "U")),
        *("k", gettext("ν eff"), Figure(gettext("Tolerance"), ""), gettext("Verdict")),
        *(gettext("In the accredited scope"), gettext("Remarks")),
    ]


def rows_of(certificate: Certificate) -> Iterator[list[Any]]:
    """A row for each point, for `under_headings`."""
    names = [certificate.number, str(status_badge(certificate)), certificate.subject, certificate.serial_number]
    for result in results_of(certificate):
        row, uncertainty, unit = result.row, result.row.uncertainty, result.row.result.unit
        beside = (row.beside.get(role) for role in _BESIDE)
        yield [
            *(*names, certificate.tag, certificate.measured_on, result.stage.label),
            Figure(row.nominal, row.nominal_unit),
            *(Figure(_cell(one.text), one.unit) if one else Figure(None, unit) for one in (*beside, row.result)),
            Figure(_cell(uncertainty.U_text) if uncertainty else None, unit),
            *(map(_cell, (uncertainty.k_text, uncertainty.dof_text)) if uncertainty else (None, None)),
            Figure(_cell(row.judgement.tolerance_text) if row.judgement else None, unit),
            VERDICTS.get(row.verdict or ""),
            result.in_scope,
            in_active_language(row.note or ""),
        ]


def _cell(figure: str | None) -> Decimal | str | None:
    return figure if figure is None or figure == "∞" else Decimal(figure)
