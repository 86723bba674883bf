from datetime import date
from types import SimpleNamespace

from django.utils import translation
from django.utils.formats import date_format

from budgets.methods.comparison.method import Comparison
from budgets.runs.checks import preliminary_checks
from instruments.models import MaintenanceRecord, Standard
from labcal.core.formats import stored_message
from labcal.messages import Moment, message, numeral


def test_a_stored_message_takes_the_decimal_comma_but_quotes_text_as_typed():
    warning = message(
        "Line %(line)s, column %(column)s (%(name)s): %(value)s looks like an error code but was kept.",
        line=1200,
        column=2,
        name="1.5",
        value=numeral(-999.9),
    )
    stored = message("First log: %(warning)s", warning=warning).to_json()
    with translation.override("pt-br"):
        assert stored_message(stored) == (
            "Primeiro registro: Linha 1200, coluna 2 (1.5): -999,9 parece um código de erro, mas foi mantido."
        )
    with translation.override("en"):
        assert "(1.5): -999.9 looks like" in stored_message(stored)


def test_a_suggested_check_is_translated_under_its_old_key_but_a_typed_one_is_not():
    checks = [{"label": "Settling time at each point"}, {"label": "Stability"}]
    entries = SimpleNamespace(method=Comparison(), kind="prt", defaults={"checks": checks})
    with translation.override("pt-br"):
        assert preliminary_checks(entries) == {
            "settling_time_at_each_point": {"label": "Tempo de estabilização em cada ponto"},
            "stability": {"label": "Stability"},
        }


def test_portuguese_has_the_day_first_and_zero_in_the_plural():
    with translation.override("pt-br"):
        assert date_format(date(2030, 1, 2)) == "02/01/2030"
        assert translation.ngettext("%(count)d month", "%(count)d months", 0) == "%(count)d meses"


def test_messages_and_records_names_have_local_dates_but_an_example_to_type_does_not():
    moment = "2030-01-02T09:39:30"
    stored = message("%(end)s; %(example)s", end=Moment(moment), example=moment).to_json()
    with translation.override("pt-br"):
        assert stored_message(stored) == f"02/01/2030 09:39:30; {moment}"
        assert str(MaintenanceRecord(standard=Standard(), occurred_on=date(2030, 1, 2))).endswith("02/01/2030")


def test_a_parameters_name_does_not_decide_its_form():
    stored = message("%(value)s; %(name)s; %(end)s", value="1.5", name=numeral(1.5), end="2030-01-02T09:39").to_json()
    with translation.override("pt-br"):
        assert stored_message(stored) == "1.5; 1,5; 2030-01-02T09:39"


def test_a_message_that_the_first_release_stored_reads_as_it_did():
    params = {"value": "-1.5; 2e-3", "name": "1.5", "end": "2030-01-02T09:39:30"}
    with translation.override("pt-br"):
        shown = stored_message({"template": "%(value)s; %(name)s; %(end)s", "params": params})
    assert shown == "-1,5; 2e-3; 1.5; 02/01/2030 09:39:30"
