"""A certificate's content as blocks, in the active language. Nothing here reads a record."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

from django.utils import translation
from django.utils.formats import date_format
from django.utils.translation import gettext, ngettext
from django_stubs_ext import StrOrPromise

from budgets.methods.base import Entries
from budgets.models import Stage
from budgets.presentation import recommendations
from budgets.runs.missing_terms import MissingTerm
from certificates.content.corrections import correction_blocks
from certificates.content.frozen import Content, outcomes_in
from labcal import units
from labcal.core.formats import MISSING, span
from labcal.core.web.blocks import Block, Facts, Heading, Table, Text
from labcal.core.web.paths import lookup


@dataclass(frozen=True)
class Section:
    title: StrOrPromise
    blocks: Sequence[Block]
    # Of a section of results.
    stage: str = ""

    @property
    def shown(self) -> list[Block]:
        """The blocks, without a first title that would only repeat the section's."""
        first, *others = self.blocks
        return [replace(first, title="") if str(self.title).startswith(str(first.title)) else first, *others]


_shared: ContextVar[tuple[Content, list[Section]] | None] = ContextVar("shared_body", default=None)


def day(iso: str, form: str = "DATE_FORMAT") -> str:
    return date_format(date.fromisoformat(iso), form)


def lines(*parts: str) -> str:
    return "\n".join(filter(None, parts))


def words(*labels: StrOrPromise) -> list[Heading]:
    return [Heading(label, numeric=False) for label in labels]


def cover(content: Content) -> list[Facts]:
    """What was calibrated, for whom, and when."""
    item, customer, run = content["item"], content["customer"], content["run"]
    if item is None:
        return [Facts("", [(gettext("Subject"), run["title"])]), _dates(content)]
    of_item = [
        (gettext("Item"), item["description"]),
        (gettext("Manufacturer"), item["maker"]),
        (gettext("Model"), item["model"]),
        (gettext("Serial number"), item["serial_number"]),
        (gettext("Customer's tag"), item["tag"]),
        (gettext("Condition on receipt"), item["condition"]),
    ]
    of_customer = [
        (gettext("Customer"), lines(customer["name"], customer["address"])),
        (gettext("Contact"), customer["contact"]),
        (gettext("Customer's order"), customer["order"]),
        (gettext("Job"), item["job"]),
    ]
    return [Facts("", of_item), Facts("", of_customer), _dates(content)]


def is_measured(content: Content) -> bool:
    """A free budget is worked out at a desk."""
    return Entries(**content["entries"]).method.at_bench


def _dates(content: Content) -> Facts:
    item, run, due = content["item"], content["run"], content["due"]
    if not is_measured(content):
        return Facts("", [(gettext("Date of evaluation"), day(run["measured_on"]))])
    rows = [
        (gettext("Place of work"), run["place"] or gettext("At the laboratory")),
        (gettext("Date of receipt"), item and day(item["received_on"])),
        (gettext("Date of measurement"), day(run["measured_on"])),
    ]
    if due:
        text = ngettext(
            "%(day)s (%(months)d month, as agreed with the customer)",
            "%(day)s (%(months)d months, as agreed with the customer)",
            due["months"],
        )
        rows.append((gettext("Next calibration due"), text % {"day": day(due["on"]), "months": due["months"]}))
    return Facts("", rows)


def statements(content: Content) -> list[str]:
    if content["item"]:
        said = [gettext("The results relate only to the item described, as it was at the time of measurement.")]
    elif is_measured(content):
        said = [gettext("The results relate only to the subject described, as it was at the time of measurement.")]
    else:
        said = [gettext("The results apply only to the model and the inputs stated here.")]
    said.append(gettext("This document may be reproduced only in full, unless the laboratory agrees in writing."))
    return said


def former_accreditation(content: Content) -> str:
    """What is still true of an accreditation that ended between the measurement and the issue."""
    if not (former := content["laboratory"].get("former_accreditation")):
        return ""
    text = gettext(
        "On the date of measurement, the laboratory was accredited by %(body)s. That accreditation has ended, and "
        "this document is not issued under it."
    )
    return text % {"body": "{body} ({number})".format(**former) if former["number"] else former["body"]}


@contextmanager
def shared_body(content: Content) -> Iterator[None]:
    """Lets the DCC and the PDF use one body, in the content's language, since drawing its charts is slow."""
    with translation.override(content["language"]):
        token = _shared.set((content, body(content)))
        try:
            yield
        finally:
            _shared.reset(token)


def body(content: Content) -> list[Section]:
    """The numbered sections that follow the cover."""
    if (shared := _shared.get()) and shared[0] is content:
        return list(shared[1])
    entries, remarks = Entries(**content["entries"]), content["run"]["remarks"]
    sections = [
        Section(gettext("Procedure and conditions"), _procedure(content, entries)),
        Section(gettext("Deviations from the procedure"), _deviations(content)),
        Section(gettext("Standards and traceability"), _standards(content, entries)),
        *results(content),
        Section(gettext("Remarks"), [Text("", [remarks])] if remarks else []),
        Section(gettext("Further information"), _closing(content, entries)),
    ]
    return [section for section in sections if section.blocks]


