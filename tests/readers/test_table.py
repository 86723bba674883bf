from datetime import date, datetime, time
from pathlib import Path

import numpy as np
import pytest

from labcal.messages import Refused
from labcal.readers import find_date_order, parse_date, read_frames, read_log, read_table, workbooks
from tests.readers.books import ODS_CELL, ODS_ROW, ods, xlsx


@pytest.mark.parametrize("delimiter", ",;\t")
def test_text_stays_text(delimiter):
    text = 'Instruments\n\nSerial|Maker|Note|\n00123|"A, B; C"|"two\nlines"|\n|||\n="007"|\'=1+1\n'
    table = read_table(text.replace("|", delimiter).encode("utf-8-sig"))
    assert (table.header, table.header_line) == (["Serial", "Maker", "Note"], 3)
    assert table.rows == [(4, ["00123", "A, B; C", "two\nlines"]), (7, ["007", "=1+1", ""])]


def test_a_row_with_too_many_cells_is_refused():
    with pytest.raises(Refused, match="Line 3 has 3 cells under 2 headings"):
        read_table(b"Serial,Maker\n1,A\n2,B, Inc\n3,C\n")


def test_a_sheet_keeps_its_row_numbers_serials_and_dates():
    rows = {"B3": ["Serial", "Due", "U"], "B4": ["00123", date(2026, 3, 4), 0.1 + 0.2], "B6": [12345678901, "", 1e-5]}
    table = read_table(xlsx(Items=rows))
    assert table.header == ["Serial", "Due", "U"]
    assert table.rows == [(4, ["00123", "2026-03-04", "0.3"]), (6, ["12345678901", "", "1e-05"])]


def test_a_log_on_the_second_sheet():
    rows = {
        "B2": ["Date", "Time", "T (°C)"],
        "B3": [date(2025, 3, 4), time(23, 59, 50), 20.5],
        "B4": [datetime(2025, 3, 5), time(0, 0, 10), "20,75"],
    }
    book = xlsx(Notes={"A1": ["Bath 2"]}, Data=rows)
    log = read_log(book)
    assert (log.channels[0].values.tolist(), log.seconds.tolist()) == ([20.5, 20.75], [0, 20])
    assert log.warnings == ["Only the sheet “Data” was read. The sheets are: Notes, Data."]
    with pytest.raises(Refused, match="no readings"):
        read_log(book, sheet="Notes")


# Excel 97's format, written with xlwt. Its cells are those that the tests expect; the log's numbers show one decimal.
XLS = Path(__file__).with_name("workbooks") / "simulated.xls"


def test_an_xls_table():
    table = read_table(XLS)
    assert table.header == ["Serial", "Maker", "Due", "Range to"]
    assert table.rows == [(2, ["00123", "Müller", "2026-03-04", "0.3"]), (3, ["12345678901", "", "", "-40"])]


def test_an_xls_log_across_midnight():
    log = read_log(XLS.read_bytes(), sheet="Log")
    assert (str(log.times[0]), log.seconds.tolist()) == ("2025-03-04T23:59:50.000", [0, 10, 20])
    assert log.lines.tolist() == [4, 5, 6]
    np.testing.assert_array_equal(log.channel("Ref").values, [-0.125, 20.5, 100.0625])
    np.testing.assert_array_equal(log.channel("Probe").values, [0, np.nan, 100])


def test_half_an_xls_is_refused():
    with pytest.raises(Refused, match="damaged"):
        read_log(XLS.read_bytes()[:2500])


@pytest.mark.parametrize(("above", "unit"), [("Values in °F", "°F"), (";mK;mK", "mK")])
def test_a_unit_above_the_header_is_pointed_out(above, unit):
    table = read_table(f"{above}\nReading;Error;U;k\n32;1;2;2\n".encode())
    assert f"Line 1 mentions {unit}. Nothing is converted." in table.warnings


def test_ods_with_the_usual_million_empty_rows():
    book = ods(ODS_ROW.format(2, ODS_CELL.format(3)) + ODS_ROW.format(1048570, "<table:table-cell/>"))
    assert read_frames(book, (2, 3)).array.tolist() == [[[20.5] * 3] * 2]


@pytest.mark.parametrize(
    "write",
    [lambda: xlsx(A={"A1": [1], "XFD1048576": [2]}), lambda: ods(ODS_ROW.format(10**6, ODS_CELL.format(1000)))],
    ids=["x", "o"],
)
def test_a_vast_sheet_is_refused_before_it_is_loaded(write):
    book = write()
    with pytest.raises(Refused, match="limit of 25000000 cells"):
        read_table(book)


def test_workbooks_are_limited_by_unpacked_size(monkeypatch):
    book = xlsx(A={"A1": ["x" * 30_000]})
    monkeypatch.setattr(workbooks, "MAX_UNPACKED_BYTES", 2 * len(book))
    with pytest.raises(Refused, match="unpacks to more"):
        read_table(book)


@pytest.mark.parametrize("text", ["2026-03-14", "2026-03-14T00:00:00", "14.3.2026", "3/14/26", "14 Mar 26", "46095"])
def test_dates(text):
    assert parse_date(text) == date(2026, 3, 14)


def test_an_ambiguous_date_needs_its_order():
    with pytest.raises(Refused, match="2026-03-04 or 2026-04-03"):
        parse_date("03/04/2026")
    assert find_date_order(["03/04/2026", "", "soon"]) is None
    assert parse_date("03/04/2026", find_date_order(["03/04/2026", "25/12/2026"])) == date(2026, 4, 3)


@pytest.mark.parametrize("text", ["", "2026-02-30", "12:00", "2026", "1.2.3", "March 2026"])
def test_what_is_not_a_date(text):
    with pytest.raises(Refused, match="not a date"):
        parse_date(text)
