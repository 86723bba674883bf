"""Whether every byte of a PDF is as it was signed, and by whom."""

import hashlib
import io
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from asn1crypto import cms, x509
from pyhanko.pdf_utils.reader import PdfFileReader
from pyhanko.sign.validation import SignatureCoverageLevel
from pyhanko.sign.validation.generic_cms import extract_certs_for_validation, validate_sig_integrity

from labcal.messages import message
from labcal.verification import checksum
from labcal.verification.errors import Failed, failing_as

_BYTE_RANGE = re.compile(rb"/ByteRange\s*\[\s*0\s+(\d{1,12})\s+(\d{1,12})\s+(\d{1,12})\s*\]")
_DAMAGED = message("The signature is damaged, or was not made by labcal.")
_CHANGED = message("The file has been changed since it was signed.")


@dataclass(frozen=True)
class Stamp:
    at: datetime
    authority: x509.Certificate


@dataclass(frozen=True)
class Signed:
    reader: PdfFileReader
    signer: x509.Certificate
    at: datetime
    stamp: Stamp | None

    def findings(self, trusted: Sequence[bytes] | None) -> dict[str, Any]:
        signer, stamp = self.signer, self.stamp
        return {
            "signer": signer.subject.human_friendly,
            "issuer": signer.issuer.human_friendly,
            "self_signed": signer.self_issued,
            "fingerprint": signer.sha256.hex(),
            "valid_until": signer.not_valid_after.isoformat(),
            "confirmed": signer.dump() in (trusted or ()),
            "signed_at": self.at.isoformat(),
            "time_stamp": stamp and {"at": stamp.at.isoformat(), "authority": stamp.authority.subject.human_friendly},
        }


def check(pdf: bytes) -> Signed:
    """Raises Failed. The bytes are checked before any PDF parser, which might mend or trip over damage, sees them."""
    covered, der = _parts(pdf)
    with failing_as(_DAMAGED):
        signed_data = cms.ContentInfo.load(der, strict=True)["content"]
        signer = _signer_of(signed_data, covered, "data")
        stamp = _stamp(signed_data["signer_infos"][0])
        reader = PdfFileReader(io.BytesIO(pdf))
        # What a viewer takes for the signature must be the one that was checked.
        [shown] = reader.embedded_signatures
        whole = shown.evaluate_signature_coverage() == SignatureCoverageLevel.ENTIRE_FILE
        if not (whole and shown.pkcs7_content.startswith(der) and shown.self_reported_timestamp):
            raise Failed(_DAMAGED)
        signed = Signed(reader, signer, shown.self_reported_timestamp, stamp)
        # The key's certificate is judged as of the signing, so that its later expiry takes nothing away.
        if not signer.not_valid_before <= (stamp or signed).at <= signer.not_valid_after:
            raise Failed(message("The key's certificate was not valid when the file was signed."))
    return signed


def _parts(pdf: bytes) -> tuple[bytes, bytes]:
    """What is signed, and the signature's container."""
    if not (ranges := _BYTE_RANGE.findall(pdf)):
        if b"/ETSI.CAdES.detached" in pdf:
            raise Failed(_DAMAGED)
        raise Failed(message("The file is not signed. It may be a draft, or a copy that was printed or saved again."))
    start, end, rest = map(int, ranges[-1])
    if end + rest != len(pdf):
        raise Failed(message("The signature does not cover the whole file: bytes have been added or removed."))
    with failing_as(_DAMAGED):
        gap = pdf[start:end]
        der = cms.ContentInfo.load(bytes.fromhex(gap[1:-1].decode())).dump()
    # Written exactly as it was: other padding or small letters would decode to the same signature.
    if gap != f"<{der.hex().upper():0<{len(gap) - 2}}>".encode() or not checksum.holds(der):
        raise Failed(_DAMAGED)
    return pdf[:start] + pdf[end:], der


def _signer_of(signed_data: cms.SignedData, content: bytes, content_type: str) -> x509.Certificate:
    [info] = signed_data["signer_infos"]
    signer = extract_certs_for_validation(signed_data).signer_cert
    digest = hashlib.new(info["digest_algorithm"]["algorithm"].native, content).digest()
    # `valid` alone speaks only of the signed attributes, and stays true for a changed file.
    intact, valid = validate_sig_integrity(info, signer, content_type, digest)
    if not valid:
        raise Failed(_DAMAGED)
    if not intact:
        raise Failed(_CHANGED)
    return signer


def _stamp(info: cms.SignerInfo) -> Stamp | None:
    for attribute in info["unsigned_attrs"]:
        if attribute["type"].native == "signature_time_stamp_token":
            return stamp_in(attribute["values"][0], lambda name: hashlib.new(name, info["signature"].native).digest())
    return None


def stamp_in(token: cms.ContentInfo, digest: Callable[[str], bytes]) -> Stamp:
    """Raises Failed unless the RFC 3161 token is intact and holds the digest, given the algorithm's name."""
    wrong = message("The time stamp is damaged, or belongs to another signature.")
    with failing_as(wrong):
        statement = token["content"]["encap_content_info"]["content"]
        authority = _signer_of(token["content"], bytes(statement), "tst_info")
        imprint = statement.parsed["message_imprint"].native
        if digest(imprint["hash_algorithm"]["algorithm"]) != imprint["hashed_message"]:
            raise Failed(wrong)
        return Stamp(statement.parsed["gen_time"].native, authority)
