"""What differs between two results: in their inputs, their links and their goals."""

from dataclasses import dataclass

import numpy as np

from ntdcore.analysis import wording
from ntdcore.goals import KINDS, goal_class
from ntdcore.measures.evaluation import GoalResult, NetworkLink
from ntdcore.model import words
from ntdcore.model.problem import ARRAYS, Problem
from ntdcore.search.result import Result


@dataclass(frozen=True)
class Comparison:
    """Two results, A and B, side by side.

    `inputs` has rows of (what, in the first, in the second). `goals` pairs like with like, or with None. `recabled` has
    the links that both have, but with different cables.
    """

    first: Result
    second: Result
    inputs: tuple[tuple[str, str, str], ...]
    only_first: tuple[NetworkLink, ...]
    only_second: tuple[NetworkLink, ...]
    recabled: tuple[tuple[NetworkLink, NetworkLink], ...]
    goals: tuple[tuple[GoalResult | None, GoalResult | None], ...]

    @property
    def headline(self) -> str:
        """One sentence on what B costs and meets beside A."""
        more = self.second.cost - self.first.cost
        cost = f"{words.amount(abs(more))} {'more' if more > 0 else 'less'} than" if more else "the same as"
        met = [
            f"{sum(g.met for g in r.evaluation.goals)} of {len(r.evaluation.goals)}" for r in (self.second, self.first)
        ]
        if any(not (a and b) or (a.target != b.target and a.nodes) for a, b in self.goals):
            return f"B costs {cost} A, and has other goals: it meets {met[0]}, and A {met[1]}"
        return f"B costs {cost} A, and meets {met[0]} goals where A meets {met[1]}"

    @property
    def gains(self) -> list[str]:
        """What the difference in cost buys, such as less downtime."""
        pairs = ((a, goal_class(a.kind).difference(a, b)) for a, b in self.goals if a and b)
        return [f"{wording.goal_name(goal)}: {difference}." for goal, difference in pairs if difference]


def compare(first: Result, second: Result) -> Comparison:
    """What differs between two results, in their inputs, links and goals. They may be of different problems.

    >>> result = solve(load_problem("paper-2-extend"))
    >>> compare(result, result).headline
    'B costs the same as A, and meets 6 of 6 goals where A meets 6 of 6'
    """
    a, b = ({link.pair: link for link in result.evaluation.links} for result in (first, second))
    facts = [describe_inputs(result.problem) | _describe_start(result) for result in (first, second)]
    inputs = [(what, facts[0].get(what, "none"), facts[1].get(what, "none")) for what in facts[0] | facts[1]]
    goals = [_by_subject(result.evaluation.goals) for result in (first, second)]
    problems = first.problem, second.problem
    return Comparison(
        first,
        second,
        (*(row for row in inputs if row[1] != row[2]), *_member_differences(*problems), *_value_differences(*problems)),
        tuple(link for pair, link in a.items() if pair not in b),
        tuple(link for pair, link in b.items() if pair not in a),
        tuple((link, b[pair]) for pair, link in a.items() if pair in b and _recabled(link, b[pair])),
        tuple((goals[0].get(key), goals[1].get(key)) for key in sorted(goals[0] | goals[1], key=lambda key: key[0])),
    )


def _recabled(first: NetworkLink, second: NetworkLink) -> bool:
    return bool(first.cable and second.cable) and first.cable != second.cable


def _by_subject(goals: tuple[GoalResult, ...]) -> dict[tuple, GoalResult]:
    keys = [(KINDS.index(goal.kind), goal.all_nodes or frozenset(goal.nodes), goal.option) for goal in goals]
    return {(*key, keys[:at].count(key)): goal for at, (key, goal) in enumerate(zip(keys, goals, strict=True))}


def _describe_start(result: Result) -> dict[str, str]:
    start = "nothing" if result.start is None else "an earlier design"
    return {"Algorithm": result.algorithm, "Seed": str(result.seed), "Started from": start}


def describe_search(result: Result) -> dict[str, str]:
    options = {name.capitalize().replace("_", " "): str(value) for name, value in result.options.items() if value}
    return {**_describe_start(result), "Generations": str(result.generations), **options}


