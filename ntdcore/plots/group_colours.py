"""A colour for each risk group. It follows from the problem alone, so it is the same in every picture of it."""

import colorsys
import weakref
import zlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ntdcore.measures.link_arrays import ANY_CABLE, link_arrays_of
from ntdcore.model.problem import Problem
from ntdcore.plots import style

LIGHTNESSES = (0.74, 0.24, 0.85, 0.32, 0.65)  # of the groups within another, in their order


class GroupColour(NamedTuple):
    """`parent` is the outermost group that has all of this one's links, if another does."""

    colour: str
    parent: str | None


_known: weakref.WeakKeyDictionary[Problem, dict[str, GroupColour]] = weakref.WeakKeyDictionary()


def group_colours(problem: Problem) -> dict[str, GroupColour]:
    """An outermost group has one of the palette's colours, and a group within it a shade of that."""
    if problem not in _known:
        names, parents = [group.name for group in problem.groups], _outermost(problem)
        roots = [group for group, parent in enumerate(parents) if parent == group]
        hues = dict(zip(roots, _colours_for([names[root] for root in roots]), strict=True))
        within, colours = dict.fromkeys(roots, 0), {}
        for group, parent in enumerate(parents):
            if parent == group:
                colours[names[group]] = GroupColour(hues[group], None)
            else:
                lightness = LIGHTNESSES[within[parent] % len(LIGHTNESSES)]
                colours[names[group]] = GroupColour(_shade(hues[parent], lightness), names[parent])
                within[parent] += 1
        _known[problem] = colours
    return _known[problem]


def _colours_for(names: list[str]) -> Iterator[str]:
    """A name picks its own colour, so that deleting a group leaves the others'. If that is taken, it gets the next."""
    free: list[str] = []
    for name in names:
        first, free = zlib.crc32(name.encode(errors="replace")) % style.CLEAREST_GROUPS, free or list(style.GROUPS)
        free.remove(
            colour := next(
                each for each in (*style.GROUPS[first : style.CLEAREST_GROUPS], *style.GROUPS) if each in free
            )
        )
        yield colour


def _outermost(problem: Problem) -> list[int]:
    """For each group, the largest that holds every link and cable that it does; of equal ones, the first."""
    from scipy.sparse import coo_array

    if not problem.groups:
        return []
    arrays = link_arrays_of(problem)
    links, cables = len(arrays.ends), arrays.prices.cable_count + 1  # an existing link may be of no cable type
    link = np.repeat(np.arange(links), np.diff(arrays.member_start))
    wanted = arrays.member_cable[:, None]
    row, cable = np.nonzero((wanted == ANY_CABLE) | (wanted == np.arange(cables)))
    places = (arrays.member_group[row], link[row] * cables + cable)
    holds = (coo_array((np.ones(len(row)), places), (len(problem.groups), links * cables)).tocsr() > 0).astype(np.int64)
    shared = (holds @ holds.T).toarray()
    sizes = shared.diagonal()
    largest = ((shared == sizes[:, None]) * sizes).argmax(axis=1)
    return np.where(sizes > 0, largest, np.arange(len(sizes))).tolist()


def _shade(colour: str, lightness: float) -> str:
    hue, _, saturation = colorsys.rgb_to_hls(*(part / 255 for part in bytes.fromhex(colour[1:])))
    return "#" + bytes(round(255 * part) for part in colorsys.hls_to_rgb(hue, lightness, saturation)).hex().upper()
