"""Results in plain words, the same on the pages, in the report and on the command line. All of it is plain text."""

from collections.abc import Sequence

import numpy as np

from ntdcore.measures.evaluation import Evaluation, GoalResult, NetworkLink
from ntdcore.model.problem import Problem
from ntdcore.model.words import amount, count, listed, method, nines_and_downtime, percent, target_percent
from ntdcore.search.result import Result

AGAINST = {"link": "any one link", "node": "any one node", "risk": "any one link or risk group"}
STOPS = {
    "converged": "it no longer improved",
    "generations": "it reached its number of generations",
    "time limit": "it reached its time limit",
    "stopped": "it was stopped",
}


def node_set(goal: GoalResult) -> str:
    return "all nodes" if goal.all_nodes else listed(goal.nodes, 6)


def kind_name(kind: str) -> str:
    return "Links per node" if kind == "degree" else kind.capitalize()


def goal_name(goal: GoalResult) -> str:
    title = kind_name(goal.kind)
    return title if goal.kind == "budget" else f"{title} ({node_set(goal)})"


def goal_names(goals: Sequence[GoalResult]) -> list[str]:
    """Names that differ, even for two goals over the same nodes."""
    names = [goal_name(goal) for goal in goals]
    return [
        name if names.count(name) == 1 else f"{name}, goal {names[: at + 1].count(name)}"
        for at, name in enumerate(names)
    ]


def goal_target(goal: GoalResult) -> str:
    match goal.kind:
        case "budget":
            return f"at most {amount(goal.target)}"
        case "degree":
            return f"at least {goal.target:g}"
        case "reliability":
            return f"at least {target_percent(goal.target)}"
        case "capacity":
            return f"no overload ({goal.option})"
    return f"survive {AGAINST[goal.option or 'link']}"


def is_untested(goal: GoalResult) -> bool:
    """Whether a capacity goal is met only because no link that has a capacity carries any traffic."""
    return goal.kind == "capacity" and goal.met and goal.achieved == 0


def goal_achieved(goal: GoalResult) -> str:
    match goal.kind:
        case "budget":
            return amount(goal.achieved)
        case "degree":
            return f"fewest {goal.achieved:g}, average {goal.mean_degree:.2f}"
        case "reliability":
            if goal.unreliability == 0 and goal.unreliability_interval:  # sampling can't show that it never fails
                return f"{percent(goal.unreliability_interval[1])} or more"
            return "not connected" if goal.unreliability == 1 else percent(goal.unreliability or 0.0)
        case "capacity":
            if goal.achieved == 0:
                return "no load on any link with a capacity"
            return f"busiest link {100 * goal.achieved:.4g}% full"
    return "not connected" if goal.split else count(goal.achieved, "single point") + " of failure"


def goal_method(goal: GoalResult) -> str:
    return method(goal.method or "", *goal.unreliability_interval or ())


def goal_in_brief(goal: GoalResult) -> str:
    """As in "Reliability (all nodes): 98.2%, exact"."""
    return f"{goal_name(goal)}: {', '.join(filter(None, (goal_achieved(goal), goal_method(goal))))}"


def goal_note(goal: GoalResult) -> str:
    if goal.unreliability is not None:
        meaning = (
            nines_and_downtime(goal.unreliability) if goal.unreliability or not goal.interval else "no failure seen"
        )
        return f"{meaning}; {goal_method(goal)}"
    if goal.met or goal.kind == "survivability":
        return ""
    if goal.kind == "capacity":
        parts = {"over capacity": goal.deviation - (goal.unrouted or 0), "with no route": goal.unrouted or 0}
        return "; ".join(f"{amount(value)} of traffic {what}" for what, value in parts.items() if value > 1e-9)
    return f"{amount(goal.deviation)} over" if goal.kind == "budget" else f"{count(goal.deviation, 'link end')} missing"


def goal_status(goal: GoalResult) -> str:
    """A sampled figure whose interval holds the target is neither met nor missed."""
    if is_untested(goal):
        return "not tested"
    undecided = goal.interval is not None and goal.interval[1] >= goal.target
    return "met" if goal.met else "too close to call" if undecided else "missed"