def describe_inputs(problem: Problem) -> dict[str, str]:
    """A problem's settings and the sizes of its tables, in words."""
    settings, objective = problem.settings, problem.settings.objective
    facts = {
        "Nodes": str(len(problem.nodes)),
        "Candidate links": f"{np.isfinite(problem.link_cost).sum() // 2:,}",
        "Existing links": str(len(problem.in_place)),
        "Risk groups": str(len(problem.risks)),
        "Link availability": words.target_percent(settings.availability),
        "Objective": f"{objective.method}, {objective.scale} scale, ties to {objective.prefer}",
    }
    if problem.availability is not None:
        facts["Link availability"] += ", where the tables give none"
    if problem.traffic is not None:
        facts["Total traffic"] = words.amount(problem.traffic.sum())
    for goal in settings.goals:
        name = goal.title
        if nodes := getattr(goal, "nodes", None):
            name += f" ({'all nodes' if nodes == 'all' else ', '.join(sorted(nodes, key=problem.index))})"
        facts[name] = f"{facts[name]}, {goal.summary()}" if name in facts else goal.summary()
    facts |= {f"Weight of {goal.kind}": f"{getattr(settings.weights, goal.kind):g}" for goal in settings.goals}
    for cable in settings.cable:
        capacity = "unlimited" if cable.capacity is None else words.amount(cable.capacity)
        facts[f"Cable {cable.name}"] = f"capacity {capacity}, cost × {cable.cost_factor:g}"
    for title, pairs in (("Required links", settings.links.require), ("Forbidden links", settings.links.forbid)):
        if pairs:
            facts[title] = ", ".join(sorted("–".join(pair) for pair in pairs))
    for title, rule in (("Costs from distance", settings.distance), ("Fibre cuts", settings.cuts)):
        if rule:
            facts[title] = ", ".join(f"{key.replace('_', ' ')} {value:g}" for key, value in rule if value is not None)
    return facts


def _member_differences(first: Problem, second: Problem) -> list[tuple[str, str, str]]:
    rows = []
    members = {
        "Nodes": lambda problem: {name: name for name in problem.nodes},
        "Existing links": lambda problem: {(link.pair, *link[2:]): "–".join(link[:2]) for link in problem.in_place},
        "Risk groups": lambda problem: {group: f"{group.name} ({group.availability:g})" for group in problem.risks},
    }
    for title, named in members.items():
        a, b = named(first), named(second)
        if a.keys() != b.keys():
            only = [
                words.listed([one[key] for key in one if key not in other], 8) or "none"
                for one, other in ((a, b), (b, a))
            ]
            rows.append((f"{title} that the other lacks", only[0], only[1]))
    return rows


def _value_differences(first: Problem, second: Problem) -> list[tuple[str, str, str]]:
    """For each matrix, how many values differ among the nodes that both have, and the first of them."""
    rows = []
    shared = [name for name in first.nodes if name in second.nodes]
    for table in ARRAYS:
        a, b = (_among(problem, table, shared) for problem in (first, second))
        changed = np.argwhere((a != b) & ~(np.isnan(a) & np.isnan(b)))
        if len(changed):
            i, j = changed[0]
            cells = len(changed) // (1 if table in ("traffic", "positions") else 2)
            place = shared[i] if table == "positions" else f"{shared[i]}–{shared[j]}"
            values = ["none" if np.isnan(matrix[i, j]) else f"{matrix[i, j]:,.10g}" for matrix in (a, b)]
            rows.append(
                (
                    f"{table.capitalize()}: {words.count(cells, 'value')} changed, such as {place}",
                    values[0],
                    values[1],
                )
            )
    return rows


def _among(problem: Problem, table: str, names: list[str]) -> np.ndarray:
    places, values = [problem.index(name) for name in names], getattr(problem, table)
    if values is None:
        return np.full((len(names), 2 if table == "positions" else len(names)), np.nan)
    return values[places] if table == "positions" else values[np.ix_(places, places)]
