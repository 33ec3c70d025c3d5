"""Plain Monte Carlo, 64 trials to a machine word: every fibre and every group fails independently in each trial."""

import numpy as np

from ntdcore.jit.compiled import inline, kernel
from ntdcore.jit.structs import Struct
from ntdcore.measures.graph import Adjacency, Graph, adjacency_of, integers
from ntdcore.measures.random_bits import GOLDEN, scramble, uniform

WORDS = 64
BLOCK = 64 * WORDS
NONE = np.uint64(0)
EVERY = ~NONE


class Trials(Struct):
    """One block of trials: a row of bits for each link (it works), group (it works) and node (it is reached)."""

    order: np.ndarray
    link_up: np.ndarray
    group_up: np.ndarray
    reached: np.ndarray
    scratch: np.ndarray


def empty_trials(graph: Graph, terminals: np.ndarray) -> Trials:
    """Scratch for a block, with the links that the first terminal can reach in breadth-first order."""
    order = integers(len(graph.ends))  # a link is listed once, from the end that is reached first
    scratch = integers(2, graph.node_count)  # a node is queued once
    count = _breadth_first(adjacency_of(graph), int(terminals.argmax()), scratch, order)
    rows = (len(graph.ends), len(graph.group_failure), graph.node_count, 1)
    return Trials(order[:count], *(np.zeros((size, WORDS), dtype=np.uint64) for size in rows))


@kernel
def _breadth_first(adjacency: Adjacency, root: int, scratch: np.ndarray, order: np.ndarray) -> int:
    queue, arrival = scratch[0], scratch[1]
    queue[0], arrival[root] = root, 1
    done, queued, count = 0, 1, 0
    while done < queued:
        node = queue[done]
        done += 1
        for entry in range(adjacency.start[node], adjacency.start[node + 1]):
            other = adjacency.node[entry]
            if arrival[other] == 0:
                queue[queued] = other
                queued += 1
                arrival[other] = queued
            if arrival[other] > arrival[node]:
                order[count] = adjacency.link[entry]
                count += 1
    return count


@inline
def _draw(up: np.ndarray, failure: float, undecided: np.ndarray, stream: np.ndarray) -> None:
    """Set each bit of `up`, except with chance `failure`.

    Rare failures are placed by their geometric gaps. Otherwise each trial's uniform number is compared with `failure`
    one binary digit at a time, all trials at once, until every one is decided.
    """
    for word in range(WORDS):
        up[word] = undecided[word] = EVERY
    if 0 < failure < 0.005:
        rate = -np.log1p(-failure)
        trial = -np.log(uniform(stream)) / rate
        while trial < BLOCK:
            up[int(trial) >> 6] &= ~(np.uint64(1) << np.uint64(int(trial) & 63))
            trial = int(trial) + 1 - np.log(uniform(stream)) / rate
        return
    pending = EVERY
    while pending and failure > 0:
        digit = EVERY if failure >= 0.5 else NONE
        failure = 2 * failure - (failure >= 0.5)
        pending, base = NONE, stream[0]
        for word in range(len(up)):
            decided = undecided[word] & scramble(base + np.uint64(word + 1) * GOLDEN)
            up[word] &= ~(decided & digit)
            undecided[word] ^= decided
            pending |= undecided[word]
        stream[0] = base + np.uint64(WORDS) * GOLDEN


@kernel
def draw_failures(graph: Graph, trials: Trials, stream: np.ndarray) -> None:
    """Draw a fresh block: a link is up where its fibre and all its groups are."""
    for group in range(len(graph.group_failure)):
        _draw(trials.group_up[group], graph.group_failure[group], trials.scratch[0], stream)
    for link in trials.order:
        up = trials.link_up[link]
        _draw(up, graph.failure[link], trials.scratch[0], stream)
        for group in graph.group_ids[graph.group_start[link] : graph.group_start[link + 1]]:
            for word in range(WORDS):
                up[word] &= trials.group_up[group, word]


@inline
def _spread(a: np.ndarray, b: np.ndarray, up: np.ndarray) -> np.uint64:
    """Where a link is up and one end is reached, reach the other. Non-zero if that changed anything."""
    changed = NONE
    for word in range(len(up)):
        crossing = (a[word] ^ b[word]) & up[word]
        a[word] |= crossing
        b[word] |= crossing
        changed |= crossing
    return changed


@kernel
def count_splits(graph: Graph, terminals: np.ndarray, trials: Trials) -> int:
    """The trials of the drawn block in which the terminals are split. Passes to and fro until nothing spreads."""
    reached, root = trials.reached, 0
    while not terminals[root]:
        root += 1
    for node in range(graph.node_count):
        for word in range(WORDS):
            reached[node, word] = EVERY if node == root else NONE
    changed, forwards, count = EVERY, True, len(trials.order)
    while changed:
        changed = NONE
        for place in range(count):
            link = trials.order[place if forwards else count - 1 - place]
            changed |= _spread(reached[graph.ends[link, 0]], reached[graph.ends[link, 1]], trials.link_up[link])
        forwards = not forwards
    whole = reached[root]
    for node in range(root + 1, graph.node_count):
        if terminals[node]:
            for word in range(WORDS):
                whole[word] &= reached[node, word]
    total = 0
    for word in range(WORDS):
        split = ~whole[word]
        while split:
            split &= split - np.uint64(1)
            total += 1
    return total


@kernel
def sample_splits(graph: Graph, terminals: np.ndarray, blocks: int, trials: Trials, stream: np.ndarray) -> int:
    """The number of splits in `blocks` × BLOCK fresh trials."""
    total = 0
    for _ in range(blocks):
        draw_failures(graph, trials, stream)
        total += count_splits(graph, terminals, trials)
    return total
