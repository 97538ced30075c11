"""XML as users' programs save it."""

import re
from pathlib import Path
from xml.etree import ElementTree

from hsiexp.core.errors import InputError
from hsiexp.core.text import decode_text


def parse_xml(path: Path, code_page: str | None = None) -> ElementTree.Element:
    """The root, with no namespace in any tag."""
    data = path.read_bytes()
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"'](?!utf)([\w-]+)", data, re.IGNORECASE)
    text = decode_text(data, code_page or (declared[1].decode() if declared else None))
    if "<!ENTITY" in text:
        raise InputError(f"{path} defines XML entities, which could expand without bound. Export it again.")
    # Google Earth and others use prefixes that they never declare, which a strict parser refuses.
    text = re.sub(
        r"(</?)[A-Za-z][\w.-]*:(?=[A-Za-z])|\sxsi:\w+=\"[^\"]*\"", lambda found: found[1] or "", text
    )
    root = ElementTree.fromstring(re.sub(r"^\s*<\?xml[^>]*>", "", text))
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root
