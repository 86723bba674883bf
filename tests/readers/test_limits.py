"""Small files that describe vast tables. The figures for time and memory come from benchmarks/read_log.py."""

import contextlib
import multiprocessing
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from labcal.messages import Refused
from labcal.readers import join_logs, read_frames, read_log, read_table, source, workbooks
from tests.readers import books
from tests.readers.books import ODS_CELL, ODS_ROW

CELLS = "limit of 25000000 cells"
SHARED = '<c t="s"><v>0</v></c>'
SMALL = books.xlsx(A={"A1": ["Time", "T"], "A2": [0, 20.5], "A3": [10, 20.75]})
READERS = [read_log, read_table, lambda data: read_frames(data, (1, 2))]


def two_cells(far, quote="'", **options):
    rows = f"<row><c r='A1'><v>1</v></c></row><row><c r='{far}'><v>2</v></c></row>"
    return books.xlsx_of_xml(rows.replace("'", quote), **options)


@pytest.fixture
def little_memory(monkeypatch):
    """So that the limit is soon reached."""
    monkeypatch.setattr(workbooks, "MAX_MEMORY_BYTES", 250_000_000, raising=False)


@pytest.mark.parametrize(
    "book",
    [two_cells("B3"), books.xlsb({(0, 0): 1, (2, 1): 2}), books.xls({(0, 0): 1, (2, 1): 2})],
    ids=["xlsx", "xlsb", "xls"],
)
def test_the_same_books_are_read_when_their_cells_are_near(book):
    log = read_log(book)
    assert log.lines.tolist() == [1, 3]


VAST = {
    "xlsx in single quotes": two_cells("CB1048576"),
    "xlsx in small letters": two_cells("cb1048576", '"'),
    "xlsx with its sheet elsewhere": two_cells("CB1048576", '"', part="data.txt"),
    "xlsb": books.xlsb({(0, 0): 1, (1_048_575, 79): 2}),
    "xls": books.xls({(0, 0): 1, (65_535, 1279): 2}),
    "xls of many sheets": books.xls({(0, 0): 1, (65_535, 255): 2}, sheets=20),
    "ods in single quotes": books.ods(ODS_ROW.format(1_048_576, ODS_CELL.format(80)).replace('"', "'")),
    "a long text in every cell": books.xlsx_of_xml(f"<row>{SHARED * 100}</row>" * 1000, shared="x" * 32_000),
}


@pytest.mark.parametrize("kind", VAST)
def test_a_workbook_that_needs_too_much_memory_is_refused(kind, little_memory):
    with pytest.raises(Refused, match=f"{CELLS} or of 250 MB of memory"):
        read_log(VAST[kind])


@pytest.mark.parametrize("read", READERS)
def test_every_reader_refuses_a_far_cell(read):
    with pytest.raises(Refused, match=CELLS):
        read(VAST["xlsb"])


@pytest.mark.skipif(sys.platform != "linux", reason="needs a limit on address space")
@pytest.mark.parametrize("kind", ["xlsx in single quotes", "xlsb"])
def test_a_small_server_survives_a_far_cell(kind):
    program = (
        "import resource, sys; from labcal.readers import read_table\n"
        "resource.setrlimit(resource.RLIMIT_AS, (10**9, 10**9)); read_table(sys.stdin.buffer.read())"
    )
    ended = subprocess.run([sys.executable, "-c", program], input=VAST[kind], capture_output=True)
    assert CELLS in ended.stderr.decode()


def test_the_sheets_that_are_tried_share_the_limit(monkeypatch):
    monkeypatch.setattr(source, "MAX_CELLS", 100)
    book = books.xlsx(A={"J6": ["Notes"]}, B={"J6": ["More notes"]})
    with pytest.raises(Refused, match="limit of 100 cells"):
        read_log(book)


def test_a_text_counts_in_each_cell_that_shows_it(monkeypatch):
    monkeypatch.setattr(workbooks, "MAX_UNPACKED_BYTES", 10**6)
    with pytest.raises(Refused, match="unpacks to more than the limit of 1 MB"):
        read_table(books.xlsx_of_xml(f"<row>{SHARED * 100}</row>" * 200, shared="x" * 90))


def test_long_texts_are_limited():
    with pytest.raises(Refused, match="limit of 50000000 characters"):
        read_table(books.xlsx_of_xml(f"<row>{SHARED * 1600}</row>", shared="x" * 32_000))


