import base64
import hmac
import re
import time

import pytest
from django.test import Client

from labcal.core import integrity
from labcal.core.models import AuditEntry
from tests import PASSWORD

HOME = "/account/second-factor/"


def code_for(secret, step=0):
    """RFC 6238, as a phone would work it out."""
    counter = int(time.time()) // 30 + step
    digest = hmac.digest(base64.b32decode(secret), counter.to_bytes(8), "sha1")
    return f"{(int.from_bytes(digest[digest[-1] % 16 :][:4]) & 0x7FFFFFFF) % 10**6:06d}"


def set_up(client):
    """Returns the app's secret and the recovery codes."""
    asked = client.get(f"{HOME}set-up/").url
    page = client.post(asked, {"password": PASSWORD}, follow=True)
    secret = re.search(r'class="secret">(\w+)', page.text)[1]
    page = client.post(f"{HOME}set-up/", {"code": code_for(secret)}, follow=True)
    return secret, re.findall(r"<code>(\d+)</code>", page.text)


def signs_in(person, code=None):
    client = Client()
    answer = client.post("/sign-in/", {"login": person.username, "password": PASSWORD})
    if code:
        assert "authenticator app" in client.get(answer.url).text
        client.post(answer.url, {"code": code})
    return client.get("/customers/").status_code == 200


def history(person):
    return [
        entry.changes for entry in AuditEntry.objects.about(person).order_by("id")[1:] if entry.record_id == person.pk
    ]


# allauth reports on commit.
pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture
def required(laboratory):
    laboratory.require_second_factor = True
    laboratory.save()


def test_a_password_alone_no_longer_signs_in_and_each_code_works_once(technician, pages):
    client = pages(technician)
    secret, recovery = set_up(client)
    assert len(set(recovery)) == 10
    assert recovery[0] not in client.get(f"{HOME}recovery-codes/").text
    assert not signs_in(technician)
    assert not signs_in(technician, code_for(secret, -5))
    for code in (code_for(secret), recovery[0]):
        assert signs_in(technician, code)
        assert not signs_in(technician, code)
    assert "9 unused recovery codes" in client.get(HOME).text

    client.post(f"{HOME}recovery-codes/new/")
    assert not signs_in(technician, recovery[1])
    client.post(f"{HOME}remove/")
    assert signs_in(technician)
    assert history(technician) == [
        {"second factor": [False, True]},
        {"unused recovery codes": [10, 9]},
        {"new recovery codes": [None, 10]},
        {"second factor": [True, False]},
    ]
    assert not integrity.check_chain().fault
    assert not list(integrity.record_faults())


def test_wrong_codes_are_limited(technician, pages):
    secret, _ = set_up(pages(technician))
    for _ in range(5):
        assert not signs_in(technician, "x")
    assert not signs_in(technician, code_for(secret))


def test_a_requirement_holds_signatories_sessions_and_tokens(required, signatory, technician, pages, api):
    client, earlier_session, earlier_token = pages(signatory), pages(signatory), api(signatory)
    assert pages(technician).get("/customers/").status_code == api(technician).get("/api/v1/me/").status_code == 200
    assert client.get("/customers/").url == client.post("/account/tokens/new/").url == f"{HOME}set-up/"
    assert "requires signatories to use two-factor authentication" in earlier_token.get("/api/v1/me/").json()["detail"]

    secret, _ = set_up(client)
    assert client.get("/customers/").status_code == api(signatory).get("/api/v1/me/").status_code == 200
    assert earlier_token.post("/api/v1/tokens/", {"name": "fresh"}).status_code == 403
    asked = earlier_session.get("/customers/").url
    assert earlier_session.post(asked, {"code": code_for(secret)}, follow=True).redirect_chain == [("/customers/", 302)]
    assert signs_in(signatory, code_for(secret, 1))

    assert "ask an administrator" in client.post(f"{HOME}remove/").text
    assert not signs_in(signatory)


def test_an_administrator_resets_someone_elses(administrator, signatory, technician, pages, api):
    for person in (administrator, signatory, technician):
        set_up(pages(person))
    page, route = f"/people/{signatory.pk}/reset-second-factor/", "/api/v1/people/{}/reset-second-factor/"
    why = {"reason": "Lost phone"}
    assert pages(technician).post(page, why).status_code == 403
    assert api(technician).post(route.format(signatory.pk), why).status_code == 403
    assert page in pages(administrator).get(signatory.get_absolute_url()).text
    assert pages(administrator).post(page, why).url == signatory.get_absolute_url()
    entry = AuditEntry.objects.about(signatory).first()
    assert (entry.user, entry.reason, entry.changes) == (administrator, "Lost phone", {"second factor": [True, False]})
    assert signs_in(signatory)

    token = api(administrator)
    assert token.get(f"/api/v1/people/{technician.pk}/second-factor/").json()["set_up_at"]
    assert token.post(route.format(technician.pk), why).json() == {"set_up_at": None}
    assert "Another administrator" in token.post(route.format(administrator.pk), why).text
