"""Opens XML from outside: no DTD, so no entities, and no network."""

import re
from typing import Any

from django.utils.text import Truncator
from django.utils.translation import gettext
from lxml import etree

from certificates.dcc.writing.elements import NAMESPACES, Element, language
from labcal.core.files import MEGABYTE
from labcal.messages import Refused

SIZE_LIMIT = 10 * MEGABYTE
MOST_ELEMENTS = 100_000
_CLOSED: dict[str, Any] = {"resolve_entities": False, "load_dtd": False, "no_network": True, "huge_tree": False}


class _Guard:
    """A first pass that builds nothing, and stops at a DTD before any of it is read."""

    def __init__(self) -> None:
        self.elements = 0

    def doctype(self, *_names: str) -> None:
        raise Refused(
            gettext(
                "The file has a document type declaration (DTD). A DCC does not need one, so the file was not read."
            )
        )

    def start(self, _tag: str, _attributes: Any) -> None:
        self.elements += 1
        if self.elements > MOST_ELEMENTS:
            raise Refused(gettext("The file has more than %(limit)d elements.") % {"limit": MOST_ELEMENTS})

    def close(self) -> None:
        pass


def parse(xml: bytes) -> Element:
    if len(xml) > SIZE_LIMIT:
        raise Refused(gettext("The file is larger than the limit of %(limit)d MB.") % {"limit": SIZE_LIMIT // MEGABYTE})
    if xml.startswith(b"%PDF"):
        raise Refused(gettext("This is a PDF. If a DCC is attached to it, save the attachment and choose that file."))
    # A file that was pasted from an e-mail may open with an empty line.
    xml = xml.lstrip()
    guard: Any = _Guard()
    try:
        etree.fromstring(xml, etree.XMLParser(target=guard, **_CLOSED))
        root = etree.fromstring(xml, etree.XMLParser(remove_comments=True, remove_pis=True, **_CLOSED))
    except etree.XMLSyntaxError as error:
        raise Refused(gettext("The file is not well-formed XML: %(cause)s") % {"cause": brief(error.msg)}) from None
    if root.tag != f"{{{NAMESPACES['dcc']}}}digitalCalibrationCertificate":
        text = gettext("This XML is not a Digital Calibration Certificate: its root is “%(tag)s”.")
        raise Refused(text % {"tag": brief(root.tag)})
    if not re.match(r"3\.\d", version := root.get("schemaVersion", "")):
        text = gettext("This DCC has the schema version “%(version)s”. Only versions 3.x are read.")
        raise Refused(text % {"version": brief(version)})
    return root


def brief(text: str) -> str:
    """Of the file's text, as much as a message quotes."""
    return Truncator(text[:400]).chars(200)


def found(element: Element, path: str) -> list[Element]:
    return element.findall(path, NAMESPACES)


def text_at(element: Element, *paths: str) -> str:
    """The first text at any of these paths, on one line."""
    texts = (" ".join((one.text or "").split()) for path in paths for one in found(element, path))
    return next(filter(None, texts), "")


def wording(element: Element, path: str = "dcc:name") -> str:
    """In the person's language if the file has it, else in English, else the first."""
    languages = [language(), "en"]
    return text_at(element, *(f"{path}/dcc:content[@lang='{code}']" for code in languages), f"{path}/dcc:content")


def ref_types(element: Element) -> set[str]:
    """In lower case and without their namespaces: basic_, gp_ and temperature_ have held the same terms in turn."""
    return {word.partition("_")[2].lower() for word in element.get("refType", "").split()}


def marked(element: Element, path: str, *terms: str) -> list[Element]:
    return [one for one in found(element, path) if ref_types(one).intersection(terms)]


def at_line(element: Element, cause: str) -> Refused:
    return Refused(gettext("Line %(line)s: %(cause)s") % {"line": element.sourceline, "cause": cause})
