"""Who calibrated what for whom, and the statements about it."""

from collections.abc import Iterator, Mapping
from typing import Any

from django.utils.translation import gettext
from django_stubs_ext import StrOrPromise

from certificates.content import sections
from certificates.content.changes import changes_section, verdict_lines
from certificates.content.frozen import Content, certified_in
from certificates.dcc.writing import printed
from certificates.dcc.writing.elements import Element, Part, dcc, group, language, leaf, quantity, real, typed, worded
from labcal.core.web.paths import lookup
from labcal.metrology.certified import FigureRole

# ISO 3166-1 gives this code to no country. The schema requires one, and an address is free text.
UNKNOWN_COUNTRY = "ZZ"


def administrative_data(content: Content) -> Element:
    laboratory = content["laboratory"]
    software = dcc("software", typed("name", "labcal"), leaf("release", content["software"]))
    return dcc(
        "administrativeData",
        dcc("dccSoftware", software),
        _core_data(content),
        dcc("items", _item(content)),
        dcc(
            "calibrationLaboratory",
            leaf("calibrationLaboratoryCode", (laboratory["accreditation"] or {}).get("number")),
            _contact("contact", laboratory),
        ),
        dcc(
            "respPersons",
            _person(content["issue"]["signatory"], gettext("Authorised and issued by"), signs=True),
            _person(content["technician"], gettext("Measured by"), signs=False),
        ),
        # The laboratory makes a report for itself.
        _contact("customer", content["customer"] or laboratory),
        dcc("statements", *_statements(content), *_validity(content)),
    )


def identification(issuer: str, value: str | None, name: StrOrPromise, ref_type: str = "") -> Part:
    if (given := leaf("value", value)) is None:
        return None
    return dcc("identification", leaf("issuer", issuer), given, worded("name", name), refType=ref_type)


def serial_number(thing: Mapping[str, Any]) -> Part:
    return identification("manufacturer", thing["serial_number"], gettext("Serial number"), "basic_serialNumber")


def make(thing: Mapping[str, Any]) -> list[Part]:
    return [group("manufacturer", typed("name", thing["maker"])), leaf("model", thing["model"])]


def _core_data(content: Content) -> Element:
    run, issue, replaces = content["run"], content["issue"], content["replaces"]
    item, customer = content["item"] or {}, content["customer"] or {}
    substituted = replaces and dcc(
        "reportAmendedSubstituted",
        leaf("typeOfChange", "substituted"),
        leaf("replacedUniqueIdentifier", replaces["number"]),
    )
    return dcc(
        "coreData",
        leaf("countryCodeISO3166_1", content["laboratory"].get("country") or UNKNOWN_COUNTRY),
        leaf("usedLangCodeISO639_1", language()),
        leaf("mandatoryLangCodeISO639_1", language()),
        leaf("uniqueIdentifier", issue["number"]),
        group(
            "identifications",
            identification("calibrationLaboratory", item.get("job"), gettext("Job")),
            identification("customer", customer.get("order"), gettext("Customer's order")),
        ),
        leaf("receiptDate", item.get("received_on")),
        leaf("beginPerformanceDate", run["measured_on"]),
        leaf("endPerformanceDate", run["measured_on"]),
        leaf("performanceLocation", "other" if run["place"] else "laboratory"),
        leaf("issueDate", issue["issued_on"]),
        substituted,
    )


def _item(content: Content) -> Element:
    item, run = content["item"], content["run"]
    # The schema requires an identification, and an item may have neither a serial number nor a tag.
    of_run = identification("calibrationLaboratory", run["number"], gettext("Run"))
    if item is None:
        return dcc("item", typed("name", run["title"]), dcc("identifications", of_run))
    tag = identification("customer", item["tag"], gettext("Customer's tag"))
    letter = lookup(content["entries"], "details.sensor.type")
    marks = group("identifications", serial_number(item), tag)
    return dcc(
        "item",
        typed("name", item["description"]),
        dcc("equipmentClass", leaf("reference", "IEC 60584-1"), leaf("classID", letter)) if letter else None,
        *make(item),
        dcc("identifications", of_run) if marks is None else marks,
    )


