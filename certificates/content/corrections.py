"""What a certificate says of standards whose values a recall has corrected."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from django.utils.formats import date_format
from django.utils.translation import gettext

from budgets.methods.base import Entries
from certificates.content.frozen import Content
from labcal.core.web.blocks import Block, Heading, Table, Text


def correction_blocks(content: Content) -> list[Block]:
    """Apart from the table of standards, because these calibrations were made after the measurement."""
    corrections = content.get("corrections", ())
    if not corrections:
        return []
    has_budget = Entries(**content["entries"]).method.has_budget
    said = list(dict.fromkeys(filter(None, (_assumption(one, has_budget) for one in corrections))))
    rows = {one["calibration"]["id"]: _row(one) for one in corrections if one["calibration"]}
    if rows:
        said.append(gettext("The corrected values are also traceable through these later certificates:"))
    labels = (gettext("Standard"), gettext("Certificate"), gettext("Issuer"), gettext("Calibrated on"))
    table = Table("", [Heading(label, numeric=False) for label in labels], list(rows.values()))
    return [*([Text(gettext("Later corrections"), [" ".join(said)])] if said else []), *([table] if rows else [])]


def _row(correction: Mapping[str, Any]) -> list[str]:
    calibration = correction["calibration"]
    return [
        f"{correction['code']}: {correction['description']}",
        calibration["certificate_number"],
        "\n".join(filter(None, [calibration["issuer"], calibration["accreditation"]])),
        date_format(date.fromisoformat(calibration["calibrated_on"])),
    ]


def _assumption(correction: Mapping[str, Any], has_budget: bool) -> str:
    texts = {
        "unknown": gettext(
            "It is not known when the fault of %(code)s began (%(nonconformity)s). The results and their uncertainty "
            "allow for any part of it."
        ),
        "drift": gettext(
            "%(code)s drifted steadily (%(nonconformity)s). The results allow for its drift until the measurement."
        ),
        "step": gettext("The fault of %(code)s began on %(day)s (%(nonconformity)s). The results allow for this."),
        "start": gettext(
            "The certificate of %(code)s was wrong from the start (%(nonconformity)s). The results allow for this."
        ),
    }
    if not has_budget:
        texts["unknown"] = gettext(
            "It is not known when the fault of %(code)s began (%(nonconformity)s). The uniformity is the largest "
            "that any part of it would give. The other values allow for half of it."
        )
    day = correction["onset_on"] and date_format(date.fromisoformat(correction["onset_on"]))
    return texts.get(correction["onset"], "") % {**correction, "day": day}
