from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from budgets.methods.base import Entries, Level, Method, Outcome, Role
from budgets.methods.checks import Check, readings_per_point, recorded
from budgets.methods.comparison.sheets import FITS, UNITS, ReadingsSheet, SetupSheet
from budgets.methods.parts import reference
from budgets.presentation import fits, recommendations, results
from budgets.sheets.points import counted
from instruments.instruments.kinds import PRT, THERMOCOUPLE
from instruments.models import Standard, StandardKind, Unit
from instruments.standards.sheets.tables import LIMITS
from labcal import metrology, units
from labcal.core.formats import in_active_language, number
from labcal.core.web.blocks import Block, Facts, Heading, Text
from labcal.core.web.fields import choice, tick
from labcal.core.web.paths import lookup, nest
from labcal.core.web.sheet import Section
from labcal.messages import Problem, Refused


class Comparison(Method):
    name = "comparison"
    label = _("Contact thermometer by comparison")
    summary = _("Platinum thermometers, thermocouples and thermometers that show °C, in a bath or block.")
    kinds = tuple(UNITS)
    log_series = "indication"
    log_ice_point = True
    has_fit = True
    setup_sheet = SetupSheet
    readings_sheet = ReadingsSheet
    notice_levels = {"fit_misses_point": Level.CONFIRM}
    default_units = {
        **{f"instrument.{key}": units.CELSIUS for key in ("stem_conduction", "self_heating", "inhomogeneity")},
        "instrument.lead_resistance": Unit.OHM.value,
        **{f"medium.{key}": units.CELSIUS for key in ("stability", "radial", "axial")},
    }

    def roles(self, kind: str) -> Mapping[str, Role]:
        readout = Role(_("Readout of the item"), [StandardKind.READOUT], at_temperature=False)
        return {
            **reference.REFERENCE,
            **({} if UNITS[kind] == Unit.CELSIUS else {"readout": readout}),
            "medium": Role(_("Bath or block"), [StandardKind.BATH, StandardKind.BLOCK]),
            **reference.OPTIONAL_ROLES,
        }

    def suggested_defaults(self) -> dict[str, Any]:
        insulation = gettext("Insulation resistance at 100 V")
        return {
            "source": "Farias, Pepe & Ackermann (2024); ABNT NBR 13772",
            "points": [0, 50, 100],
            "readings_per_point": 3,
            "room": {"temperature": {"low": 18, "high": 28}, "humidity": {"low": 45, "high": 70}},
            "checks": [
                {"label": insulation, "unit": "MΩ", "at_least": 100, "only_for": PRT.name},
                {"label": gettext("Settling time at each point"), "unit": "min", "at_least": 45},
            ],
            "ice_point": "required",
        }

    def procedure_sections(self) -> Iterable[Section]:
        choices = [("required", _("Before and after every run")), ("optional", _("Optional"))]
        fields = {
            "ice_point": choice(_("Ice point"), choices, initial="required"),
            "omit_recommendations": tick(_("Do not print the recommendations for dry blocks on the certificate")),
        }
        yield Section(_("Comparison"), fields)

    def blockers(self, entries: Entries) -> Iterator[Problem]:
        yield from reference.reference_blockers(entries)
        yield from reference.readout_blockers(entries, "readout", UNITS[entries.kind], gettext("Item"))
        if entries.kind == THERMOCOUPLE.name:
            yield from reference.junction_blockers(entries, "cold_junction")

    def document(self, entries: Entries, readings: dict[str, Any]) -> dict[str, Any]:
        setup, details, readout = entries.setup, entries.details, entries.standards.get("readout")
        instrument = {key: details.get(key) for key in ("resolution", "wires")} | setup.get("instrument", {})
        instrument["sensor"] = {"kind": entries.kind, **details.get("sensor", {})}
        fit = {"fit": FITS.get(entries.kind), **{key: setup.get(key) for key in ("fit_degree", "table_step")}}
        points = [
            {
                "nominal": point["nominal"],
                **reference.reference_readings(entries, point),
                "indication": counted(point, "indication"),
            }
            for point in readings.get("points", ())
        ]
        keys = {
            "instrument": nest(instrument),
            **reference.reference_blocks(entries),
            "readout": readout and reference.standard_block(readout),
            "medium.survey": entries.standards["medium"]["figures"].get("survey"),
            "cold_junction": setup.get("cold_junction"),
            "ice_point": readings.get("ice_point"),
            **(fit if setup.get("fit") else {}),
        }
        return nest(keys) | {"points": points}

    def checks(self, entries: Entries) -> Iterator[Check]:
        yield recorded(gettext("Immersion depth"), entries.setup.get("immersion"), "mm")
        if entries.kind == PRT.name:
            yield recorded(gettext("Measuring current"), entries.setup.get("current"), "mA")
        yield from readings_per_point(entries, "reference", "indication")
        if entries.defaults.get("ice_point") == "required":
            ends = [
                lookup(stage, f"ice_point.{end}") for stage in entries.stages.values() for end in ("before", "after")
            ]
            found = "" if None in ends else gettext("Yes")
            yield Check(gettext("Ice point before and after"), gettext("Yes"), found, bool(found))

    def method_blocks(self, entries: Entries) -> list[Block]:
        if _is_in_a_block(entries):
            paragraphs = [gettext("The thermometer was compared with the reference in a dry block.")]
        else:
            paragraphs = [gettext("The thermometer was compared with the reference in a bath.")]
        if entries.kind == PRT.name:
            text = gettext(
                "Its resistance was corrected for the readout's error, and converted to the indication with the "
                "curve of IEC 60751 for R0 = %(r0)s."
            )
            paragraphs.append(text % {"r0": number(lookup(entries.details, "sensor.r0") or 100, "Ω")})
        if entries.kind == THERMOCOUPLE.name:
            text = gettext(
                "Its emf was corrected for the readout's error, referred to a cold junction at 0 °C, and converted "
                "to the indication with the function of IEC 60584-1 for type %(type)s."
            )
            paragraphs.append(text % {"type": lookup(entries.details, "sensor.type")})
        conditions = [
            (label, number(value, unit))
            for label, value, unit in [
                (gettext("Immersion depth"), entries.setup.get("immersion"), "mm"),
                (gettext("Measuring current"), entries.setup.get("current"), "mA"),
                (gettext("Wires"), entries.details.get("wires"), ""),
                (gettext("Cold junction"), lookup(entries.setup, "cold_junction.value"), "°C"),
                (gettext("Resolution"), entries.details.get("resolution"), "°C"),
            ]
            if value is not None
        ]
        stated = [Facts(gettext("Measurement conditions"), conditions)] if conditions else []
        return [Text("", [" ".join(paragraphs)]), *stated]

    def result_blocks(self, outcome: Outcome) -> list[Block]:
        unit = UNITS[outcome.entries.kind]
        columns = {"reference": Heading(gettext("Reference"), "°C")}
        if unit != Unit.CELSIUS:
            columns["signal"] = Heading(in_active_language(units.label_of(unit)), unit)
        columns["indication"] = Heading(gettext("Indication"), "°C")
        return [*results.error_blocks(outcome, columns), *results.ice_point(outcome, unit), *fits.fit_blocks(outcome)]

    def closing_blocks(self, entries: Entries) -> list[Block]:
        wanted = _is_in_a_block(entries) and not entries.defaults.get("omit_recommendations")
        return [recommendations.for_thermometers()] if wanted else []

    def standard_figures(self, outcome: Outcome, standard: Standard, earlier: Mapping[str, Any]) -> dict[str, Any]:
        if standard.kind != StandardKind.THERMOMETER or standard.unit != UNITS[outcome.entries.kind]:
            raise Refused(
                gettext("%(code)s is not a thermometer that is read in the same way as this item.")
                % {"code": standard.code}
            )
        figures = metrology.as_standard(outcome.result)
        figures.get("sensor", {}).pop("construction", None)
        # No calibration can tell these, so they carry over.
        return figures | nest({key: earlier.get(key) for key in LIMITS})


def _is_in_a_block(entries: Entries) -> bool:
    return bool(entries.standards.get("medium", {}).get("kind") == StandardKind.BLOCK)


METHOD = Comparison()
