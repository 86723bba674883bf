"""Making, reading and protecting keys. Nothing here saves a record."""

import base64
from datetime import timedelta
from functools import lru_cache
from typing import cast

from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.fernet import Fernet, InvalidToken
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.hazmat.primitives.serialization import Encoding, pkcs12
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID
from django.conf import settings
from django.utils import timezone
from django.utils.crypto import salted_hmac
from django.utils.formats import date_format
from django.utils.translation import gettext

from certificates.signing.models import SigningKey
from labcal.messages import Refused

PrivateKey = rsa.RSAPrivateKey | ec.EllipticCurvePrivateKey

LIFETIME = timedelta(days=3653)
MAX_FILE_BYTES = 100_000
# PDF/A allows a string, and so a signature with its certificates and time stamp, 32,767 bytes.
MAX_CHAIN_BYTES = 14_000
CURVES = (ec.SECP256R1, ec.SECP384R1, ec.SECP521R1)
PURPOSES = {
    ExtendedKeyUsageOID.ANY_EXTENDED_KEY_USAGE,
    ExtendedKeyUsageOID.EMAIL_PROTECTION,
    ExtendedKeyUsageOID.CODE_SIGNING,
    # Document signing: RFC 9336's, Microsoft's and Adobe's.
    *map(x509.ObjectIdentifier, ["1.3.6.1.5.5.7.3.36", "1.3.6.1.4.1.311.10.3.12", "1.2.840.113583.1.1.5"]),
}


def generate(laboratory_name: str) -> SigningKey:
    """A self-signed key. On P-256 it takes a millisecond, where RSA of the same strength takes up to seconds."""
    private, now = ec.generate_private_key(ec.SECP256R1()), timezone.now()
    common_name = laboratory_name.encode()[:64].decode(errors="ignore").strip() or "labcal"
    name = x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, common_name)])
    others = ("key_encipherment", "data_encipherment", "key_agreement", "key_cert_sign", "crl_sign")
    unused = dict.fromkeys([*others, "encipher_only", "decipher_only"], False)
    certificate = (
        # From yesterday, for workers whose clocks are behind.
        x509.CertificateBuilder(name, name, private.public_key(), x509.random_serial_number())
        .not_valid_before(now - timedelta(days=1))
        .not_valid_after(now + LIFETIME)
        .add_extension(x509.KeyUsage(digital_signature=True, content_commitment=True, **unused), critical=True)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(private.public_key()), critical=False)
        .sign(private, hashes.SHA256())
    )
    return _record(private, certificate, [], generated=True)


def from_pkcs12(content: bytes, password: str) -> SigningKey:
    """Refuses a key that could not sign today."""
    if len(content) > MAX_FILE_BYTES:
        raise Refused(gettext("This file is too large to be a key. Choose a .p12 or .pfx file."), "file")
    # A DER or BER sequence.
    if not content.startswith(b"\x30"):
        raise Refused(gettext("This is not a PKCS#12 file. Choose a .p12 or .pfx file."), "file")
    try:
        private, certificate, chain = pkcs12.load_key_and_certificates(content, password.encode() or None)
    except (ValueError, TypeError, UnsupportedAlgorithm, x509.InvalidVersion):
        raise Refused(gettext("The password is wrong, or this is not a PKCS#12 file."), "password") from None
    if private is None or certificate is None:
        raise Refused(gettext("The file must contain both a private key and its certificate."), "file")
    if reason := _weakness(private) or _other_purpose(certificate):
        raise Refused(reason, "file")
    if sum(len(one.public_bytes(Encoding.DER)) for one in [certificate, *chain]) > MAX_CHAIN_BYTES:
        raise Refused(
            gettext("The file contains too many certificates. Export the key with its own chain only."), "file"
        )
    key = _record(cast(PrivateKey, private), certificate, chain, generated=False)
    if reason := out_of_date(key):
        raise Refused(reason, "file")
    return key


def out_of_date(key: SigningKey) -> str:
    now = timezone.now()
    if now > key.valid_until:
        return gettext("The key's certificate expired on %(day)s.") % {"day": date_format(key.valid_until)}
    if now < key.valid_from:
        return gettext("The key's certificate is not valid before %(day)s.") % {"day": date_format(key.valid_from)}
    return ""


def private_key(key: SigningKey) -> PrivateKey:
    try:
        return _decrypted(key.encrypted_key, settings.SECRET_KEY)
    except InvalidToken:
        text = gettext(
            "The signing key was stored with a different LABCAL_SECRET_KEY. Set that secret on the server and every "
            "worker, or ask an administrator to replace the key."
        )
        raise Refused(text) from None


@lru_cache(maxsize=1)
def _decrypted(encrypted: str, secret: str) -> PrivateKey:
    """Loading an RSA key checks its primes, which costs more than signing."""
    return cast(PrivateKey, serialization.load_der_private_key(_cipher(secret).decrypt(encrypted), None))


def _cipher(secret: str) -> Fernet:
    derived = salted_hmac("labcal.signing-key", "", secret, algorithm="sha256").digest()
    return Fernet(base64.urlsafe_b64encode(derived))


def _weakness(private: object) -> str:
    if isinstance(private, rsa.RSAPrivateKey) and 2048 <= private.key_size <= 8192:
        return ""
    if isinstance(private, ec.EllipticCurvePrivateKey) and isinstance(private.curve, CURVES):
        return ""
    return gettext("Use an RSA key of 2048 to 8192 bits, or an elliptic-curve key on P-256, P-384 or P-521.")


def _other_purpose(certificate: x509.Certificate) -> str:
    try:
        extensions = [extension.value for extension in certificate.extensions]
    except (ValueError, x509.DuplicateExtension, x509.UnsupportedGeneralNameType):
        return gettext("The key's certificate is malformed.")
    for usage in extensions:
        if isinstance(usage, x509.KeyUsage) and not (usage.digital_signature or usage.content_commitment):
            return gettext("The key's certificate does not allow it to sign.")
        if isinstance(usage, x509.ExtendedKeyUsage) and PURPOSES.isdisjoint(usage):
            return gettext("The key's certificate is for another purpose, such as a web server, not for documents.")
    return ""


def _record(
    private: PrivateKey, certificate: x509.Certificate, chain: list[x509.Certificate], generated: bool
) -> SigningKey:
    plain = private.private_bytes(Encoding.DER, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    return SigningKey(
        subject=_readable(certificate.subject),
        issuer=_readable(certificate.issuer),
        fingerprint=certificate.fingerprint(hashes.SHA256()).hex(),
        valid_from=certificate.not_valid_before_utc,
        valid_until=certificate.not_valid_after_utc,
        generated=generated,
        self_signed=certificate.subject == certificate.issuer,
        certificate=certificate.public_bytes(Encoding.PEM).decode(),
        chain="".join(one.public_bytes(Encoding.PEM).decode() for one in chain),
        encrypted_key=_cipher(settings.SECRET_KEY).encrypt(plain).decode(),
    )


def _readable(name: x509.Name) -> str:
    return ", ".join(dict.fromkeys(str(part.value).replace("\0", "") for part in reversed(list(name))))
