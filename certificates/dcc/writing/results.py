"""The results that a program looks for, under PTB's refTypes."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from django.utils.translation import gettext

from budgets.methods.base import Outcome
from certificates.dcc.writing.elements import (
    Element,
    Figures,
    Part,
    dcc,
    digits,
    expanded,
    leaf,
    quantity,
    real,
    reals,
    temperatures,
    worded,
)
from labcal import units
from labcal.core.formats import in_active_language
from labcal.metrology.certified import FigureRole, Reported, Row
from labcal.metrology.document import Coverage
from labcal.metrology.gum import rounding

_VERDICTS = {
    "pass": "pass",
    "conditional_pass": "conditionalPass",
    "conditional_fail": "conditionalFail",
    "fail": "fail",
}
_FITS = {"cvd": "labcal_callendarVanDusen", "deviation": "labcal_emfDeviation"}


_RESULTS = {"error": "basic_measurementError", "value": "basic_measuredValue"}


def points_table(outcome: Outcome) -> Part:
    by_quantity: dict[str, list[Row]] = {}
    for row in outcome.certified.rows:
        by_quantity.setdefault(row.quantity, []).append(row)
    results = [_result(outcome, rows) for rows in by_quantity.values()]
    table = dcc("list", *_beside(outcome, next(iter(by_quantity.values()))), *results, refType="gp_table1")
    return dcc("result", worded("name", gettext("Results")), dcc("data", table), refType="gp_measuringResult1")


def _uncertainty(outcome: Outcome, rows: Sequence[Row], own: Figures = ()) -> Part:
    """`own` are the U of a figure beside the result."""
    if not (stated := [row.uncertainty for row in rows if row.uncertainty]):
        return None
    coverage = Coverage(**outcome.document.get("coverage", {}))
    probability = round(coverage.level, 4) if coverage.k else coverage.level
    expanded_texts = own or [one.U_text for one in stated]
    return expanded(expanded_texts, [one.k_text for one in stated], digits(round(probability, 10)))


def _values(figures: Sequence[Reported], uncertainty: Part = None) -> Element:
    texts, first = [figure.text for figure in figures], figures[0]
    if first.is_difference:
        return reals(texts, units.difference_unit(first.unit), uncertainty)
    if first.unit == units.CELSIUS and uncertainty is None:
        return temperatures(texts)
    return reals(texts, first.unit, uncertainty)


def _ref_types(roles: Collection[FigureRole]) -> dict[FigureRole, str]:
    """The reference value is always that from which the error is counted, and the measured value what was read."""
    types = {
        FigureRole.EXPECTED: "basic_referenceValue",
        FigureRole.REFERENCE: "labcal_sourceTemperature" if FigureRole.EXPECTED in roles else "basic_referenceValue",
        FigureRole.SIGNAL: "basic_measuredValue",
        FigureRole.INDICATION: "labcal_indication" if FigureRole.SIGNAL in roles else "basic_measuredValue",
        FigureRole.MEAN: "labcal_arrayMean" if FigureRole.REFERENCE in roles else "basic_measuredValue",
    }
    return {role: ref_type for role, ref_type in types.items() if role in roles}


def _beside(outcome: Outcome, rows: Sequence[Row]) -> Iterator[Element]:
    for position, (role, ref_type) in enumerate(_ref_types(rows[0].beside).items()):
        figures = [row.beside[role] for row in rows]
        uncertainty = _uncertainty(outcome, rows, [one.expanded for one in figures]) if figures[0].expanded else None
        set_points = None if position else _set_points(rows)
        yield quantity(in_active_language(figures[0].label), _values(figures, uncertainty), ref_type, set_points)


def _result(outcome: Outcome, rows: Sequence[Row]) -> Element:
    first = rows[0]
    values = _values([row.result for row in rows], _uncertainty(outcome, rows))
    ref_type = _RESULTS.get(first.quantity, f"labcal_{first.quantity}")
    return quantity(in_active_language(first.result.label), values, ref_type, _conformity(rows), _scope(rows))


def _set_points(rows: Sequence[Row]) -> Element:
    texts, unit = [None if row.nominal is None else digits(row.nominal) for row in rows], rows[0].nominal_unit
    values = dcc("data", dcc("quantity", temperatures(texts) if unit == units.CELSIUS else reals(texts, unit)))
    return dcc("metaData", worded("declaration", gettext("Set point")), values, refType="basic_calibrationValue")


def _scope(rows: Sequence[Row]) -> Part:
    if all(row.in_scope is None for row in rows):
        return None
    return dcc(
        "metaData",
        worded("declaration", gettext("Whether one of the laboratory's CMCs covers each point.")),
        leaf("validXMLList", " ".join("false" if row.in_scope is False else "true" for row in rows)),
        refType="basic_isInCMC",
    )


def _conformity(rows: Sequence[Row]) -> Part:
    if not any(row.verdict for row in rows):
        return None
    # The schema has no word for "no verdict", and a shorter list would put verdicts at the wrong points.
    is_complete = all(row.verdict for row in rows)
    verdicts = " ".join(_VERDICTS[row.verdict or ""] for row in rows) if is_complete else ""
    accepted = [_acceptance_limit(row) for row in rows]
    tolerated = [row.judgement.tolerance_text if row.judgement else None for row in rows]

    def limit(name: str, texts: Figures, ref_type: str) -> Element:
        return quantity(name, _values([replace(rows[0].result, text=text) for text in texts]), ref_type)

    limits = dcc(
        "data",
        limit(gettext("Lower acceptance limit"), _negated(accepted), "basic_acceptanceLimitLower"),
        limit(gettext("Upper acceptance limit"), accepted, "basic_acceptanceLimitUpper"),
        limit(gettext("Lower tolerance limit"), _negated(tolerated), "basic_toleranceLimitLower"),
        limit(gettext("Upper tolerance limit"), tolerated, "basic_toleranceLimitUpper"),
    )
    declaration = worded("declaration", gettext("Statement of conformity"))
    return dcc("metaData", declaration, leaf("conformityXMLList", verdicts), limits, refType="basic_conformity")


def _acceptance_limit(row: Row) -> str | None:
    judgement = row.judgement
    if judgement is None or judgement.acceptance_limit is None or judgement.tolerance_text is None:
        return None
    return rounding.to_place(judgement.acceptance_limit, -len(judgement.tolerance_text.partition(".")[2]))


def _negated(figures: Figures) -> Figures:
    return [f"-{figure}" if figure and float(figure) else figure for figure in figures]


def coefficients(outcome: Outcome) -> Part:
    if not (curve := outcome.certified.curve):
        return None
    listed = [dcc("quantity", real(one.text or "", one.unit, str(one.label))) for one in curve.coefficients]
    return dcc(
        "result",
        worded("name", gettext("Coefficients")),
        worded("description", curve.equation),
        dcc("data", dcc("list", *listed, _fitted_table(outcome, curve.table), refType="gp_table2")),
        refType=f"gp_coefficients {_FITS.get(curve.kind, '')}".strip(),
    )


def _fitted_table(outcome: Outcome, rows: Sequence[Row]) -> Part:
    """The temperatures carry the uncertainty of a value that is interpolated with the coefficients."""
    if not rows:
        return None
    at = _values([row.result for row in rows], _uncertainty(outcome, rows))
    signals = [row.beside[FigureRole.SIGNAL] for row in rows]
    return dcc(
        "list",
        worded("name", gettext("Table from the fitted curve")),
        quantity(gettext("Temperature"), at, "", _scope(rows)),
        quantity(in_active_language(signals[0].label), _values(signals)),
        refType="labcal_fittedTable",
    )
