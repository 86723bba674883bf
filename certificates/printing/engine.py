"""WeasyPrint, held to what a certificate needs. It is imported only when it is used."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import TYPE_CHECKING, Any

from django.conf import settings

from certificates.printing import pango

if TYPE_CHECKING:
    from weasyprint import Document

# Pango's font maps are not safe to share between threads.
_lock = threading.Lock()


@contextmanager
def in_use() -> Iterator[None]:
    """Hold this from importing WeasyPrint to the writing. Refuses if there is no Pango."""
    pango.require()
    with _lock:
        yield


def lay_out(html: str, more_style: str = "") -> "Document":
    from weasyprint import HTML

    return HTML(string=html, url_fetcher=_fetcher()).render(stylesheets=[_stylesheet(more_style)])


@lru_cache(maxsize=8)
def _stylesheet(more_style: str) -> Any:
    from weasyprint import CSS

    style = (settings.ASSET_DIR / "static" / "certificate.css").read_text(encoding="utf-8") + more_style
    return CSS(string=style, url_fetcher=_fetcher())


def _fetcher() -> Any:
    """The default one would embed local files."""
    from weasyprint.urls import URLFetcher

    return URLFetcher(allowed_protocols={"data"})


def write(document: "Document", attachments: Any = ()) -> bytes:
    return bytes(document.write_pdf(pdf_variant="pdf/a-3b", attachments=attachments, finisher=_conform))


def boxes_in(document: "Document") -> set[str]:
    """The characters that no font had, once the document has been written."""
    return {chr(code) for font in document.fonts.values() for code in font.missing}


def _conform(document: "Document", pdf: Any) -> None:
    """WeasyPrint asks viewers to smooth images, which PDF/A forbids, and lists each associated file twice.

    It also compresses the XMP metadata, which a validator may refuse.
    """
    for part in pdf.objects:
        extra = getattr(part, "extra", {})
        if "Interpolate" in extra:
            extra["Interpolate"] = "false"
        if extra.get("Type") == "/Metadata":
            part.compress = False
    if associated := pdf.catalog.get("AF"):
        associated[:] = dict.fromkeys(associated)
