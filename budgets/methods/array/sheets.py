"""What is entered for an array: how it is evaluated, the readings at each point, and which files go with which."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from budgets.methods.base import Entries, RunSheet
from budgets.methods.parts import reference
from budgets.sheets.points import POINT_LIMIT, PointsField
from labcal.core.web.fields import NumberField, NumberListField, TemperatureField, choice, text
from labcal.core.web.grid import GridField, GridWidget
from labcal.core.web.paths import lookup
from labcal.core.web.sheet import Section
from labcal.messages import Problem
from labcal.units import ABSOLUTE_ZERO

FILE_LIMIT = 2000
RADIOMETRIES = {
    "band": _("Planck's law over the sensor's band"),
    "total": _("Total radiation (T⁴)"),
    "none": _("None: use the reference temperature directly"),
}
CURVES = {"sakuma_hattori": _("Sakuma–Hattori"), "rbf": _("RBF"), "polynomial": _("Polynomial")}
CORRECTIONS = {
    "two_point": _("Two-point: lowest and highest set point"),
    "multi_point": _("Multi-point: every second set point"),
    "none": _("No correction"),
}
USUAL = {"radiometry": "band", "curve": "sakuma_hattori", "correction": "multi_point"}
# Values that count only together.
_GROUPS = [
    *((f"{key}_uncertainty.U", f"{key}_uncertainty.k") for key in ("ambient", "reflected", "air")),
    ("transmission.value", "transmission.half_width"),
    ("camera.U", "camera.k"),
    ("camera.shape.0", "camera.shape.1"),
    tuple(f"camera.region.{index}" for index in range(4)),
]


def setting(entries: Entries, key: str) -> str:
    """One of the keys of USUAL: the run's own choice, or else its procedure's."""
    return str(entries.setup.get(key) or entries.defaults.get(key) or USUAL[key])


def choice_fields(defaults: Mapping[str, Any], **more_corrections: Any) -> dict[str, forms.Field]:
    first = USUAL | dict(defaults)
    corrections = CORRECTIONS | more_corrections
    return {
        "radiometry": choice(_("Radiometry"), RADIOMETRIES.items(), initial=first["radiometry"]),
        "correction": choice(_("Non-uniformity correction"), corrections.items(), initial=first["correction"]),
        "curve": choice(_("Signal-to-temperature curve"), CURVES.items(), initial=first["curve"]),
    }


def _whole(label: Any, least: int, most: int = 1280, **options: Any) -> forms.IntegerField:
    return forms.IntegerField(label=label, min_value=least, max_value=most, required=False, **options)


def _uncertainty(key: str, label: Any, factor_label: Any) -> dict[str, forms.Field]:
    return {f"{key}.U": NumberField(label, "°C", at_least=0), f"{key}.k": NumberField(factor_label, above=0)}


class SetupSheet(RunSheet):
    def sections(self) -> Iterable[Section]:
        conditions = {
            "distance": NumberField(_("Distance to the source"), "mm", above=0),
            "ambient": TemperatureField(
                _("Ambient temperature"), help_text=_("Used for points that have no value of their own.")
            ),
            **_uncertainty("ambient_uncertainty", _("Ambient temperature: U"), _("Ambient temperature: k")),
        }
        yield Section(_("Measurement conditions"), conditions)
        yield from reference.reference_sections(self.entries)
        yield Section(_("Evaluation"), choice_fields(self.entries.defaults, knots=_("At the set points listed below")))
        advice = _(
            "A knot is a set point from which the correction is calculated, so it is exact there. Leave some set "
            "points out of the list, to test the correction."
        )
        knots = NumberListField(_("Knots"), "°C", above=ABSOLUTE_ZERO, most=POINT_LIMIT, required=True)
        yield Section(_("Knots of the correction"), {"nuc": knots}, advice, when=("correction", ["knots"]))
        degree = _whole(_("Degree"), 1, 6, help_text=_("Default: 3, or lower if needed to leave one spare set point."))
        yield Section(_("Polynomial"), {"degree": degree}, when=("curve", ["polynomial"]))
        yield self._path()
        yield self._camera()

    def _path(self) -> Section:
        fields = {
            "transmission.value": NumberField(_("Transmission"), above=0, at_most=1, help_text=_("Default: 1.")),
            "transmission.half_width": NumberField(_("Transmission limit (±)"), at_least=0, at_most=1),
            **_uncertainty("reflected_uncertainty", _("Reflected temperature: U"), _("Reflected temperature: k")),
            **_uncertainty("air_uncertainty", _("Air temperature: U"), _("Air temperature: k")),
        }
        advice = _(
            "Use this for a window, a long path, or surroundings that are not at the ambient temperature. Enter the "
            "reflected and air temperatures in the table of readings."
        )
        return Section(_("Path and surroundings"), fields, advice, optional=True)

    def _camera(self) -> Section:
        columns = {
            "nominal": TemperatureField(_("Only at set point")),
            "frames": choice(_("Camera file"), [(name, name) for name in self.entries.files]),
            "readings": NumberListField(_("Or temperatures in the region"), "°C", above=ABSOLUTE_ZERO),
        }
        advice = _(
            "A row with no set point applies to all other set points. A file contains frames in °C. First attach it "
            "under “Raw data” on the run's page."
        )
        fields = {
            **_uncertainty("camera", _("Camera: uncertainty U"), _("Camera: coverage factor")),
            "camera.shape.0": _whole(_("Camera: rows in a frame"), 1),
            "camera.shape.1": _whole(_("Camera: columns in a frame"), 1),
            "camera.region.0": _whole(
                _("Region: first row"), 0, help_text=_("Counted from 0. Leave empty to use the whole frame.")
            ),
            "camera.region.1": _whole(_("Region: first column"), 0),
            "camera.region.2": _whole(_("Region: number of rows"), 1),
            "camera.region.3": _whole(_("Region: number of columns"), 1),
            "camera.views": GridField(_("Camera readings"), columns, least_rows=1, help_text=advice),
        }
        advice = _(
            "The spread of temperatures in the camera's region of interest replaces the uniformity from the source's "
            "survey."
        )
        return Section(_("Uniformity from a reference camera"), fields, advice, optional=True)

    def check(self, value: dict[str, Any]) -> Iterator[Problem]:
        for group in _GROUPS:
            missing = [key for key in group if lookup(value, key) is None]
            if 0 < len(missing) < len(group):
                yield Problem(tuple(missing[0].split(".")), gettext("Enter this together with the values beside it."))
        yield from _camera_problems(value.get("camera", {}))


def _camera_problems(camera: Mapping[str, Any]) -> Iterator[Problem]:
    views = camera.get("views", [])
    if views and not camera.keys() & {"U", "k"}:
        yield Problem(("camera", "U"), gettext("Enter the reference camera's own uncertainty."))
    if "shape" not in camera and any("frames" in view for view in views):
        yield Problem(("camera", "shape"), gettext("Enter the size of the camera's frames."))
    for index, view in enumerate(views):
        if ("frames" in view) == ("readings" in view):
            text = gettext("Enter either the camera's file or the region's temperatures.")
            yield Problem(("camera", "views", index, "frames"), text)
        if view.get("nominal") in [earlier.get("nominal") for earlier in views[:index]]:
            yield Problem(
                ("camera", "views", index, "nominal"), gettext("An earlier row already applies to the same points.")
            )


class FramesWidget(GridWidget):
    template_name = "array/frames_field.html"

    def get_context(self, name: str, value: Any, attrs: Any) -> dict[str, Any]:
        from labcal.metrology.methods.array.recordings import MAX_BYTES

        limits = {"most_bytes": str(MAX_BYTES), "most_files": str(FILE_LIMIT)}
        return super().get_context(name, value, attrs) | limits | {"name": name}


class FramesField(GridField):
    """A row for each uploaded file. `visit` tells apart the points of a set point that was measured again."""

    widget = FramesWidget

    def __init__(self) -> None:
        columns = {
            "file": text(_("File"), 255, required=True, strip=False),
            "nominal": TemperatureField(_("Set point")),
            "visit": _whole(_("Repetition, if any"), 1, POINT_LIMIT),
        }
        super().__init__("", columns, least_rows=1, most=FILE_LIMIT)


class ReadingsSheet(RunSheet):
    def sections(self) -> Iterable[Section]:
        series = reference.reference_columns(self.entries)
        own = {
            "ambient": TemperatureField(_("Ambient")),
            "reflected": TemperatureField(_("Reflected")),
            "air": TemperatureField(_("Air")),
        }
        grid = PointsField(series, own, rows_per_point=self.entries.defaults.get("readings_per_point", 3))
        grid.columns = {key: grid.columns[key] for key in ("nominal", *series, *own, "excluded")}
        advice = _("Enter the ambient, reflected and air temperatures once for each point, and only if they differ.")
        yield Section(_("Readings"), {"points": grid}, advice)
        yield Section(_("Frames"), {"frames": FramesField()})
