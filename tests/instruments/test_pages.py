from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from instruments.kinds import all_kinds
from instruments.models import Calibration, Instrument, Job, StandardKind
from instruments.standards import services
from tests.forms import filled


@pytest.fixture
def client(pages, technician):
    return pages(technician)


def submit(client, url, **changes):
    return client.post(url, filled(client.get(url)) | changes)


def test_customers_see_their_own_records_without_notes(pages, customer_user, signatory, outsider, job, instrument):
    owner, colleague, other = pages(customer_user), pages(signatory), pages(outsider)
    for record, listed in [(job, "/jobs/"), (instrument, "/instruments/")]:
        url = record.get_absolute_url()
        assert [client.get(url).status_code for client in (owner, colleague, other)] == [200, 200, 404]
        assert "Staff remark" in colleague.get(url).text
        assert "/edit/" not in owner.get(url).text
        for address in (url, listed, listed + "?export=csv", "/search/?q=Dairy"):
            shown = owner.get(address).getvalue()
            assert b"Test Dairy" in shown
            assert b"Staff remark" not in shown
            assert b"Test Dairy" not in other.get(address).getvalue()


def test_the_other_pages_need_their_roles(pages, customer_user, signatory, technician, item, calibration):
    clients = [pages(user) for user in (customer_user, signatory, technician)]
    standard = calibration.standard
    expected = {
        (403, 200, 200): {
            **dict.fromkeys(["standards", "job-new", "instrument-new", "instrument-import"]),
            **dict.fromkeys(["job-edit", "item-new"], item.job),
            **dict.fromkeys(["item-edit", "item-cancel", "item-restore"], item),
            **dict.fromkeys(["calibration", "calibration-table"], calibration),
            "instrument-edit": item.instrument,
            "standard": standard,
        },
        (403, 403, 200): {
            **dict.fromkeys(["standard-new", "standard-import"]),
            **dict.fromkeys(["standard-edit", "standard-in-service", "calibration-new", "table-import"], standard),
            **dict.fromkeys(["calibration-edit", "calibration-withdraw"], calibration),
        },
        (403, 404, 404): {"calibration-file": calibration},
    }
    for codes, names in expected.items():
        for name, record in names.items():
            url = reverse(name, args=[record.pk] if record else [])
            assert tuple(client.get(url).status_code for client in clients) == codes, name


@pytest.mark.parametrize("url", ["/instruments/", "/standards/", "/jobs/", "/api/v1/jobs/", "/api/v1/calibrations/"])
def test_lists_take_a_constant_number_of_queries(client, api, technician, url, request):
    fixture, client = request.getfixturevalue, api(technician) if "api" in url else client
    counts = []
    for name in "ABC":
        fixture("receive")(fixture("make_instrument")(name))
        fixture("calibrate")(fixture("make_standard")(name))
        with CaptureQueriesContext(connection) as queries:
            assert client.get(url).status_code == 200
        counts.append(len(queries))
    assert counts[1] == counts[2]


def test_every_kind_has_a_form_that_says_what_is_missing(client, make_standard):
    urls = [f"/instruments/new/?kind={kind}" for kind in all_kinds()]
    for kind in StandardKind.values:
        urls += [f"/standards/new/?kind={kind}", reverse("calibration-new", args=[make_standard(kind, kind).pk])]
    for url in urls:
        assert "This field is required." in submit(client, url).text, url


def test_an_instrument_is_entered_and_saving_it_unchanged_changes_nothing(client, customer):
    typed = {"description": "Gun", "serial_number": "7", "details-band.0": "8", "details-band.1": "14"}
    submit(client, f"/instruments/new/?kind=infrared&customer={customer.pk}", **typed, **{"details-emissivity": "0,95"})
    instrument = Instrument.objects.get(customer=customer)
    assert (instrument.details["band"], instrument.details["emissivity"]) == ([8, 14], 0.95)
    assert submit(client, reverse("instrument-edit", args=[instrument.pk])).status_code == 302
    assert Instrument.objects.get().version == 1


def test_the_next_calibration_says_that_its_coefficients_are_the_old_ones(client, make_standard, calibrate):
    sprt, sensor = make_standard(unit="Ω"), {"kind": "sprt", "rtp": 25.5, "a": -1e-4, "range": [0, 420]}
    calibrate(sprt, figures={"sensor": sensor, "calibration": [{"at": 0, "error": 0, "U": 0.002, "k": 2}]})
    page = client.get(reverse("calibration-new", args=[sprt.pk]))
    assert filled(page)["figures-sensor.rtp"] == ["25.5"]
    assert "The coefficients are still those of certificate C-100." in page.text


