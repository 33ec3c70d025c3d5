"""Small cuts, found by labels, and the smooth estimate of unreliability that they give.

Each link off a spanning forest gets a random 64-bit label, and each forest link the XOR of the labels that cross it. A
set of links is then a cut exactly when its labels XOR to zero. Likewise each terminal gets a key, a goal's keys XOR to
zero, and a forest link's `side` is the XOR of the keys below it: a cut splits the terminals when its sides do not XOR
to zero. Links with one label form a class, any two of which are a cut. Cuts of three or four are sought among classes.
"""

import numpy as np

from ntdcore.jit.compiled import inline, inner, kernel
from ntdcore.jit.structs import Struct
from ntdcore.measures.graph import Adjacency, Graph, integers
from ntdcore.measures.random_bits import fixed_label

SPLIT = 40.0  # the hazard of terminals in two pieces: exp(-40) is 0 beside 1
MOST_FOR_FOUR = 250  # classes up to which cuts of four are sought; a class number must fit in ten bits
MOST_CUTS = 1 << 15


class Labels(Struct):
    """Inputs: `keys` by goal and node, `down` by link. Outputs: `label` by link, `side` by goal and link, `pieces`."""

    keys: np.ndarray
    down: np.ndarray
    label: np.ndarray
    side: np.ndarray
    pieces: np.ndarray
    queue: np.ndarray
    arrival: np.ndarray
    via: np.ndarray
    above: np.ndarray
    sums: np.ndarray


class Classes(Struct):
    """Links by label, and the cuts among them. Class 0 holds the bridges, and pads a cut of three.

    A strand is the links of a class that have no terminal between them, and so act as one.
    """

    label: np.ndarray
    first: np.ndarray
    following: np.ndarray
    of_link: np.ndarray
    done: np.ndarray
    cycle: np.ndarray
    table: np.ndarray
    pair_key: np.ndarray
    pair_classes: np.ndarray
    cuts: np.ndarray
    strand_start: np.ndarray
    strand_side: np.ndarray
    strand_chance: np.ndarray


def terminal_keys(node_sets: np.ndarray) -> np.ndarray:
    keys = np.random.default_rng(0).integers(1, 1 << 62, node_sets.shape) * node_sets
    for row, nodes in zip(keys, node_sets, strict=True):
        row[nodes.argmax()] ^= np.bitwise_xor.reduce(row)
    return keys


def empty_labels(node_sets: np.ndarray, links: int) -> Labels:
    """Every array is indexed by link or by node, but for `queue`, which each node enters once."""
    goals, nodes = node_sets.shape
    return Labels(
        terminal_keys(node_sets), np.zeros(links, dtype=bool), integers(links), integers(goals, links), integers(goals),
        integers(nodes), integers(nodes), integers(nodes), integers(nodes), integers(nodes),
    )  # fmt: skip


def empty_classes(links: int) -> Classes:
    """There are at most links + 1 classes: one for each link, and class 0.

    A hash table for n entries has at most 2 × n + 16 slots (see `_table_mask`), and is always sized for more entries
    than it gets, so a search for a free slot ends.
    """
    classes = links + 1
    pair_slots = 4 * min(classes, MOST_FOR_FOUR) ** 2 + 16  # sized for 2 × classes² entries
    return Classes(
        label=integers(classes),
        first=integers(classes),
        following=integers(links),
        of_link=integers(links),
        done=np.zeros(classes, dtype=bool),
        cycle=integers(classes),  # a class is listed once, and class 0 is on no cycle, which leaves a cell to spare
        table=np.zeros(16 * links + 16, dtype=np.int32),  # sized for at most 8 × links entries
        pair_key=integers(pair_slots),
        pair_classes=np.zeros(pair_slots, dtype=np.int32),
        cuts=integers(MOST_CUTS, 4),  # `_record` stays on the last row once it is full
        strand_start=integers(classes + 1),
        strand_side=integers(links + 1),  # each strand has a link of its own, but for the one of class 0
        strand_chance=np.zeros(links + 1),
    )


@inline
def _grow_forest(node_count: int, adjacency: Adjacency, labels: Labels) -> None:
    """Breadth-first over the links that are up. A root has `via` -1."""
    for node in range(node_count):
        labels.via[node] = -2
    done = queued = 0
    for root in range(node_count):
        if labels.via[root] == -2:
            labels.via[root], labels.queue[queued] = -1, root
            queued += 1
        while done < queued:
            node = labels.queue[done]
            labels.arrival[node] = done
            done += 1
            for entry in range(adjacency.start[node], adjacency.start[node + 1]):
                other = adjacency.node[entry]
                if labels.via[other] == -2 and not labels.down[adjacency.link[entry]]:
                    labels.via[other], labels.above[other], labels.queue[queued] = adjacency.link[entry], node, other
                    queued += 1


