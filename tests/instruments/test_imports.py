from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.urls import reverse
from django.utils import translation

from instruments.imports.reading import Reader
from instruments.instruments.spreadsheet import instrument_rows
from instruments.models import Calibration, Instrument, Standard
from instruments.standards.spreadsheet import standard_rows
from labcal.core import triggers
from labcal.core.models import Customer
from labcal.core.web import spreadsheets
from tests.forms import filled


def upload(content):
    return SimpleUploadedFile("list.csv", content.encode() if isinstance(content, str) else content)


@pytest.fixture
def send(api, technician):
    client = api(technician)

    def post(route, content, **fields):
        return client.post(f"/api/v1/{route}/import/", {"file": upload(content), **fields}, format="multipart")

    return post


def places(answer):
    return [(fault["line"], fault["column"]) for fault in answer.json()["faults"]]


def test_a_list_as_people_keep_it_is_read(send, customer):
    content = (
        "Instrument register\n\n"
        "S/N;CLIENT;Type;Manufacturer;Min [°C];Max, °C;Shelf\n"
        "007;test  dairy;Pt1000;Müller;-20,5;150 °C;3\n"
        "8;New Brewery;Type K;;;;\n"
        "9;New Brewery;RTD;;0;10;4\n"
    ).encode("cp1252")
    trial = send("instruments", content, dry_run=True, add_customers=True)
    assert (trial.status_code, trial.json()["count"], places(trial)) == (200, 3, [])
    assert "These columns are ignored: Shelf." in trial.json()["warnings"]
    assert (Instrument.objects.count(), Customer.objects.count()) == (0, 1)
    created = send("instruments", content, add_customers=True).json()["created"]
    first, second, third = (Instrument.objects.get(pk=pk) for pk in created)
    assert (first.serial_number, first.customer, first.maker) == ("007", customer, "Müller")
    assert (first.range_low, first.range_high, first.details) == (-20.5, 150, {"sensor": {"r0": 1000}})
    assert (second.details, second.customer.name) == ({"sensor": {"type": "K"}}, "New Brewery")
    assert third.customer == second.customer


def test_every_fault_is_listed_and_nothing_is_saved(send, instrument):
    answer = send(
        "instruments",
        "Customer,Kind,Serial number,Range to,Wires\n"
        "Test Dairy,prt,A,100,4\n"
        "Test Dairy,prt,a,100,4\n"
        "Test Dairy,prt,P-1,100,4\n"
        "Nobody,prt,B,2oo,4\n"
        "Test Dairy,barometer,,100,\n"
        "Test Dairy,thermocouple,C,100,4\n",
    )
    assert answer.status_code == 400
    assert sorted(places(answer)) == [
        *[(3, "Serial number"), (4, "Serial number"), (5, "Customer"), (5, "Range to")],
        *[(6, "Kind"), (6, "Serial number"), (7, "Thermocouple type"), (7, "Wires")],
    ]
    assert "line 2" in answer.json()["faults"][0]["message"]
    assert "Pt100 probe, P-1" in answer.json()["faults"][1]["message"]
    assert Instrument.objects.count() == 1


def test_the_sensor_is_taken_from_what_the_row_says(send, customer):
    content = "Serial;Kind;Description;Model\n1;prt;Pt25 SPRT;\n2;prt;PT_500A;\n3;prt;;Pt1000\n4;tc;Termopar tipo N;\n"
    created = send("instruments", content, customer=customer.pk).json()["created"]
    sensors = [Instrument.objects.get(pk=pk).details["sensor"] for pk in created]
    assert sensors == [{"r0": 25}, {"r0": 500}, {"r0": 1000}, {"type": "N"}]


def test_what_a_spreadsheet_does_to_numbers_is_caught(send, customer):
    fields = {"customer": customer.pk, "kind": "prt", "dry_run": True}
    content = 'Serial,R0,Range to\n1.23457E+11,100,50.5\nB,"1,000",50.5\n'
    assert sorted(places(send("instruments", content, **fields))) == [(2, "Serial"), (3, "R0")]
    [warning] = send("instruments", "Serial;R0\nB;1.000\n", **fields).json()["warnings"]
    assert "“1.000” is read as a number with decimals, not as 1000" in warning


def test_an_import_doubts_the_numbers_that_may_be_grouped(send, customer):
    def check(*rows):
        content = "Serial;R0;Range to\n" + "".join(f"{serial};{row}\n" for serial, row in enumerate(rows))
        answer = send("instruments", content, customer=customer.pk, kind="prt", dry_run=True)
        return places(answer), answer.json()["warnings"]

    assert check("1.000 Ω;50,5", "1.000;") == ([(2, "R0"), (3, "R0")], [])
    assert check("1.000;50.5") == ([], [])
    # Neither a number with two points nor a cell that is no number shows a decimal point.
    assert check("1.000;50,5", "1.000.000;")[0][0] == (2, "R0")
    assert check("1.000;50,5", "100;v1.2")[0] == [(2, "R0"), (3, "Range to")]
    faults, [warning] = check("100;1.100", "1.000;")
    assert (faults, "“1.100”" in warning) == ([], True)


