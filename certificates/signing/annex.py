"""The official pages of cg-13's annex C. They become images, since another PDF's fonts and colours may break PDF/A."""

import io
import threading
from contextlib import closing
from typing import TYPE_CHECKING

from django.utils.translation import gettext

from labcal.messages import Refused

if TYPE_CHECKING:
    from PIL.Image import Image
    from pypdfium2 import PdfPage

MAX_BYTES = 20 * 10**6
MAX_PAGES = 6
# The long side of A4 at 200 dots an inch, which the stylesheet counts on.
PIXELS = 2339
# PDFium is not thread-safe.
_reading = threading.Lock()


def page_images(pdf: bytes, first: int | None, last: int | None) -> list[bytes]:
    """PNGs of those pages, counted from 1, without their white margins."""
    import pypdfium2

    if len(pdf) > MAX_BYTES:
        raise Refused(gettext("Use a PDF of at most 20 MB."), "file")
    try:
        with _reading, closing(pypdfium2.PdfDocument(pdf)) as document:
            return [_png(document[index], index + 1) for index in _chosen(len(document), first, last)]
    except pypdfium2.PdfiumError:
        raise Refused(gettext("This file cannot be read as a PDF, or it needs a password."), "file") from None


def _chosen(count: int, first: int | None, last: int | None) -> range:
    first, last = first or 1, last or count
    if max(first, last) > count:
        text = gettext("The file's last page is page %(count)d.") % {"count": count}
        raise Refused(text, "first_page" if first > count else "last_page")
    if last < first:
        raise Refused(gettext("The last page cannot come before the first."), "last_page")
    if last - first >= MAX_PAGES:
        text = gettext("At most %(most)d pages can be appended. Enter the first and last page of the annex.")
        raise Refused(text % {"most": MAX_PAGES}, "last_page")
    return range(first - 1, last)


def _png(page: "PdfPage", number: int) -> bytes:
    from PIL import ImageOps

    image: Image = page.render(PIXELS / max(page.get_size())).to_pil().convert("RGB")
    if not (printed := ImageOps.invert(image).getbbox()):
        raise Refused(gettext("Page %(number)d is blank.") % {"number": number}, "file")
    image, png = image.crop(printed), io.BytesIO()
    red, green, blue = image.split()
    (red if red == green == blue else image).save(png, "PNG")
    return png.getvalue()
