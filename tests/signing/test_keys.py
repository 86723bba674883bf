"""Keys and settings through the services, pages and API."""

import base64
import io
from datetime import timedelta

import pytest
from cryptography import x509
from cryptography.hazmat.primitives.asymmetric import ed25519
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat, pkcs12
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from django.utils import timezone
from pypdf import PdfReader

from certificates.issuing import services as certificates
from certificates.signing import keys, readiness, services
from certificates.signing.hooks import key_to_replace
from certificates.signing.models import PdfSettings, SigningKey
from labcal.core import tasks
from labcal.core.models import AuditEntry
from labcal.messages import Refused
from labcal.verification import verify
from tests import builders
from tests.certificates.steps import issued
from tests.signing.made_keys import AUTHORITY, PASSWORD, certified, p12, rsa_key

pytestmark = pytest.mark.usefixtures("one_page")
KEYS, SETTINGS = "/api/v1/signing-keys/", "/api/v1/pdf-settings/"


def upload(content, password=PASSWORD):
    return {"file": SimpleUploadedFile("key.p12", content), "password": password}


def days_on(monkeypatch, days):
    then = timezone.now() + timedelta(days=days)
    monkeypatch.setattr(timezone, "now", lambda: then)


def test_a_replaced_key_leaves_older_certificates_valid(certificate, administrator, signatory, customer_user, pages):
    first = certificate.signing_key
    assert (first.subject, first.generated, first.self_signed) == ("Test Laboratory", True, True)
    assert "the key is self-signed" in pages(customer_user).get(certificate.get_absolute_url()).text
    page = pages(administrator).post(reverse("signing-key-upload"), upload(p12()), follow=True).text
    assert all(text in page for text in ("Own Laboratory", "Test Authority", "Earlier keys"))
    later = issued(builders.pt100_run(certificate.run.technician, certificate.customer), signatory)

    bundle = pages(customer_user).get(reverse("signing-certificates")).getvalue()
    trusted = [one.public_bytes(Encoding.DER) for one in x509.load_pem_x509_certificates(bundle)]
    found = [verify(one.pdf.read(), trusted=trusted) for one in (certificate, later)]
    assert [(one["verified"], one["signature"]["self_signed"]) for one in found] == [(True, True), (True, False)]
    assert (len(trusted), SigningKey.objects.get(pk=first.pk).encrypted_key) == (2, "")


def test_the_private_key_shows_nowhere(administrator, api, pages):
    client = api(administrator)
    answer = client.post(KEYS, upload(p12(rsa_key())), format="multipart")
    key = SigningKey.objects.get(pk=answer.json()["id"])
    plain = rsa_key().private_bytes(Encoding.DER, PrivateFormat.PKCS8, NoEncryption())
    assert plain[100:130] not in base64.urlsafe_b64decode(key.encrypted_key)
    shown = [answer.text, client.get(KEYS).text, client.get(f"{KEYS}{key.pk}/certificate/").getvalue().decode()]
    shown += [pages(administrator).get(reverse("signing")).text]
    assert client.post(f"{KEYS}generate/").status_code == 201
    shown.append(str(list(AuditEntry.objects.values())))
    for secret in (key.encrypted_key[20:60], base64.b64encode(plain)[128:180].decode(), "of the file", "PRIVATE"):
        assert secret not in "".join(shown)


@pytest.mark.parametrize(
    ("make", "reason"),
    [
        (lambda: p12(days=(-9, -2)), "expired on"),
        (lambda: p12(days=(2, 9)), "not valid before"),
        (lambda: p12(rsa_key(1024)), "2048 to 8192 bits"),
        (lambda: p12(ed25519.Ed25519PrivateKey.generate()), "P-256"),
        (lambda: p12(extension=x509.KeyUsage(*[False] * 4, True, *[False] * 4)), "does not allow it to sign"),
        (lambda: p12(extension=x509.ExtendedKeyUsage([x509.ExtendedKeyUsageOID.SERVER_AUTH])), "another purpose"),
        (lambda: certified(AUTHORITY).public_bytes(Encoding.PEM), "not a PKCS#12 file"),
        (lambda: p12()[:-40], "password is wrong"),
        (lambda: b"0" * 200_000, "too large"),
    ],
)
def test_an_unsuitable_key_is_refused_with_the_reason(make, reason):
    with pytest.raises(Refused, match=reason):
        keys.from_pkcs12(make(), PASSWORD)


