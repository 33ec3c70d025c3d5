"""XML and JSON, parsed within the limits.

What is past one is refused before a tree is built, where that can be told.
"""

import json
import re
from typing import Any
from xml.etree.ElementTree import Element, ParseError, TreeBuilder

import numpy as np
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser

from ntdcore.io.reading import Account
from ntdcore.model import limits

JSON_LIMITS = {  # by the mark that is counted. A point is a list, and so is each line of them.
    "{": (limits.FILE_ELEMENTS, "JSON objects"),
    "[": (limits.POINTS + 2 * limits.LINES, "points and lists"),
    ",": (2 * limits.FILE_ELEMENTS + 3 * limits.POINTS, "JSON values"),
}


class _Builder(TreeBuilder):
    """Leaves namespaces out of the tags, and stops at the limit of nesting."""

    def __init__(self, account: Account) -> None:
        super().__init__()
        self.what, self.depth = f"levels of nesting in {account.file}", 0

    def start(self, tag: Any, attributes: Any, /) -> Element:
        self.depth += 1
        limits.enforce(self.depth, limits.NESTING, self.what)
        return super().start(tag.rpartition("}")[2], attributes)

    def end(self, tag: str, /) -> Element:
        self.depth -= 1
        return super().end(tag.rpartition("}")[2])


def parse_xml(text: str, account: Account) -> Element:
    limits.enforce(text.count("<") - text.count("</"), limits.FILE_ELEMENTS, f"XML elements in {account.file}")
    limits.enforce(text.count("="), 2 * limits.FILE_ELEMENTS, f"XML attributes in {account.file}")
    parser = DefusedXMLParser(target=_Builder(account))
    try:
        parser.feed(re.sub(r"^\s*(<\?xml[^>]*>)?", "", text))
        return parser.close()
    except DefusedXmlException:
        raise account.error("it declares XML entities, which are not allowed.") from None
    except ParseError as error:
        raise account.error(f"this isn't well-formed XML ({error}).") from None


def text_at(element: Element, path: str) -> str:
    return (element.findtext(path) or "").strip()


def parse_json(text: str, account: Account) -> Any:
    marks = np.frombuffer(text.replace("\\\\", "").replace('\\"', "").encode(errors="replace"), np.uint8)
    marks = marks[~np.logical_xor.accumulate(marks == ord('"'))]  # those outside strings
    opening, closing = ((marks == pair[0]) | (marks == pair[1]) for pair in (b"[{", b"]}"))
    for mark, (most, what) in JSON_LIMITS.items():
        limits.enforce(int(np.count_nonzero(marks == ord(mark))), most, f"{what} in {account.file}")
    depths = np.cumsum(np.where(opening[opening | closing], np.int8(1), np.int8(-1)), dtype=np.int32)
    limits.enforce(depths.max(initial=0), limits.NESTING, f"levels of nesting in {account.file}")
    try:
        return json.loads(text, parse_int=lambda digits: int(digits) if len(digits) < 20 else float(digits))
    except ValueError as error:
        raise account.error(f"this isn't well-formed JSON ({error}).") from None


def objects_in(holder: Any, key: str, account: Account) -> list[dict[str, Any]]:
    """The list of JSON objects under a key; empty if there is none."""
    found = holder.get(key) or []
    if not isinstance(found, list) or not all(isinstance(each, dict) for each in found):
        raise account.error(f'"{key}" should be a list of objects.')
    return found


def as_text(value: Any) -> str:
    """A JSON value as a cell. A list becomes names between semicolons."""
    if isinstance(value, list):
        return ";".join(map(as_text, value))
    text = "" if value is None else value if isinstance(value, str) else json.dumps(value)
    return re.sub("[\x00-\x08\ud800-\udfff]", " ", text).strip()


def flattened(values: Any) -> dict[str, str]:
    """A JSON object's values as cells, with those of the objects within it."""
    cells: dict[str, str] = {}
    for key, value in values.items() if isinstance(values, dict) else ():
        cells = flattened(value) | cells if isinstance(value, dict) else cells | {as_text(key).lower(): as_text(value)}
    return cells
