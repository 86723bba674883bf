import pytest
from django.http import QueryDict
from hypothesis import given, settings
from hypothesis import strategies as st

from budgets.sheets.points import PointsField, counted
from labcal.core.web.fields import NumberField, TemperatureField
from labcal.core.web.sheet import Section, Sheet
from labcal.messages import Problem, Refused

COLUMNS = ("nominal", "ambient", "reference", "indication", "excluded")


class Readings(Sheet):
    def sections(self):
        series = {"reference": TemperatureField("Reference"), "indication": NumberField("Item", "Ω")}
        yield Section("", {"points": PointsField(series, {"ambient": TemperatureField("Room")})})


def typed(*rows):
    data = QueryDict(mutable=True)
    for key, cells in zip(COLUMNS, zip(*(row.split("|") for row in rows), strict=True), strict=True):
        data.setlist(f"points:{key}", list(cells))
    return Readings(data)


def points(*rows):
    sheet = typed(*rows)
    assert sheet.is_valid(), sheet.errors
    return sheet.value["points"]


def test_a_set_point_typed_once_or_filled_down_makes_one_point():
    once = points("50||50,05|119,25|", "||50.04|119.23|", "100||100.07|138.38|")
    filled = points("50||50,05|119,25|", "50||50.04|119.23|", "100||100.07|138.38|")
    assert once == filled
    assert once[0] == {"nominal": 50, "reference": [50.05, 50.04], "indication": [119.25, 119.23]}


def test_the_same_set_point_after_a_row_without_one_is_another_point():
    assert len(points("0||0.1|100|", "||0.2|100|", "0||0.3|100|")) == 2
    assert len(points("0||0.1|100|", "||||", "0||0.3|100|")) == 2


def test_an_excluded_row_stays_with_its_reason_but_is_not_counted():
    (point,) = points("50||50.0|119.2|", "||||", "||57.0|119.3|door opened", "||50.2||")
    assert point["reference"] == [50.0, 57.0, 50.2]
    assert point["excluded"] == [{"row": 1, "reason": "door opened"}]
    assert counted(point, "reference") == [50.0, 50.2]
    assert counted(point, "indication") == [119.2]


@pytest.mark.parametrize(
    ("rows", "complaint"),
    [
        (["50||5O.1|119|"], "Row 1, Reference: “5O.1” is not a number."),
        (["||50.1|119|"], "Row 1, Set point: Enter the set point"),
        (["50||-300|119|"], "absolute zero"),
        (["50||nan|119|"], "is not a number"),
        (["50|23|50|119|", "|24|50|119|"], "Row 2, Room: A point can have only one value"),
        (["50||50|119|", "||||noise"], "Row 2, Reason to exclude: This row has no reading"),
        ([f"{at}||1|1|" for at in range(201)], "the limit is 200"),
    ],
)
def test_a_wrong_cell_is_named_and_all_that_was_typed_comes_back(rows, complaint):
    sheet = typed(*rows)
    assert complaint in " ".join(sheet.errors["points"])
    page = str(sheet["points"])
    assert all(f'value="{cell}"' in page for row in rows for cell in row.split("|"))


def test_a_refusal_marks_the_first_row_of_its_point():
    stored = {"points": points("0||0|100|", "||0|100|", "||0|100|", "50||50|119|")}
    sheet = Readings(stored=stored)
    sheet.show(Problem(("points", 1, "indication"), "Too far."))
    assert list(sheet.errors["points"]) == ["Row 4, Item: Too far."]


@pytest.mark.parametrize(
    ("point", "key"),
    [
        ({"nominal": 0, "refrence": [1]}, "points.0.refrence"),
        ({"nominal": 0, "reference": 1}, "points.0.reference"),
        ({"nominal": 0, "reference": [1, True]}, "points.0.reference.1"),
        ({"reference": [1]}, "points.0.nominal"),
        ({"nominal": 0, "reference": [1], "excluded": [{"row": 1, "reason": "x"}]}, "points.0.excluded.0.row"),
        ({"nominal": 0, "reference": [1], "excluded": [{"row": 0}]}, "points.0.excluded.0.reason"),
    ],
)
def test_json_is_refused_at_the_key(point, key):
    with pytest.raises(Refused) as refusal:
        Readings().validated({"points": [point]})
    assert [problem.key for problem in refusal.value.problems] == [key]


readings = st.lists(st.none() | st.floats(-200, 2000), max_size=4)
any_point = st.fixed_dictionaries(
    {"nominal": st.sampled_from([0, 50]), "reference": readings, "indication": readings},
    optional={"ambient": st.floats(0, 40)},
)


@settings(derandomize=True, max_examples=80, deadline=None, database=None)
@given(st.lists(any_point, min_size=1, max_size=4))
def test_what_the_api_stores_survives_being_opened_and_saved_on_the_page(given_points):
    stored = Readings().validated({"points": given_points})
    cells = Readings(stored=stored)["points"].value()
    again = points(*("|".join(row.get(key, "") for key in COLUMNS) for row in cells))

    def content(point):
        return point["nominal"], point.get("ambient"), counted(point, "reference"), counted(point, "indication")

    assert [content(point) for point in again] == [content(point) for point in stored["points"]]