def test_an_archive_that_understates_its_size_is_measured(monkeypatch):
    monkeypatch.setattr(workbooks, "MAX_UNPACKED_BYTES", 10**6)
    with pytest.raises(Refused, match="unpacks to more"):
        read_log(books.understating_its_size(two_cells("B3", above=" " * 2 * 10**6)))


def test_sheets_are_limited():
    with pytest.raises(Refused, match="limit of 1000 sheets"):
        read_log(two_cells("B3", names=range(1001)))


def test_a_workbook_that_takes_too_long_is_refused(monkeypatch):
    monkeypatch.setattr(workbooks, "MAX_SECONDS", 0, raising=False)
    with pytest.raises(Refused, match="limit of 0 s"):
        read_log(books.ods(ODS_ROW.format(50_000, ODS_CELL.format(10))))


def test_the_watch_alone_ends_a_process_that_grows():
    """All that macOS and Windows have."""
    from labcal.readers.confinement import OUT_OF_MEMORY

    program = (
        "import time; from labcal.readers.confinement import watch; watch(10**7, 60); kept = []\n"
        "for _ in range(300): kept.append(b'x' * 10**7); time.sleep(0.001)"
    )
    assert subprocess.run([sys.executable, "-c", program]).returncode == OUT_OF_MEMORY


@pytest.mark.parametrize("book", [SMALL, SMALL[:-30], VAST["xlsb"]], ids=["read", "damaged", "vast"])
def test_no_process_outlives_the_reading(book, monkeypatch):
    started, start = [], workbooks._start_unpacker
    monkeypatch.setattr(workbooks, "_start_unpacker", lambda length: started.append(start(length)) or started[-1])
    with contextlib.suppress(Refused):
        read_log(book)
    assert [process.returncode is not None for process in started] == [True]


def test_workbooks_take_turns(monkeypatch):
    started, start, running = [], workbooks._start_unpacker, []

    def counted(length):
        process = start(length)
        started.append(process)
        running.append(sum(each.returncode is None for each in started))
        return process

    monkeypatch.setattr(workbooks, "_start_unpacker", counted)
    with ThreadPoolExecutor(8) as threads:
        assert [table.header for table in threads.map(read_table, [SMALL] * 8)] == [["Time", "T"]] * 8
    assert max(running) <= 2


@pytest.mark.skipif(sys.platform != "linux", reason="forks")
def test_a_daemon_such_as_a_celery_worker_reads_workbooks():
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply(read_table, [SMALL]).header == ["Time", "T"]


def test_the_unpacker_starts_without_numpy():
    program = "import sys, labcal.readers.unpacker; sys.exit('numpy' in sys.modules)"
    subprocess.run([sys.executable, "-c", program], check=True)


def mostly_empty(rows):
    """Of 1,000 columns, under a header."""
    return b"A,B" + b"," * 998 + b"\n" + (b"20.5,21.5" + b"," * 998 + b"\n") * (rows - 1)


@pytest.mark.parametrize("read", READERS)
def test_empty_cells_of_a_text_file_count(read):
    with pytest.raises(Refused, match=CELLS):
        read(mostly_empty(25_001))


def test_a_text_file_at_the_limit_is_read(monkeypatch):
    monkeypatch.setattr(source, "MAX_CELLS", 50_000)
    assert len(read_log(mostly_empty(50)).lines) == len(read_table(mostly_empty(50)).rows) == 49
    with pytest.raises(Refused, match="limit of 50000 cells"):
        read_log(mostly_empty(51))


@pytest.mark.parametrize("row", [b"1," * 3_000_001, b"[" + b"1," * 3_000_001 + b"]"], ids=["plain", "brackets"])
def test_one_line_is_limited(row):
    with pytest.raises(Refused, match="Line 1 has more than the limit of 3000000 cells"):
        read_frames(row, (1, 2))


def test_joined_logs_are_limited(monkeypatch):
    first = read_log(b"Time (s),A\n" + b"".join(b"%d,20.5\n" % second for second in range(30)))
    second = read_log(b"Time (s),B,C,D\n0,1.5,2.5,3.5\n29,1.5,2.5,3.5\n")
    assert np.isfinite(join_logs(first, second).channel("D").values[0])
    monkeypatch.setattr(source, "MAX_CELLS", 100)
    with pytest.raises(Refused, match="limit of 100 cells"):
        join_logs(first, second)
