import pytest
from django.core.exceptions import ValidationError
from django.urls import reverse
from django.utils import translation

from labcal.core.web.fields import NumberListField

LANGUAGES = pytest.mark.parametrize("language", ["en", "pt-br"])


def read(typed, language):
    with translation.override(language):
        return NumberListField().clean(typed)


@LANGUAGES
@pytest.mark.parametrize(
    ("typed", "suggestion"),
    [
        ("0,100", "“0; 100”.*“0.1”"),
        ("-20,0", "“-20; 0”.*“-20”"),
        ("0,50 100", "“0; 50”"),
        ("50,100,150", "50; 100; 150"),
        ("0; 50,100,150", "50; 100; 150"),
        ("50,100.5", "50; 100.5"),
        ("0,50,100", "0; 50; 100"),
    ],
)
def test_a_list_with_two_meanings_is_asked_about(typed, suggestion, language):
    with pytest.raises(ValidationError, match=suggestion):
        read(typed, language)


@LANGUAGES
@pytest.mark.parametrize(
    ("typed", "values"),
    [
        ("0; 100", [0, 100]),
        ("0, 100", [0, 100]),
        ("0.1", [0.1]),
        ("0,01", [0.01]),
        ("0,25; 100", [0.25, 100]),
        ("0 36,5 100", [0, 36.5, 100]),
        ("10,10 10,12", [10.1, 10.12]),
        ("0; 1.064,18", [0, 1064.18]),
        ("1,5e-3", [0.0015]),
    ],
)
def test_a_list_with_one_meaning_is_read(typed, values, language):
    assert read(typed, language) == values


@pytest.mark.parametrize(("language", "typed"), [("en", "500; 1,100"), ("pt-br", "500; 1.100")])
def test_thousands_are_not_taken_for_decimals(language, typed):
    with pytest.raises(ValidationError, match=r"1100 .* 1\.1\."):
        read(typed, language)


def test_tenths_are_clear_only_where_the_comma_is_the_decimal_mark():
    assert read("37,5", "pt-br") == [37.5]
    with pytest.raises(ValidationError):
        read("37,5", "en")


@LANGUAGES
@pytest.mark.parametrize("values", [[0.25], [231.928], [1.1, 1100], [-38.8344, 0.01]])
def test_a_stored_list_is_saved_again_without_a_question(values, language):
    with translation.override(language):
        assert read(NumberListField().prepare_value(values), language) == values


def test_a_page_is_told_what_was_understood(technician, pages):
    client = pages(technician)
    answer = client.get(reverse("number-list"), {"text": "0 -2,5", "unit": "°C"}).json()
    assert answer == {"understood": True, "text": "Read as 2 values: 0\xa0°C; −2.5\xa0°C"}
    assert not client.get(reverse("number-list"), {"text": "0,100"}).json()["understood"]
