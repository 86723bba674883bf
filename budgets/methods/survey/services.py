"""A survey's measurements, one at a time. Here a sensor's `standard` is a Standard; the run stores its role."""

from collections.abc import Mapping
from datetime import date
from typing import IO, Any

from django.core.files import File
from django.utils.formats import date_format
from django.utils.translation import gettext

from budgets.methods.survey import logs
from budgets.methods.survey.document import document_point, entered_path
from budgets.methods.survey.sheets import SENSOR_ROLES, sensor_problems
from budgets.models import Run, RunFile
from budgets.runs import services
from budgets.runs.blockers import calibration_faults
from budgets.runs.evaluations import input_files
from instruments.models import Standard
from labcal import metrology
from labcal.core import files
from labcal.core.models import User
from labcal.core.permissions import require
from labcal.core.web.paths import nest
from labcal.messages import Problem, Refused

Measurement = dict[str, Any]
USUAL_WINDOW = 15


def measurements_of(run: Run) -> list[Measurement]:
    standards = run.standards
    return [
        point | {"sensors": [nest(one | {"standard": standards.get(one.get("standard"))}) for one in point["sensors"]]}
        for point in run.as_found.get("points", ())
    ]


def attach_log(actor: User, run: Run, name: str, content: bytes | IO[bytes] | File, sheet: str = "") -> RunFile:
    """Keeps the file as the run's raw data, if it is a log that can be surveyed."""
    require(actor, "runs.edit")
    try:
        stored = files.store(name, content)
    except Refused as refusal:
        raise refusal.under("log") from None
    logs.read(stored.local_path(), stored.name, sheet=sheet)
    return services.attach_file(actor, run, stored)


def add_measurement(actor: User, run: Run, log: RunFile, nominal: float, date_order: str = "", sheet: str = "") -> int:
    """Returns its index. It starts with the last measurement's sensors if the log has them, else with all channels."""
    require(actor, "runs.edit")
    earlier = measurements_of(run)
    same_log = (point for point in earlier if (point["log"], point.get("sheet", "")) == (log.name, sheet))
    date_order = date_order or next(same_log, {}).get("date_order", "")
    names = [trace["name"] for trace in logs.overview(log, date_order, sheet)["traces"]]
    added = {"nominal": nominal, "log": log.name, "date_order": date_order, "sheet": sheet}
    added["window_minutes"] = run.revision.defaults.get("window_minutes", USUAL_WINDOW)
    added["sensors"] = [{"name": name} for name in names]
    if earlier and all(sensor["name"] in names for sensor in earlier[-1]["sensors"]):
        added |= _carried_over(earlier[-1], nominal)
    _store(actor, run, [*earlier, nest(added)])
    return len(earlier)


def _carried_over(last: Measurement, nominal: float) -> Measurement:
    # A typed correction is for one temperature; at the same temperature, it is the sensors that have moved.
    is_moved = last["nominal"] == nominal
    stale = "position" if is_moved else "correction"
    sensors = [{key: value for key, value in sensor.items() if key != stale} for sensor in last["sensors"]]
    return {"sensors": sensors, "placement": None if is_moved else last.get("placement")}


def try_measurement(actor: User, run: Run, measurement: Measurement) -> dict[str, Any]:
    """The result that this measurement would give on its own. Nothing is saved."""
    require(actor, "runs.edit")
    if not measurement["sensors"]:
        raise Refused(gettext("Choose at least one sensor."), "sensors")
    problems, figures = list(sensor_problems(measurement["sensors"])), {}
    for index, sensor in enumerate(measurement["sensors"]):
        if standard := sensor.get("standard"):
            calibration = standard.calibration_on(run.measured_on)
            faults = calibration_faults(standard, calibration, run.measured_on)
            problems += [Problem(("sensors", index, "standard"), fault) for fault in faults]
            figures[standard] = calibration.figures if calibration else {}
    if problems:
        raise Refused.because(problems)
    document = {"format": "labcal-run/1", "method": "survey", **document_point(measurement, figures)}
    try:
        with input_files(dict(run.files.values_list("name", "file"))) as find:
            return metrology.evaluate(document, files=find)
    except Refused as refusal:
        moved = (Problem(entered_path(problem.path, measurement), problem.text) for problem in refusal.problems)
        raise Refused.because(moved) from None


def warnings_about_the_day(run: Run, point: Mapping[str, Any]) -> list[str]:
    """Only a warning, because a logger's clock is often unset. A day's difference may be a night or a time zone."""
    if not isinstance(point["start"], str):
        return []
    logged = date.fromisoformat(point["start"][:10])
    if abs((logged - run.measured_on).days) <= 1:
        return []
    text = gettext(
        "The log is from %(logged)s, but the run's date of measurement is %(day)s. The standards must be valid on the "
        "real date. Correct the run's date, unless the logger's clock was wrong."
    )
    return [text % {"logged": date_format(logged), "day": date_format(run.measured_on)}]


def save_measurement(actor: User, run: Run, index: int, measurement: Measurement) -> Run:
    """Refuses a measurement that gives no result. `run.version` is the one that the person saw."""
    try_measurement(actor, run, measurement)
    measurements = measurements_of(run)
    measurements[index] = measurement
    return _store(actor, run, measurements)


def remove_measurement(actor: User, run: Run, index: int) -> Run:
    """Its log stays with the run, and the history keeps what was entered."""
    return _store(actor, run, [one for at, one in enumerate(measurements_of(run)) if at != index])


def _store(actor: User, run: Run, measurements: list[Measurement]) -> Run:
    used = dict.fromkeys(one["standard"] for point in measurements for one in point["sensors"] if "standard" in one)
    roles = _roles_for(list(used), run.standards)
    points = [
        point | {"sensors": [nest(one | {"standard": roles.get(one.get("standard"))}) for one in point["sensors"]]}
        for point in measurements
    ]
    run.as_found = nest({"points": points})
    return services.save_run(actor, run, dict.fromkeys(SENSOR_ROLES) | {role: one for one, role in roles.items()})


def _roles_for(standards: list[Standard], present: Mapping[str, Standard]) -> dict[Standard, str]:
    """A standard keeps the role that it has, so that the history shows only what changed."""
    if len(standards) > len(SENSOR_ROLES):
        text = gettext(
            "A survey can use at most %(limit)d standards as sensors. Enter the corrections of the other sensors by "
            "hand."
        )
        raise Refused(text % {"limit": len(SENSOR_ROLES)}, "sensors")
    kept = {one: role for role, one in present.items() if role in SENSOR_ROLES and one in standards}
    free = (role for role in SENSOR_ROLES if role not in kept.values())
    return {one: kept.get(one) or next(free) for one in standards}
