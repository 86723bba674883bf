"""How a new result joins the survey table of one of the laboratory's baths, blocks or sources."""

from collections.abc import Mapping, Sequence
from typing import Any

Rows = Sequence[Mapping[str, float]]


def with_survey(figures: Mapping[str, Any], rows: Rows, *, is_continuous: bool) -> dict[str, Any]:
    """The figures with the new rows in their survey. An earlier figure stays only where the new ones say nothing.

    Rows that are continuous speak for the whole span between them, so earlier figures within it go too.
    """

    def is_superseded(key: str, at: float) -> bool:
        measured = [row["at"] for row in rows if key in row]
        return min(measured) <= at <= max(measured) if is_continuous and measured else at in measured

    table: dict[float, dict[str, float]] = {}
    for row in figures.get("survey", ()):
        if kept := {key: row[key] for key in row if key != "at" and not is_superseded(key, row["at"])}:
            table[row["at"]] = {"at": row["at"], **kept}
    for row in rows:
        table.setdefault(row["at"], {}).update(row)
    return {**figures, "survey": [table[at] for at in sorted(table)]}
