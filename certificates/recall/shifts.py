"""Evaluating work again with corrected figures. Nothing here is stored, and no issued record is touched."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from budgets.methods.base import Outcome
from budgets.models import Evaluation, Stage
from budgets.runs.documents import documents_of
from budgets.runs.evaluations import input_files
from budgets.runs.ice_points import corrected_stages
from budgets.runs.status import outcomes_of
from certificates.models.recall import Nonconformity
from certificates.traceability.services import figures_before_adjustment
from instruments.models import Calibration
from instruments.standards.history import adjusted_since
from instruments.standards.sheets.tables import LIMITS
from labcal import metrology
from labcal.messages import Refused, message
from labcal.metrology.certified import Reported, Row
from labcal.metrology.conformity import Conformity

Figures = dict[str, Any]


def as_found(nonconformity: Nonconformity, used: Calibration, figures: Figures) -> Figures:
    """What these figures of the faulty standard's calibration become with the whole fault."""
    if not figures:
        raise Refused(
            message(
                "No values of %(code)s are used in the calculation. Assess its effect yourself.",
                code=used.standard.code,
            )
        )
    if nonconformity.offset is not None:
        rows = [_offset(row, nonconformity.offset, nonconformity.offset_uncertainty) for row in figures["calibration"]]
        return figures | {"calibration": rows}
    if nonconformity.as_found is None:
        raise Refused(message("The standard's error as found has not been entered."))
    if (later := nonconformity.as_found).is_withdrawn:
        raise Refused(message("Certificate %(number)s has also been withdrawn.", number=later.certificate_number))
    return with_limits(before_adjustment(later, used), figures)


def with_limits(found: Figures, figures: Figures) -> Figures:
    return {key: found[key] for key in found if key not in LIMITS} | {
        key: figures[key] for key in LIMITS if key in figures
    }


def _offset(row: Figures, offset: float, expanded: float | None) -> Figures:
    widened = {"U": math.hypot(row["U"], row["k"] * expanded / 2)} if expanded else {}
    return row | {"error": row["error"] + offset} | widened


def before_adjustment(later: Calibration, used: Calibration) -> Figures:
    adoption = getattr(later, "adoption", None)
    if adoption and (found := figures_before_adjustment(adoption.certificate, later.standard, later.figures)):
        return found
    adjustment = adjusted_since(used, later.calibrated_on)
    # Of several calibrations on the day of an adjustment, the first is the one as found.
    same_day = later.standard.calibrations.filter(calibrated_on=later.calibrated_on, withdrawn_reason="")
    if adjustment and not (adjustment.occurred_on == later.calibrated_on and same_day.filter(pk__gt=later.pk).exists()):
        text = message(
            "%(code)s was adjusted before certificate %(number)s, so that certificate does not show the error as "
            "found. Choose the calibration before the adjustment, or enter an offset.",
            code=later.standard.code,
            number=later.certificate_number,
        )
        raise Refused(text)
    return dict(later.figures)


def evaluated_again(
    evaluation: Evaluation,
    corrected: Mapping[str, Figures],
    *,
    is_replacement: bool = False,
    is_correlated: bool = False,
) -> dict[str, Outcome]:
    """The evaluation's outcomes, had the standards in these roles had these figures."""
    before = outcomes_of(evaluation)
    entries = before[Stage.AS_FOUND].entries
    standards: dict[str, dict[str, Any]] = {
        role: entry | {"figures": corrected.get(role, entry["figures"])} for role, entry in entries.standards.items()
    }
    if is_correlated:
        standards["second_reference"]["correlated"] = True
    changed = replace(entries, standards=standards)
    changed = replace(changed, stages=corrected_stages(evaluation.run, entries, changed))
    documents = documents_of(changed)
    if not is_replacement and changed != entries and documents == documents_of(entries):
        codes = ", ".join(standards[role]["code"] for role in corrected)
        raise Refused(
            message("No values of %(code)s are used in the calculation. Assess its effect yourself.", code=codes)
        )
    outcomes = {}
    with input_files(evaluation.inputs) as find:
        for stage, document in documents.items():
            # A Monte Carlo run that only checks U changes no result.
            if not document.get("monte_carlo", {}).get("report"):
                document.pop("monte_carlo", None)
            outcomes[stage] = Outcome(changed, document, metrology.evaluate(document, files=find), {}, stage)
    return outcomes


