"""Network formats: GraphML and GML as the Topology Zoo writes them, GNPy's workbook, and SNDlib's native text.

NetworkX refuses most of the Zoo's GML for its repeated labels and parallel links, and its GraphML reader expands XML
entities, so both are read here.
"""

import html
import math
import re
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser

from ntdcore.io.columns import find_header, read_columns
from ntdcore.io.content import Content
from ntdcore.io.grid import read_grid
from ntdcore.io.reading import Account, Source, fold
from ntdcore.io.site_tables import read_sites
from ntdcore.io.text import decode
from ntdcore.io.topology import Topology
from ntdcore.io.workbook import is_workbook, read_sheets
from ntdcore.model import limits
from ntdcore.model.errors import InputError, quoted
from ntdcore.model.settings import ReadOptions

GML_TOKEN = re.compile(r'"[^"]*"|#[^\n]*|[\[\]]|[^\s\[\]"]+|"')
MOST_ELEMENTS = 500_000


def network_format(source: Source, options: ReadOptions) -> str | None:
    """Which of these formats a file is in, by its content; None for a plain table."""
    if is_workbook(source):
        return "GNPy" if options.sheet is None and {"nodes", "links"} <= set(map(fold, read_sheets(source))) else None
    head = source.data[:20_000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    if head.startswith((b"<?xml", b"<graphml", b"<!")):
        return "GraphML"
    if head.startswith(b"?SNDlib") or re.search(rb"(?m)^NODES[ \t]*\(", head):
        return "SNDlib"
    return "GML" if re.search(rb"(?im)^[ \t]*graph\s*\[", head) else None


def read_network(source: Source, form: str, options: ReadOptions, account: Account) -> Content:
    topology = Topology(account)
    if form == "GNPy":
        _read_gnpy(source, options, topology)
    else:
        declared = re.match(rb"<\?xml[^>]*encoding=[\"']((?!(?i:utf))[\w-]+)", source.data)
        text = decode(source.data, options.encoding or (declared[1].decode() if declared else None), account)
        {"GraphML": _read_graphml, "GML": _read_gml, "SNDlib": _read_sndlib}[form](text, topology)
    account.facts["format"] = form
    return topology.content()


def _number(values: dict[str, Any], account: Account, *keys: str) -> float:
    text = next((values[key] for key in keys if values.get(key, "") != ""), "nan")
    try:
        return float(text.replace(",", ".") if keys[0] in ("latitude", "longitude") else text)
    except ValueError:
        raise account.error(f"the {keys[0]} {quoted(text)} isn't a number.") from None


def _add(kind: str, values: dict[str, str], topology: Topology) -> None:
    """A GraphML or GML node or edge, from its attributes in lower case."""
    account = topology.account
    for key in ("id",) if kind == "node" else ("source", "target"):
        if key not in values:
            raise account.error(f'one {kind} has no "{key}".')
    if kind == "node":
        position = _number(values, account, "latitude", "lat"), _number(values, account, "longitude", "lon", "lng")
        topology.add_site(values["id"], values.get("label") or values.get("name", ""), *position)
    else:
        sizes = _number(values, account, "length", "distance", "dist"), _number(values, account, "capacity")
        topology.links.append((values["source"], values["target"], *sizes))
        if values.get("cable"):
            topology.cables[frozenset((values["source"], values["target"]))] = values["cable"]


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
        limits.enforce(self.elements, MOST_ELEMENTS, f"XML elements in {file}")

    def data(self, text: str) -> None:
        self.text.append(text)

    def end(self, _: str) -> None:
        tag, values = self.open.pop()
        if tag == "key":
            self.keys[values.get("id", "")] = values.get("attr.name", "").lower()
        elif tag == "data":
            self.open[-1][1].setdefault(self.keys.get(values.get("key", ""), ""), "".join(self.text).strip())
        elif tag in ("node", "edge"):
            _add(tag, values, self.topology)
        elif tag == "hyperedge":
            raise self.topology.account.error("hyperedges can't be links.")

    def close(self) -> None:
        """The parser asks for this; there is nothing to return."""


def _read_graphml(text: str, topology: Topology) -> None:
    parser = DefusedXMLParser(target=_GraphmlTarget(topology))
    try:
        parser.feed(re.sub(r"^\s*(<\?xml[^>]*>)?", "", text))
        parser.close()
    except DefusedXmlException:
        raise topology.account.error("it declares XML entities, which are not allowed.") from None
    except ParseError as error:
        raise topology.account.error(f"this isn't well-formed XML ({error}).") from None


def _read_gml(text: str, topology: Topology) -> None:
    account, key = topology.account, None
    stack: list[tuple[str, dict[str, str]]] = [("", {})]
    for count, found in enumerate(GML_TOKEN.finditer(text)):
        token = found[0]
        if count > 3 * MOST_ELEMENTS:
            limits.enforce(count, 3 * MOST_ELEMENTS, f"words in {account.file}")
        if token[0] == "#":
            continue
        if token == '"' or (token == "[" and key is None) or (token == "]" and (key or len(stack) == 1)):
            raise account.error(f"{quoted(token)} is out of place.", text.count("\n", 0, found.start()) + 1)
        if token == "]":
            kind, values = stack.pop()
            if kind in ("node", "edge") and len(stack) == 2:
                _add(kind, values, topology)
        elif key is None:
            key = token.lower()
        elif token == "[":
            stack.append((key, {}))
            limits.enforce(len(stack), limits.NESTING, f"levels of nesting in {account.file}")
            key = None
        else:
            stack[-1][1][key], key = html.unescape(token.strip('"')), None
    if len(stack) > 1:
        raise account.error("it ends before its last bracket is closed.")


def _sndlib_rows(text: str, account: Account) -> Iterator[tuple[str, int, list[str]]]:
    """The section, row number and words of each line of NODES, LINKS and DEMANDS."""
    limits.enforce(text.count("\n"), MOST_ELEMENTS, f"rows in {account.file}")
    section = None
    for number, line in enumerate(text.split("\n"), 1):
        words = re.findall(r"[()]|[^\s()]+", line[:10_000].partition("#")[0])
        if section is None and words[1:] == ["("]:
            section = words[0].upper()
            if section == "ADMISSIBLE_PATHS":
                account.skipped.append("the admissible paths")
                return
        elif words == [")"]:
            section = None
        elif words and section in ("NODES", "LINKS", "DEMANDS"):
            yield section, number, words
    if section:
        raise account.error(f"it ends before the section {section} is closed.")


def _read_sndlib(text: str, topology: Topology) -> None:
    for section, number, words in _sndlib_rows(text, topology.account):
        try:
            if len(words) > 1 and (words[1], words[4]) != ("(", ")"):
                raise ValueError
            if section == "NODES":
                longitude, latitude = map(float, words[2:4]) if len(words) > 1 else (math.nan, math.nan)
                topology.add_site(words[0], words[0], latitude, longitude)
            elif section == "LINKS":
                topology.links.append((words[2], words[3], math.nan, float(words[5])))
            else:
                topology.demands.append((words[2], words[3], float(words[6])))
        except InputError:
            raise
        except (ValueError, IndexError):
            raise topology.account.error(f"this isn't a line of SNDlib's {section}.", number) from None
    topology.account.skipped.append("the links' modules and costs")


def _read_gnpy(source: Source, options: ReadOptions, topology: Topology) -> None:
    account = topology.account
    sheet = Account(f"{account.file}, sheet Nodes")
    sites = read_sites(read_grid(source, options.model_copy(update={"sheet": "Nodes"}), "nodes", sheet))
    for name, position in zip(sites.nodes, [] if sites.positions is None else sites.positions.tolist(), strict=True):
        topology.add_site(name.casefold(), name, *position)
    sheet = Account(f"{account.file}, sheet Links")
    grid = read_grid(source, options.model_copy(update={"sheet": "Links"}), "links", sheet)
    header_at = find_header(grid, "from", "to")
    if header_at is None:
        raise sheet.error("there is no header Node A, Node Z.")
    columns = read_columns(grid, header_at, ("from", "to", "length"), ("from", "to"))
    for a, z, km in zip(columns.names("from"), columns.names("to"), columns.numbers("length"), strict=True):
        topology.links.append((a.casefold(), z.casefold(), km, math.nan))
    account.skipped.append("the equipment, the fibre properties and the west direction")
