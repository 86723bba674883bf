from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from django.template.loader import render_to_string
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from budgets.methods.array import document as documents
from budgets.methods.array import presentation
from budgets.methods.array.explorer import PixelForm, explorer
from budgets.methods.array.kinds import KIND
from budgets.methods.array.sheets import USUAL, ReadingsSheet, SetupSheet, choice_fields
from budgets.methods.base import Entries, Level, Method, Outcome, Role
from budgets.methods.checks import Check, readings_per_point, recorded
from budgets.methods.parts import blackbody, reference
from budgets.models import Run
from labcal.core.web.blocks import Block
from labcal.core.web.sheet import Section
from labcal.messages import Path, Problem


class Array(Method):
    name = "array"
    label = _("Thermopile array or thermal camera")
    summary = _(
        "Thermopile arrays and thermal cameras, calibrated pixel by pixel against a blackbody from their raw frames."
    )
    kinds = (KIND.name,)
    is_quick = False
    setup_sheet = SetupSheet
    readings_sheet = ReadingsSheet
    notice_levels = {"frames_are_identical": Level.CONFIRM}
    default_units = blackbody.DEFAULT_UNITS

    def roles(self, kind: str) -> Mapping[str, Role]:
        return {**reference.REFERENCE, **blackbody.SOURCE, **reference.OPTIONAL_ROLES}

    def suggested_defaults(self) -> dict[str, Any]:
        return {
            "source": "Paes (2021)",
            "points": list(range(30, 81, 5)),
            "readings_per_point": 3,
            "checks": [
                {"label": gettext("The source fills the field of view")},
                {"label": gettext("Sensor's time to warm up"), "unit": "min"},
                {"label": gettext("Source's time at each set point"), "unit": "min"},
            ],
            **USUAL,
        }

    def procedure_sections(self) -> Iterable[Section]:
        yield Section(
            _("Evaluation"),
            choice_fields({}),
            _("A new run starts with these settings. You can change them in the run."),
        )

    def blockers(self, entries: Entries) -> Iterator[Problem]:
        return documents.blockers(entries)

    def document(self, entries: Entries, readings: dict[str, Any]) -> dict[str, Any]:
        return documents.document(entries, readings)

    def entry_path(self, path: Path, stage: str, entries: Entries) -> Path:
        return documents.entry_path(path, stage, entries) or super().entry_path(path, stage, entries)

    def checks(self, entries: Entries) -> Iterator[Check]:
        yield recorded(gettext("Distance to the source"), entries.setup.get("distance"), "mm")
        yield from readings_per_point(entries, *reference.reference_keys(entries))

    def method_blocks(self, entries: Entries) -> list[Block]:
        return presentation.method_blocks(entries)

    def result_blocks(self, outcome: Outcome) -> list[Block]:
        return presentation.result_blocks(outcome)

    def certificate_blocks(self, outcome: Outcome) -> list[Block]:
        return presentation.certificate_blocks(outcome)

    def stage_panel(self, run: Run, outcome: Outcome) -> str:
        details = {"details": presentation.detail_blocks(outcome), "outputs": outcome.outputs}
        return render_to_string("array/details.html", explorer(run, outcome, PixelForm(outcome)) | details)

    def deliverables(self, outcome: Outcome) -> Mapping[str, int]:
        return {name: outcome.outputs[name] for name in presentation.DELIVERED}


METHOD = Array()