@inline
def _sum_upwards(node_count: int, labels: Labels, by_link: np.ndarray) -> int:
    """XOR into each forest link the `sums` of the nodes below it. Returns the number of trees that aren't zero."""
    uneven = 0
    for place in range(node_count - 1, -1, -1):
        node = labels.queue[place]
        if labels.via[node] >= 0:
            by_link[labels.via[node]] ^= labels.sums[node]
            labels.sums[labels.above[node]] ^= labels.sums[node]
        else:
            uneven += labels.sums[node] != 0
    return uneven


@kernel
def label_links(graph: Graph, adjacency: Adjacency, labels: Labels) -> None:
    """Label the links that aren't down. `pieces` is 0 for a goal whose terminals are connected."""
    _grow_forest(graph.node_count, adjacency, labels)
    for node in range(graph.node_count):
        labels.sums[node] = 0
    for link in range(len(graph.ends)):  # a forest link's own label cancels on the way up
        label = labels.label[link] = 0 if labels.down[link] else fixed_label(link)
        labels.sums[graph.ends[link, 0]] ^= label
        labels.sums[graph.ends[link, 1]] ^= label
    _sum_upwards(graph.node_count, labels, labels.label)
    for goal in range(len(labels.keys)):
        for link in range(len(graph.ends)):
            labels.side[goal, link] = 0
        for node in range(graph.node_count):
            labels.sums[node] = labels.keys[goal, node]
        labels.pieces[goal] = _sum_upwards(graph.node_count, labels, labels.side[goal])


@inline
def _table_mask(entries: int) -> int:
    """One less than a table's size, which is the least power of two above `entries`, and at least 16."""
    mask = 15
    while mask < entries:
        mask = 2 * mask + 1
    return mask


@inline
def _slot_of(classes: Classes, mask: int, label: int) -> int:
    slot = label & mask
    while classes.table[slot] and classes.label[classes.table[slot]] != label:
        slot = (slot + 1) & mask
    return slot


@inline
def _classify(links: int, labels: Labels, mask: int, classes: Classes) -> int:
    """Chain each class's links from `first` through `following`. Returns the number of classes."""
    for slot in range(mask + 1):
        classes.table[slot] = 0
    classes.first[0], count = -1, 1
    for link in range(links):
        label, number = labels.label[link], 0
        if label:
            slot = _slot_of(classes, mask, label)
            if classes.table[slot] == 0:
                classes.table[slot], classes.label[count], classes.first[count] = count, label, -1
                count += 1
            number = classes.table[slot]
        classes.of_link[link], classes.following[link], classes.first[number] = number, classes.first[number], link
    return count


@inline
def _record(classes: Classes, found: int, a: int, b: int, c: int, d: int) -> int:
    cut = classes.cuts[found]
    cut[0], cut[1], cut[2], cut[3] = a, b, c, d
    return min(found + 1, MOST_CUTS - 1)


@inline
def _classes_on_cycle(graph: Graph, labels: Labels, classes: Classes, link: int) -> int:
    """List in `cycle` the classes on the cycle that a link off the forest closes. Returns their number."""
    a, b, size = graph.ends[link, 0], graph.ends[link, 1], 0
    while True:
        classes.cycle[size] = classes.of_link[link]
        size += classes.first[classes.of_link[link]] == link
        if a == b:
            return size
        if labels.arrival[a] < labels.arrival[b]:
            a, b = b, a
        link, a = labels.via[a], labels.above[a]


@inner
def _cuts_of_three(graph: Graph, labels: Labels, classes: Classes, count: int, mask: int) -> int:
    """A cut meets every cycle an even number of times. So for each class, one cycle through it holds a second class of
    each of its cuts, and the third is a look-up.
    """
    for number in range(count):
        classes.done[number] = False
    found = 0
    for link in range(len(graph.ends)):
        if labels.down[link] or link in (labels.via[graph.ends[link, 0]], labels.via[graph.ends[link, 1]]):
            continue
        cycle = classes.cycle[: _classes_on_cycle(graph, labels, classes, link)]
        for a in cycle:
            if not classes.done[a]:
                classes.done[a] = True
                for b in cycle:
                    c = classes.table[_slot_of(classes, mask, classes.label[a] ^ classes.label[b])]
                    if min(b, c) > a:
                        found = _record(classes, found, a, b, c, 0)
    return found


