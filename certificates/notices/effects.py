"""The effect on each result of a certificate: rounded once for the record, then set as a table or as lines."""

from collections.abc import Callable, Sequence
from typing import Any

from django.utils.translation import gettext

from budgets.models import Stage
from budgets.presentation.results import VERDICTS
from certificates.models.recall import Impact
from certificates.recall.presentation import points_as_stated
from labcal.core.formats import MISSING, number, stored_message
from labcal.core.web.blocks import Heading, Table
from labcal.metrology.gum import rounding

Effect = dict[str, Any]


def effects_of(impact: Impact) -> list[Effect]:
    """At the certificate's own digits, so that only a change that the customer could see calls for a new notice."""
    return [
        {
            **{key: point[key] for key in ("stage", "nominal", "label", "unit", "stated", "U_stated", "verdict")},
            "worst": rounding.to_place(point["after"], point["place"]),
            "U_worst": rounding.uncertainty(point["U_after"])[0] if _has_moved(point) else point["U_stated"],
            "verdict_worst": point["verdict_after"],
        }
        for point in points_as_stated(impact)
    ]


def _has_moved(point: dict[str, Any]) -> bool:
    """A U that is the same keeps its printed digits, which may be fewer than two."""
    return bool(point["U"] and point["U_after"]) and abs(point["U_after"] / point["U"] - 1) > 1e-9


def _has_stages(effects: Sequence[Effect]) -> bool:
    return len({effect["stage"] for effect in effects}) > 1


def _verdict(effect: Effect) -> str:
    before, after = (str(VERDICTS.get(effect[key], MISSING)) for key in ("verdict", "verdict_worst"))
    return before if before == after else f"{before} → {after}"


def effects_table(effects: Sequence[Effect]) -> Table:
    def value(label: str, key: str) -> tuple[Heading, Callable[[Effect], Any]]:
        return Heading(label, effects[0]["unit"]), lambda effect: number(effect[key])

    columns = [
        value(gettext("Set point"), "nominal"),
        (Heading(gettext("Result"), numeric=False), lambda effect: stored_message(effect["label"])),
        value(gettext("As stated"), "stated"),
        value(gettext("Worst case"), "worst"),
    ]
    if _has_stages(effects):
        columns.insert(0, (Heading(gettext("Stage"), numeric=False), lambda effect: Stage(effect["stage"]).label))
    if any(effect["U_stated"] for effect in effects):
        columns += [value(gettext("Stated U"), "U_stated"), value(gettext("U in the worst case"), "U_worst")]
    if any(effect["verdict"] or effect["verdict_worst"] for effect in effects):
        columns.append((Heading(gettext("Verdict"), numeric=False), _verdict))
    return Table("", [heading for heading, _cell in columns], [[cell(one) for _, cell in columns] for one in effects])


def effects_lines(effects: Sequence[Effect]) -> list[str]:
    has_stages = _has_stages(effects)
    return [_line(effect, has_stages) for effect in effects]


def _line(effect: Effect, has_stages: bool) -> str:
    def with_uncertainty(key: str) -> str:
        value, expanded = number(effect[key], unit), effect[f"U_{key}"]
        return f"{value} (U = {number(expanded, unit)})" if expanded else value

    unit = effect["unit"]
    where = [
        str(Stage(effect["stage"]).label) if has_stages else "",
        "" if effect["nominal"] is None else number(effect["nominal"], unit),
        stored_message(effect["label"]),
    ]
    text = gettext("%(result)s: stated %(stated)s; worst case %(worst)s.") % {
        "result": ", ".join(filter(None, where)),
        "stated": with_uncertainty("stated"),
        "worst": with_uncertainty("worst"),
    }
    if effect["verdict"] or effect["verdict_worst"]:
        text += " " + gettext("Verdict: %(verdict)s.") % {"verdict": _verdict(effect)}
    return f"- {text}"