def _contact(tag: str, party: Mapping[str, Any]) -> Element:
    contact = party.get("contact") and gettext("Contact: %(contact)s") % party
    further = dcc("further", leaf("content", sections.lines(party["address"], contact or "")))
    return dcc(
        tag,
        typed("name", party["name"]),
        leaf("eMail", party.get("email")),
        leaf("phone", party.get("phone")),
        dcc("location", leaf("countryCode", party.get("country")), further),
    )


def _person(person: Mapping[str, str], role: str, *, signs: bool) -> Element:
    return dcc(
        "respPerson",
        dcc("person", typed("name", person["name"])),
        typed("description", person["job_title"]),
        leaf("role", role),
        leaf("mainSigner", "true" if signs else ""),
    )


def _statement(ref_type: str, text: str, *more: Part, name: StrOrPromise = "") -> Element:
    return dcc("statement", worded("name", name), worded("declaration", text), *more, refType=ref_type)


def _statements(content: Content) -> Iterator[Element]:
    """About the work and its results."""
    item, run, due = content["item"], content["run"], content["due"]
    yield _statement("", " ".join(sections.statements(content)), name=content["title"])
    if item and item["condition"]:
        yield _statement("labcal_conditionOnReceipt", item["condition"], name=gettext("Condition on receipt"))
    if run["place"]:
        yield _statement("labcal_place", run["place"], name=gettext("Place of work"))
    yield from _validity_range(content)
    if due:
        text = gettext("The next calibration is due on this date, as agreed with the customer.")
        yield _statement("basic_recalibration", text, leaf("date", due["on"]), leaf("period", f"P{due['months']}M"))


def _validity_range(content: Content) -> Iterator[Element]:
    *_earlier, final = certified_in(content).values()
    figures = [row.beside[FigureRole.REFERENCE] for row in final.rows if FigureRole.REFERENCE in row.beside]
    if references := [figure.text for figure in figures if figure.text]:
        limits = dcc(
            "data",
            quantity(gettext("Lowest"), real(min(references, key=float), figures[0].unit), "basic_validityRangeMin"),
            quantity(gettext("Highest"), real(max(references, key=float), figures[0].unit), "basic_validityRangeMax"),
        )
        yield _statement("basic_validityRange", gettext("The temperature range that was calibrated."), limits)


def _validity(content: Content) -> Iterator[Element]:
    """About the document. The sentences are those of the PDF's cover."""
    issue, replaces = content["issue"], content["replaces"]
    if content["sample"]:
        text = gettext("Sample. This document comes from a demonstration laboratory and certifies no real calibration.")
        yield _statement("labcal_sample", text)
    if accreditation := content["laboratory"]["accreditation"]:
        if accreditation["number"]:
            text = gettext("The laboratory is accredited by %(body)s under the number %(number)s.")
        else:
            text = gettext("The laboratory is accredited by %(body)s.")
        authority = _contact("respAuthority", {"name": accreditation["body"], "address": ""})
        yield _statement("labcal_accreditation", text % accreditation, authority)
    if former := sections.former_accreditation(content):
        yield _statement("labcal_formerlyAccredited", former)
    if replaces:
        changes = changes_section(replaces)
        text = gettext("This document replaces %(number)s, issued on %(day)s.")
        names = {"number": replaces["number"], "day": sections.day(replaces["issued_on"])}
        yield _statement("labcal_replacement", text % names, printed.data(changes.blocks), name=changes.title)
    if verdicts := verdict_lines(content):
        heading = gettext("Verdicts that differ from the original:")
        yield _statement("labcal_changedVerdicts", sections.lines(heading, *verdicts))
    if issue["self_approved"]:
        text = gettext(
            "The person who authorised this document also took part in the work, as the laboratory's rules allow."
        )
        yield _statement("labcal_selfApproval", text)
    if issue["verification_url"]:
        text = gettext("To see whether this document is still valid, open %(verification_url)s")
        yield _statement("labcal_verification", text % issue)
