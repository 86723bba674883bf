"""A procedure's checks, and how a run fared in them. One that fails or is left out needs a recorded deviation."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from django.conf import settings
from django.utils import translation
from django.utils.text import slugify
from django.utils.translation import gettext

from budgets.methods.checks import Check, within
from labcal import units
from labcal.core.formats import number
from labcal.core.web.paths import lookup

if TYPE_CHECKING:
    from budgets.methods.base import Entries, Method

# Suggestions as an earlier release worded them, which stored procedures still have.
FORMER_LABELS = {
    "Poços e inserto limpos e sem danos": "Borings and insert clean and undamaged",
    "Tempo da fonte em cada ponto de ajuste": "Source's time at each set point",
}


def preliminary_checks(entries: "Entries") -> dict[str, Mapping[str, Any]]:
    """The procedure's checks for this kind of item, by the key under which a run holds the answer."""
    checks: dict[str, Mapping[str, Any]] = {}
    labels = _suggested_labels(entries.method)
    for check in entries.defaults.get("checks", ()):
        key = slugify(check["label"]).replace("-", "_")
        key = key if key[:1].isalpha() else f"check_{key}"
        while key in checks:
            key += "_"
        checks[key] = {**check, "label": labels.get(check["label"], check["label"])}
    return {key: check for key, check in checks.items() if check.get("only_for", entries.kind) == entries.kind}


def _suggested_labels(method: "Method") -> dict[str, str]:
    """From any language to the active one: a procedure keeps labcal's suggestions in its author's language."""

    def labels() -> list[str]:
        return [check["label"] for check in method.suggested_defaults().get("checks", ())]

    active, found = labels(), dict[str, str]()
    for language, _name in settings.LANGUAGES:
        with translation.override(language):
            found.update(zip(labels(), active, strict=True))
    return found | {former: found[label] for former, label in FORMER_LABELS.items() if label in found}


def is_measured(check: Mapping[str, Any]) -> bool:
    """Whether the check's answer is a number, and not yes or no."""
    return any(key in check for key in ("unit", "at_least", "at_most"))


def run_checks(entries: "Entries") -> list[Check]:
    method = entries.method
    checks = [*_room(entries), *_preliminary(entries), *_points_asked_for(entries)]
    return checks + list(method.checks(entries))


def _room(entries: "Entries") -> Iterator[Check]:
    quantities = [
        ("temperature", gettext("Room temperature"), units.CELSIUS),
        ("humidity", gettext("Relative humidity"), "%"),
    ]
    for key, label, unit in quantities:
        if limits := lookup(entries.defaults, f"room.{key}"):
            found = list((lookup(entries.conditions, f"room.{key}") or {}).values())
            yield within(label, found, limits.get("low"), limits.get("high"), unit)


def _preliminary(entries: "Entries") -> Iterator[Check]:
    for key, check in preliminary_checks(entries).items():
        answer = lookup(entries.conditions, f"checks.{key}")
        if is_measured(check):
            values = [] if answer is None else [answer]
            yield within(check["label"], values, check.get("at_least"), check.get("at_most"), check.get("unit", ""))
        else:
            found = {"yes": gettext("Yes"), "no": gettext("No")}.get(answer, "")
            yield Check(check["label"], gettext("Yes"), found, answer == "yes")


def _points_asked_for(entries: "Entries") -> Iterator[Check]:
    if entries.points_asked_for:
        final = list(entries.stages.values())[-1]
        measured = dict.fromkeys(point["nominal"] for point in final.get("points", ()))
        asked, found = (
            "; ".join(number(at, units.CELSIUS) for at in ats) for ats in (entries.points_asked_for, measured)
        )
        yield Check(gettext("Points asked for"), asked, found, all(at in measured for at in entries.points_asked_for))
