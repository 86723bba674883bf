from types import SimpleNamespace

import pytest
from django.http import QueryDict
from django.utils import translation
from django.utils.http import urlencode

from labcal.core.web.fields import NumberField, NumberListField, TemperatureField, choice, text, tick
from labcal.core.web.grid import GridField
from labcal.core.web.sheet import Section, Sheet
from labcal.messages import Refused
from tests.forms import filled

STORED = {
    "kind": "bath",
    "band": [8.0, 14.0],
    "readings": [0.1, -1e-9, 1234.5678],
    "rows": [{"at": -38.8344, "error": {"value": 0.0}, "note": '<b>"x"'}, {"at": 1000.0}],
}


class Example(Sheet):
    def sections(self):
        columns = {"at": TemperatureField("At", required=True), "error.value": NumberField("E"), "note": text("Note")}
        yield Section(
            "All",
            {
                "kind": choice("Kind", [("bath", "Bath"), ("block", "Block")]),
                "band.0": NumberField("From"),
                "band.1": NumberField("To"),
                "readings": NumberListField("Readings"),
                "fit": tick("Fit"),
                "rows": GridField("Rows", columns, most=3),
            },
        )
        yield Section("Block", {"depth": NumberField("Depth", required=True)}, when=("kind", ["block"]))


def typed(sheet):
    return filled(SimpleNamespace(content=f"<main>{sheet}</main>".encode()))


def submit(values):
    return Example(QueryDict(urlencode(values, doseq=True)))


@pytest.mark.parametrize("language", ["en", "pt-br"])
def test_opening_and_saving_changes_nothing(language):
    with translation.override(language):
        sheet = submit(typed(Example(stored=STORED)))
        assert sheet.is_valid(), sheet.errors
    assert sheet.value == STORED == Example().validated(STORED)


def test_a_no_break_space_does_not_part_a_list_of_numbers():
    assert NumberListField().clean("1\u00a0234,5 7; 8\u202f000") == [1234.5, 7, 8000]


def test_a_wrong_cell_is_named_and_everything_comes_back():
    values = typed(Example()) | {"rows:at": ["20,5", "", "-300"], "rows:error.value": ["0,1x", "", "1"]}
    sheet = submit(values)
    assert [error.split(":")[0] for error in sheet.errors["rows"]] == ["Row 1, E", "Row 3, At"]
    assert typed(sheet)["rows:at"][:3] == values["rows:at"]
    assert typed(sheet)["rows:error.value"][:3] == values["rows:error.value"]


@pytest.mark.parametrize(
    ("value", "key"),
    [
        ({"typo": 1}, "typo"),
        ({"kind": "block"}, "depth"),
        ({"fit": "no"}, "fit"),
        ({"band": [True]}, "band.0"),
        ({"band": {"0": 1}}, "band.0"),
        ({"readings": [[1]]}, "readings"),
        ({"rows": [{"at": 1, "error": 5}]}, "rows.0.error"),
        ({"rows": [{"at": 1}] * 4}, "rows"),
    ],
)
def test_a_wrong_value_is_refused_at_its_key(value, key):
    with pytest.raises(Refused) as refusal:
        Example().validated(value)
    assert [problem.key for problem in refusal.value.problems] == [key]
