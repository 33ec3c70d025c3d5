"""What GraphML and GML share: nodes and edges as sets of named attributes."""

from typing import Any

from ntdcore.io.networks.topology import Edge, Topology
from ntdcore.io.parallel import module_counts
from ntdcore.io.reading import Account
from ntdcore.model.errors import quoted
from ntdcore.model.links import BOUGHT_COLUMN


def _number(values: dict[str, Any], account: Account, *keys: str) -> float:
    text = next((values[key] for key in keys if values.get(key, "") != ""), "nan")
    try:
        return float(text.replace(",", ".") if keys[0] in ("latitude", "longitude") else text)
    except ValueError:
        raise account.error(f"the {keys[0]} {quoted(text)} isn't a number.") from None


def add_element(kind: str, values: dict[str, str], topology: Topology) -> None:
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
        cable, id = values.get("cable") or None, values.get("link_id") or None
        modules = module_counts({key: _number(values, account, key) for key in values if key.startswith(BOUGHT_COLUMN)})
        topology.links.append(Edge(values["source"], values["target"], *sizes, cable, id, modules))
