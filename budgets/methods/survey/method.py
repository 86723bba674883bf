from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from budgets.methods.base import Entries, Level, Method, Outcome, Role
from budgets.methods.checks import Check, within
from budgets.methods.parts import media, reference
from budgets.methods.survey import presentation, sheets
from budgets.methods.survey.document import document_point, entered_path
from instruments.models import Standard, StandardKind, Unit
from labcal.core.web.blocks import Block, Text
from labcal.core.web.sheet import Section
from labcal.messages import Path, Problem, Refused

SUBJECTS = [StandardKind.BATH, StandardKind.BLOCK, StandardKind.BLACKBODY]


class Survey(Method):
    name = "survey"
    label = _("Survey of a bath, block or source")
    summary = _("The stability and uniformity of one of your baths, blocks or sources, from a multi-sensor log.")
    document_title = _("Survey report")
    subject_role = "medium"
    has_budget = False
    has_monte_carlo = False
    # A log may be 50 MB. Each measurement is tried on its own page instead.
    is_quick = False
    setup_sheet = sheets.SetupSheet
    readings_sheet = sheets.ReadingsSheet
    notice_levels = dict.fromkeys(("sensors_stuck", "sensors_astray"), Level.CONFIRM)

    def roles(self, kind: str) -> Mapping[str, Role]:
        sensors = {
            role: Role(_("Sensor %(number)d") % {"number": number}, [StandardKind.THERMOMETER], False, "", False)
            for number, role in enumerate(sheets.SENSOR_ROLES, 1)
        }
        subject = Role(_("Bath, block or source surveyed"), SUBJECTS, needs_calibration=False)
        return {"medium": subject, "room": reference.OPTIONAL_ROLES["room"], **sensors}

    def suggested_defaults(self) -> dict[str, Any]:
        return {"source": "Rodrigues (2018)", "window_minutes": 15, "least_sensors": 2}

    def procedure_sections(self) -> Iterable[Section]:
        fields = {
            "window_minutes": sheets.window_length_field(help_text=_("For a dry block, cg-13 requires 30 min.")),
            "least_sensors": forms.IntegerField(
                label=_("Minimum number of sensors"), min_value=1, max_value=200, required=False
            ),
        }
        yield Section(_("Survey"), fields, _("A shorter window or fewer sensors need a recorded deviation."))

    def blockers(self, entries: Entries) -> Iterator[Problem]:
        if not entries.all_points:
            yield Problem(("as_found", "points"), gettext("Add a measurement, with its log."))
        used = set()
        for index, point in enumerate(entries.all_points):
            if point["log"] not in entries.files:
                text = gettext("The log “%(log)s” is not attached to the run. Upload it.") % point
                yield Problem(("as_found", "points", index, "log"), text)
            for sensor in (sensor for sensor in point["sensors"] if "standard" in sensor):
                used.add(sensor["standard"])
                if sensor["standard"] not in entries.standards:
                    text = gettext("Choose the standard that the channel %(name)s was read with.") % sensor
                    yield Problem(("standards", sensor["standard"]), text)
        for role in filter(entries.standards.__contains__, sheets.SENSOR_ROLES):
            yield from _sensor_blockers(role, entries.standards[role], is_used=role in used)

    def document(self, entries: Entries, readings: dict[str, Any]) -> dict[str, Any]:
        figures = {role: standard["figures"] for role, standard in entries.standards.items()}
        return {"points": [document_point(point, figures) for point in readings["points"]]}

    def entry_path(self, path: Path, stage: str, entries: Entries) -> Path:
        if path[:1] != ("points",) or len(path) < 2:
            return ()
        return (stage, *path[:2], *entered_path(path[2:], entries.all_points[int(path[1])]))

    def checks(self, entries: Entries) -> Iterator[Check]:
        points, defaults = entries.all_points, entries.defaults
        if least := defaults.get("window_minutes"):
            yield within(gettext("Length of the window"), [one["window_minutes"] for one in points], least, None, "min")
        if least := defaults.get("least_sensors"):
            yield within(gettext("Sensors"), [len(one["sensors"]) for one in points], least, None, "")
        # Uniformity compares sensors, so their own errors would pass for the source's. Stability alone needs neither.
        compared = [point for point in points if len(point["sensors"]) > 1]
        if compared:
            corrected = ("correction" in one or "standard" in one for point in compared for one in point["sensors"])
            yield _yes(gettext("Every sensor has a correction"), all(corrected))
        if compared and entries.standards.get("medium", {}).get("kind") != StandardKind.BLACKBODY:
            yield _yes(gettext("The sensors' placement is recorded"), all("placement" in point for point in compared))

    def method_blocks(self, entries: Entries) -> list[Block]:
        text = gettext(
            "The sensors were logged together while the source held its set point. The values are differences between "
            "their corrected readings; no uncertainty is stated for them."
        )
        return [Text("", [text]), *super().method_blocks(entries)]

    def has_uncertified_sensors(self, entries: Entries) -> bool:
        return any("standard" not in sensor for point in entries.all_points for sensor in point["sensors"])

    def result_blocks(self, outcome: Outcome) -> list[Block]:
        return presentation.result_blocks(outcome)

    def standard_figures(self, outcome: Outcome, standard: Standard, earlier: Mapping[str, Any]) -> dict[str, Any]:
        """The worst figures, as whole ranges, at the surveyed temperatures. All else stays as the standard has it."""
        names = {"code": standard.code}
        if standard.kind not in SUBJECTS:
            raise Refused(gettext("%(code)s is not a bath, a block or a blackbody source.") % names)
        rows = outcome.result["medium_survey"]
        if standard.kind == StandardKind.BLACKBODY:
            if not earlier:
                text = gettext(
                    "A survey does not measure the emissivity of %(code)s. First enter a calibration that gives it."
                )
                raise Refused(text % names)
            rows = [_of_a_source(row, outcome.result["points"]) for row in rows]
        return media.with_survey(earlier, rows, is_continuous=False)


def _sensor_blockers(role: str, standard: Mapping[str, Any], *, is_used: bool) -> Iterator[Problem]:
    if standard["unit"] != Unit.CELSIUS:
        text = gettext("%(code)s is read in %(unit)s, so its table cannot correct a log in °C. Enter a correction.")
        yield Problem(("standards", role), text % standard)
    elif not is_used:
        text = gettext(
            "%(code)s is not used as a sensor in any measurement. Choose it beside its channel, or remove it here."
        )
        yield Problem(("standards", role), text % standard)


def _yes(label: str, is_so: bool) -> Check:
    return Check(label, gettext("Yes"), gettext("Yes") if is_so else gettext("No"), is_so)


def _of_a_source(row: Mapping[str, float], points: Iterable[Mapping[str, Any]]) -> dict[str, float]:
    """A source has one uniformity, wherever the sensors sat."""
    spreads = [point["worst"]["uniformity"] for point in points if point["nominal"] == row["at"]]
    known = [spread for spread in spreads if spread is not None]
    return {"at": row["at"], "stability": row["stability"]} | ({"uniformity": max(known)} if known else {})


METHOD = Survey()
