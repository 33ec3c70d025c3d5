"""GraphML. It is read here because NetworkX's reader expands XML entities."""

import re
from xml.etree.ElementTree import ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser

from ntdcore.io.networks.attributes import add_element
from ntdcore.io.networks.topology import Topology
from ntdcore.model import limits


class _GraphmlTarget:
    """Takes the XML parser's events, so that no tree is built and a limit stops it at once."""

    def __init__(self, topology: Topology) -> None:
        self.topology = topology
        self.keys: dict[str, str] = {}
        self.open: list[tuple[str, dict[str, str]]] = []
        self.text: list[str] = []
        self.elements = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag, file = tag.rpartition("}")[2], self.topology.account.file
        if not self.open and tag != "graphml":
            raise self.topology.account.error("this is XML, but not GraphML.")
        self.open.append((tag, dict(attributes)))
        self.text, self.elements = [], self.elements + 1
        limits.enforce(len(self.open), limits.NESTING, f"levels of nesting in {file}")
        limits.enforce(self.elements, limits.FILE_ELEMENTS, f"XML elements in {file}")

    def data(self, text: str) -> None:
        self.text.append(text)

    def end(self, _: str) -> None:
        tag, values = self.open.pop()
        if tag == "key":
            self.keys[values.get("id", "")] = values.get("attr.name", "").lower()
        elif tag == "data":
            self.open[-1][1].setdefault(self.keys.get(values.get("key", ""), ""), "".join(self.text).strip())
        elif tag in ("node", "edge"):
            add_element(tag, values, self.topology)
        elif tag == "hyperedge":
            raise self.topology.account.error("hyperedges can't be links.")

    def close(self) -> None:
        """The parser asks for this; there is nothing to return."""


def read_graphml(text: str, topology: Topology) -> None:
    parser = DefusedXMLParser(target=_GraphmlTarget(topology))
    try:
        parser.feed(re.sub(r"^\s*(<\?xml[^>]*>)?", "", text))
        parser.close()
    except DefusedXmlException:
        raise topology.account.error("it declares XML entities, which are not allowed.") from None
    except ParseError as error:
        raise topology.account.error(f"this isn't well-formed XML ({error}).") from None
