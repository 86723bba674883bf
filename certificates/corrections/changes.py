"""Evaluates one certificate again, and says which of its values would differ. Nothing here is stored."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from budgets.runs.evaluations import input_files
from certificates.content.frozen import Content
from labcal import metrology
from labcal.messages import Message, Refused, message
from labcal.metrology import corrections
from labcal.metrology.certified import Certified, FigureRole, FittedCurve, Reported, Row, certified
from labcal.verification.corrections import Files, evaluate_as_then

Change = dict[str, Any]


@dataclass
class Difference:
    corrections: list[str] = field(default_factory=list)
    changes: list[Change] = field(default_factory=list)
    problem: Message | None = None
    shares: list[float] = field(default_factory=list)
    widenings: list[float] = field(default_factory=list)


def difference_in(content: Content) -> Difference | None:
    """None if no correction changes it."""
    found = Difference()
    with input_files({name: file["id"] for name, file in content["inputs"].items()}) as find:
        for stage, result in content["results"].items():
            document = content["documents"][stage]
            if suspected := corrections.suspected_in(document, result):
                try:
                    _add_stage(found, stage, document, result, find)
                except (Refused, FileNotFoundError) as fault:
                    found.corrections = found.corrections or [one.code for one in suspected]
                    found.problem = _as_message(fault)
    found.corrections = list(dict.fromkeys(found.corrections))
    return found if found.corrections else None


def _as_message(fault: Exception) -> Message:
    if not isinstance(fault, Refused):
        return message("A file of its run is missing. Restore it from a backup.")
    text = fault.problems[0].text
    return text if isinstance(text, Message) else Message(text)


def _add_stage(found: Difference, stage: str, document: dict[str, Any], result: Mapping[str, Any], find: Files) -> None:
    if not document.get("monte_carlo", {}).get("report"):
        document = {key: value for key, value in document.items() if key != "monte_carlo"}
    if not (effects := evaluate_as_then(document, result, find).effects):
        return
    found.corrections += [effect.correction.code for effect in effects]
    then, now = certified(result), certified(metrology.evaluate(document, files=find))
    changes = [change for change in _compared(found, then, now) if change["certified"] != change["corrected"]]
    # What a method prints beside its results has no typed row, and goes by its key.
    others = (
        _change(None, Message("%(text)s", {"text": one.key}), "", one.certified, one.found)
        for effect in effects
        for one in effect.differences
    )
    found.changes += [{"stage": stage} | change for change in changes or others]


def _change(nominal: float | None, label: Message, unit: str, then: Any, now: Any, kind: str = "value") -> Change:
    return {"kind": kind, "at": nominal, "label": label.to_json(), "unit": unit, "certified": then, "corrected": now}


def _compared(found: Difference, then: Certified, now: Certified) -> Iterator[Change]:
    for old, new in zip(then.rows, now.rows, strict=True):
        yield _change(old.nominal, old.result.label, old.result.unit, old.result.text, new.result.text)
        yield from _uncertainty(found, old, new, old.nominal, Message("U"), _moved(old.result, new.result))
        yield _change(old.nominal, message("Verdict"), "", old.verdict, new.verdict, "verdict")
        for label in {**old.other_verdicts, **new.other_verdicts}:
            was, becomes = (row.other_verdicts.get(label) for row in (old, new))
            yield _change(old.nominal, label, "", was, becomes, "verdict")
    if then.curve and now.curve:
        for first, second in zip(then.curve.coefficients, now.curve.coefficients, strict=True):
            yield _change(None, first.label, first.unit, first.text, second.text)
        yield from _table(found, then.curve, now.curve)


def _moved(old: Reported, new: Reported) -> float:
    return abs((new.value or 0.0) - (old.value or 0.0))


def _uncertainty(
    found: Difference, old: Row, new: Row, at: float | None, label: Message, shift: float
) -> Iterator[Change]:
    if old.uncertainty and new.uncertainty:
        if old.uncertainty.U:
            found.shares.append(shift / old.uncertainty.U)
            found.widenings.append(new.uncertainty.U / old.uncertainty.U)
        yield _change(at, label, old.result.unit, old.uncertainty.U_text, new.uncertainty.U_text)


def _table(found: Difference, then: FittedCurve, now: FittedCurve) -> Iterator[Change]:
    rows = {row.result.value: row for row in now.table}
    for old in (row for row in then.table if row.result.value in rows):
        at, new = old.result.value, rows[old.result.value]
        first, second = (row.beside[FigureRole.SIGNAL] for row in (old, new))
        yield _change(at, message("Fitted table: %(label)s", label=first.label), first.unit, first.text, second.text)
        label = message("Fitted table: %(label)s", label=Message("U"))
        yield from _uncertainty(found, old, new, at, label, _moved(first, second) * _degrees_a_unit(then))


def _degrees_a_unit(curve: FittedCurve) -> float:
    """The mean over the table, which is enough to say how a shift compares with U."""
    first, last = curve.table[0], curve.table[-1]
    rise = _moved(first.beside[FigureRole.SIGNAL], last.beside[FigureRole.SIGNAL])
    return _moved(first.result, last.result) / rise if rise else 0.0