def recomputed_figures(adopted: Calibration, before: Outcome, after: Outcome) -> Figures:
    """The figures that an intermediate standard would have been given, fitted coefficients included."""
    old, new = (one.entries.method.standard_figures(one, adopted.standard, adopted.figures) for one in (before, after))
    figures = adopted.figures | {key: new[key] for key in ("calibration", "sensor") if key in new}
    if "survey" in new:
        # Its table also holds rows of other surveys, which stay.
        was = {(row["at"], key): row[key] for row in old["survey"] for key in row}
        table = {row["at"]: dict(row) for row in adopted.figures["survey"]}
        for row in new["survey"]:
            if moved := {key: row[key] for key in row if was.get((row["at"], key)) != row[key]}:
                table.setdefault(row["at"], {}).update(moved)
        figures["survey"] = [table[at] for at in sorted(table)]
    return figures


def compared(before: Mapping[str, Outcome], after: Mapping[str, Outcome]) -> Iterator[dict[str, Any]]:
    """A row for each result, by stage and point. docs/recall.md lists the keys."""
    for stage, outcome in before.items():
        for old, new in zip(outcome.certified.rows, after[stage].certified.rows, strict=True):
            if old.result.value is not None:
                yield {"stage": stage, "nominal": old.nominal, **_change(old, new, after[stage].document)}


def as_replaced(before: Mapping[str, Outcome], after: Mapping[str, Outcome]) -> Iterator[dict[str, Any]]:
    """For each row of `compared`, what the replacement states."""
    for stage, outcome in before.items():
        for old, new in zip(outcome.certified.rows, after[stage].certified.rows, strict=True):
            if old.result.value is not None:
                yield {
                    "value": new.result.value,
                    "U": new.uncertainty and new.uncertainty.U,
                    "verdict": new.verdict,
                    "stated": new.result.text,
                    "U_stated": new.uncertainty and new.uncertainty.U_text,
                }


def replacement_summary(points: list[dict[str, Any]]) -> dict[str, float | None]:
    return {
        "shift": max((point["replacement"]["value"] - point["before"] for point in points), key=abs),
        "widening": max((point["replacement"]["U"] / point["U"] for point in points if point["U"]), default=None),
    }


def _value(figure: Reported | None) -> float:
    assert figure
    assert figure.value is not None
    return figure.value


def stated(row: Row) -> dict[str, Any]:
    return {
        "label": row.result.label.to_json(),
        "unit": row.result.unit,
        "nominal_unit": row.nominal_unit,
        "before": row.result.value,
        "stated": row.result.text,
        "U_stated": row.uncertainty and row.uncertainty.U_text,
    }


def _largest_after(largest: float, shift: float) -> float:
    """Of errors that all move alike. Another may have been as large with the other sign, so none is taken to cancel."""
    return math.copysign(largest, shift) + shift if shift else largest


def _change(old: Row, new: Row, document: Mapping[str, Any]) -> dict[str, Any]:
    before, verdict = _value(old.result), new.verdict
    shift = _value(new.result) - before
    after = before + shift
    expanded, expanded_after = (row.uncertainty and row.uncertainty.U for row in (old, new))
    if old.is_fitted_to_reference:
        # The customer goes on using the coefficients that were issued.
        shift = _value(old.counted_from) - _value(new.counted_from)
        after = _largest_after(before, shift)
        if new.judgement and new.judgement.tolerance is not None:
            rule = Conformity.model_validate(document["conformity"])
            judged = _largest_after(_value(old.judged), shift)
            verdict = rule.verdict(judged, expanded_after or 0.0, new.judgement.tolerance)
    return {
        "quantity": old.quantity,
        **stated(old),
        "after": after,
        "shift": shift,
        "U": expanded,
        "U_after": expanded_after,
        "share": abs(shift) / expanded if expanded else None,
        "verdict": old.verdict,
        "verdict_after": verdict,
    }
