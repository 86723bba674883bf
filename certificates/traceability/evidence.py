"""All the evidence for a certificate's chain as one ZIP, spooled to disk so that raw data of any size fits."""

import hashlib
import json
import re
import tempfile
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from typing import IO, Any

from django.core.serializers.json import DjangoJSONEncoder
from django.http import FileResponse
from django.utils import timezone
from django.utils.translation import gettext

from budgets.presentation.budget import budget_rows
from certificates.chain.following import chain_of
from certificates.content.frozen import outcomes_in
from certificates.models import Certificate
from certificates.models.recall import Nonconformity
from certificates.traceability.description import described
from instruments.models import Calibration
from labcal.core import files
from labcal.core.models import AuditEntry, Record, StoredFile, User
from labcal.core.permissions import require
from labcal.core.web import history, spreadsheets

FORMAT = "labcal-evidence/1"
IN_MEMORY = 10 * files.MEGABYTE
# The keys under which a run document names files.
FILE_KEYS = ("frames", "log")
RESERVED = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)


def evidence_download(actor: User, certificate: Certificate) -> FileResponse:
    """For staff only: a logger's file may hold other customers' channels."""
    require(actor, "records.view")
    spool = tempfile.SpooledTemporaryFile(IN_MEMORY)  # noqa: SIM115 (the response closes it)
    with zipfile.ZipFile(spool, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as zipped:
        _gather(Archive(zipped), certificate)
    spool.seek(0)
    return files.attachment(spool, f"{safe_name(certificate.number)}-evidence.zip")


def safe_name(name: str) -> str:
    """One part of a path that every file system takes, and that cannot lead out of its folder."""
    plain = re.sub(r"[^\w.()+-]+", "_", name).encode()[-120:].decode(errors="ignore").strip("._") or "file"
    return f"_{plain}" if RESERVED.match(plain) else plain


class Archive:
    def __init__(self, zipped: zipfile.ZipFile) -> None:
        self.zipped = zipped
        self.listed: list[dict[str, Any]] = []
        self.faults: list[str] = []
        self._taken: set[str] = set()

    def _free(self, parts: Iterable[str]) -> str:
        """Some file systems do not tell capitals from small letters."""
        *folders, name = map(safe_name, parts)
        path, copies = "/".join([*folders, name]), 1
        while path.casefold() in self._taken:
            copies += 1
            path = "/".join([*folders, f"({copies}){name}"])
        self._taken.add(path.casefold())
        return path

    def write(self, parts: Iterable[str], chunks: Iterable[bytes]) -> dict[str, Any]:
        path, digest, size = self._free(parts), hashlib.sha256(), 0
        with self.zipped.open(path, "w", force_zip64=True) as target:
            for chunk in chunks:
                digest.update(chunk)
                size += target.write(chunk)
        self.listed.append({"path": path, "size": size, "sha256": digest.hexdigest()})
        return self.listed[-1]

    def value(self, value: Any, *parts: str) -> None:
        self.write(parts, [json.dumps(value, cls=DjangoJSONEncoder, ensure_ascii=False, indent=1).encode()])

    def table(self, rows: spreadsheets.Rows, *parts: str) -> None:
        self.write(parts, [spreadsheets.to_csv(rows)])

    def stored(self, file: StoredFile | None, *parts: str) -> str | None:
        """Gives its path. One that is absent or damaged is named in the manifest, and the rest is still handed over."""
        try:
            source = file.open() if file else None
        except FileNotFoundError:
            source = None
        if file is None or source is None:
            self.faults.append(gettext("%(path)s is missing from storage.") % {"path": "/".join(map(safe_name, parts))})
            return None
        with source:
            written = self.write(parts, _chunks(source))
        if written["sha256"] != file.sha256:
            self.faults.append(gettext("%(path)s no longer has the SHA-256 that it was stored with.") % written)
        return str(written["path"])


def _chunks(source: IO[bytes]) -> Iterator[bytes]:
    return iter(lambda: source.read(2**20), b"")


def _gather(archive: Archive, certificate: Certificate) -> None:
    chain = chain_of(certificate)
    whole = described(chain, for_staff=True)
    archive.value(whole, "chain.json")
    archive.table(_chain_rows(whole["links"]), "chain.csv")
    for one in dict.fromkeys([certificate, *(link.certificate for link in chain.links if link.certificate)]):
        _add_certificate(archive, one)
    for calibration in dict.fromkeys(link.calibration for link in chain.links if link.calibration):
        _add_calibration(archive, calibration)
    for standard in dict.fromkeys(link.standard for link in chain.links):
        records = [standard, *standard.check_plans.all(), *Nonconformity.objects.filter(standard=standard)]
        archive.table(_history_rows(records), "standards", f"{standard.pk}-{standard.code}", "history.csv")
    manifest = {"format": FORMAT, "certificate": certificate.number, "made_at": timezone.now()}
    archive.value(manifest | {"files": list(archive.listed), "faults": archive.faults}, "manifest.json")
    archive.write(["SHA256SUMS"], ["".join(f"{one['sha256']}  {one['path']}\n" for one in archive.listed).encode()])


def _add_certificate(archive: Archive, certificate: Certificate) -> None:
    folder, content, run = ("certificates", certificate.number), certificate.content, certificate.run
    archive.stored(certificate.pdf, *folder, f"{certificate.number}.pdf")
    if certificate.dcc:
        archive.stored(certificate.dcc, *folder, f"{certificate.number}.xml")
    archive.value(content, *folder, "content.json")
    beside = {}
    for attached in run.files.select_related("file"):
        if path := archive.stored(attached.file, *folder, "raw-data", attached.name):
            beside[attached.name] = path.split("/", len(folder))[-1]
    outcomes = outcomes_in(content)
    for stage, outcome in outcomes.items():
        archive.value(_with_paths(outcome.document, beside), *folder, f"run-{stage}.json")
        archive.value(outcome.result, *folder, f"result-{stage}.json")
    if run.definition.has_budget:
        archive.table(budget_rows(outcomes), *folder, "budgets.csv")
    archive.table(_history_rows([run, certificate]), *folder, "history.csv")


def _with_paths(node: Any, paths: Mapping[str, str], key: str = "") -> Any:
    """A run document that names its files where they lie in the archive, so that `labcal evaluate` finds them."""
    if isinstance(node, dict):
        return {name: _with_paths(value, paths, name) for name, value in node.items()}
    if isinstance(node, list):
        return [_with_paths(value, paths, key) for value in node]
    return paths.get(node, node) if key in FILE_KEYS else node


def _add_calibration(archive: Archive, calibration: Calibration) -> None:
    standard = calibration.standard
    folder = ("standards", f"{standard.pk}-{standard.code}", f"{calibration.pk}-{calibration.certificate_number}")
    archive.value(calibration.figures, *folder, "figures.json")
    if not hasattr(calibration, "adoption"):
        archive.stored(calibration.file, *folder, calibration.file.name if calibration.file else "certificate")
    archive.table(_history_rows([calibration]), *folder, "history.csv")


def _chain_rows(links: list[dict[str, Any]]) -> Iterator[list[Any]]:
    columns = {
        "level": gettext("Level"),
        "used_by": gettext("Used by"),
        "used_on": gettext("Used on"),
        "role_label": gettext("Role"),
        "code": gettext("Standard"),
        "description": gettext("Description"),
        "serial_number": gettext("Serial number"),
        "certificate_number": gettext("Certificate"),
        "issuer": gettext("Issuer"),
        "accreditation": gettext("Accreditation"),
        "calibrated_on": gettext("Calibrated on"),
        "valid_until": gettext("Valid until"),
        "institute": gettext("National institute"),
    }
    yield [*columns.values(), gettext("Smallest U"), gettext("Largest U"), gettext("Unit"), gettext("Warnings")]
    for link in links:
        flags = " ".join(flag["text"] for flag in link["flags"])
        yield [*(link[key] for key in columns), *(link["uncertainty"] or (None, None)), link["unit"], flags]


def _history_rows(records: Iterable[Record]) -> Iterator[list[Any]]:
    yield [
        *(gettext("Entry"), gettext("When"), gettext("Who"), gettext("Action"), gettext("Record"), gettext("Reason")),
        *(gettext("Field"), gettext("Before"), gettext("After"), gettext("Hash")),
    ]
    for record in records:
        for entry in AuditEntry.objects.get_queryset().about(record).order_by("id"):
            cells = [entry.pk, entry.at, entry.user_name, entry.get_action_display(), entry.record_label, entry.reason]
            for found in history.differences(entry) or [history.Difference("", "", "")]:
                yield [*cells, found.label, found.old, found.new, entry.seal]
