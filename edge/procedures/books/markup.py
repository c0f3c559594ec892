"""The XML parts of a zipped workbook."""

import zipfile
from xml.etree.ElementTree import Element, fromstring

from edge.procedures.books.cells import require_few_cells

# Strict Open XML differs from the usual form in its namespaces, for all that is read here.
_STRICT = {
    b"purl.oclc.org/ooxml/spreadsheetml/main": b"schemas.openxmlformats.org/spreadsheetml/2006/main",
    b"purl.oclc.org/ooxml/officeDocument/": b"schemas.openxmlformats.org/officeDocument/2006/",
}


def part(archive: zipfile.ZipFile, name: str) -> bytes:
    """A part that is safe to parse: it has few enough elements, and no entities that could expand."""
    with archive.open(name) as file:
        xml = file.read(archive.getinfo(name).file_size)  # never more than it declares
    if b"<!DOCTYPE" in xml or b"\0" in xml:
        raise ValueError(name)
    require_few_cells(spanned=xml.count(b"<"))
    for strict, usual in _STRICT.items():
        xml = xml.replace(strict, usual)
    return xml


def tree(archive: zipfile.ZipFile, name: str) -> Element:
    """A part's root, which is empty if there is no such part."""
    return fromstring(part(archive, name)) if name in archive.namelist() else Element("absent")


def local(name: str) -> str:
    """A tag or an attribute's name without its namespace."""
    return name.rpartition("}")[2]


def attributes(element: Element) -> dict[str, str]:
    """An element's attributes by their local names."""
    return {local(name): value for name, value in element.attrib.items()}
