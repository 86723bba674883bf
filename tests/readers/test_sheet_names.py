import pytest

from labcal.readers import read_log
from labcal.readers.source import SheetRefused
from tests.readers.books import xlsx

WEEK = xlsx(Notes={"A1": ["Nothing yet"]}, Monday={"A1": ["T"], "A2": [1.5], "A3": [2.5]})


def test_a_log_names_the_sheets_of_its_workbook():
    assert read_log(WEEK).sheet_names == ("Notes", "Monday")
    assert read_log(b"T\n1.5\n2.5\n").sheet_names == ()


@pytest.mark.parametrize("name", [None, "week.xlsx"])
@pytest.mark.parametrize(("sheet", "cause"), [("Notes", "no readings"), ("Friday", "no sheet “Friday”")])
def test_a_refusal_names_them_too(name, sheet, cause):
    with pytest.raises(SheetRefused, match=f"^{name or ''}.*{cause}") as refused:
        read_log(WEEK, name=name, sheet=sheet)
    assert refused.value.sheet_names == ("Notes", "Monday")
