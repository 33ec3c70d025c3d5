"""Exact K-terminal unreliability with risk groups, by a scan over the links that keeps only the frontier.

A state is two words. `blocks` has four bits for each frontier slot: the lowest slot connected to it. `flags` has a bit
for each block that holds a terminal, then a bit for each open group that is down. Chance that leaves the scan as a
failure is summed directly, so an unreliability of 1e-18 is as precise as one of 0.1.
"""

from typing import NamedTuple

import numpy as np

from ntdcore.jit.compiled import inline, inner, kernel
from ntdcore.jit.structs import Struct
from ntdcore.measures.graph import Graph, integers
from ntdcore.measures.reliability.link_order import NODE_SLOTS, Ordering, choose_order, empty_ordering, lowest_free

ONES = 0x111111111111111
ALL_APART = 0xEDCBA9876543210
TERMINAL_BITS = (1 << NODE_SLOTS) - 1
MOST_STATES = 1 << 22  # 270 MB of scratch when full
OUT_OF_REACH = -1.0
NEVER = np.zeros(1, dtype=bool)  # a `halt` that nobody sets


class Frontier(Struct):
    """Scratch for a scan. The state arrays have two rows: the states before a link, and after it."""

    blocks: np.ndarray
    flags: np.ndarray
    chance: np.ndarray
    table: np.ndarray
    node_slot: np.ndarray
    group_slot: np.ndarray
    ordering: Ordering
    halt: np.ndarray


class Step(NamedTuple):
    """What taking one link does to every state."""

    slot_a: int
    slot_b: int
    a_leaves: bool
    b_leaves: bool
    new_terminals: int
    all_terminals_seen: bool
    groups: int
    closing_groups: int
    failure: float


def empty_frontier(nodes: int, links: int, groups: int, states: int, halt: np.ndarray = NEVER) -> Frontier:
    """A link or a group at most doubles the states, and `_scan` gives up before a step that might pass `states`."""
    return Frontier(
        blocks=np.empty((2, states), dtype=np.int64),
        flags=np.empty((2, states), dtype=np.int64),
        chance=np.empty((2, states)),
        table=np.empty(4 * states + 8, dtype=np.int32),  # a step from n states, n ≤ states / 2, uses up to 6 × n + 8
        node_slot=integers(nodes),
        group_slot=integers(groups),
        ordering=empty_ordering(nodes, links, groups),
        halt=halt,
    )


@inline
def _slots_of(blocks: int, block: int) -> int:
    """The lowest bit of each slot that is in `block`."""
    differs = blocks ^ (block * ONES)
    differs |= differs >> 1
    return ~(differs | (differs >> 2)) & ONES


@inline
def _renamed(blocks: int, flags: int, slots: int, old: int, new: int) -> tuple[int, int]:
    return blocks ^ (slots * (old ^ new)), (flags & ~(1 << old)) | (((flags >> old) & 1) << new)


@inline
def _retire(blocks: int, flags: int, slot: int) -> tuple[int, int]:
    """The state without the node in `slot`. Flags of -1 mean that it took a block with a terminal away for good."""
    block = (blocks >> (4 * slot)) & 15
    if block != slot:
        return blocks ^ ((block ^ slot) << (4 * slot)), flags
    others = _slots_of(blocks, block) & ~(1 << (4 * slot))
    if others == 0:
        return blocks, -1 if (flags >> slot) & 1 else flags
    return _renamed(blocks, flags, others, block, lowest_free(~others) >> 2)


@inline
def _store(space: Frontier, row: int, count: int, mask: int, blocks: int, flags: int, chance: float) -> int:
    """Add chance to a state of `row`, which has `count` states; return how many it has then."""
    place = (((blocks ^ (flags * 0x2545F4914F6CDD1D)) * 0x5851F42D4C957F2D) >> 38) & mask
    while space.table[place] >= 0:
        state = space.table[place]
        if space.blocks[row, state] == blocks and space.flags[row, state] == flags:
            space.chance[row, state] += chance
            return count
        place = (place + 1) & mask
    space.table[place] = count
    space.blocks[row, count], space.flags[row, count], space.chance[row, count] = blocks, flags, chance
    return count + 1


@inline
def _take_link(space: Frontier, row: int, count: int, step: Step) -> tuple[int, float]:
    """Fill the other row with the states after one link. Returns their number, and the chance that failed here."""
    mask = 7
    while mask < 3 * count:
        mask = 2 * mask + 1
    for place in range(mask + 1):
        space.table[place] = -1
    made, failed = 0, 0.0
    for state in range(count):
        before = space.blocks[row, state]
        a, b = (before >> (4 * step.slot_a)) & 15, (before >> (4 * step.slot_b)) & 15
        idle = 1.0 if a == b or space.flags[row, state] & step.groups else step.failure
        for works in range(2):
            chance = space.chance[row, state] * (1 - idle if works else idle)
            if chance == 0:
                continue
            blocks, flags = before, (space.flags[row, state] | step.new_terminals) & ~step.closing_groups
            if works:
                blocks, flags = _renamed(blocks, flags, _slots_of(blocks, max(a, b)), max(a, b), min(a, b))
            held = flags & TERMINAL_BITS
            if step.all_terminals_seen and held & (held - 1) == 0:
                continue
            if step.a_leaves:
                blocks, flags = _retire(blocks, flags, step.slot_a)
            if step.b_leaves and flags >= 0:
                blocks, flags = _retire(blocks, flags, step.slot_b)
            if flags < 0:
                failed += chance
            else:
                made = _store(space, 1 - row, made, mask, blocks, flags, chance)
    return made, failed


