"""A network file's sites and links, given distinct names, with a note of every change."""

import math
from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ntdcore.io import parallel
from ntdcore.io.content import Content
from ntdcore.io.reading import Account, as_name
from ntdcore.io.tables.sites import warn_of_unplaced
from ntdcore.model import limits
from ntdcore.model.design import Link
from ntdcore.model.errors import did_you_mean, quoted
from ntdcore.model.words import count


class Edge(NamedTuple):
    """A link between two sites' ids. `id` and `modules` are as our exports give them."""

    source: str
    target: str
    km: float = math.nan
    capacity: float = math.nan
    cable: str | None = None
    id: str | None = None
    modules: dict[str, int] | None = None


@dataclass
class Topology:
    """Sites as (id, label, latitude, longitude), and links and demands between ids. Unknown numbers are NaN."""

    account: Account
    sites: list[tuple[str, str, float, float]] = field(default_factory=list)
    links: list[Edge] = field(default_factory=list)
    demands: list[tuple[str, str, float]] = field(default_factory=list)

    def add_site(self, identity: str, label: str, latitude: float, longitude: float) -> None:
        self.sites.append((identity, label, latitude, longitude))
        if len(self.sites) > limits.NODES:
            raise self.account.error(f"too many nodes: the limit is {limits.NODES:,}.")

    def content(self, separate: bool) -> Content:
        """Parallel edges are one bundle, unless `separate`."""
        if not self.sites:
            raise self.account.error("there are no nodes.")
        self.account.facts["shape"] = "network"
        content = Content("existing", self.account, self._distinct_names())
        places = {site[0]: place for place, site in enumerate(self.sites)}
        for identity, times in Counter(site[0] for site in self.sites).most_common(1):
            if times > 1:
                raise self.account.error(f"two nodes have the id {quoted(identity)}.")
        for end in {str(end) for row in (*self.links, *self.demands) for end in row[:2]} - set(places):
            raise self.account.error(f"there is no node {quoted(end)}.{did_you_mean(end, places)}")
        self._add_positions(content)
        self._add_links(content, places, separate)
        if self.demands:
            traffic = content.traffic = np.zeros((len(places),) * 2)
            for source, target, amount in self.demands:
                if not 0 <= amount <= limits.LARGEST_NUMBER:
                    raise self.account.error(f"the demand from {quoted(source)} to {quoted(target)} isn't 0 or more.")
                traffic[places[source], places[target]] += amount * (source != target)
        return content

    def _distinct_names(self) -> list[str]:
        names: dict[str, str] = {}
        renamed = []
        for identity, label, *_ in self.sites:
            name = base = (as_name(label) or as_name(identity) or "node")[: limits.NAME_LENGTH - 8]
            copy = 1
            while name.casefold() in names:
                copy += 1
                name = f"{base} ({copy})"
            names[name.casefold()] = name
            renamed += [name] * (copy > 1)
        if renamed:
            self.account.warn(f"nodes that share a label were kept apart, as {', '.join(map(quoted, renamed[:5]))}.")
        return list(names.values())

    def _add_positions(self, content: Content) -> None:
        positions = np.array([site[2:] for site in self.sites], dtype=float)
        positions[np.isnan(positions).any(axis=1)] = np.nan
        if (np.abs(positions) > (90, 360)).any():
            self.account.warn("the coordinates aren't latitudes and longitudes, and were dropped.")
        elif np.isnan(positions).all():
            self.account.warn("no node has coordinates.")
        else:
            content.positions = positions
            warn_of_unplaced(content)

    def _add_links(self, content: Content, places: dict[str, int], separate: bool) -> None:
        edges = [edge for edge in self.links if edge.source != edge.target]
        ends = np.sort(
            np.array([(places[edge.source], places[edge.target]) for edge in edges], dtype=int).reshape(-1, 2)
        )
        ids = parallel.checked_ids(
            [as_name(edge.id or "") for edge in edges], ends, range(1, len(edges) + 1), self.account
        )
        circuits = [
            parallel.Circuit(
                Link(
                    content.nodes[a],
                    content.nodes[b],
                    edge.cable,
                    edge.capacity if 0 < edge.capacity < np.inf else None,
                    id,
                    edge.modules,
                ),
                {"length": edge.km} if 0 <= edge.km < np.inf else {},
            )
            for edge, (a, b), id in zip(edges, ends.tolist(), ids, strict=True)
        ]
        if loops := len(self.links) - len(edges):
            self.account.warn(f"{count(loops, 'link')} from a node to itself dropped.")
        links, merged = parallel.bundled(parallel.separated(circuits) if separate else circuits, self.account)
        content.rows = parallel.table_of(merged, content.nodes)
        # An edge that names no capacity and no cable is taken to add none.
        sized = {link.key for link in links if link.capacity or link.cable}
        unsized = {link.key: link for link in links if link.key not in sized}
        content.links = [link for link in links if link.capacity or link.cable or unsized.get(link.key) is link]
