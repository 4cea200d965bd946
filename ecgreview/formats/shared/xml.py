"""Reading XML within limits, and without ever expanding an entity."""

import re
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

from ecgreview.formats.shared.files import read_whole
from ecgreview.formats.shared.limits import MAX_XML_BYTES, MAX_XML_ELEMENTS
from ecgreview.model.errors import FileError

_BYTE_ORDER_MARKS = b"\xef\xbb\xbf\xff\xfe"
_COMMENT = re.compile(rb"(?s)<!--.*?(-->|$)")
_ENCODING = re.compile(rb"""<\?xml[^>]{1,80}?encoding\s*=\s*["']([\w.-]{1,40})""")
_OPENING_TAG = re.compile(rb"<(?:[\w.-]+:)?([A-Za-z_][\w.-]*)[\s>]")


def root_name(start: bytes) -> str | None:
    """The first element of a file that starts as XML does, in UTF-8 or UTF-16."""
    text = start.replace(b"\0", b"").lstrip(_BYTE_ORDER_MARKS).lstrip()
    root = _OPENING_TAG.search(_COMMENT.sub(b"", text)) if text.startswith(b"<") else None
    return root[1].decode() if root else None


def _decoded(content: bytes) -> bytes | str:
    """The parser itself knows no code page with several bytes to a character, such as Shift_JIS."""
    declared = _ENCODING.match(content)
    if not declared or declared[1].lower().startswith(b"utf"):
        return content
    # Windows writes characters beyond the standard that it names, but never in a number or a tag.
    return content.decode(re.sub("(?i)^windows-31j$", "cp932", declared[1].decode()), "replace")


def read_xml(path: Path) -> Element:
    from defusedxml import DefusedXmlException, ElementTree

    content = read_whole(path, MAX_XML_BYTES, "XML")
    if content.count(b"<") > 2 * MAX_XML_ELEMENTS:
        raise FileError(path, f"has more than {MAX_XML_ELEMENTS} XML elements, which is the limit")
    if b"\0" not in content[:4]:  # An editor has saved it as UTF-8, and left the declaration as it was.
        content = re.sub(rb"(?i)(<\?xml[^>]*)utf-16", rb"\1utf-8", content[:200], count=1) + content[200:]
    try:
        return ElementTree.fromstring(
            _decoded(content.lstrip(b" \t\r\n")) if content[1:2] != b"\0" else content
        )
    except DefusedXmlException as error:
        raise FileError(
            path, "declares XML entities, which are never expanded", "remove its DOCTYPE"
        ) from error
    except (ParseError, ValueError, LookupError) as error:
        cause = "is truncated" if re.match("no element|unclosed", str(error)) else "is not well-formed XML"
        raise FileError(path, f"{cause} ({error})") from error
