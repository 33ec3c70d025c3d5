"""A problem: the nodes, what can be built between them, what stands already, and the goals."""

import dataclasses
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

import numpy as np

from ntdcore.model import geography, limits
from ntdcore.model.design import Link, RiskGroup
from ntdcore.model.errors import InputError, did_you_mean, quoted
from ntdcore.model.settings import Criterion, Settings

ARRAYS = ("cost", "availability", "length", "traffic", "positions")


@dataclass(frozen=True, eq=False)
class Problem:
    """A checked, immutable problem. Matrices are in the order of `nodes`, with NaN for "none".

    `cost`, `availability` and `length` are symmetric. Without `cost`, `settings.distance` prices links from `positions`
    (latitude and longitude by row). In `traffic` the row sends to the column.
    """

    nodes: tuple[str, ...]
    cost: np.ndarray | None = None
    settings: Settings = field(default_factory=Settings)
    existing: tuple[Link, ...] = ()
    traffic: np.ndarray | None = None
    risks: tuple[RiskGroup, ...] = ()
    positions: np.ndarray | None = None
    availability: np.ndarray | None = None
    length: np.ndarray | None = None
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "nodes", tuple(self.nodes))
        object.__setattr__(self, "existing", tuple(Link(*link) for link in self.existing))
        object.__setattr__(self, "risks", tuple(self.risks))
        self._check_nodes()
        for name in ARRAYS:
            if getattr(self, name) is not None:
                object.__setattr__(self, name, self._checked_array(name))
        self._check_links()
        self._check_goals()
        self._check_risks()

    def __getstate__(self) -> dict[str, Any]:
        return {item.name: getattr(self, item.name) for item in dataclasses.fields(self)}

    @property
    def name(self) -> str:
        return self.settings.name

    @property
    def in_place(self) -> tuple[Link, ...]:
        """The existing links that count: none when constructing."""
        return self.existing if self.settings.mode == "extend" else ()

    def replace(self, **changes: Any) -> Self:
        """A checked copy with some fields replaced."""
        return dataclasses.replace(self, **changes)

    def with_settings(self, **changes: Any) -> Self:
        """A copy with some keys of problem.toml replaced, as in `with_settings(budget={"limit": 200})`."""
        return self.replace(settings=self.settings.changed(**changes))

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.nodes)}

    def index(self, name: str, where: str = "The design") -> int:
        """The row of a node in the matrices. `where` says, in the error for an unknown name, who asked."""
        if name not in self._numbers:
            raise InputError(f"{where} names the unknown node {quoted(name)}.{did_you_mean(str(name), self.nodes)}")
        return self._numbers[name]

    def cable_index(self, name: str, where: str = "The design") -> int:
        names = [cable.name for cable in self.settings.cable]
        if name not in names:
            hint = did_you_mean(name, names) or " Add it to the cable types ([[cable]] in problem.toml)."
            raise InputError(f"{where} names the unknown cable {quoted(name)}.{hint}")
        return names.index(name)

    def members(self, nodes: str | Iterable[str]) -> np.ndarray:
        """A node set ("all" or names) as one flag for each node."""
        flags = np.full(len(self.nodes), nodes == "all")
        if nodes != "all":
            flags[[self.index(name, "The node set") for name in nodes]] = True
        return flags

    def names(self, criterion: Criterion) -> tuple[str, ...]:
        return self.nodes if criterion.nodes == "all" else criterion.nodes

    @cached_property
    def route_km(self) -> np.ndarray:
        """Each pair's given length, else its great-circle distance times the route factor, else NaN."""
        km = np.full((len(self.nodes),) * 2, np.nan)
        if self.positions is not None and not np.isnan(self.positions).all():
            pairs = [(self.index(link.source), self.index(link.target)) for link in self.existing]
            factor = self.settings.distance.route_factor if self.settings.distance else 1.0
            km = factor * geography.great_circle_km(geography.place_near_neighbours(self.positions, pairs))
        return km if self.length is None else np.where(np.isnan(self.length), km, self.length)

    @cached_property
    def link_cost(self) -> np.ndarray:
        """The cost of each candidate link before its cable's factor; NaN where none can be built."""
        if self.cost is not None:
            return self.cost
        if self.settings.distance is None or np.isnan(self.route_km).all():
            raise InputError("There are no costs. Give a cost table, or site coordinates and a price per km.")
        cost = geography.costs_from_distance(self.route_km, self.settings.distance)
        if self.positions is not None:  # a guessed position is good enough to draw, but not to price a new link
            unplaced = np.isnan(self.positions[:, 0])
            measured = np.zeros(cost.shape, dtype=bool) if self.length is None else ~np.isnan(self.length)
            cost[(unplaced[:, None] | unplaced) & ~measured] = np.nan
        return cost

    @cached_property
    def link_availability(self) -> np.ndarray:
        """Each link's own availability: as given, else from its length, else the problem's."""
        value = np.full((len(self.nodes),) * 2, self.settings.availability)
        if self.settings.cuts is not None:
            by_length = geography.availability_from_length(self.route_km, self.settings.cuts)
            value = np.where(np.isnan(by_length), value, by_length)
        return value if self.availability is None else np.where(np.isnan(self.availability), value, self.availability)

    def _check_nodes(self) -> None:
        limits.enforce(len(self.nodes), limits.NODES, "nodes")
        if len(self.nodes) < 2:
            raise InputError("A problem needs at least two nodes.")
        for number, name in enumerate(self.nodes):
            if not isinstance(name, str) or not 0 < len(name) <= limits.NAME_LENGTH or name == "*":
                raise InputError(f"{quoted(name)} can't name a node: use 1 to {limits.NAME_LENGTH} characters, not *.")
            if self._numbers[name] != number:
                raise InputError(f"Two nodes are named {quoted(name)}.")

    def _checked_array(self, name: str) -> np.ndarray:
        values = np.array(getattr(self, name), dtype=float, order="C")
        shape = (len(self.nodes), 2 if name == "positions" else len(self.nodes))
        if values.shape != shape:
            raise InputError(f"The {name} table must have the shape {shape}, not {values.shape}.")
        if name == "positions":
            values[np.isnan(values).any(axis=1)] = np.nan
            for row in np.flatnonzero((np.abs(values) > (90, 360)).any(axis=1)):
                raise InputError(f"{quoted(self.nodes[row])} is off the globe: latitude runs from -90 to 90.")
        else:
            np.fill_diagonal(values, np.nan)
            highest = 1 if name == "availability" else limits.LARGEST_NUMBER
            for a, b in np.argwhere((values < 0) | (values > highest)):
                raise InputError(f"The {name} of {self._pair(a, b)} is {values[a, b]:g}, outside 0 to {highest:g}.")
            if name == "traffic":
                values = np.nan_to_num(values)
            elif not np.array_equal(values, values.T, equal_nan=True):
                raise InputError(f"The {name} matrix must be symmetric.")
        values.flags.writeable = False
        return values

    def _pair(self, a: int, b: int) -> str:
        return f"{quoted(self.nodes[a])}–{quoted(self.nodes[b])}"

    def _ends(self, source: str, target: str, where: str) -> tuple[int, int]:
        a, b = sorted((self.index(source, where), self.index(target, where)))
        if a == b:
            raise InputError(f"{where} links {quoted(source)} to itself.")
        return a, b

    def _check_links(self) -> None:
        standing: set[tuple[int, int]] = set()
        for link in self.existing:
            ends = self._ends(link.source, link.target, "The existing network")
            if ends in standing:
                raise InputError(f"The existing network has {self._pair(*ends)} twice.")
            if link.cable is not None:
                self.cable_index(link.cable, "The existing network")
            if link.capacity is not None and not 0 < link.capacity <= limits.LARGEST_NUMBER:
                raise InputError(f"The capacity of the existing link {self._pair(*ends)} must be above 0.")
            standing.add(ends)
        reached = ~np.isnan(self.link_cost).all(axis=1)
        reached[[end for ends in standing for end in ends]] = True
        for node in np.flatnonzero(~reached):
            raise InputError(
                f"No candidate or existing link reaches the node {quoted(self.nodes[node])}. "
                f"Give it {'coordinates' if self.cost is None else 'a cost to another node'}, or remove it."
            )
        standing = standing if self.in_place else set()
        forbidden = {self._ends(a, b, "The list of forbidden links") for a, b in self.settings.links.forbid}
        for ends in forbidden & standing:
            raise InputError(f"{self._pair(*ends)} can't be forbidden: it exists, and existing links always stay.")
        required = {self._ends(a, b, "The list of required links") for a, b in self.settings.links.require} - standing
        for ends in required:
            if ends in forbidden:
                raise InputError(f"{self._pair(*ends)} is both required and forbidden.")
            if np.isnan(self.link_cost[ends]):
                raise InputError(f"{self._pair(*ends)} is required, but it has no cost, so it can't be built.")

    def _check_goals(self) -> None:
        for criterion in self.settings.criteria:
            for name in self.names(criterion):
                self.index(name, f"A {criterion.kind} goal")
        if self.settings.capacity and self.traffic is None:
            raise InputError("A capacity goal needs a traffic table.")
        if self.settings.cuts is not None and np.isnan(self.route_km).all():
            raise InputError("Availability from cuts needs link lengths or site coordinates.")

    def _check_risks(self) -> None:
        limits.enforce(len(self.risks), limits.RISK_GROUPS, "risk groups")
        seen = set()
        for group in self.risks:
            where = f"The risk group {quoted(group.name)}"
            if group.name in seen:
                raise InputError(f"{where} is defined twice.")
            seen.add(group.name)
            if not 0 <= group.availability <= 1:
                raise InputError(f"{where} has availability {group.availability:g}, outside 0 to 1.")
            for member in group.members:
                if member.target == "*":
                    self.index(member.source, where)
                else:
                    self._ends(member.source, member.target, where)
                if member.cable is not None:
                    self.cable_index(member.cable, where)
