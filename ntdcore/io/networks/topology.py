"""A network file's sites and links, made into a simple graph with distinct names, with a note of every change."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from ntdcore.io.content import Content
from ntdcore.io.reading import Account, as_name
from ntdcore.io.tables.sites import warn_of_unplaced
from ntdcore.model import limits
from ntdcore.model.design import Link
from ntdcore.model.errors import did_you_mean, quoted


@dataclass
class Topology:
    """Sites as (id, label, latitude, longitude), and links and demands between ids. Unknown numbers are NaN."""

    account: Account
    sites: list[tuple[str, str, float, float]] = field(default_factory=list)
    links: list[tuple[str, str, float, float]] = field(default_factory=list)  # with length and capacity
    cables: dict[frozenset[str], str] = field(default_factory=dict)
    demands: list[tuple[str, str, float]] = field(default_factory=list)

    def add_site(self, identity: str, label: str, latitude: float, longitude: float) -> None:
        self.sites.append((identity, label, latitude, longitude))
        if len(self.sites) > limits.NODES:
            raise self.account.error(f"too many nodes: the limit is {limits.NODES:,}.")

    def content(self) -> Content:
        if not self.sites:
            raise self.account.error("there are no nodes.")
        self.account.facts["shape"] = "network"
        content = Content("existing", self.account, self._distinct_names())
        places = {site[0]: place for place, site in enumerate(self.sites)}
        for identity, count in Counter(site[0] for site in self.sites).most_common(1):
            if count > 1:
                raise self.account.error(f"two nodes have the id {quoted(identity)}.")
        for end in {str(end) for row in (*self.links, *self.demands) for end in row[:2]} - set(places):
            raise self.account.error(f"there is no node {quoted(end)}.{did_you_mean(end, places)}")
        self._add_positions(content)
        self._add_links(content, places)
        if self.demands:
            traffic = content.matrices["traffic"] = np.zeros((len(places),) * 2)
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

    def _add_links(self, content: Content, places: dict[str, int]) -> None:
        length = np.full((len(places),) * 2, np.nan)
        capacities: dict[tuple[int, int], float] = {}
        cables = {frozenset(places[end] for end in pair): cable for pair, cable in self.cables.items()}
        loops = 0
        for source, target, km, capacity in self.links:
            a, b = sorted((places[source], places[target]))
            loops += a == b
            if a != b:
                capacities[a, b] = capacities.get((a, b), 0.0) + (capacity if 0 < capacity < np.inf else 0.0)
                length[a, b] = length[b, a] = np.fmax(length[a, b], km if 0 <= km < np.inf else np.nan)
        content.links = [
            Link(content.nodes[a], content.nodes[b], cables.get(frozenset((a, b))), total or None)
            for (a, b), total in capacities.items()
        ]
        if not np.isnan(length).all():
            content.matrices["length"] = length
        if loops:
            self.account.warn(f"{loops} link{'s' * (loops > 1)} from a node to itself dropped.")
        if parallel := len(self.links) - loops - len(capacities):
            self.account.warn(
                f"{parallel} parallel link{'s' * (parallel > 1)} merged: a pair of nodes has one link, "
                "so the spare's protection isn't counted."
            )