def test_a_bare_list_takes_the_chosen_customer_and_kind_and_can_skip(send, instrument, customer):
    content = "Serial no.\nP-1\nP-2\n"
    assert places(send("instruments", content)) == [(1, "Customer"), (1, "Kind")]
    answer = send("instruments", content, customer=customer.pk, kind="prt", skip_existing=True)
    assert [Instrument.objects.get(pk=pk).serial_number for pk in answer.json()["created"]] == ["P-2"]


@pytest.mark.parametrize(("form", "language"), [("csv", "en"), ("xlsx", "en"), ("csv", "pt-br")])
def test_exports_read_back_the_same(send, make_instrument, make_standard, form, language):
    make_instrument("=1+1", details={"wires": 3, "sensor": {"construction": "film"}}, range_low=-0.5, notes="a\nb")
    make_instrument("002", kind="infrared", details={"band": [8, 14], "emissivity": 0.95, "resolution": 0.1})
    make_instrument("003", kind="array", details={"shape": [24, 32]}, tag="-T")
    make_standard(kind="readout", unit="Ω", resolution=1e-4)
    make_standard("B-1", "bath", in_service=False, out_of_service_reason="Leaks")
    # The records must go, so that the import can make them again.
    connection.check_constraints()
    triggers.remove()
    for model, route, rows in [(Instrument, "instruments", instrument_rows), (Standard, "standards", standard_rows)]:
        stored = list(model.objects.order_by("pk"))
        before = [record.audited_values() for record in stored]
        with translation.override(language):
            content = spreadsheets.export(rows(stored), "list", form).getvalue()
        for record in stored:
            record.delete()
        assert places(send(route, content)) == []
        assert [record.audited_values() for record in model.objects.order_by("pk")] == before


def test_the_preview_and_the_save_agree_on_which_codes_are_the_same(send, make_standard):
    make_standard("B-1", "bath")
    twins = "Code,Kind,Serial\nＢ-1,bath,1\nÉ-2,bath,2\nE\u0301-2,bath,3\n"
    distinct = "Code,Kind,Serial\nMaß,bath,4\nMass,bath,5\n"
    for dry_run in (True, False):
        assert places(send("standards", twins, dry_run=dry_run)) == [(2, "Code"), (4, "Code")]
        assert places(send("standards", distinct, dry_run=dry_run)) == []
    assert set(Standard.objects.values_list("code", flat=True)) == {"B-1", "Maß", "Mass"}


def test_faulty_standards_are_named(send, standard):
    content = "Code,Kind,Serial,Unit\nref-01,bath,1,\nA,readout,2,\nB,bath,3,ohm\nB,bath,4,\n"
    assert places(send("standards", content)) == [(2, "Code"), (3, "Unit"), (4, "Unit"), (5, "Code")]


@pytest.fixture
def send_table(send, standard, today):
    dates = {"calibrated_on": today, "valid_until": today + timedelta(365)}
    fields = {"standard": standard.pk, "issuer": "NMI", "certificate_number": "9", **dates}
    return lambda content, **more: send("calibrations", content, **fields | more)


def test_a_table_of_corrections_becomes_a_calibration(send_table):
    content = "Temperature (°C);Correction / °C;U (k = 2)\n100;−0,031;±0,03\n0;0,012;0,02\n"
    assert send_table(content, dry_run=True).json()["count"] == 2
    assert not Calibration.objects.exists()
    assert send_table(content, figures='{"drift": 0.01}').status_code == 201
    rows = [{"at": 0, "error": -0.012, "U": 0.02, "k": 2}, {"at": 100, "error": 0.031, "U": 0.03, "k": 2}]
    assert Calibration.objects.get().figures == {"calibration": rows, "drift": 0.01}


def test_a_table_as_a_certificate_prints_it(send_table):
    content = "Leitura（°C）;Correção (K);Incerteza (K);k;veff\n100,012;0,031;0,03;2;∞\n"
    assert send_table(content).status_code == 201
    assert Calibration.objects.get().figures["calibration"] == [{"at": 100.012, "error": -0.031, "U": 0.03, "k": 2}]


