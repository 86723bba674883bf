"""Nothing that leaves the laboratory links to an address that only its own computer can open."""

import pytest
from django.urls import reverse

from certificates.dcc import to_xml
from certificates.portal import invitations, labels
from certificates.portal.models import Invitation
from certificates.printing import render_html
from labcal.core import address, tasks
from tests.certificates.steps import edit, issued

pytestmark = pytest.mark.usefixtures("quick_pdfs")

PUBLIC, OWN = "https://lab.example.org", "http://127.0.0.1:8000"


@pytest.fixture(autouse=True)
def _own_address(settings):
    settings.LABCAL_URL = OWN


@pytest.mark.parametrize(
    ("hosts", "expected"),
    [
        ("localhost LOCALHOST. lab.localhost 127.0.0.1 127.8.9.1 127.1 0.0.0.0 [::1] [::ffff:127.0.0.1]", True),
        ("lab.example.org localhost.example.org 127.example.org 192.168.1.5 bench laboratório [2001:db8::1]", False),
    ],
)
def test_loopback_addresses_are_known_in_any_spelling(hosts, expected):
    assert {address.is_loopback(f"http://{host}:8000") for host in hosts.split()} == {expected}


def test_no_document_or_letter_has_the_link(run, signatory, customer_user, settings, mailoutbox):
    certificate = issued(run, signatory)
    html = render_html(certificate.content)
    for text in (html, to_xml(certificate.content).decode(), mailoutbox[0].body):
        assert certificate.number in text
        assert "127.0.0.1" not in text
    assert "scan the code" not in html
    assert "QR code" not in html
    assert "<img" not in labels._label(certificate, is_current=True)

    settings.LABCAL_URL = PUBLIC
    assert render_html(certificate.content) == html
    assert labels._link(certificate) == PUBLIC + certificate.check_path


def test_the_sample_prints_it(run, signatory, laboratory):
    edit(laboratory, is_sample=True)
    certificate = issued(run, signatory)
    assert OWN + certificate.check_path in render_html(certificate.content)
    assert labels._link(certificate) == OWN + certificate.check_path


def test_an_earlier_certificate_keeps_its_link_but_a_new_label_does_not_repeat_it(certificate):
    certificate.content["issue"]["verification_url"] = OWN + certificate.check_path
    assert OWN + certificate.check_path in render_html(certificate.content)
    assert "<img" not in labels._label(certificate, is_current=True)


def test_the_signatory_and_the_administrator_are_told_how_to_set_it(
    submitted, signatory, administrator, pages, settings
):
    places = [
        (pages(signatory), reverse("run-issue", args=[submitted.pk])),
        (pages(signatory), reverse("job-batch", args=[submitted.item.job_id])),
        (pages(administrator), reverse("home")),
    ]
    assert all("LABCAL_URL" in client.get(url).text for client, url in places)
    settings.LABCAL_URL = PUBLIC
    assert not any("LABCAL_URL" in client.get(url).text for client, url in places)


def test_an_invitation_is_not_mailed_with_a_link_that_cannot_work(administrator, customer, pages, mailoutbox):
    invitation = invitations.invite(administrator, Invitation(customer=customer, email="ana@example.org"))
    tasks.run_waiting()
    assert mailoutbox == []
    assert "LABCAL_URL" in pages(administrator).get(invitation.get_absolute_url()).text
