"""What a design costs and achieves: the values that every page, report and command shows."""

from dataclasses import asdict, dataclass, field, fields
from typing import Any, Literal, Self

from ntdcore.model import words
from ntdcore.model.design import Link, LinkName, Named
from ntdcore.model.goals import KINDS

FORMAT = 1
ROUNDING = 1e-12  # a figure this near its target, as a share, is on it
# A rank has the overshoot of a hard budget; a level of the objective for each kind, as each can have its own weight;
# the lack of merit; and the cost.
LEVELS = len(KINDS)
MERIT_PLACE, COST_PLACE, RANK_SIZE = LEVELS + 1, LEVELS + 2, LEVELS + 3


@dataclass(frozen=True)
class GoalResult:
    """One goal against what was achieved. `deviation` is raw.

    The fields after `all_nodes` are None where they don't apply. Those from `unreliability` to `unreliability_interval`
    are for reliability: `method` is "exact" or "sampled", and the intervals are 95% ones, None when exact. `option` is
    a capacity goal's routing, or the failures that a goal is against. `unrouted` is the traffic with no route, and
    `split` says that a goal found some of its nodes apart. `worst` says in words where the figure is reached. A
    capacity goal has the failures that it is `against`, and its `headroom`: the share by which all traffic can grow
    before a link passes the ceiling.

    `details` has whatever else a kind reports, such as the `unit` of a capacity goal's traffic. In JSON, each is a key.
    """

    kind: str
    nodes: tuple[str, ...]
    target: float
    achieved: float
    deviation: float
    relative_deviation: float
    met: bool
    weight: float
    all_nodes: bool
    unreliability: float | None = None
    method: str | None = None
    interval: tuple[float, float] | None = None
    unreliability_interval: tuple[float, float] | None = None
    mean_degree: float | None = None
    option: str | None = None
    unrouted: float | None = None
    split: bool | None = None
    worst: str | None = None
    against: str | None = None
    headroom: float | None = None
    details: dict[str, Any] = field(default_factory=dict, hash=False)

    def to_dict(self) -> dict[str, Any]:
        """Its JSON form."""
        values = asdict(self)
        details = values.pop("details")
        return _with_sequences(values | details, list)

    @classmethod
    def from_dict(cls, values: dict[str, Any]) -> Self:
        """The inverse of `to_dict`. Any key that is no field becomes one of the `details`."""
        values, names = _with_sequences(values, tuple), {each.name for each in fields(cls)}
        details = {key: values.pop(key) for key in list(values) if key not in names}
        return cls(**values | {"details": values.get("details", {}) | details})


@dataclass(frozen=True)
class NetworkLink(Named):
    """A link of the whole network. `cost` is what is paid now; `load` is in its busier direction.

    Where capacity goals are against failures, `worst_load` is the highest over those, in `worst_failure`.
    `modules` has the number of each module that is bought for it.
    """

    source: str
    target: str
    cable: str | None
    status: Literal["existing", "new", "upgraded"]
    cost: float
    availability: float
    capacity: float | None
    load: float | None
    groups: tuple[str, ...]
    id: str | None = None
    worst_load: float | None = None
    worst_failure: str | None = None
    modules: dict[str, int] = field(default_factory=dict, hash=False)

    @property
    def existing(self) -> bool:
        """Whether it is there already, upgraded or not."""
        return self.status != "new"

    @property
    def name(self) -> LinkName:
        """Its ends and id, as `fail` takes them."""
        return LinkName(self.source, self.target, self.id)

    @property
    def in_a_design(self) -> Link:
        """The link as `evaluate` takes it."""
        return Link(self.source, self.target, self.cable, id=self.id, modules=self.modules)

    @property
    def equipment(self) -> str:
        """Its cable, or its modules as in "2 × 100G + 1 × 400G"; empty with neither."""
        return self.cable or words.modules(self.modules)


@dataclass(frozen=True)
class Evaluation:
    """A design's figures. Of two designs for one problem, the one with the lower `rank` is the better."""

    objective: float
    cost: float
    links: tuple[NetworkLink, ...]
    goals: tuple[GoalResult, ...]
    rank: tuple[float, ...]

    @property
    def all_met(self) -> bool:
        """Whether every goal is met, whatever its weight."""
        return all(goal.met for goal in self.goals)

    @property
    def meets_criteria(self) -> bool:
        """Whether every goal with a weight is met, the budget aside."""
        return all(goal.met for goal in self.goals if goal.weight and goal.nodes)

    @property
    def design(self) -> tuple[Link, ...]:
        """The whole network, as `evaluate` and `solve(start=...)` take it."""
        return tuple(link.in_a_design for link in self.links)

    @property
    def to_build(self) -> tuple[NetworkLink, ...]:
        """The links that are new or upgraded."""
        return tuple(link for link in self.links if link.status != "existing")

    def to_dict(self) -> dict[str, Any]:
        """The JSON form that the command line prints."""
        links = []
        for link in self.links:
            values = asdict(link)
            links.append(
                {"from": values.pop("source"), "to": values.pop("target"), "existing": link.existing, **values}
            )
        return {
            "format": FORMAT,
            "objective": self.objective,
            "cost": self.cost,
            "all_met": self.all_met,
            "links": [_with_sequences(link, list) for link in links],
            "goals": [goal.to_dict() for goal in self.goals],
            "rank": list(self.rank),
        }

    @classmethod
    def from_dict(cls, values: dict[str, Any]) -> Self:
        """The inverse of `to_dict`."""
        links = []
        for link in values["links"]:
            rest = {key: value for key, value in link.items() if key not in ("from", "to", "existing")}
            links.append(NetworkLink(link["from"], link["to"], **_with_sequences(rest, tuple)))
        goals = tuple(map(GoalResult.from_dict, values["goals"]))
        *levels, merit, cost = values["rank"]
        levels += [0.0] * (MERIT_PLACE - len(levels))  # a release with fewer kinds of goal stored fewer levels
        return cls(values["objective"], values["cost"], tuple(links), goals, (*levels, merit, cost))


def _with_sequences(values: dict[str, Any], sequence: type) -> dict[str, Any]:
    return {key: sequence(value) if isinstance(value, list | tuple) else value for key, value in values.items()}
