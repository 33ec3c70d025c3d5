"""The likeliest minimal cuts: sets of links, risk groups and sites that split the nodes only by all failing."""

import heapq
import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from ntdcore.measures.graph import group_matrix, splits
from ntdcore.measures.link_arrays import Design
from ntdcore.measures.network import Network, network_of
from ntdcore.measures.reliability.cuts import Labels, empty_labels, label_links
from ntdcore.measures.reliability.sites import transit_sites, with_transit_sites
from ntdcore.measures.reliability.surrogate import likeliest_sets
from ntdcore.model.design import LinkName
from ntdcore.model.problem import Problem

MOST_LINKS_FOR_FOUR = 200
MOST_GROUP_SETS = 5000
Found = tuple[float, list[int], list[int]]  # a cut's chance, links and groups


@dataclass(frozen=True)
class Cut:
    """`chance` is that of all these links' own fibres, these groups and these sites being down at once."""

    links: tuple[LinkName, ...]
    groups: tuple[str, ...]
    chance: float
    sites: tuple[str, ...] = ()

    @property
    def size(self) -> int:
        return len(self.links) + len(self.groups) + len(self.sites)

    @property
    def label(self) -> str:
        return " + ".join(
            [*(f"site {name}" for name in self.sites), *self.groups, *(link.label for link in self.links)]
        )


def likeliest_cuts(problem: Problem, design: Design, nodes: str | Iterable[str] = "all", most: int = 20) -> list[Cut]:
    """Every single point of failure, then the `most` likeliest larger cuts. Empty if the nodes are split already.

    One of the nodes that can itself fail is a cut of its own. Cuts of up to four elements are sought, or of up to three
    in a network of over 200 links.

    >>> likeliest_cuts(load_problem("geant-extend"), (), ["MT", "DE"])[0].label
    'IT–MT'
    """
    return cuts_of(network_of(problem, design), problem.members(nodes), most)


def cuts_of(network: Network, terminals: np.ndarray, most: int) -> list[Cut]:
    problem = network.problem
    graph = with_transit_sites(network.graph, problem.site_failure, terminals)
    if splits(graph, terminals) or most < 1:
        return []
    largest = 4 if len(graph.ends) <= MOST_LINKS_FOR_FOUR else 3
    holds, labels = group_matrix(graph), empty_labels(terminals[None], len(graph.ends))
    used = np.flatnonzero(holds.any(axis=1))
    joint = (used[places].tolist() for _, places in likeliest_sets(graph.group_failure[used], largest))
    group_sets = [
        [],
        *([group] for group in used.tolist()),
        *itertools.islice((s for s in joint if len(s) > 1), MOST_GROUP_SETS),
    ]
    seen: set[frozenset[int]] = set()  # a link is its number, and a group the complement of its own
    singles: list[Found] = []
    heap: list[Found] = []
    for groups in group_sets:
        base = float(graph.group_failure[groups].prod())
        if len(groups) > 1 and len(heap) == most and base < heap[0][0]:
            break  # the sets come likeliest first, so no later one is in a likelier cut
        labels.down[:] = holds[groups].any(axis=0)
        label_links(graph, network.adjacency, labels)
        for size in [0] if labels.pieces[0] else range(1, largest - len(groups) + 1):
            floor = heap[0][0] if len(heap) == most and size + len(groups) > 1 else 0.0
            for links in _link_cuts(labels, graph.failure, size, floor / base) if base > 0 else ():
                cut, chance = (
                    frozenset((*links, *(~group for group in groups))),
                    base * math.prod(graph.failure[list(links)]),
                )
                parts = (frozenset(part) for count in range(1, len(cut)) for part in itertools.combinations(cut, count))
                if chance > 0 and not (groups and any(part in seen for part in parts)):
                    seen.add(cut)
                    entry = (chance, sorted(links), groups)
                    if len(cut) == 1:
                        singles.append(entry)
                    else:
                        (heapq.heappush if len(heap) < most else heapq.heappushpop)(heap, entry)
    known, crossed = len(problem.groups), transit_sites(problem.site_failure, terminals)

    def named(chance: float, links: list[int], groups: list[int]) -> Cut:
        sites = tuple(problem.nodes[crossed[group - known]] for group in groups if group >= known)
        names = tuple(problem.groups[group].name for group in groups if group < known)
        return Cut(tuple(map(network.name, links)), names, float(chance), sites)

    own = np.flatnonzero(problem.site_failure * terminals)
    alone = [Cut((), (), float(problem.site_failure[site]), (problem.nodes[site],)) for site in own]
    alone += [named(*found) for found in sorted(singles, reverse=True)]
    return [*sorted(alone, key=lambda cut: -cut.chance), *(named(*found) for found in sorted(heap, reverse=True))]


def _link_cuts(labels: Labels, failure: np.ndarray, size: int, floor: float) -> Iterator[tuple[int, ...]]:
    """The minimal cuts of `size` links that split the terminals.

    Some of those less likely than `floor` are left out.
    """
    if size == 0:
        yield ()
        return
    if failure.max() ** size < floor:
        return
    side, classes = labels.side[0].tolist(), defaultdict(list)
    for link in np.flatnonzero(~labels.down).tolist():
        classes[int(labels.label[link])].append(link)
    bridges = classes.pop(0, [])
    candidates: Iterable[tuple[int, ...]]
    if size == 1:
        candidates = ((link,) for link in bridges)
    elif size == 2:
        candidates = (pair for members in classes.values() for pair in itertools.combinations(members, 2))
    else:
        worst = {label: failure[members].max() for label, members in classes.items()}
        likely = (cut for cut in _zero_sums(list(classes), size) if math.prod(worst[label] for label in cut) >= floor)
        candidates = (links for cut in likely for links in itertools.product(*(classes[label] for label in cut)))
    for links in candidates:
        sides = 0
        for link in links:
            sides ^= side[link]
        if sides:
            yield links


def _zero_sums(labels: list[int], size: int) -> Iterator[tuple[int, ...]]:
    """The sets of three, or of four, labels that XOR to zero."""
    earlier: dict[int, list[tuple[int, ...]]] = defaultdict(list)
    for place, c in enumerate(labels):
        for d in labels[place + 1 :]:
            for start in earlier.get(c ^ d, ()):
                yield (*start, c, d)
        for start in [(c,)] if size == 3 else [(a, c) for a in labels[:place]]:
            earlier[start[0] ^ c if size == 4 else c].append(start)
