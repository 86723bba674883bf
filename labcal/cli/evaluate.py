"""labcal evaluate: a run document's results and budgets."""

import argparse
import io
import json
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from labcal import units
from labcal.messages import Message, Refused, message
from labcal.metrology import evaluate, methods
from labcal.metrology.certified import Row, certified
from labcal.metrology.gum.rounding import degrees_of_freedom, significant, to_place
from labcal.metrology.tables import printable, table
from labcal.metrology.validation import MAX_BYTES, parse


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(prog="labcal evaluate", description="Print a run document's results and budgets.")
    parser.add_argument("run", type=Path, metavar="RUN", help="a run document (JSON)")
    parser.add_argument("--json", action="store_true", help="print the whole result as JSON")
    parser.add_argument("--output", type=Path, metavar="DIR", help="a folder for an array's maps and coefficients")
    options = parser.parse_args(arguments)
    result = evaluate(_read(options.run), files=lambda name: _beside(options.run, name), output=options.output)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    print(json.dumps(result, indent=2) if options.json else "\n".join(report(result)))
    return 0


def _read(path: Path) -> Any:
    try:
        with path.open("rb") as file:
            return parse(file.read(MAX_BYTES + 1))
    except OSError as error:
        raise Refused(message("%(name)s cannot be read: %(reason)s.", name=str(path), reason=error.strerror)) from None


def _beside(document: Path, name: str) -> Path:
    path = document.parent / name
    try:
        if path.is_file():
            return path
    except OSError:
        pass
    raise Refused(message("There is no file %(name)s in the document's folder.", name=name))


def report(result: Mapping[str, Any]) -> Iterator[str]:
    rows = [row for row in certified(result).rows if row.uncertainty]
    yield f"Method: {result['method']}"
    if rows:
        cells = [dict(_cells(row)) for row in rows]
        yield from ["", *table(list(cells[0]), [list(one.values()) for one in cells])]
        for row in rows:
            point = result["points"][row.point]
            yield from ["", *_budget(point, row), *_monte_carlo(point)]
    own_lines = getattr(methods.load(result["method"]), "lines", None)
    if own_lines and (lines := list(own_lines(result))):
        yield from ["", *lines]
    if result["warnings"]:
        yield from ["", "Warnings", *(f"- {printable(warning)}" for warning in result["warnings"])]


def _cells(row: Row) -> Iterator[tuple[str, str]]:
    def titled(name: str, unit: str = row.result.unit) -> str:
        return f"{name}/{unit}" if unit else name

    if row.nominal is not None:
        yield titled("Nominal", row.nominal_unit), to_place(row.nominal, None)
    for name, figure in [*row.beside.items(), (row.quantity, row.result)]:
        yield titled(name.capitalize(), figure.unit), figure.text or ""
    if stated := row.uncertainty:
        yield from [(titled("U"), stated.U_text), ("k", stated.k_text), ("ν", stated.dof_text)]
    if judged := row.judgement:
        yield titled("Tolerance"), judged.tolerance_text or ""
        yield from [("T/U", judged.ratio_text or ""), ("Conforms/%", judged.percent_text or "")]
        yield "Verdict", (judged.verdict or "none").replace("_", " ")
    if row.in_scope is not None:
        yield "In scope", "yes" if row.in_scope else "no"


def _budget(point: Mapping[str, Any], certified_row: Row) -> list[str]:
    header = ["Term", "Distribution", "Unit", "Value", "Divisor", "u", "Sensitivity", "Contribution", "ν", "Share/%"]
    rows = [
        [
            Message.from_json(row["label"]),
            row["distribution"],
            row["unit"],
            *(significant(row[key], 4, trim=True) for key in ("figure", "divisor")),
            *(significant(row[key], 3) for key in ("u", "sensitivity", "contribution")),
            degrees_of_freedom(row["dof"]),
            to_place(100 * row["share"], -1),
        ]
        for row in point["budget"]
    ]
    reported, suffix = point["reported"], printable(f" {certified_row.result.unit}".rstrip())
    # A budget stays in °C, whatever the report's unit.
    of_u = f" {units.CELSIUS}" if "error" in point and units.is_temperature(certified_row.result.unit) else suffix
    return [
        "Budget"
        if point["nominal"] is None
        else f"Budget at {to_place(certified_row.nominal or 0.0, None)} {certified_row.nominal_unit}",
        *table(header, rows, left=3),
        f"u = {significant(point['u'], 3)}{of_u}, ν = {reported['dof']}, k = {reported['k']},"
        f" U = {reported['U']}{suffix}",
    ]


def _monte_carlo(point: Mapping[str, Any]) -> Iterator[str]:
    if check := point.get("monte_carlo"):
        shown = check["reported"]
        yield (
            f"Monte Carlo, {check['trials']} trials: {shown['low']} to {shown['high']}"
            f" at {significant(100 * check['probability'], 4, trim=True)} %, u = {shown['u'] or 'undefined'}."
        )
        yield (
            f"The first-order interval, {shown['first_order_low']} to {shown['first_order_high']},"
            f" {'agrees' if check['agrees'] else 'does not agree'} with it at the reported digits."
        )