def test_a_file_needs_its_password_and_both_halves(administrator, pages):
    page = pages(administrator).post(reverse("signing-key-upload"), upload(p12(), "a wrong guess")).text
    assert ("password is wrong" in page, "a wrong guess" in page, SigningKey.current()) == (True, False, None)
    with pytest.raises(Refused, match="both a private key and its certificate"):
        keys.from_pkcs12(pkcs12.serialize_key_and_certificates(None, AUTHORITY, None, None, NoEncryption()), "")


def test_only_administrators_change_anything(signatory, customer_user, api, pages):
    names = ("signing-key-upload", "signing-key-generate", "signing-edit", "annex-upload", "annex-remove")
    for person in (signatory, customer_user):
        client, browser = api(person), pages(person)
        answers = [client.post(KEYS), client.post(f"{KEYS}generate/"), client.patch(SETTINGS)]
        answers += [client.delete(f"{SETTINGS}annex/"), *(browser.post(reverse(name)) for name in names)]
        assert {answer.status_code for answer in answers} == {403}
    services.usable_key()
    assert [api(customer_user).get(url).status_code for url in (KEYS, f"{KEYS}certificates/")] == [403, 200]


def test_an_uploaded_key_that_expires_stops_issuing(administrator, signatory, submitted, monkeypatch):
    services.upload_key(administrator, p12(days=(-1, 40)), PASSWORD)
    assert (readiness.blockers(), key_to_replace(administrator).total) == ([], 0)
    days_on(monkeypatch, 41)
    with pytest.raises(Refused, match="certificate expired on"):
        certificates.issue(signatory, submitted)
    assert key_to_replace(administrator).total == 1
    with pytest.raises(Refused, match="must replace the signing key"):
        services.usable_key()


def test_a_generated_key_renews_itself(laboratory, monkeypatch):
    first = services.usable_key()
    assert services.usable_key() == first
    days_on(monkeypatch, 4000)
    assert readiness.blockers() == []
    assert services.usable_key() != first


def test_a_long_name_in_any_script_makes_a_key():
    assert keys.generate("温度" * 100).subject == ("温度" * 100)[:21]


def test_another_secret_is_named_as_the_cause(administrator, settings):
    services.usable_key()
    settings.SECRET_KEY = "another"
    assert "LABCAL_SECRET_KEY" in readiness.blockers()[0].text
    services.generate_key(administrator)
    assert readiness.blockers() == []


def test_time_stamps(administrator, signatory, submitted, stamper, api):
    client = api(administrator)
    stamper.answer = b"<html>Another service</html>"
    for url in (stamper.url, "ftp://127.0.0.1/", stamper.url.replace("//", "//name:secret@")):
        answer = client.patch(SETTINGS, {"timestamp_url": url}, format="json")
        assert (answer.status_code, "timestamp_url" in answer.text, "Another" in answer.text) == (400, True, False)
    assert stamper.asked == 1
    stamper.answer = b""
    assert client.patch(SETTINGS, {"timestamp_url": stamper.url}, format="json").status_code == 200

    stamper.answer = b"down"
    certificate = certificates.issue(signatory, submitted)
    tasks.run_waiting()
    certificate.refresh_from_db()
    assert (certificate.pdf, "gave no valid time stamp" in certificate.task.error) == (None, True)
    stamper.answer = b""
    certificates.pdfs.render_stored(None, certificate.pk)
    certificate.refresh_from_db()
    assert verify(certificate.pdf.read())["signature"]["time_stamp"]["authority"] == "Common Name: Test Clock"


def test_the_run_can_be_left_out(administrator, signatory, run, pages):
    assert pages(administrator).post(reverse("signing-edit"), {"timestamp_url": ""}).status_code == 302
    assert not PdfSettings.current().embed_run
    pdf = issued(run, signatory).pdf.read()
    assert list(PdfReader(io.BytesIO(pdf)).attachments) == ["dcc.xml", "labcal.json"]
    assert (verify(pdf)["verified"], verify(pdf)["run"]["status"]) == (True, "not_embedded")
