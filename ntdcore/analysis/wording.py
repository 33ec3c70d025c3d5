"""Results in plain words, the same on the pages, in the report and on the command line. All of it is plain text."""

import itertools
from collections.abc import Callable, Sequence

import numpy as np

from ntdcore.goals import goal_class
from ntdcore.measures.evaluation import Evaluation, GoalResult, NetworkLink
from ntdcore.model.problem import Problem
from ntdcore.model.words import amount, count, listed, method, target_percent
from ntdcore.search.result import Result

STOPS = {
    "converged": "it no longer improved",
    "generations": "it reached its number of generations",
    "time limit": "it reached its time limit",
    "stopped": "it was stopped",
}


def node_set(goal: GoalResult) -> str:
    return "all nodes" if goal.all_nodes else listed(goal.nodes, 6)


def goal_name(goal: GoalResult) -> str:
    title = goal_class(goal.kind).title
    return f"{title} ({node_set(goal)})" if goal.nodes else title


def goal_names(goals: Sequence[GoalResult]) -> list[str]:
    """Names that differ, even for two goals over the same nodes."""
    names = [goal_name(goal) for goal in goals]
    return [
        name if names.count(name) == 1 else f"{name}, goal {names[: at + 1].count(name)}"
        for at, name in enumerate(names)
    ]


def goal_target(goal: GoalResult) -> str:
    return goal_class(goal.kind).target_text(goal)


def is_untested(goal: GoalResult) -> bool:
    return goal_class(goal.kind).is_untested(goal)


def goal_achieved(goal: GoalResult) -> str:
    return goal_class(goal.kind).achieved_text(goal)


def goal_method(goal: GoalResult) -> str:
    return method(goal.method or "", *goal.unreliability_interval or ())


def goal_in_brief(goal: GoalResult) -> str:
    """As in "Reliability (all nodes): 98.2%, exact"."""
    return f"{goal_name(goal)}: {', '.join(filter(None, (goal_achieved(goal), goal_method(goal))))}"


def goal_note(goal: GoalResult) -> str:
    return goal_class(goal.kind).note(goal)


def goal_status(goal: GoalResult) -> str:
    """A sampled figure whose interval holds the target is neither met nor missed."""
    if is_untested(goal):
        return "not tested"
    undecided = goal.interval is not None and goal.interval[1] >= goal.target
    return "met" if goal.met else "too close to call" if undecided else "missed"


def goal_mark(goal: GoalResult) -> str:
    """The status after a tick, a cross or a question mark."""
    return f"{'?' if is_untested(goal) else '✓' if goal.met else '✗'}\xa0{goal_status(goal)}"


GOAL_HEADER = ("Goal", "Target", "Achieved", "Status", "Detail")


def goal_row(goal: GoalResult, status: Callable[[GoalResult], str] = goal_mark) -> list[str]:
    """A goal's line in a table with GOAL_HEADER."""
    return [part(goal) for part in (goal_name, goal_target, goal_achieved, status, goal_note)]


def _purchases(verb: str, links: list[NetworkLink]) -> list[str]:
    names = listed([link.label for link in links]) if len(links) <= 3 else count(len(links), "link")
    return [f"{verb} {names}"] if links else []


def verdict(evaluation: Evaluation) -> str:
    """One sentence on what a design meets, costs and builds.

    >>> result = solve(load_problem("paper-2-extend"))
    >>> verdict(result.evaluation)
    'All 6 goals met for 45: build 2–9 and 3–7'
    """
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
    required = {problem.usable.table.name(row).key for rows in problem.usable.required.values() for row in rows}
    return link.status + " (required)" * (link.status == "new" and link.key in required)


def purchase_table(problem: Problem, evaluation: Evaluation) -> tuple[list[str], list[list[str]]]:
    """The header and rows of the links to build, without the columns that are empty. The cost comes last."""

    def worst(link: NetworkLink) -> str:
        if link.worst_load is None:
            return ""
        when = f", when {link.worst_failure} fails" if link.worst_failure else ""
        return amount(link.worst_load) + (f" of {amount(link.capacity)}" if link.capacity else "") + when

    columns: dict[str, Callable[[NetworkLink], str]] = {
        "Link": lambda link: link.label,
        "Work": lambda link: link_work(problem, link),
        "Modules to buy" if problem.settings.module else "Cable": lambda link: link.equipment,
        "Worst load": worst,
        "Risk groups": lambda link: "; ".join(link.groups),
        "Cost": lambda link: amount(link.cost),
    }
    cells = {title: list(map(cell, evaluation.to_build)) for title, cell in columns.items()}
    cells = {title: column for title, column in cells.items() if any(column)}
    return list(cells), list(map(list, zip(*cells.values(), strict=True)))


def shortfalls(result: Result) -> list[str]:
    """A sentence for each goal that is missed, with the reason if no budget could meet it."""
    reasons = {obstacle.goal: obstacle.reason for obstacle in result.obstacles}
    sentences = []
    for place, goal in enumerate(result.evaluation.goals):
        if not goal.met:
            kind = goal_class(goal.kind)
            got, why = kind.missed_text(goal), kind.why_missed(goal, reasons.get(place))
            lead = f"{goal_name(goal)} is {goal_status(goal)}: {got}, against the goal “{goal_target(goal)}”."
            sentences.append(f"{lead} {why}".rstrip())
    problem, capped = result.problem, dict.fromkeys(result.evaluation.goals[place].kind for place in reasons)
    if reasons and problem.cost is None and problem.positions is not None and np.isnan(problem.positions).any():
        sentences.append("Sites with no coordinates can't get new links. Giving them some may lift this limit.")
    return [*sentences, *filter(None, (goal_class(kind).out_of_reach_advice(problem) for kind in capped))]


def outlook(evaluation: Evaluation) -> list[str]:
    """Sentences on how much more the design can take."""
    by_kind = itertools.groupby(evaluation.goals, lambda goal: goal.kind)
    return list(filter(None, (goal_class(kind).outlook(list(goals)) for kind, goals in by_kind)))


def assumptions(problem: Problem) -> str:
    """The inputs on which every figure rests, and that a reader might not think to ask about."""
    settings = problem.settings
    costs = f"Costs are in {settings.cost_unit}. " * bool(settings.cost_unit)
    if problem.cost is None and (rule := settings.distance):
        costs += (
            f"A new link costs {amount(rule.price_per_km)} per km{f' plus {amount(rule.fixed)}' * bool(rule.fixed)}. "
        )
    links = "Each link is" if problem.availability is None else "A link with no availability of its own is"
    up = f"up {target_percent(settings.availability)} of the time"
    if cuts := settings.cuts:
        up = f"cut {cuts.per_1000_km_year:g} times a year per 1,000 km, for {cuts.repair_hours:g} hours"
    failing = int(np.count_nonzero(problem.site_failure))
    sentences = [f"{costs}{links} taken to be {up}.", *[f"{count(failing, 'site')} can fail too."] * bool(failing)]
    if problem.demand is not None and settings.traffic_factor != 1:
        sentences.append(f"All traffic is multiplied by {settings.traffic_factor:,.6g}, for growth.")
    return " ".join(sentences)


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
