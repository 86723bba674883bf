"""From a supplier's DCC to what the form of a standard's calibration starts with. Nothing here saves."""

from dataclasses import dataclass
from typing import Any

from django.utils.translation import gettext

from certificates.dcc.reading import administration, figures
from certificates.dcc.reading.parsing import parse
from instruments.models import Standard
from instruments.models.standards import KINDS_WITH_ERRORS


@dataclass(frozen=True)
class Proposal:
    # The fields of a Calibration other than its standard, figures and file.
    fields: dict[str, Any]
    figures: dict[str, Any]
    warnings: list[str]


def propose(standard: Standard, xml: bytes, table: int | None = None, thermocouple_type: str = "") -> Proposal:
    """`table` counts from 1, and is needed only where several suit the standard."""
    root = parse(xml)
    fields, warnings = administration.fields(root), list(administration.warnings(root, standard))
    if standard.kind in KINDS_WITH_ERRORS:
        return Proposal(fields, figures.read(root, standard, table, thermocouple_type, warnings), warnings)
    warnings.append(
        gettext("Values are read from a DCC only for thermometers and readouts. Enter other values by hand.")
    )
    return Proposal(fields, {}, warnings)
