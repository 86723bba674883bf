"""Variables mean what they say."""

import datetime
import json
import os
import socket
import ssl
import subprocess
import sys
import threading
from contextlib import suppress

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

KEY = "$2b$12$" + "k" * 40
KEYS = """
import django, json
from django.conf import settings
from django.core import checks
django.setup()
found = [one.id for one in checks.run_checks(tags=["labcal"])]
print(json.dumps([settings.SECRET_KEY, settings.LABCAL_AUDIT_KEY, found]))
"""


def output_of(program, folder, **variables):
    foreign = ("LABCAL_", "CELERY_", "DATABASE_URL")
    environment = {name: value for name, value in os.environ.items() if not name.startswith(foreign)}
    environment |= {"LABCAL_DATA_DIR": str(folder), "DJANGO_SETTINGS_MODULE": "labcal.settings", **variables}
    return subprocess.run([sys.executable, "-c", program], env=environment, capture_output=True, text=True).stdout


def test_a_key_may_start_with_a_dollar_sign_or_name_another_variable(tmp_path):
    found = output_of(KEYS, tmp_path, LABCAL_SECRET_KEY=KEY, LABCAL_AUDIT_KEY="$FROM_VAULT", FROM_VAULT="v" * 40)
    assert json.loads(found) == [KEY, "v" * 40, []]
    assert not (tmp_path / "keys").exists()


def test_a_laboratory_whose_key_was_ignored_keeps_the_generated_one_and_is_told(tmp_path):
    (tmp_path / "keys").mkdir()
    (tmp_path / "keys/audit").write_text("g" * 64)
    found = output_of(KEYS, tmp_path, LABCAL_SECRET_KEY=KEY, LABCAL_AUDIT_KEY=KEY)
    assert json.loads(found) == [KEY, "g" * 64, ["labcal.W002"]]


@pytest.fixture
def tls_server(tmp_path):
    """Its port, and whether each client trusted it. Its certificate is for localhost, and signed by itself."""
    key, name = ec.generate_private_key(ec.SECP256R1()), x509.Name.from_rfc4514_string("CN=localhost")
    now, day = datetime.datetime.now(datetime.UTC), datetime.timedelta(days=1)
    made = x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day)
    made = made.add_extension(x509.SubjectAlternativeName([x509.DNSName("localhost")]), False)
    pem, plain = serialization.Encoding.PEM, serialization.NoEncryption()
    (tmp_path / "ca.pem").write_bytes(made.sign(key, hashes.SHA256()).public_bytes(pem))
    (tmp_path / "key.pem").write_bytes(key.private_bytes(pem, serialization.PrivateFormat.PKCS8, plain))
    context, trusted = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER), []
    context.load_cert_chain(tmp_path / "ca.pem", tmp_path / "key.pem")

    def serve():
        with suppress(OSError):
            while True:
                client = listener.accept()[0]
                trusted.append(False)
                with suppress(OSError), client, context.wrap_socket(client, server_side=True) as secured:
                    trusted[-1] = bool(secured.recv(1))

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=serve, daemon=True).start()
        yield listener.getsockname()[1], trusted


@pytest.mark.parametrize(
    ("address", "is_trusted"),
    [
        ("localhost:{port}/0", False),
        ("localhost:{port}/0?ssl_ca_certs={ca}", True),
        ("127.0.0.1:{port}/0?ssl_ca_certs={ca}", False),
        ("localhost:{port}/0?ssl_cert_reqs=none", True),
    ],
)
def test_a_broker_over_tls_must_show_a_certificate_for_its_name(tls_server, tmp_path, address, is_trusted):
    port, trusted = tls_server
    url = f"rediss://:secret@{address.format(port=port, ca=tmp_path / 'ca.pem')}"
    as_server_and_worker = """
from contextlib import suppress
from labcal.celery import app
for connect in (app.connection_for_write, app.connection_for_read):
    with suppress(Exception):
        connect(transport_options={"max_retries": 0, "socket_timeout": 10}).ensure_connection(max_retries=0)
"""
    output_of(as_server_and_worker, tmp_path, CELERY_BROKER_URL=url)
    assert len(trusted) >= 2
    assert set(trusted) == {is_trusted}
