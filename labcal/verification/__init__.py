"""Checks an issued certificate's PDF. Nothing here needs Django, a database or a network.

Importing this package is cheap; pyHanko and the methods load on the first call.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from labcal.messages import Refused, message
from labcal.verification.errors import Failed

__all__ = ["verify"]


def verify(pdf: bytes, *, trusted: Sequence[bytes] | None = None, files: Path | None = None) -> dict[str, Any]:
    """The findings, as plain data; docs/verification.md lists the keys. Raises Refused for what is not a PDF.

    `trusted` holds the DER certificates of the signers to accept, and `files` is a folder with inputs that were too
    large to embed.
    """
    from labcal.verification import evidence, signature
    from labcal.verification.recalculation import recalculate

    # A certificate whose first bytes were changed is a damaged certificate, not some other kind of file.
    if b"%PDF-" not in pdf[:1024] and not (b"/ByteRange" in pdf and pdf.rstrip().endswith(b"%%EOF")):
        raise Refused(message("This is not a PDF file."))
    findings: dict[str, Any] = {"verified": False, "problems": [], "signature": None, "certificate": None, "run": None}
    try:
        signed = signature.check(pdf)
        findings["signature"] = signed.findings(trusted)
        if trusted is not None and not findings["signature"]["confirmed"]:
            raise Failed(message("The signer is not in your list of trusted signers."))
        manifest, attachments = evidence.read(signed.reader)
        findings["certificate"] = manifest.model_dump(include={"number", "issued_on", "laboratory", "software"})
        findings["run"] = recalculate(manifest, attachments, files)
        if findings["run"]["status"] == "differs":
            raise Failed(message("The certified values differ from the values calculated from the embedded run."))
    except Failed as failure:
        findings["problems"].append(str(failure))
    return findings | {"verified": not findings["problems"]}
