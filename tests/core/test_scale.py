"""What keeps a large laboratory quick must give the same answers as the plain way."""

from datetime import UTC, datetime

import pytest
from django.core.cache import caches
from django.db import connection
from django.test.utils import CaptureQueriesContext

from instruments.models import Instrument
from labcal.core import searching
from labcal.core.home import views as home
from labcal.core.models import AuditEntry, Customer, Laboratory
from labcal.core.web import counting, history

pytestmark = pytest.mark.django_db


def thermometer(customer, serial_number, **more):
    return Instrument.objects.create(
        customer=customer, kind="direct", description="Thermometer", serial_number=serial_number, **more
    )


@pytest.fixture
def instruments(laboratory):
    dairy, foundry = (Customer.objects.create(name=name) for name in ("Hill Dairy", "Hill Foundry"))
    return [
        thermometer(dairy, "AB-100"),
        thermometer(foundry, "AB-101", tag="dairy line"),
        thermometer(foundry, "C_5%"),
    ]


@pytest.mark.django_db(transaction=True)
def test_a_remembered_count_stays_exact_and_reads_only_new_rows(instruments, monkeypatch, request):
    request.addfinalizer(caches["local"].clear)
    monkeypatch.setattr(counting, "WORTH_REMEMBERING", 1)
    changes = AuditEntry.objects.filter(record_type="instruments.instrument", action="changed")
    lists = [Instrument.objects.all(), Instrument.objects.filter(tag=""), changes, Instrument.objects.none()]
    assert list(map(counting.total, lists)) == [3, 2, 0, 0]

    thermometer(instruments[0].customer, "D-1", tag="new")
    instruments[0].tag = "given later"
    instruments[0].save()
    with CaptureQueriesContext(connection) as captured:
        assert list(map(counting.total, lists)) == [4, 1, 1, 0]
    assert f'"id" > {instruments[-1].pk} ' in captured[1]["sql"]


@pytest.mark.parametrize("rare", [0, 2000], ids=["common words", "rare words"])
def test_each_word_may_stand_in_another_table(instruments, monkeypatch, rare):
    monkeypatch.setattr(searching, "RARE", rare)
    # The lookups of a rare word are plain SQL, so SQLite can try them too.
    monkeypatch.setattr(searching, "connection", type("Connection", (), {"vendor": "postgresql"}))
    wanted = {
        "ab-10": [0, 1],
        "dairy": [0, 1],
        "hill dairy": [0, 1],
        "foundry AB-1": [1],
        "dairy foundry": [1],
        "c_5%": [2],
        "b_1": [],
        "AB-100 foundry": [],
        "5": [2],
        "": [0, 1, 2],
    }
    found = {words: sorted(map(instruments.index, Instrument.objects.matching(words))) for words in wanted}
    assert found == wanted
    assert list(Instrument.objects.filter(customer=instruments[0].customer).matching("AB-10")) == instruments[:1]


@pytest.mark.skipif(connection.vendor != "postgresql", reason="Only PostgreSQL has trigram indexes.")
def test_the_indexes_serve_a_search_and_are_made_once(instruments):
    with CaptureQueriesContext(connection) as captured:
        searching.install_indexes()
    assert not [query for query in captured if " INDEX " in query["sql"]]
    with connection.cursor() as cursor:
        cursor.execute("SET LOCAL enable_seqscan = off")
    assert searching.PREFIX in Instrument.objects.filter(tag__folded__contains="dairy").order_by().explain()


def test_a_search_says_where_it_stopped_counting(instruments, technician, pages, monkeypatch):
    monkeypatch.setattr(home, "MOST_SHOWN", 1)
    monkeypatch.setattr(home, "MOST_COUNTED", 2)
    assert '"count">2+<' in pages(technician).get("/search/?q=thermometer").text
    assert '"count">2<' in pages(technician).get("/search/?q=AB-10").text


def test_the_audit_trail_s_days_are_the_laboratory_s(technician, api, monkeypatch):
    laboratory = Laboratory.current()
    laboratory.time_zone = "America/Sao_Paulo"
    laboratory.save()
    with monkeypatch.context() as patch:
        patch.setattr("django.utils.timezone.now", lambda: datetime(2020, 3, 2, 2, 59, 59, tzinfo=UTC))
        Customer.objects.create(name="Late in the evening")
    client = api(technician)

    def count(since, until):
        return client.get("/api/v1/audit-entries/", {"q": "evening", "since": since, "until": until}).json()["count"]

    assert count("2020-03-01", "2020-03-01") == count("0001-01-01", "9999-12-31") == 1
    assert count("2020-03-02", "2020-03-03") == count("2020-02-28", "2020-02-29") == 0


def test_a_history_names_related_records_with_one_query_for_each_kind(instruments, django_assert_num_queries):
    entries = list(AuditEntry.objects.filter(record_type="instruments.instrument").order_by("id"))
    with django_assert_num_queries(1):
        names = history.names_in(entries)
        shown = [{found.label: found.new for found in history.differences(entry, names)} for entry in entries]
    assert [values["Customer"] for values in shown] == ["Hill Dairy", "Hill Foundry", "Hill Foundry"]


def test_the_api_does_not_take_true_for_a_number(instruments, technician, api):
    answer = api(technician).patch(f"/api/v1/instruments/{instruments[0].pk}/", {"range_low": True})
    assert (answer.status_code, answer.json()) == (400, {"range_low": ["Enter a number."]})
