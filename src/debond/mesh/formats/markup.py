"""The XML of VTU and XDMF files."""

import re
from xml.etree.ElementTree import Element, fromstring

from debond.mesh.elements import decode_name

__all__ = ["child", "parse_xml"]


def parse_xml(content: bytes) -> Element:
    """The root. Editors change a file's encoding and leave its declaration, so that is trusted last."""
    declared = re.match(rb"""<\?xml[^>]*encoding=["'](?!utf)""", content, re.IGNORECASE)
    return fromstring(content if declared else decode_name(content).strip(" \t\r\n\x00\x1a"))


def child(parent: Element, tag: str) -> Element:
    if (found := parent.find(tag)) is None:
        raise ValueError(f"<{parent.tag}> has no <{tag}>")
    return found
