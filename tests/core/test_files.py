import hashlib
import io
from datetime import date

import pytest
from django.utils import translation
from python_calamine import CalamineWorkbook

from labcal.core import files
from labcal.core.web import spreadsheets
from labcal.messages import Refused

ROWS = [["Name", "Error", "Day"], ["=1+1", -0.95, date(2030, 1, 2)]]


def test_a_file_is_kept_under_its_hash_and_mended_when_stored_again(db):
    stored = files.store("..\\..\\log\n.csv", b"kept")
    assert (stored.name, stored.local_path().name) == ("log.csv", hashlib.sha256(b"kept").hexdigest())
    stored.local_path().write_bytes(b"ke")
    assert not files.is_intact(stored)
    files.store("again.csv", b"kept")
    assert stored.read() == b"kept"


@pytest.mark.parametrize(
    ("content", "said"), [(b"", "is empty"), (b"x" * (files.MEGABYTE + 1), "1 MB")], ids=["0", "big"]
)
def test_empty_and_large_files_are_refused(content, said):
    with pytest.raises(Refused, match=said):
        files.store("a.csv", content, files.MEGABYTE)


@pytest.mark.parametrize(("language", "line"), [("en", "'=1+1,-0.95,2030-01-02"), ("pt-br", "'=1+1;-0,95;2030-01-02")])
def test_csv_keeps_text_as_text(language, line):
    with translation.override(language):
        assert spreadsheets.to_csv(ROWS).decode("utf-8-sig").splitlines()[1] == line


def test_xlsx_keeps_each_kind_of_value():
    assert (
        CalamineWorkbook.from_filelike(io.BytesIO(spreadsheets.to_xlsx(ROWS))).get_sheet_by_index(0).to_python() == ROWS
    )