@inline
def _open_group(space: Frontier, row: int, count: int, bit: int, failure: float) -> None:
    """Double the states: in the copies, the group is down."""
    for state in range(count):
        space.blocks[row, count + state] = space.blocks[row, state]
        space.flags[row, count + state] = space.flags[row, state] | bit
        space.chance[row, count + state] = space.chance[row, state] * failure
        space.chance[row, state] *= 1 - failure


@inner
def _scan(graph: Graph, terminals: np.ndarray, unseen: int, work_limit: float, space: Frontier) -> tuple[float, float]:
    """Take the links in the chosen order. `unseen` is the number of terminals."""
    order = space.ordering
    for node in range(graph.node_count):
        order.remaining[node] = order.adjacency.start[node + 1] - order.adjacency.start[node]
        space.node_slot[node] = -1
    for group in range(len(graph.group_failure)):
        order.group_left[group] = order.group_size[group]
    space.blocks[0, 0], space.flags[0, 0], space.chance[0, 0] = ALL_APART, 0, 1.0
    row, count, node_slots, group_slots = 0, 1, 0, TERMINAL_BITS
    failed = work = 0.0
    most_states = space.chance.shape[1]
    for link in order.best[: len(graph.ends)]:
        new_terminals = groups = closing = 0
        for node in graph.ends[link]:
            order.remaining[node] -= 1
            if space.node_slot[node] < 0:
                space.node_slot[node] = lowest_free(node_slots)
                node_slots |= 1 << space.node_slot[node]
                new_terminals |= int(terminals[node]) << space.node_slot[node]
                unseen -= terminals[node]
        for group in graph.group_ids[graph.group_start[link] : graph.group_start[link + 1]]:
            if order.group_size[group] == 0:
                continue
            if order.group_left[group] == order.group_size[group]:
                if 2 * count > most_states:
                    return OUT_OF_REACH, work
                space.group_slot[group] = 1 << lowest_free(group_slots)
                group_slots |= space.group_slot[group]
                _open_group(space, row, count, space.group_slot[group], order.group_failure[group])
                count *= 2
            groups |= space.group_slot[group]
            order.group_left[group] -= 1
            if order.group_left[group] == 0:
                closing |= space.group_slot[group]
        work += count
        if 2 * count > most_states or work > work_limit or space.halt[0]:
            return OUT_OF_REACH, work
        a, b = graph.ends[link, 0], graph.ends[link, 1]
        step = Step(
            space.node_slot[a], space.node_slot[b], order.remaining[a] == 0, order.remaining[b] == 0,
            new_terminals, unseen == 0, groups, closing, order.failure[link],
        )  # fmt: skip
        count, lost = _take_link(space, row, count, step)
        failed, row = failed + lost, 1 - row
        node_slots &= ~((int(step.a_leaves) << step.slot_a) | (int(step.b_leaves) << step.slot_b))
        group_slots &= ~closing
    return min(failed, 1.0), work


@kernel
def frontier_unreliability(
    graph: Graph, terminals: np.ndarray, work_limit: float, reorder: bool, stream: np.ndarray, space: Frontier
) -> tuple[float, float]:
    """The chance that the terminals are split, and the states visited.

    It is OUT_OF_REACH when the estimate, or the scan itself, passes `work_limit` states or the size of `space`. Without
    `reorder`, it uses the order of the last call, which must have been within reach and on the same graph.
    """
    if reorder and choose_order(graph, terminals, work_limit, stream, space.ordering) > 8 * work_limit:
        return OUT_OF_REACH, 0.0
    start = space.ordering.adjacency.start
    count, stranded = 0, False
    for node in range(graph.node_count):
        count += terminals[node]
        stranded |= terminals[node] and start[node] == start[node + 1]
    if count < 2 or stranded:
        return (0.0 if count < 2 else 1.0), 0.0
    return _scan(graph, terminals, count, work_limit, space)


def exact_unreliability(
    graph: Graph, terminals: np.ndarray, work_limit: float, halt: np.ndarray = NEVER
) -> float | None:
    """The exact figure, or None if it needs more than `work_limit` states (about 60 million a second) or is halted."""
    most_states = int(min(MOST_STATES, work_limit / 4 + 64))
    space = empty_frontier(graph.node_count, len(graph.ends), len(graph.group_failure), most_states, halt)
    value, _ = frontier_unreliability(graph, terminals, float(work_limit), True, np.zeros(1, dtype=np.uint64), space)
    return None if value == OUT_OF_REACH else value
