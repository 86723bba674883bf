"""labcal verify: a certificate's signature, and its figures against its embedded run."""

import argparse
import io
import json
import logging
import sys
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from cryptography import x509
from cryptography.hazmat.primitives.serialization import Encoding

from labcal.messages import Refused, message
from labcal.metrology.tables import printable
from labcal.verification import verify

MAX_BYTES = 100 * 10**6
MOST_LISTED = 20


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="labcal verify",
        description="Check a certificate's signature, and evaluate its embedded run again. Nothing is fetched.",
        epilog="Exit status: 0 verified, 1 not verified, 2 a file that cannot be used.",
    )
    parser.add_argument("pdf", type=Path, metavar="PDF", help="an issued certificate")
    parser.add_argument(
        "--trust",
        type=Path,
        action="append",
        metavar="CERT",
        help="the laboratory's public certificates (PEM or DER); any other signer fails. May be repeated",
    )
    parser.add_argument("--files", type=Path, metavar="DIR", help="a folder with frames that were too large to embed")
    parser.add_argument("--json", action="store_true", help="print the findings as JSON")
    options = parser.parse_args(arguments)
    pdf = _read(options.pdf)
    # The libraries' remarks on a damaged file or an old algorithm would only bury the findings.
    logging.getLogger("pyhanko").addHandler(logging.NullHandler())
    with warnings.catch_warnings(action="ignore"):
        trusted = options.trust and [der for path in options.trust for der in _certificates(path)]
        findings = verify(pdf, trusted=trusted, files=options.files)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    print(json.dumps(findings, indent=2) if options.json else "\n".join(map(printable, _report(findings))))
    return 0 if findings["verified"] else 1


def _read(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise Refused(message("%(name)s cannot be read: %(reason)s.", name=str(path), reason=error.strerror)) from None
    if len(content) > MAX_BYTES:
        raise Refused(message("%(name)s is larger than any certificate.", name=str(path)))
    return content


def _certificates(path: Path) -> list[bytes]:
    content = _read(path)
    try:
        is_pem = b"-----BEGIN" in content
        found = x509.load_pem_x509_certificates(content) if is_pem else [x509.load_der_x509_certificate(content)]
    except (ValueError, x509.InvalidVersion):
        raise Refused(message("%(name)s contains no certificate in PEM or DER.", name=str(path)), "--trust") from None
    return [certificate.public_bytes(Encoding.DER) for certificate in found]


def _report(findings: Mapping[str, Any]) -> Iterator[str]:
    if certificate := findings["certificate"]:
        yield "Certificate: {number} of {issued_on}, in the name of {laboratory}".format(**certificate)
    if signature := findings["signature"]:
        yield from _signature(signature)
    if run := findings["run"]:
        yield from _run(run)
    if not findings["verified"]:
        yield from (f"NOT VERIFIED. {problem}" for problem in findings["problems"])
    elif signature["confirmed"]:
        yield "Verified."
    else:
        yield "Intact, but the signer is unconfirmed: anyone can make a key in any name. Confirm it with --trust CERT."


def _signature(signature: Mapping[str, Any]) -> Iterator[str]:
    yield "Signature:   intact, and it covers the whole file"
    yield f"Signed by:   {signature['signer']} ({'trusted' if signature['confirmed'] else 'unconfirmed'})"
    yield f"Key:         {'self-signed' if signature['self_signed'] else 'issued by ' + signature['issuer']}"
    yield f"SHA-256:     {signature['fingerprint']}"
    yield f"Signed at:   {signature['signed_at']}, by the signer's clock"
    if stamp := signature["time_stamp"]:
        yield f"Time stamp:  {stamp['at']}, in the name of {stamp['authority']}"


def _run(run: Mapping[str, Any]) -> Iterator[str]:
    said = {
        "agrees": f"evaluated again; all {run['compared']} certified values agree",
        "differs": f"evaluated again; {len(run['differences'])} of {run['compared']} certified values differ",
        "not_embedded": "not embedded, so the values were not evaluated again",
        "files_not_embedded": "not evaluated again: its frames or logs were too large to embed, and these hashes stand"
        " in. Give the files with --files DIR",
    }
    yield f"Run:         {said[run['status']]}"
    figure = "  {stage} {key}: certified {certified}, now {found}"
    lines = [figure.format(**one) for one in run["differences"]]
    lines += [f"{figure.format(**one)} (within rounding or Monte Carlo scatter)" for one in run["tolerated"]]
    lines += ["  {sha256}  {name}".format(**one) for one in run["absent_files"]]
    yield from lines[:MOST_LISTED]
    if len(lines) > MOST_LISTED:
        yield f"  and {len(lines) - MOST_LISTED} more, which --json lists"
    for noted in run["corrections"]:
        yield "Note:        labcal {version} corrected a fault that affects this certificate. {fault}".format(**noted)
        if noted["refusal"]:
            yield f"  The run would now be refused: {noted['refusal']}"
        yield from (figure.format(stage=noted["stage"], **one) for one in noted["differences"][:MOST_LISTED])
        if len(noted["differences"]) > MOST_LISTED:
            yield f"  and {len(noted['differences']) - MOST_LISTED} more, which --json lists"
    if run["corrections"]:
        yield "             Ask the laboratory whether it will replace the certificate."
