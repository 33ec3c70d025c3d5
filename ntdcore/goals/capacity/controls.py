"""How a capacity goal is set, and the goals that a page offers to add."""

from typing import Any

from ntdcore.goals.controls import Choice, Control, Steps
from ntdcore.goals.parts import Controls
from ntdcore.measures.failure_states import against_choices
from ntdcore.model.goals import Capacity
from ntdcore.model.problem import Problem
from ntdcore.model.words import target_percent

ROUTINGS = {"routed": "Traffic follows shortest paths", "direct": "A link carries its own ends' traffic"}
CEILING_STEPS = (0.3, 0.4, 0.5, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95, 1.0)
CEILING_HELP = "The share of a link's capacity that may be used. The rest is headroom for peaks."


class CapacityControls(Controls[Capacity]):
    @classmethod
    def starter(cls, problem: Problem) -> dict[str, Any]:
        return {"routing": "routed"}

    def controls(self, problem: Problem) -> list[Control]:
        """Only routed traffic can go round a failure, so each of those choices is offered while the other allows."""
        failures = {"none": "nothing", **against_choices(bool(problem.groups), self.goal.against)}
        controls: list[Control] = []
        if self.goal.against == "none":
            controls.append(Choice("routing", "Routing", ROUTINGS))
        if self.goal.routing == "routed":
            controls.append(Choice("against", "Also carry it after the failure of", failures))
        return [*controls, Steps("ceiling", "Fill a link to at most", CEILING_STEPS, target_percent, CEILING_HELP)]


def with_goal_for_all_traffic(problem: Problem) -> dict[str, Any] | None:
    """The change of settings that adds a goal to route all the traffic; None with no traffic, or with such a goal."""
    goals = problem.settings.capacity
    if problem.demand is None or any((goal.nodes, goal.routing) == ("all", "routed") for goal in goals):
        return None
    return {Capacity.kind: [*goals, Capacity(routing="routed")]}


def with_goal_through_failures(problem: Problem) -> dict[str, Any] | None:
    """The same, for a goal to carry all the traffic through the failure of any link or risk group.

    It takes the place of any goal to route all the traffic with nothing failed, and keeps its ceiling.
    """
    goals, against = problem.settings.capacity, "risk" if problem.groups else "link"
    if problem.demand is None or any(goal.nodes == "all" and goal.against in ("risk", against) for goal in goals):
        return None
    lesser = [goal for goal in goals if (goal.nodes, goal.routing, goal.against) == ("all", "routed", "none")]
    wanted = {"routing": "routed", "against": against, "ceiling": min((goal.ceiling for goal in lesser), default=1.0)}
    return {Capacity.kind: [*(goal for goal in goals if goal not in lesser), wanted]}
