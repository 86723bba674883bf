"""The certified results as statements, from the typed rows."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from django.utils.translation import gettext

from budgets.models import Stage
from budgets.presentation.fits import scientific
from budgets.presentation.results import VERDICTS, conformity_percent, degrees_of_freedom
from certificates.content.changes.matching import Statement, Value
from certificates.content.frozen import Content, certified_in
from labcal.core.formats import in_active_language, number
from labcal.messages import Message
from labcal.metrology.certified import FittedCurve, Row


@dataclass(frozen=True)
class VerdictKey:
    """With no `against`, it is the verdict against the agreed tolerance."""

    against: Message | None = None


def stage_names(*contents: Content) -> dict[str, str]:
    if any(Stage.AS_LEFT in content["results"] for content in contents):
        return {stage.value: str(stage.label) for stage in Stage}
    return {Stage.AS_FOUND.value: gettext("Results")}


def readings_in(content: Content, stage: str) -> Sequence[Any]:
    """For each point of the stage's result."""
    entered, count = content["documents"][stage].get("points", ()), len(content["results"][stage]["points"])
    return entered if len(entered) == count else [None] * count


def point_statements(content: Content, names: Mapping[str, str]) -> Iterator[Statement]:
    for stage, found in certified_in(content).items():
        readings = readings_in(content, stage)
        for row in found.rows:
            name = [names[stage], "" if row.nominal is None else number(row.nominal, row.nominal_unit)]
            key = (stage, row.quantity, row.nominal, row.nominal_unit)
            # What the rows of one point share is stated once.
            is_first = row is next(other for other in found.rows if other.point == row.point)
            yield Statement(key, name, _values(row, with_beside=is_first), readings=readings[row.point])


def curve_statements(content: Content, names: Mapping[str, str]) -> Iterator[Statement]:
    for stage, found in certified_in(content).items():
        if found.curve:
            yield from _curve(found.curve, stage, names[stage])


def _curve(curve: FittedCurve, stage: str, name: str) -> Iterator[Statement]:
    for one in curve.coefficients:
        label, value = str(one.label), Value("", scientific(one.text or "0", one.unit))
        yield Statement((stage, "coefficient", label), [name, gettext("Fitted curve"), label], {"": value})
    table = [name, gettext("Table from the fitted curve")]
    for row in curve.table:
        # The temperature names the row, and the table prints no degrees of freedom.
        values = {key: value for key, value in _values(row).items() if key not in ("result", "dof")}
        at = number(row.result.text, row.result.unit)
        yield Statement((stage, "table", row.result.value), [*table, at], values, table)


def _values(row: Row, *, with_beside: bool = True) -> dict[Hashable, Value]:
    unit, label = row.result.unit, in_active_language(row.result.label)
    found: dict[Hashable, tuple[str, str | None]] = {}
    if row.nominal is None and row.quantity == "value":
        found["name"] = gettext("Name"), label
    for role, figure in row.beside.items() if with_beside else ():
        found[role] = in_active_language(figure.label), figure.text and number(figure.text, figure.unit)
        found[role, "U"] = f"{found[role][0]}: U", figure.expanded and number(figure.expanded, figure.unit)
    found["result"] = label, row.result.text and number(row.result.text, unit)
    if uncertainty := row.uncertainty:
        found["U"] = "U", number(uncertainty.U_text, unit)
        found["k"] = "k", number(uncertainty.k_text)
        found["dof"] = gettext("ν eff"), degrees_of_freedom(uncertainty.dof_text)
    if judged := row.judgement:
        percent = judged.percent_text and f"{conformity_percent(judged.percent_text)}\N{NO-BREAK SPACE}%"
        if error := judged.error:
            found["judged"] = in_active_language(error.label), error.text and number(error.text, unit)
        found["T"] = gettext("Tolerance T"), judged.tolerance_text and number(judged.tolerance_text, unit)
        found["T/U"] = "T/U", judged.ratio_text and number(judged.ratio_text)
        found["percent"] = gettext("Probability of conformity"), percent
        found[VerdictKey()] = gettext("Verdict"), judged.verdict and str(VERDICTS[judged.verdict])
    for against, verdict in row.other_verdicts.items():
        found[VerdictKey(against)] = f"{in_active_language(against)}: {gettext('Verdict')}", str(VERDICTS[verdict])
    # As in the tables, only a point outside is marked: "inside" would be a claim that the certificate may not make.
    if row.in_scope is False:
        found["scope"] = gettext("Accredited scope"), gettext("Outside the scope")
    return {key: Value(label, text) for key, (label, text) in found.items() if text}
