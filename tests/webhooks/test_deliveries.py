import base64
import hashlib
import hmac
import json
import ssl
import time
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from pathlib import Path

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from django.utils import timezone

from certificates.issuing import services as certificates
from certificates.webhooks import addresses, services, transport
from certificates.webhooks.models import Delivery
from instruments.health.reminders import announce_due
from instruments.models import Standard
from labcal.core import tasks
from labcal.core.models import Task
from tests import builders
from tests.certificates.steps import edit, issued
from tests.webhooks.receiver import HOST, answering

pytestmark = pytest.mark.usefixtures("quick_pdfs")


@pytest.fixture
def sent(administrator, webhook):
    def send():
        delivery = services.send_test(administrator, webhook)
        tasks.run_waiting()
        return Delivery.objects.for_user(administrator).get(pk=delivery.pk)

    return send


def messages(receiver):
    return [json.loads(request.body) for request in receiver.got]


def fall_due():
    Task.objects.filter(status="pending").update(not_before=timezone.now())
    tasks.run_waiting()


def test_a_certificates_life_is_announced(webhook, receiver, certificate, signatory):
    second = issued(builders.computed(certificates.replace(signatory, certificate, "Wrong tag")), signatory)
    certificates.withdraw(signatory, second, "Faulty référence")
    tasks.run_waiting()
    told = [(one["type"], one["data"]["number"], one["data"]["status"]) for one in messages(receiver)]
    assert told == [
        ("certificate.issued", certificate.number, "valid"),
        ("certificate.replaced", certificate.number, "replaced"),
        ("certificate.issued", second.number, "valid"),
        ("certificate.withdrawn", second.number, "withdrawn"),
    ]
    first, replaced, _, withdrawn = (one["data"] for one in messages(receiver))
    assert first["pdf_sha256"] == hashlib.sha256(certificate.pdf.read()).hexdigest()
    assert (replaced["replaced_by"], withdrawn["replaces"]) == (second.pk, certificate.pk)
    assert withdrawn["withdrawn_reason"] == "Faulty référence"


def test_a_standard_that_falls_due_is_announced_once_and_only_chosen_events_are(webhook, receiver, run, signatory):
    edit(webhook, events=["standard.due"])
    issued(run, signatory)
    standard = Standard.objects.get(code="REF-1")
    builders.calibration(
        standard,
        standard.calibrations.get().figures,
        calibrated_on=builders.days_ago(0),
        valid_until=builders.days_ago(-5),
    )
    announce_due()
    announce_due()
    tasks.run_waiting()
    [message] = messages(receiver)
    assert message["type"] == "standard.due"
    expected = {"code": "REF-1", "due_on": builders.days_ago(-5).isoformat(), "overdue": False, "check_plan": None}
    assert expected.items() <= message["data"].items()


def test_the_signature_covers_id_time_and_body(sent, webhook, receiver, network):
    assert sent().status == "delivered"
    [request] = receiver.got
    signed = f"{request.headers['webhook-id']}.{request.headers['webhook-timestamp']}.".encode() + request.body
    expected = hmac.new(base64.b64decode(webhook.secret[len("whsec_") :]), signed, hashlib.sha256).digest()
    assert request.headers["webhook-signature"] == "v1," + base64.b64encode(expected).decode()
    assert int(request.headers["webhook-timestamp"]) == pytest.approx(time.time(), abs=60)
    assert request.headers["Host"] == f"{HOST}:{receiver.server_port}"
    assert (network.asked, network.connected) == ([HOST], [receiver.server_address])


def test_the_manuals_check_accepts_a_message_but_not_an_altered_one(sent, webhook, receiver):
    manual, defined = (Path(__file__).parents[2] / "docs" / "api.md").read_text(), {}
    exec(manual.split("```python")[1].split("```")[0], defined)
    sent()
    [request] = receiver.got
    assert defined["is_genuine"](webhook.secret, request.headers, request.body)
    assert not defined["is_genuine"](webhook.secret, request.headers, request.body + b" ")