def test_the_next_calibration_starts_from_the_last_but_not_from_its_errors(client, calibration, standard, today):
    url = reverse("calibration-new", args=[standard.pk])
    form = filled(client.get(url))
    assert (form["figures-calibration:at"][:2], form["figures-drift"], form["issuer"]) == (
        ["0", "100"],
        ["0.01"],
        ["NMI"],
    )
    assert not any(form["figures-calibration:error"] + form["figures-listed_as"])
    form |= {"certificate_number": "C-2", "calibrated_on": today, "valid_until": today + timedelta(365)}
    form |= {"figures-calibration:error": ["0,02", "-0,04"], "figures-listed_as": "corrections"}
    page = client.post(url, form | {"upload": SimpleUploadedFile("c.pdf", b"%PDF")}, follow=True)
    assert "dashed lines are earlier calibrations" in page.text
    latest = Calibration.objects.first()
    submit(client, reverse("calibration-edit", args=[latest.pk]), issuer="Other")
    latest.refresh_from_db()
    assert (latest.issuer, [row["error"] for row in latest.figures["calibration"]]) == ("Other", [-0.02, 0.04])
    assert client.get(reverse("calibration-file", args=[latest.pk])).getvalue() == b"%PDF"


def test_a_locked_calibration_is_extended_with_a_reason(client, calibration):
    services.lock_calibration(calibration)
    url, later = reverse("calibration-edit", args=[calibration.pk]), calibration.valid_until + timedelta(30)
    assert (
        "Enter the reason for extending the calibration&#x27;s validity." in submit(client, url, valid_until=later).text
    )
    submit(client, url, valid_until=later, reason="The check held")
    assert Calibration.objects.get().valid_until == later


def test_a_standard_that_is_due_is_on_the_home_page_while_it_is_in_service(client, standard, calibrate):
    calibrate(standard, left=5)
    assert "Due soon" in client.get("/").text
    submit(client, reverse("standard-out-of-service", args=[standard.pk]), reason="Dropped")
    assert "Due soon" not in client.get("/").text
    assert "Out of service: Dropped" in client.get(standard.get_absolute_url()).text
    submit(client, reverse("standard-in-service", args=[standard.pk]), reason="Checked")
    assert b"REF-01" in client.get("/standards/?status=due&ordering=-valid_until&export=csv").getvalue()


def test_receiving_known_and_new_instruments_of_two_kinds(client, instrument):
    url = f"/jobs/new/?instrument={instrument.pk}"
    first = {"group1-condition": "Good", "group1-points": "0; 37,5", "group1-new-description": "Probe"}
    first |= {"group1-new-serials:serial_number": ["P-2", "", "p-1"], "group1-agreed_interval_months": "12"}
    page = submit(client, url, **first, add="", further_kind="thermocouple")
    assert "errorlist" not in page.text
    form = filled(page) | {"group2-new-serials:serial_number": "T-1", "group2-new-description": "Wire"}
    form |= {"group2-details-sensor.type": "K", "group2-condition": "Bent"}
    form |= {"group2-conformity-class": "1", "group2-conformity-rule": "guard_band"}
    page = client.post(url, form)
    assert "Row 3, Serial number: The customer already has this instrument" in page.text
    assert not Job.objects.exists()
    client.post(url, filled(page) | {"group1-new-serials:serial_number": ["P-2", "P-3"]})
    items = [
        (item.instrument.serial_number, item.points, item.agreed_interval_months, item.conformity)
        for item in Job.objects.get().items.all()
    ]
    assert items == [
        *((serial, [0, 37.5], 12, {}) for serial in ("P-1", "P-2", "P-3")),
        ("T-1", [], None, {"class": "1", "rule": "guard_band"}),
    ]


def test_a_job_needs_an_item(client, customer):
    url = f"/jobs/new/?customer={customer.pk}&kind=prt"
    assert "Select an instrument, enter a new one" in submit(client, url, **{"group1-condition": "Good"}).text
    assert "Enter at least one item." in client.post(url, filled(submit(client, url, remove="1"))).text


def test_items_are_added_edited_and_cancelled(client, job, make_instrument):
    other = make_instrument("P-2", range_high=100)
    submit(client, reverse("item-new", args=[job.pk]), **{"group1-known": other.pk, "group1-condition": "Good"})
    item = job.items.get(instrument=other)
    submit(client, reverse("item-edit", args=[item.pk]), points="50 150")
    assert "Outside the instrument&#x27;s range" in client.get(job.get_absolute_url()).text
    submit(client, reverse("item-cancel", args=[item.pk]), reason="Not wanted")
    assert job.items.get(instrument=other).state == "cancelled"
