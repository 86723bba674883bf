"""From a certificate's content to its PDF/A-3b, unsigned. Nothing is fetched: no record, no file and no network."""

import base64
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from django.template.loader import render_to_string
from django.utils import translation

from certificates.content import sections
from certificates.content.changes import changes_section, verdict_lines
from certificates.content.frozen import Content
from certificates.printing import engine, fonts
from certificates.printing.typesetting import typeset

# A cover that runs on would otherwise leave its signatures alone on the second page.
AFTER_A_LONG_COVER = ".after-title-page { break-before: auto; margin-top: 7mm; }"
SHOWING_CODES = ".small-print .codes { display: block; }"


@dataclass(frozen=True)
class Attachment:
    name: str
    content: bytes
    description: str
    # PDF/A-3's AFRelationship: Source, Data, Alternative or Supplement.
    relationship: str


def render_pdf(content: Content, annex: Sequence[bytes] = (), attachments: Sequence[Attachment] = ()) -> bytes:
    """`annex` holds the PNG of each page that the content's `annex` lists."""
    html = render_html(content, annex)
    with engine.in_use():
        pdf, boxes = _written(html, "", attachments)
        if boxes:
            pdf, boxes = _written(fonts.with_codes(html, boxes), SHOWING_CODES, attachments)
    return pdf


def _written(html: str, style: str, attachments: Sequence[Attachment]) -> tuple[bytes, set[str]]:
    import weasyprint

    document = engine.lay_out(html, style)
    if "approval" not in document.pages[0].anchors:
        document = engine.lay_out(html, style + AFTER_A_LONG_COVER)
    now = datetime.now(UTC)
    # WeasyPrint's can be read only once, and it keeps their order although PDF wants the names sorted.
    embedded = [
        weasyprint.Attachment(
            string=one.content,
            name=one.name,
            description=one.description,
            relationship=one.relationship,
            created=now,
            modified=now,
        )
        for one in sorted(attachments, key=lambda one: one.name)
    ]
    return engine.write(document, embedded), engine.boxes_in(document)


def render_html(content: Content, annex: Sequence[bytes] = ()) -> str:
    pages = [f"data:image/png;base64,{base64.b64encode(png).decode()}" for png in annex]
    with translation.override(content["language"]):
        return render_to_string("certificates/print/certificate.html", _context(content) | {"annex_pages": pages})


def _context(content: Content) -> dict[str, Any]:
    issue, replaces = content["issue"], content["replaces"]
    body = sections.body(content)
    if replaces:
        body.append(changes_section(replaces))
    return content | {
        "cover": sections.cover(content),
        "is_measured": sections.is_measured(content),
        "former_accreditation": sections.former_accreditation(content),
        "statements": sections.statements(content),
        "sections": [(section.title, [typeset(block) for block in section.shown]) for section in body],
        "measured_on": sections.day(content["run"]["measured_on"]),
        "issued_on": issue and sections.day(issue["issued_on"]),
        "original_issued_on": replaces and sections.day(replaces["issued_on"]),
        "verdict_lines": verdict_lines(content),
        "qr_code": issue and issue["verification_url"] and _qr_code(issue["verification_url"]),
    }


def _qr_code(url: str) -> str:
    import segno

    return segno.make(url, error="m", micro=False).svg_data_uri(border=0, omitsize=True)
