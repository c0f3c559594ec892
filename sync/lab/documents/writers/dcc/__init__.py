"""A Digital Calibration Certificate in PTB's schema 3.3.0, in Chinese and English."""

from xml.etree.ElementTree import Element, indent, tostring

from sync.lab.documents.checking import within
from sync.lab.documents.content import Content
from sync.lab.documents.facts import Facts
from sync.lab.documents.writers.dcc import administration, measurements
from sync.lab.documents.writers.dcc.elements import LANGUAGES, add

_ROOT = {
    "xmlns:dcc": "https://ptb.de/dcc",
    "xmlns:si": "https://ptb.de/si",
    "xmlns:xsi": "http://www.w3.org/2001/XMLSchema-instance",
    "xsi:schemaLocation": "https://ptb.de/dcc https://ptb.de/dcc/v3.3.0/dcc.xsd",
    "schemaVersion": "3.3.0",
}


def write(content: Content) -> bytes:
    """The XML, whatever language the other documents are in."""
    both = [Facts(content, language) for language in LANGUAGES]
    root = Element("dcc:digitalCalibrationCertificate", _ROOT)
    administration.describe(add(root, "administrativeData"), both)
    measurements.describe(add(root, "measurementResults/measurementResult"), both)
    within(sum(map(len, root.itertext())), "characters")
    indent(root)
    written: bytes = tostring(root, "utf-8", xml_declaration=True)
    return written + b"\n"