def results(content: Content) -> list[Section]:
    stages = {
        stage: outcome.entries.method.certificate_blocks(outcome) for stage, outcome in outcomes_in(content).items()
    }
    for stage, blocks in stages.items():
        if statement := not_included(content, stage):
            first_table = next((index for index, block in enumerate(blocks) if isinstance(block, Table)), len(blocks))
            blocks.insert(first_table + 1, Text(gettext("Not included in the uncertainty"), [statement]))
    if Stage.AS_LEFT not in stages:
        return [Section(gettext("Results"), stages[Stage.AS_FOUND], Stage.AS_FOUND)]
    return [
        Section(gettext("Results as found, before the adjustment"), stages[Stage.AS_FOUND], Stage.AS_FOUND),
        Section(gettext("Adjustment"), [Text("", [content["run"]["adjustment"]])]),
        Section(gettext("Results as left, after the adjustment"), stages[Stage.AS_LEFT], Stage.AS_LEFT),
    ]


def not_included(content: Content, stage: str) -> str:
    terms = [str(MissingTerm(**term)) for term in content.get("not_included", {}).get(stage, ())]
    text = gettext(
        "These contributions were not evaluated, and the stated uncertainty does not include them: %(terms)s."
    )
    return text % {"terms": "; ".join(terms)} if terms else ""


def _closing(content: Content, entries: Entries) -> list[Block]:
    blocks = entries.method.closing_blocks(entries)
    return [*blocks, _annex_c(len(content["annex"]))] if entries.method.has_annex_c else blocks


def _annex_c(count: int) -> Text:
    """The official pages, which the template appends, take the place of our summary of them."""
    if not count:
        return recommendations.for_blocks()
    text = ngettext(
        "Annex C of EURAMET cg-13 is reproduced on the last page, which is part of this certificate.",
        "Annex C of EURAMET cg-13 is reproduced on the last %(count)d pages, which are part of this certificate.",
        count,
    )
    return Text(gettext("Recommendations for use"), [text % {"count": count}])


def _procedure(content: Content, entries: Entries) -> list[Block]:
    procedure = content["procedure"]
    followed = [
        (gettext("Procedure"), gettext("%(code)s, revision %(revision)d: %(title)s") % procedure),
        (gettext("Based on"), procedure["source"]),
    ]
    room = [
        (label, span(ends.get("low", ends.get("high")), ends.get("high", ends.get("low")), unit))
        for key, label, unit in [
            ("temperature", gettext("Room temperature"), units.CELSIUS),
            ("humidity", gettext("Relative humidity"), "%"),
        ]
        if (ends := lookup(entries.conditions, f"room.{key}"))
    ]
    surroundings = [Facts(gettext("Room conditions"), room)] if room else []
    return [Facts("", followed), *entries.method.method_blocks(entries), *surroundings]


def _deviations(content: Content) -> list[Block]:
    rows = [
        [check["label"], check["required"], check["found"] or gettext("Skipped")]
        for check in content["checks"]
        if not check["passed"]
    ]
    headings = words(gettext("Check not met"), gettext("Required"), gettext("Found"))
    blocks: list[Block] = [Table("", headings, rows)] if rows else []
    if deviation := content["run"]["deviation"]:
        blocks.append(Text("", [deviation]))
    return blocks


def _standards(content: Content, entries: Entries) -> list[Block]:
    if not content["standards"]:
        return []
    roles = entries.method.roles(entries.kind)
    headings = words(
        gettext("Used as"), gettext("Standard"), gettext("Certificate"), gettext("Issuer"), gettext("Validity")
    )
    rows = [[roles[used["role"]].label, _identity(used), *_certified(used)] for used in content["standards"]]
    said = [gettext("Temperatures are those of the International Temperature Scale of 1990 (ITS-90).")]
    if entries.method.has_uncertified_sensors(entries):
        said.append(
            gettext("Traceability to the ITS-90 is stated only for sensors that are listed here with a certificate.")
        )
    elif any(used["calibration"] for used in content["standards"]):
        said.append(
            gettext(
                "The results are traceable to the ITS-90 through the certificates listed here, each of which was "
                "valid on the date of measurement."
            )
        )
    return [Text("", [" ".join(said)]), Table("", headings, rows), *correction_blocks(content)]


def _identity(standard: dict[str, Any]) -> str:
    return lines(
        f"{standard['code']}: {standard['description']}",
        f"{standard['maker']} {standard['model']}".strip(),
        gettext("Serial number %(serial_number)s") % standard,
    )


def _certified(standard: dict[str, Any]) -> list[str]:
    if not (calibration := standard["calibration"]):
        return [MISSING] * 3
    ends = {
        end: day(calibration[key]).replace(" ", "\N{NO-BREAK SPACE}")
        for end, key in [("low", "calibrated_on"), ("high", "valid_until")]
    }
    return [
        calibration["certificate_number"],
        lines(calibration["issuer"], calibration["accreditation"]),
        gettext("%(low)s to %(high)s") % ends,
    ]
