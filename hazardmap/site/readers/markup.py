"""XML, parsed with no entity expanded and nothing fetched."""

import re
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from hazardmap.errors import InputError
from hazardmap.site.readers.sheet import Request
from hazardmap.site.readers.text import decode


def parse_xml(data: bytes, request: Request) -> Element:
    """The root, with the namespaces taken off every tag."""
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w-]+)", data)
    named = declared[1].decode() if declared and b"utf" not in declared[1].lower() else None
    text = decode(data, request.encoding or named, request.file, request.notes)
    try:
        root = ElementTree.fromstring(re.sub(r"^\s*<\?xml[^>]*>", "", text))
    except DefusedXmlException:
        raise InputError("it declares XML entities, which are not read. Export it again.") from None
    except (ParseError, ValueError) as error:
        raise InputError(
            f"it is not valid XML: {error}. Mend it there, or export it again."
        ) from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root
