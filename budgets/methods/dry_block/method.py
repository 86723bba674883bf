from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from budgets.methods.base import Entries, Method, Outcome, Role
from budgets.methods.checks import Check
from budgets.methods.dry_block import characterisation, checks, presentation, sheets
from budgets.methods.dry_block.kinds import KIND
from budgets.methods.parts import media, reference
from budgets.presentation import results
from budgets.sheets.points import counted
from instruments.models import Standard, StandardKind
from labcal import units
from labcal.core.formats import number
from labcal.core.web.blocks import Block, Heading, Text
from labcal.core.web.fields import tick
from labcal.core.web.paths import nest
from labcal.core.web.sheet import Section
from labcal.messages import Path, Problem, Refused
from labcal.metrology.methods.dry_block.document import HIGHEST, LOWEST


class DryBlock(Method):
    name = "dry_block"
    label = _("Dry-block calibrator")
    summary = _(
        "Dry-block calibrators: the characterisation of the block, and its indication compared with a reference."
    )
    kinds = (KIND.name,)
    has_annex_c = True
    setup_sheet = sheets.SetupSheet
    readings_sheet = sheets.ReadingsSheet
    default_units = dict.fromkeys(("block.loading", "block.conduction"), units.CELSIUS)
    # cg-13 measures it only on request, and the certificate says when it was not.
    optional_terms = ("block.loading",)
    log_series = "indication"
    log_directions = tuple(sheets.SERIES)

    def roles(self, kind: str) -> Mapping[str, Role]:
        advice = _("The short sensor or the thermocouple, if you did not use the reference thermometer.")
        probe = Role(_("Thermometer used for the characterisation"), [StandardKind.THERMOMETER], False, advice, False)
        return {**reference.REFERENCE, **reference.OPTIONAL_ROLES, "probe": probe}

    def suggested_defaults(self) -> dict[str, Any]:
        return {
            "source": "EURAMET cg-13, version 3.0 (2015)",
            "points": [50, 150, 250],
            "readings_per_point": 3,
            "room": {"temperature": {"low": 18, "high": 28}},
            "checks": [{"label": gettext("Borings and insert clean and undamaged")}],
        }

    def procedure_sections(self) -> Iterable[Section]:
        advice = _("cg-13 requires it only if the customer asks. The other four effects are always required.")
        yield Section(_("Dry block"), {"always_loading": tick(_("Always measure the loading"), help_text=advice)})

    def blockers(self, entries: Entries) -> Iterator[Problem]:
        yield from reference.reference_blockers(entries)
        yield from characterisation.blockers(entries)
        for stage, readings in entries.stages.items():
            for index, point in enumerate(readings.get("points", ())):
                for series in (series for series in sheets.SERIES if series not in point):
                    text = gettext("cg-13 requires both a rising and a falling series at %(point)s.")
                    yield Problem((stage, "points", index, series), text % {"point": number(point["nominal"], "°C")})

    def document(self, entries: Entries, readings: dict[str, Any]) -> dict[str, Any]:
        setup, (low, high) = entries.setup, entries.range
        instrument = {"resolution": entries.details.get("resolution"), **setup.get("instrument", {})}
        if entries.range != [None, None]:
            instrument["range"] = [LOWEST if low is None else low, HIGHEST if high is None else high]
        keys = {
            "ambient": characterisation.ambient(entries),
            "instrument": nest(instrument),
            **{key: setup.get(key) for key in ("thermometer_diameter", "heat_transfer_medium")},
            **reference.reference_blocks(entries),
            **{
                f"characterisation.{key}": characterisation.document_rows(entries, key)
                for key in characterisation.EFFECTS
            },
        }
        return nest(keys) | {"points": [_point(entries, point) for point in readings.get("points", ())]}

    def entry_path(self, path: Path, stage: str, entries: Entries) -> Path:
        if path[:1] == ("characterisation",) and len(path) > 1:
            within = ("nominal" if step == "at" else step for step in path[2:])
            return (*characterisation.table_path(entries, str(path[1])), *within)
        return super().entry_path(path, stage, entries)

    def checks(self, entries: Entries) -> Iterator[Check]:
        return checks.checks(entries)

    def method_blocks(self, entries: Entries) -> list[Block]:
        text = gettext(
            "The calibrator's indication was compared with the reference thermometer, whose sensing element was in "
            "the measurement zone. Each set point was reached once from below and once from above."
        )
        return [Text("", [text]), presentation.description(entries)]

    def result_blocks(self, outcome: Outcome) -> list[Block]:
        columns = {"reference": Heading(gettext("Reference"), "°C"), "indication": Heading(gettext("Indication"), "°C")}
        blocks = [*results.error_blocks(outcome, columns), presentation.series_table(outcome)]
        # The stages share one characterisation, which follows the last of them.
        if outcome.stage == list(outcome.entries.stages)[-1]:
            return blocks + presentation.characterisation_blocks(outcome)
        return blocks + presentation.figures_used(outcome)

    def standard_figures(self, outcome: Outcome, standard: Standard, earlier: Mapping[str, Any]) -> dict[str, Any]:
        """Whole ranges, with rows at the band's edges, so that a comparison's plain interpolation follows cg-13."""
        if standard.kind != StandardKind.BLOCK:
            raise Refused(gettext("%(code)s is not a dry block.") % {"code": standard.code})
        if not (rows := outcome.result["medium_survey"]):
            raise Refused(gettext("This calibration has no stability or uniformity value to use for the standard."))
        return media.with_survey(earlier, rows, is_continuous=True)


def _point(entries: Entries, point: Mapping[str, Any]) -> dict[str, Any]:
    return {"nominal": point["nominal"]} | {
        series: reference.reference_readings(entries, point, f"{series}.")
        | {"indication": counted(point, f"{series}.indication")}
        for series in sheets.SERIES
    }


METHOD = DryBlock()