@inner
def _cuts_of_four(classes: Classes, count: int) -> int:
    """Cuts a < b < c < d, as pairs (c, d) that match an earlier pair (a, b). With a = 0 they are the cuts of three."""
    mask = _table_mask(2 * count * count)
    for slot in range(mask + 1):
        classes.pair_classes[slot] = 0
    found = 0
    for c in range(1, count):
        for d in range(c + 1, count):
            key = classes.label[c] ^ classes.label[d]
            slot = key & mask
            while classes.pair_classes[slot]:
                if classes.pair_key[slot] == key:
                    pair = classes.pair_classes[slot]
                    found = _record(classes, found, pair & 1023, c, d, pair >> 10)
                slot = (slot + 1) & mask
        for a in range(c):
            key = classes.label[a] ^ classes.label[c]
            slot = key & mask
            while classes.pair_classes[slot]:
                slot = (slot + 1) & mask
            classes.pair_key[slot], classes.pair_classes[slot] = key, (a << 10) | c
    return found


@inner
def _series_hazard(failure: np.ndarray, side: np.ndarray, count: int, classes: Classes) -> float:
    """The hazard of the bridges and of two failures in one class.

    Leaves with each strand the chance that it is the one to fail, given that at most one of its class does.
    """
    hazard, link = 0.0, classes.first[0]
    while link >= 0:
        if side[link]:
            hazard -= np.log1p(-min(failure[link], 1 - 1e-12))
        link = classes.following[link]
    chance, strands = classes.strand_chance, 1
    classes.strand_start[0], classes.strand_start[1], classes.strand_side[0], chance[0] = 0, 1, 0, 1.0
    for number in range(1, count):
        start, link = strands, classes.first[number]
        while link >= 0:
            strand = start
            while strand < strands and classes.strand_side[strand] != side[link]:
                strand += 1
            if strand == strands:
                classes.strand_side[strand], chance[strand] = side[link], 0.0
                strands += 1
            chance[strand] += min(failure[link], 1 - 1e-6) * (1 - chance[strand])
            link = classes.following[link]
        classes.strand_start[number + 1] = strands
        if strands > start + 1:
            odds = more = 0.0
            for strand in range(start, strands):
                chance[strand] /= max(1 - chance[strand], 1e-12)
                odds, more = odds + chance[strand], more + (more + odds) * chance[strand]
            hazard += np.log1p(more / (1 + odds))
            for strand in range(start, strands):
                chance[strand] /= 1 + odds
    return hazard


@inner
def _cut_hazard(classes: Classes, found: int) -> float:
    """The summed chance of the recorded cuts, over the choices of strands that split the terminals."""
    start, side, chance = classes.strand_start, classes.strand_side, classes.strand_chance
    hazard = 0.0
    for place in range(found):
        cut = classes.cuts[place]
        for a in range(start[cut[0]], start[cut[0] + 1]):
            for b in range(start[cut[1]], start[cut[1] + 1]):
                for c in range(start[cut[2]], start[cut[2] + 1]):
                    for d in range(start[cut[3]], start[cut[3] + 1]):
                        if side[a] ^ side[b] ^ side[c] ^ side[d]:
                            hazard += chance[a] * chance[b] * chance[c] * chance[d]
    return hazard


@kernel
def fill_hazards(graph: Graph, labels: Labels, order: int, classes: Classes, hazards: np.ndarray) -> tuple[int, int]:
    """Estimate each goal's -log(R) from its cuts of up to `order` fibres, once the links are labelled.

    Returns the number of classes and the order used, which is lower than asked on a very large graph.
    """
    mask = _table_mask(len(graph.ends) * (8 if order > 2 else 3))
    count = _classify(len(graph.ends), labels, mask, classes)
    order = min(order, 4 if count <= MOST_FOR_FOUR else 3)
    found = 0
    if order == 3:
        found = _cuts_of_three(graph, labels, classes, count, mask)
    elif order == 4:
        found = _cuts_of_four(classes, count)
    for goal in range(len(hazards)):
        if labels.pieces[goal]:
            hazards[goal] = SPLIT * (labels.pieces[goal] - 1)
        else:
            series = _series_hazard(graph.failure, labels.side[goal], count, classes)
            hazards[goal] = min(series + _cut_hazard(classes, found), SPLIT)
    return count, order
