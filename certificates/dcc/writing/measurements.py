"""A measurement result for each stage, with its methods, standards and conditions."""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from budgets.methods.base import Entries, Outcome
from budgets.models import Stage
from budgets.presentation.results import coverage_statement
from certificates.content import sections
from certificates.content.frozen import Content, outcomes_in
from certificates.dcc.writing import printed
from certificates.dcc.writing.administration import identification, make, serial_number
from certificates.dcc.writing.elements import Element, Part, dcc, digits, group, leaf, quantity, real, typed, worded
from certificates.dcc.writing.results import coefficients, points_table
from labcal import units
from labcal.core.web.paths import lookup

_STATUS = {Stage.AS_FOUND.value: "beforeAdjustment", Stage.AS_LEFT.value: "afterAdjustment"}
_TITLES = {
    Stage.AS_FOUND.value: _("Results as found, before the adjustment"),
    Stage.AS_LEFT.value: _("Results as left, after the adjustment"),
}
# By a key of the setup: the label, the refType and unit of PTB's examples, and the power of ten that leads to it.
_SETUP = {
    "immersion": (_("Immersion depth"), "gp_immersionDepth", "m", -3),
    "current": (_("Measuring current"), "gp_current", "A", -3),
}
_ROOM = {
    "temperature": (_("Room temperature"), "basic_temperature", units.CELSIUS, 0),
    "humidity": (_("Relative humidity"), "basic_humidityRelative", "1", -2),
}


def measurement_results(content: Content) -> Element:
    outcomes, body = outcomes_in(content), {str(section.title): section for section in sections.body(content)}
    titles = _TITLES if Stage.AS_LEFT in outcomes else {Stage.AS_FOUND.value: _("Results")}
    stages = [_stage(content, outcomes[stage], body.pop(str(title))) for stage, title in titles.items()]
    return dcc("measurementResults", group("measurementMetaData", *map(_metadata, body.values())), *stages)


def _stage(content: Content, outcome: Outcome, section: sections.Section) -> Element:
    entries, is_adjusted, blocks = outcome.entries, Stage.AS_LEFT in content["results"], section.blocks
    later = [line for line in content.get("corrections", ()) if line["calibration"]]
    as_printed = dcc("result", worded("name", gettext("As printed")), printed.data(blocks), refType="labcal_printed")
    return dcc(
        "measurementResult",
        worded("name", section.title),
        dcc("usedMethods", *_methods(content, outcome)),
        group("measuringEquipments", *(_equipment(standard, entries) for standard in [*content["standards"], *later])),
        group("influenceConditions", _adjustment(content, outcome) if is_adjusted else None, *_conditions(entries)),
        dcc("results", points_table(outcome), coefficients(outcome), as_printed),
    )


def _metadata(section: sections.Section) -> Element:
    return dcc("metaData", worded("name", section.title), printed.data(section.blocks), refType="labcal_printed")


def _methods(content: Content, outcome: Outcome) -> Iterator[Element]:
    procedure = content["procedure"]
    if outcome.entries.method.has_budget:
        yield dcc(
            "usedMethod",
            worded("name", gettext("Expanded uncertainty")),
            worded("description", coverage_statement(outcome.document), sections.not_included(content, outcome.stage)),
            leaf("norm", "JCGM 101" if lookup(outcome.document, "monte_carlo.report") else "JCGM 100"),
            refType="basic_uncertainty",
        )
    yield dcc(
        "usedMethod",
        worded("name", gettext("%(code)s, revision %(revision)d: %(title)s") % procedure),
        leaf("reference", procedure["source"]),
        refType=_kind_of_method(outcome),
    )


def _kind_of_method(outcome: Outcome) -> str:
    sensor = lookup(outcome.document, "instrument.sensor.kind")
    return {None: "labcal_procedure", "prt": "gp_resistanceThermometer"}.get(sensor, "gp_temperatureSensor")


def _equipment(standard: Mapping[str, Any], entries: Entries) -> Element:
    calibration = standard["calibration"]
    code = identification("calibrationLaboratory", standard["code"], gettext("Code"))
    is_later = "nonconformity" in standard
    note = gettext("Calibrated after the measurement. The corrected values come from this certificate.")
    return dcc(
        "measuringEquipment",
        typed("name", standard["description"]),
        worded("description", entries.method.roles(entries.kind)[standard["role"]].label, note if is_later else ""),
        _certificate(calibration) if calibration else None,
        *make(standard),
        dcc("identifications", serial_number(standard), code),
        refType="basic_normalUsed" if calibration else "",
    )


def _certificate(calibration: Mapping[str, Any]) -> Part:
    if (number := leaf("referralID", calibration["certificate_number"])) is None:
        return None
    days = {"low": sections.day(calibration["calibrated_on"]), "high": sections.day(calibration["valid_until"])}
    return dcc(
        "certificate",
        dcc("referral", leaf("content", calibration["issuer"] or calibration["certificate_number"])),
        number,
        # PTB's word for a certificate that is cited without a hash.
        leaf("procedure", "analogue"),
        leaf("value", "analogue"),
        worded("description", calibration["accreditation"], gettext("Valid from %(low)s to %(high)s.") % days),
    )


def _adjustment(content: Content, outcome: Outcome) -> Element:
    return dcc(
        "influenceCondition",
        worded("name", gettext("Adjustment")),
        leaf("status", _STATUS[outcome.stage]),
        dcc("data", dcc("text", leaf("content", content["run"]["adjustment"]))),
        refType="labcal_adjustment",
    )


def _conditions(entries: Entries) -> Iterator[Element]:
    for key, (label, ref_type, unit, power) in _SETUP.items():
        if (value := entries.setup.get(key)) is not None:
            yield _condition(label, ref_type, quantity(label, _scaled(value, power, unit)))
    for key, (label, ref_type, unit, power) in _ROOM.items():
        if room := lookup(entries.conditions, f"room.{key}"):
            low, high = room.get("low", room.get("high")), room.get("high", room.get("low"))
            lowest = quantity(gettext("Lowest"), _scaled(low, power, unit), f"{ref_type}Min")
            highest = quantity(gettext("Highest"), _scaled(high, power, unit), f"{ref_type}Max")
            yield _condition(label, ref_type, lowest, highest)


def _condition(label: StrOrPromise, ref_type: str, *quantities: Element) -> Element:
    return dcc("influenceCondition", worded("name", label), dcc("data", *quantities), refType=ref_type)


def _scaled(value: float, power: int, unit: str) -> Element:
    return real(format(Decimal(digits(value)).scaleb(power), "f"), unit)
