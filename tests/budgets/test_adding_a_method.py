"""A method or a kind of item is added by registering it, with no edit elsewhere and no migration."""

import pytest
from django.core.management import call_command
from django.urls import reverse

from budgets import methods
from budgets.methods.comparison.method import Comparison
from budgets.models import Run
from instruments import kinds
from instruments.imports.items import import_instruments
from instruments.instruments.kinds import RESOLUTION, DirectSheet
from instruments.instruments.spreadsheet import instrument_rows
from instruments.models import Instrument
from labcal.readers.table import read_table
from tests import builders


@pytest.fixture
def second_method(monkeypatch):
    """The free budget's name is borrowed for a method that also calibrates Pt100s."""

    class Second(Comparison):
        name, label = "model", "A second way"
        default_units = {}

    monkeypatch.setattr("budgets.methods.model.method.METHOD", Second())
    methods.method_named.cache_clear()
    yield
    methods.method_named.cache_clear()


def test_the_technician_chooses_only_among_methods_that_have_a_procedure(second_method, technician, customer, pages):
    client, url = pages(technician), reverse("run-start", args=[builders.item(builders.instrument(customer)).pk])
    builders.procedure("comparison")
    assert "form" in client.get(url).context
    second = builders.procedure("model")

    assert "A second way" in client.get(url).text
    assert "form" not in client.post(url, {"procedure": second.pk}).context
    client.post(f"{url}?method=model", {"procedure": second.pk, "measured_on": builders.days_ago(0)})
    assert Run.objects.get().method == "model"


def test_a_registered_kind_is_offered_imported_and_exported(monkeypatch, technician, customer, pages):
    dial = kinds.ItemKind("dial", 35, "Dial thermometer", "It has a pointer.", DirectSheet, "bimetal", [RESOLUTION])
    monkeypatch.setitem(kinds._KINDS, dial.name, dial)
    assert "It has a pointer." in pages(technician).get(reverse("instrument-new")).text

    table = read_table(b"Kind;Serial number;Resolution\nBimetal;D-1;0.5\n", name="dials.csv")
    assert import_instruments(technician, table, dry_run=False, customer=customer).faults == []

    assert Instrument.objects.values_list("kind", "details").get() == ("dial", {"resolution": 0.5})
    assert list(instrument_rows(Instrument.objects.all()))[1][1] == "Dial thermometer"
    call_command("makemigrations", check=True, dry_run=True, verbosity=0)