def test_failures_are_retried_ever_later_then_given_up_and_can_be_sent_again(sent, receiver, administrator):
    receiver.answer = answering(503, b"<b>down</b>\0")
    delivery, waits = sent(), []
    while (task := Task.objects.get(pk=delivery.task_id)).status == "pending":
        waits.append(task.not_before - timezone.now())
        fall_due()
    assert all(later > 0.9 * earlier for earlier, later in pairwise(waits))
    assert waits[0] < timedelta(minutes=1)
    assert timedelta(days=2) < sum(waits, timedelta()) < timedelta(days=3)
    log = Delivery.objects.for_user(administrator)
    assert log.get().status == "failed"
    assert list(delivery.attempts.values_list("status_code", "answer")) == [(503, "<b>down</b>")] * 10
    receiver.answer = answering(200)
    services.redeliver(administrator, delivery)
    tasks.run_waiting()
    assert log.get().status == "delivered"
    assert len({(request.headers["webhook-id"], request.body) for request in receiver.got}) == 1


def test_sending_again_ends_the_earlier_attempts(sent, receiver, administrator):
    receiver.answer = answering(500)
    services.redeliver(administrator, sent())
    fall_due()
    assert len(receiver.got) == 2


def test_a_webhook_that_is_switched_off_gets_nothing_more(sent, receiver, webhook, run, signatory):
    receiver.answer = answering(500)
    sent()
    edit(webhook, is_active=False)
    issued(run, signatory)
    fall_due()
    assert (len(receiver.got), Delivery.objects.count()) == (1, 1)


def test_a_private_address_is_not_connected_to_unless_allowed(sent, settings, network):
    settings.LABCAL_WEBHOOK_NETWORKS = []
    delivery = sent()
    assert (delivery.status, network.connected) == ("failed", [])
    assert "127.0.0.1 is not a public address" in delivery.attempts.get().answer


def test_a_name_that_does_not_resolve_is_tried_again(sent, monkeypatch):
    def unknown(host, port):
        raise OSError("Name or service not known")

    monkeypatch.setattr(addresses, "resolve", unknown)
    delivery = sent()
    assert delivery.status == "pending"
    assert "not known" in delivery.attempts.get().answer


def test_neither_a_redirect_nor_a_proxy_is_followed(sent, receiver, start_receiver, monkeypatch):
    other = start_receiver()
    elsewhere = f"http://127.0.0.1:{other.server_port}/"
    for name in ("http_proxy", "HTTP_PROXY", "all_proxy"):
        monkeypatch.setenv(name, elsewhere)
    monkeypatch.setenv("no_proxy", "")
    receiver.answer = answering(307, Location=elsewhere)
    delivery = sent()
    assert (delivery.status, delivery.attempts.get().status_code, other.got) == ("pending", 307, [])


def test_an_endless_answer_is_cut_short(sent, receiver):
    def flood(handler):
        handler.wfile.write(b"HTTP/1.0 200 OK\r\n\r\n")
        while True:
            handler.wfile.write(b"x" * 4096)

    receiver.answer = flood
    assert sent().attempts.get().answer == "x" * 1000


def test_a_receiver_that_drips_is_cut_off(sent, receiver, monkeypatch):
    def drip(handler):
        handler.wfile.write(b"HTTP/1.0 200 OK\r\nX-Slow: ")
        for _ in range(500):
            handler.wfile.write(b"x")
            time.sleep(0.02)

    monkeypatch.setattr(transport, "TIME_LIMIT_SECONDS", 0.2)
    receiver.answer = drip
    delivery = sent()
    assert delivery.status == "pending"
    assert "No response within" in delivery.attempts.get().answer


def test_tls_is_checked_against_the_name(sent, webhook, start_receiver, tmp_path, monkeypatch):
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, HOST)])
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, now - timedelta(1), now + timedelta(1))
    made = builder.add_extension(x509.SubjectAlternativeName([x509.DNSName(HOST)]), False).sign(key, hashes.SHA256())
    pem, plain = serialization.Encoding.PEM, (serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    (tmp_path / "tls.pem").write_bytes(made.public_bytes(pem) + key.private_bytes(pem, *plain))
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(tmp_path / "tls.pem")
    receiver = start_receiver(context)

    edit(webhook, url=receiver.url)
    assert "CERTIFICATE_VERIFY_FAILED" in sent().attempts.get().answer
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "tls.pem"))
    assert sent().status == "delivered"
    edit(webhook, url=receiver.url.replace(HOST, "other.test"))
    assert "mismatch" in sent().attempts.get().answer
    assert len(receiver.got) == 1
