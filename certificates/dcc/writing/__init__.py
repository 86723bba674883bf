"""From an issued certificate's content to its DCC. Nothing else goes in, so the same content gives the same bytes."""

from django.utils import translation
from lxml import etree

from certificates.content.frozen import Content
from certificates.dcc.writing.administration import administrative_data
from certificates.dcc.writing.elements import NAMESPACES, dcc
from certificates.dcc.writing.measurements import measurement_results

VERSION = "3.3.0"
_XSI = "http://www.w3.org/2001/XMLSchema-instance"


def to_xml(content: Content) -> bytes:
    with translation.override(content["language"]):
        parts = administrative_data(content), measurement_results(content)
    root = dcc("digitalCalibrationCertificate", *parts, schemaVersion=VERSION)
    root.set(f"{{{_XSI}}}schemaLocation", f"{NAMESPACES['dcc']} {NAMESPACES['dcc']}/v{VERSION}/dcc.xsd")
    etree.cleanup_namespaces(root, top_nsmap=NAMESPACES | {"xsi": _XSI})
    return etree.tostring(root, encoding="UTF-8", xml_declaration=True, pretty_print=True)
