"""Writes tables as CSV and xlsx. Text stays text and numbers stay numbers when a spreadsheet opens them."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.http import FileResponse
from django.utils import timezone
from django.utils.formats import get_format
from django.utils.translation import gettext

from labcal.core.files import attachment
from labcal.core.formats import typed_number
from labcal.messages import Refused

FORMATS = ("csv", "xlsx")
XLSX_ROW_LIMIT = 1_048_576
Rows = Iterable[Sequence[Any]]

_STARTS_A_FORMULA = re.compile(r"[\t\r]|\s*[=+\-@＝＋－＠]")


def _plain(cell: Any) -> str | float | date:
    if cell is None:
        return ""
    if isinstance(cell, bool):
        return gettext("Yes") if cell else gettext("No")
    if isinstance(cell, datetime):
        return timezone.localtime(cell).replace(tzinfo=None, microsecond=0)
    if isinstance(cell, Decimal):
        return float(cell)
    return cell if isinstance(cell, int | float | date) else str(cell)


def _csv_text(cell: Any) -> str:
    if isinstance(cell, Decimal):
        # Its last zeros are significant.
        return typed_number(format(cell, "f"))
    cell = _plain(cell)
    if isinstance(cell, str):
        return f"'{cell}" if _STARTS_A_FORMULA.match(cell) else cell
    return str(cell) if isinstance(cell, date) else typed_number(cell)


def to_csv(rows: Rows) -> bytes:
    """UTF-8 with a byte-order mark; semicolons where the language has a decimal comma. Both are for Excel."""
    text = io.StringIO()
    writer = csv.writer(text, delimiter=";" if get_format("DECIMAL_SEPARATOR") == "," else ",")
    writer.writerows([_csv_text(cell) for cell in row] for row in rows)
    return text.getvalue().encode("utf-8-sig")


def to_xlsx(rows: Rows) -> bytes:
    """One sheet, whose first row is the heading."""
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"constant_memory": True}) as workbook:
        sheet = workbook.add_worksheet()
        sheet.freeze_panes(1, 0)
        sheet.set_column(0, 30, 20)
        bold = workbook.add_format({"bold": True})
        day, moment = (workbook.add_format({"num_format": form}) for form in ("yyyy-mm-dd", "yyyy-mm-dd hh:mm:ss"))
        for line, row in enumerate(rows):
            if line >= XLSX_ROW_LIMIT:
                raise Refused(gettext("There are too many rows for a workbook. Filter the list, or use CSV."))
            for column, cell in enumerate(map(_plain, row)):
                if isinstance(cell, date):
                    sheet.write_datetime(line, column, cell, moment if isinstance(cell, datetime) else day)
                elif not isinstance(cell, str):
                    sheet.write_number(line, column, cell)
                elif cell:
                    sheet.write_string(line, column, cell, None if line else bold)
    return content.getvalue()


def export(rows: Rows, name: str, form: str) -> FileResponse:
    if form not in FORMATS:
        raise Refused(gettext("Export as csv or xlsx."), "export")
    return attachment(to_csv(rows) if form == "csv" else to_xlsx(rows), f"{name}.{form}")
