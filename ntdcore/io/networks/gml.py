"""GML. It is read here because NetworkX refuses most of the Topology Zoo for its repeated labels and links."""

import html
import re

from ntdcore.io.networks.attributes import add_element
from ntdcore.io.networks.topology import Topology
from ntdcore.model import limits
from ntdcore.model.errors import quoted

GML_TOKEN = re.compile(r'"[^"]*"|#[^\n]*|[\[\]]|[^\s\[\]"]+|"')


def read_gml(text: str, topology: Topology) -> None:
    account, key = topology.account, None
    stack: list[tuple[str, dict[str, str]]] = [("", {})]
    for count, found in enumerate(GML_TOKEN.finditer(text)):
        token = found[0]
        if count > 3 * limits.FILE_ELEMENTS:
            limits.enforce(count, 3 * limits.FILE_ELEMENTS, f"words in {account.file}")
        if token[0] == "#":
            continue
        if token == '"' or (token == "[" and key is None) or (token == "]" and (key or len(stack) == 1)):
            raise account.error(f"{quoted(token)} is out of place.", text.count("\n", 0, found.start()) + 1)
        if token == "]":
            kind, values = stack.pop()
            if kind in ("node", "edge") and len(stack) == 2:
                add_element(kind, values, topology)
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