def goal_mark(goal: GoalResult) -> str:
    """The status after a tick, a cross or a question mark."""
    return f"{'?' if is_untested(goal) else '✓' if goal.met else '✗'}\xa0{goal_status(goal)}"


def _purchases(verb: str, links: list[NetworkLink]) -> list[str]:
    names = listed([link.label for link in links]) if len(links) <= 3 else count(len(links), "link")
    return [f"{verb} {names}"] if links else []


def verdict(evaluation: Evaluation) -> str:
    """As in "All 6 goals met for 45: build 2–9 and 3–7"."""
    goals, untested = len(evaluation.goals), sum(map(is_untested, evaluation.goals))
    met = sum(goal.met for goal in evaluation.goals) - untested
    score = f"All {goals} goals met" if met == goals > 1 else f"{met} of {count(goals, 'goal')} met"
    score += f" ({untested} not tested)" * bool(untested)
    actions = [
        *_purchases("build", [link for link in evaluation.links if link.status == "new"]),
        *_purchases("upgrade", [link for link in evaluation.links if link.status == "upgraded"]),
    ]
    return f"{score} for {amount(evaluation.cost)}: {', '.join(actions)}" if actions else f"{score} with nothing built"


def link_work(problem: Problem, link: NetworkLink) -> str:
    """As in "upgraded", or "new (required)"."""
    required = link.status == "new" and link.pair in map(frozenset, problem.settings.links.require)
    return link.status + " (required)" * required


def shortfalls(result: Result) -> list[str]:
    """A sentence for each goal that is missed, with the reason if no budget could meet it."""
    reasons = {obstacle.goal: obstacle.reason for obstacle in result.obstacles}
    sentences = []
    for place, goal in enumerate(result.evaluation.goals):
        if not goal.met:
            got = goal_note(goal) if goal.kind == "capacity" else goal_achieved(goal)
            sentence = f"{goal_name(goal)} is {goal_status(goal)}: {got}, against the goal “{goal_target(goal)}”."
            if place in reasons:
                sentence += f" {'' if goal.kind == 'budget' else 'No budget can meet it. '}{reasons[place]}"
            elif goal.weight == 0:
                sentence += " Its weight is 0."
            elif goal.kind == "budget":
                sentence += " The other goals outweighed it; make it a hard limit to forbid that."
            sentences.append(sentence)
    problem, capped = result.problem, [result.evaluation.goals[place].kind for place in reasons]
    if reasons and problem.cost is None and problem.positions is not None and np.isnan(problem.positions).any():
        sentences.append("Sites with no coordinates can't get new links. Giving them some may lift this limit.")
    if "reliability" in capped and problem.settings.budget is None:
        sentences.append(
            "With no budget, links are bought however little closer they bring a goal that is out of reach, so this "
            "design may cost far more than it is worth. Set a budget, or lower the target."
        )
    return sentences


def assumptions(problem: Problem) -> str:
    """The inputs on which every figure rests, and that a reader might not think to ask about."""
    settings = problem.settings
    costs = f"Costs are in {settings.cost_unit}. " * bool(settings.cost_unit)
    if problem.cost is None and (rule := settings.distance):
        costs += (
            f"A new link costs {amount(rule.price_per_km)} per km{f' plus {amount(rule.fixed)}' * bool(rule.fixed)}. "
        )
    links = "Each link is" if problem.availability is None else "A link with no availability of its own is"
    if settings.cuts:
        cuts = settings.cuts
        return (
            f"{costs}{links} taken to be cut {cuts.per_1000_km_year:g} times a year per 1,000 km, "
            f"for {cuts.repair_hours:g} hours."
        )
    return f"{costs}{links} taken to be up {target_percent(settings.availability)} of the time."


def provenance(result: Result) -> str:
    """How the design was found."""
    if result.stop_reason not in STOPS:
        return "This design was made by hand."
    origin = ", starting from an earlier design" if result.start is not None else ""
    if "found_at_budget" in result.options:
        origin += f", at another budget of the sweep ({amount(result.options['found_at_budget'])})"
    return (
        f"Found by the {result.algorithm} algorithm with seed {result.seed}{origin}, in "
        f"{count(result.generations, 'generation')} and {result.seconds:.1f} s; {STOPS[result.stop_reason]}. "
        "It is the best design found, not a proven optimum."
    )
