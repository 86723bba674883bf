import pytest

from labcal.messages import Refused
from labcal.readers import read_log
from labcal.readers.marks import ColumnMarks, OtherMark, doubtful_numbers


def doubts(*columns, examples=9, block=9):
    noted = [ColumnMarks(examples) for _ in columns]
    for marks, cells in zip(noted, columns, strict=True):
        for start in range(0, len(cells), block):
            marks.note(cells[start : start + block], range(len(cells))[start : start + block])
    return [(number.column, number.line, number.text, number.other_mark) for number in doubtful_numbers(noted)]


@pytest.mark.parametrize("block", [1, 9])
@pytest.mark.parametrize("proof", ["1,5", "0,125", ",125", "1234,567", "1,2345", "1,234E3", "1.234,567", "2,5 °C"])
def test_one_number_that_cannot_be_grouped_settles_the_mark_wherever_it_is(proof, block):
    assert doubts(["1,234", proof], ["7.5"], block=block) == []
    assert doubts([proof, "1,234"], ["7.5"], block=block) == []
    assert doubts(["1,234", "7.5"], [proof], block=block) == []


@pytest.mark.parametrize("cell", ["1234", "1,234,567", "1,234.5", "5,"])
def test_these_do_not_show_a_decimal_comma(cell):
    assert [text for _, _, text, _ in doubts(["1,234"], [cell])] == ["1,234"]


@pytest.mark.parametrize(
    ("cell", "text"),
    [("1,234 Ω", "1,234"), ("±1,234", "1,234"), ('="1,234"', "1,234"), ("'1,234", "1,234"), (" –1,234", "–1,234")],
)
def test_what_stands_around_a_number_settles_nothing(cell, text):
    assert doubts(["7.5", cell]) == [(0, 1, text, OtherMark.DECIMAL_IN_THIS_COLUMN)]


def test_a_doubt_says_where_the_other_mark_is():
    assert doubts(["1.234"], ["7"]) == [(0, 0, "1.234", OtherMark.ABSENT)]
    assert doubts(["7,5"], ["1.234"]) == [(1, 0, "1.234", OtherMark.DECIMAL_IN_ANOTHER_COLUMN)]
    assert doubts(["1.234"], ["7,500"]) == [
        (0, 0, "1.234", OtherMark.ALSO_IN_DOUBT),
        (1, 0, "7,500", OtherMark.ALSO_IN_DOUBT),
    ]


@pytest.mark.parametrize("block", [1, 9])
@pytest.mark.parametrize("last", ["4.000", "4"])
def test_only_the_first_examples_are_kept(last, block):
    found = doubts(["1.000", "2.000", "3.000", last], examples=2, block=block)
    assert [text for _, _, text, _ in found] == ["1.000", "2.000"]


@pytest.mark.parametrize("unit", ["", " Ω"])
def test_a_log_is_refused_for_a_grouped_number_among_decimals(unit):
    with pytest.raises(Refused, match=r"Line 3, column 2: .*“1,002” could be 1\.002 or 1002"):
        read_log(f"Time;R\n12:00;999.5{unit}\n12:01;1,002{unit}\n".encode())


def test_a_log_warns_once_a_column_if_the_other_mark_is_in_another():
    log = read_log(b"Time;T;R\n12:00;20.5;OPEN\n12:01;20.6;1,002\n12:02;20.7;1,003\n")
    [warning] = log.warnings
    assert warning.startswith("Line 3, column 3")
    assert "“1,002”" in warning
    assert log.channel("R").values[1:].tolist() == [1.002, 1.003]


def test_text_in_a_log_does_not_settle_the_mark():
    with pytest.raises(Refused, match="“1,002” could be"):
        read_log(b"Time;R\n12:00;999.5\n12:01;error 1,5\n12:02;1,002\n12:03;999.6\n")


@pytest.mark.parametrize("mark", ".,")
def test_a_log_with_three_decimals_throughout_needs_no_warning(mark):
    log = read_log(f"Time;T\n12:00;20{mark}125\n12:01;20{mark}250\n".encode())
    assert (log.channel("T").values.tolist(), log.warnings) == ([20.125, 20.25], [])