@pytest.mark.parametrize(
    ("content", "place"),
    [
        ("Reading,Error,U (mK),k\n0,0.1,20,2\n", (1, "U (mK)")),
        ("Reading,Error,U mK,k\n0,0.1,20,2\n", (1, "U mK")),
        ("Reading,Error,U (mK; k = 2)\n0,0.1,20\n", (1, "U (mK; k = 2)")),
        ("Reading (degrees Fahrenheit),Error,U,k\n32,0.1,0.2,2\n", (1, "Reading (degrees Fahrenheit)")),
        ("Reading,Error (true value - reading),U,k\n0,0.1,0.2,2\n", (1, "Error (true value - reading)")),
        ("Resistance,Error,U,k\n100,0.1,0.2,2\n", (1, "Reading (°C)")),
        ("Reading,Deviation,U,k\n0,0.1,0.2,2\n", (1, "Error (°C)")),
        ("Reading (K),Error,U,k\n300,0.1,0.2,2\n", (1, "Reading (K)")),
        ("Reading,Error,U,k,Unit\n32,0.1,0.2,2,°F\n", (2, "Unit")),
        ("Reading;Error;U;k\n1.000;0,1;0,2;2\n", (2, "Reading")),
        ('Reading,Error,U,k\n"1,000 °C",0.1,0.2,2\n', (2, "Reading")),
        ("Reading;Error;U;k\n100 200;0,1;0,2;2\n", (2, "Reading")),
        ("Reading,Error,u,k\n0,0.1,0.2,2\n", (1, "u")),
        ("Reading,Error,Correction,U,k\n0,0.1,0.1,0.2,2\n", (2, "Correction")),
        ("Reading,Correction,U,k\n0,,0.2,2\n", (2, "Correction")),
        ("Reading,Error,U,k\n0,0.1,0.2,2\n0.0,0.1,0.2,2\n", (3, "Reading")),
    ],
)
def test_a_table_that_could_mislead_is_refused(send_table, content, place):
    assert places(send_table(content)) == [place]
    assert not Calibration.objects.exists()


def test_a_survey_is_imported_by_its_own_columns(send_table, make_standard):
    bath = make_standard("B-1", "bath").pk
    assert places(send_table("Set point,Stability,Axial\n0,0.01,\n50,,\n", standard=bath)) == [(3, "")]
    send_table("Set point,Stability,Axial\n0,0.01,\n", standard=bath)
    assert Calibration.objects.get().figures == {"survey": [{"at": 0, "stability": 0.01}]}


@pytest.mark.parametrize("content", ["Serial number\n", b"PK\x03\x04broken", "Serial\n" + "1\n" * 2001], ids=len)
def test_a_file_that_cannot_be_imported_says_why(send, content):
    answer = send("instruments", content)
    assert (answer.status_code, list(answer.json())) == (400, ["file"])


def test_the_page_checks_first_and_imports_on_the_second_press(pages, technician, standard):
    client, url = pages(technician), reverse("standard-import")
    template = client.get(url + "?template=csv").getvalue()
    checked = client.post(url, {"file": upload(template + b"B-1,Bath,77\r\n"), "confirm": ""})
    assert "1 row is ready" in checked.text
    assert Standard.objects.count() == 1
    assert client.post(url, filled(checked) | {"confirm": ""}).url == reverse("standards")
    again = client.post(url, filled(checked) | {"confirm": ""})
    assert "This record already exists: B-1" in again.text
    assert Standard.objects.count() == 2
    assert "Choose a file." in client.post(url).text


def test_an_exported_table_fills_the_next_calibrations_form(pages, technician, calibration, standard):
    client, url = pages(technician), reverse("table-import", args=[standard.pk])
    exported = client.get(reverse("calibration-table", args=[calibration.pk]) + "?export=xlsx").getvalue()
    checked = client.post(url, {"file": upload(exported)})
    form = filled(client.post(url, filled(checked) | {"confirm": ""}, follow=True))
    assert (form["figures-calibration:error"][:2], form["figures-listed_as"]) == (["0.011", "-0.033"], ["errors"])


def test_importing_needs_the_role(api, signatory, customer_user):
    for user, route in [(signatory, "standards"), (signatory, "calibrations"), (customer_user, "instruments")]:
        answer = api(user).post(f"/api/v1/{route}/import/", {"file": upload("Code\nA\n")}, format="multipart")
        assert answer.status_code == 403


@pytest.mark.parametrize(
    ("route", "model", "heading", "row", "said"),
    [
        ("instruments", Instrument, "Customer,Kind,Serial number", "Test Dairy,Pt100,{}", "has this instrument"),
        ("standards", Standard, "Kind,Serial number,Code", "bath,1,{}", "This code is already used"),
    ],
)
def test_a_twin_that_is_saved_while_the_rows_are_checked_stops_the_import(
    send, customer, monkeypatch, route, model, heading, row, said
):
    rows = Reader.rows

    def then_someone_else_saves(reader):
        yield from rows(reader)
        monkeypatch.undo()
        assert send(route, f"{heading}\n{row.format('Ç2')}").json()["created"]

    monkeypatch.setattr(Reader, "rows", then_someone_else_saves)
    answer = send(route, "\n".join([heading, row.format("ç1"), row.format("ç2")]))
    assert (answer.status_code, model.objects.count()) == (400, 1)
    assert said in answer.text


def test_the_headings_that_an_earlier_release_exported_are_read(send):
    headings = "Code,Kind,Serial number,Maker,Read in,In service,Why it is out of service"
    answer = send("standards", f"{headings}\nDMM-9,readout,77,Acme,mV,No,Dropped\n").json()
    standard = Standard.objects.get(pk=answer["created"][0])
    assert (standard.maker, standard.unit, standard.out_of_service_reason) == ("Acme", "mV", "Dropped")
