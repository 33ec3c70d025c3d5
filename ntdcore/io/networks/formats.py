"""Tell which network format a file is in, and read it."""

import re

from ntdcore.io.content import Content
from ntdcore.io.networks.gml import read_gml
from ntdcore.io.networks.gnpy import read_gnpy
from ntdcore.io.networks.graphml import read_graphml
from ntdcore.io.networks.sndlib import read_sndlib
from ntdcore.io.networks.topology import Topology
from ntdcore.io.reading import Account, Source, fold
from ntdcore.io.tables.workbook import is_workbook, read_sheets
from ntdcore.io.text import decode
from ntdcore.model.settings import ReadOptions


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
        read_gnpy(source, options, topology)
    else:
        declared = re.match(rb"<\?xml[^>]*encoding=[\"']((?!(?i:utf))[\w-]+)", source.data)
        text = decode(source.data, options.encoding or (declared[1].decode() if declared else None), account)
        {"GraphML": read_graphml, "GML": read_gml, "SNDlib": read_sndlib}[form](text, topology)
    account.facts["format"] = form
    return topology.content(separate=options.parallel == "separate")
