"""A DCC's issuer, number and dates, and whether it is about this standard."""

import re
from collections.abc import Iterator
from datetime import date
from typing import Any

from django.utils.translation import gettext

from certificates.dcc.reading.parsing import brief, found, marked, ref_types, text_at, wording
from certificates.dcc.writing.elements import Element
from instruments.models import Standard
from labcal.messages import Refused

_CORE = "dcc:administrativeData/dcc:coreData"
_LABORATORY = "dcc:administrativeData/dcc:calibrationLaboratory"
_STATEMENTS = "dcc:administrativeData/dcc:statements/dcc:statement"
ITEMS = "dcc:administrativeData/dcc:items/dcc:item"


def fields(root: Element) -> dict[str, Any]:
    required = {
        "dcc:calibrationLaboratory": wording(root, f"{_LABORATORY}/dcc:contact/dcc:name"),
        "dcc:uniqueIdentifier": text_at(root, f"{_CORE}/dcc:uniqueIdentifier"),
        "dcc:endPerformanceDate": text_at(root, f"{_CORE}/dcc:endPerformanceDate"),
    }
    if missing := [tag for tag, text in required.items() if not text]:
        raise Refused(gettext("The DCC does not contain %(elements)s.") % {"elements": ", ".join(missing)})
    issuer, number, day = required.values()
    due = [_date(text) for one in marked(root, _STATEMENTS, "recalibration") if (text := text_at(one, "dcc:date"))]
    return {
        "issuer": issuer,
        "accreditation": _accreditation(root),
        "certificate_number": number,
        "calibrated_on": _date(day),
        "valid_until": min(due, default=None),
    }


def _date(text: str) -> date:
    try:
        # An XML date may end in a time zone.
        return date.fromisoformat(re.sub(r"(Z|[-+]\d\d:\d\d)\Z", "", text))
    except ValueError:
        raise Refused(gettext("“%(text)s” is not a date such as 2030-01-31.") % {"text": brief(text)}) from None


def _accreditation(root: Element) -> str:
    """Only a statement claims one: a laboratory's code by itself may be any code."""
    for statement in found(root, _STATEMENTS):
        if any("accreditation" in term for term in ref_types(statement)):
            number = text_at(root, f"{_LABORATORY}/dcc:calibrationLaboratoryCode") or text_at(
                statement, "dcc:reference"
            )
            return f"{wording(statement, 'dcc:respAuthority/dcc:name')} {number}".strip()
    return ""


def warnings(root: Element, standard: Standard) -> Iterator[str]:
    yield from _identity(root, standard)
    if len(items := found(root, ITEMS)) > 1:
        text = gettext("The DCC covers %(count)d items. Check that the values are for this standard.")
        yield text % {"count": len(items)}
    if marked(root, _STATEMENTS, "sample"):
        yield gettext("The DCC is a sample, and certifies no real calibration.")
    if replaced := text_at(root, f"{_CORE}/dcc:reportAmendedSubstituted/dcc:replacedUniqueIdentifier"):
        text = gettext("The DCC amends or replaces certificate %(number)s. If you have entered that one, withdraw it.")
        yield text % {"number": brief(replaced)}
    if found(root, "{http://www.w3.org/2000/09/xmldsig#}Signature"):
        yield gettext("The DCC has a signature, which labcal does not check.")


def _identity(root: Element, standard: Standard) -> Iterator[str]:
    marks = found(root, "dcc:administrativeData/dcc:items//dcc:identification")
    declared = [one for one in marks if ref_types(one) & {"serialnumber", "serialno"}]
    of_makers = [one for one in marks if text_at(one, "dcc:issuer") == "manufacturer"]
    serials = [text_at(one, "dcc:value") for one in declared or of_makers]
    if not serials:
        yield gettext("The DCC gives no serial number. Check that it is for this standard.")
    elif _plain(standard.serial_number) not in map(_plain, serials):
        text = gettext("The DCC is for serial number “%(theirs)s”, but %(code)s has “%(ours)s”.")
        yield text % {"theirs": brief(", ".join(serials)), "code": standard.code, "ours": standard.serial_number}


def _plain(serial_number: str) -> str:
    return "".join(serial_number.split()).casefold()
