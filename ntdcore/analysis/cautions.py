"""What a verdict rests on or leaves out. A design can meet every goal that was set, and still be a poor network."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from ntdcore.analysis.wording import is_untested, verdict
from ntdcore.measures.catalogue import encode
from ntdcore.measures.evaluation import Evaluation
from ntdcore.measures.failure_states import RISK
from ntdcore.measures.graph import components
from ntdcore.measures.network import Network, shown_routing
from ntdcore.measures.worst_loads import Carried, LoadChange, load_change, try_failures
from ntdcore.model.problem import Problem
from ntdcore.model.words import amount, count, listed
from ntdcore.search.result import Result

ROUTING_WORK = 5e7  # nodes × links × failures that are tried, which takes about a second
Remedy = Literal["add a capacity goal", "give capacities", "study failures", "drop the rules"]


@dataclass(frozen=True)
class Caution:
    """A `grave` one says that the network may not work even with nothing failed, so its verdict must not look green.

    `remedy` names what a page can offer to do about it.
    """

    text: str
    grave: bool = False
    remedy: Remedy | None = None


def cautions(problem: Problem, evaluation: Evaluation) -> list[str]:
    """Sentences on what the verdict on a design rests on or leaves out, the gravest first.

    They tell of overloads and splits that no goal looks at, of capacities that were never tested, of overloads after
    one failure, and of required and forbidden links. `evaluation` is from `evaluate`, or a result's own.
    """
    return [caution.text for caution in find_cautions(problem, evaluation)]


def with_cautions(result: Result) -> dict[str, Any]:
    """A result's JSON form with its cautions. They are not stored, so a result saved without them has them too."""
    return {**result.to_dict(), "cautions": cautions(result.problem, result.evaluation)}


def find_cautions(problem: Problem, evaluation: Evaluation, with_failures: bool = True) -> tuple[Caution, ...]:
    """Without `with_failures` it is quick, and still finds every grave one."""
    network = Network(problem, encode(problem, evaluation.design))
    found = [*_parts(network, evaluation), *_traffic(network, evaluation, with_failures), *_rules(problem, evaluation)]
    return tuple(sorted(found, key=lambda caution: not caution.grave))


def verdict_in_brief(result: Result) -> str:
    """For a list of results, which has no room for every caution: the verdict, and the first grave one."""
    grave = [caution for caution in find_cautions(result.problem, result.evaluation, False) if caution.grave]
    return verdict(result.evaluation) + "".join(f". Caution: {caution.text}" for caution in grave[:1])


def is_sound(evaluation: Evaluation, found: tuple[Caution, ...]) -> bool:
    """Whether a verdict may be shown in green."""
    return evaluation.all_met and not any(caution.grave for caution in found)


def _parts(network: Network, evaluation: Evaluation) -> Iterator[Caution]:
    """Nodes that can't reach the rest, or that one failure would cut off, unless a goal looks at that already."""
    if any(goal.split or goal.unreliability == 1 or goal.unrouted for goal in evaluation.goals):
        return
    problem, part = network.problem, components(network.graph)
    named = problem.members({name for goal in evaluation.goals for name in goal.nodes})
    apart = part != np.bincount(part, named + 1 / len(part)).argmax()  # the main part has the most nodes of goals
    if (apart & named).any():
        names = listed([problem.nodes[node] for node in np.flatnonzero(apart)])
        yield Caution(
            f"The network is in {len(set(part))} separate parts, and no goal asks to join them: {names} can't reach "
            "the rest. A reliability goal over all nodes would.",
            grave=True,
        )
    elif apart.any():
        names = listed([problem.nodes[node] for node in np.flatnonzero(apart)])
        yield Caution(f"{count(apart.sum(), 'node')} that no goal names can't reach the rest: {names}.")
    guarded = any(goal.kind in ("reliability", "survivability") for goal in evaluation.goals)
    if named.any() and not guarded and not (apart & named).any() and (weak := network.weaknesses(named, RISK)[0]):
        yield Caution(f"No goal looks at failures, and the network has {count(weak, 'single point')} of failure.")


def _traffic(network: Network, evaluation: Evaluation, with_failures: bool) -> Iterator[Caution]:
    if network.problem.traffic is None:
        return
    goals = [goal for goal in evaluation.goals if goal.kind == "capacity"]
    if goals:
        yield from _untested(evaluation)
    if all(goal.met for goal in goals):
        unheeded = list(_unheeded(network))
        yield from _after_one_failure(network) if with_failures and not unheeded else unheeded


def _untested(evaluation: Evaluation) -> Iterator[Caution]:
    unlimited = [link.load for link in evaluation.links if link.load and link.capacity is None]
    untested = any(map(is_untested, evaluation.goals))
    if unlimited:
        lead = "The capacity goal tested nothing" if untested else "The capacity goal tested only some links"
        yield Caution(
            f"{lead}: {count(len(unlimited), 'link')} with traffic, up to {amount(max(unlimited))} of it, "
            f"{'has' if len(unlimited) == 1 else 'have'} no capacity and so can't overload. Give links a capacity, "
            "through their cable type or in the existing network's table.",
            grave=True,
            remedy="give capacities",
        )
    elif untested:
        yield Caution("A capacity goal tested nothing, as no link carries any of the traffic that it counts.", True)


def _unheeded(network: Network) -> Iterator[Caution]:
    """What is wrong when all the traffic takes the shortest paths, though no capacity goal is missed."""
    problem = network.problem
    routing, lost = network.route(problem.members("all"), routed=True)
    loads = [load_change(network, link, load, load) for link, load in enumerate(routing.load.max(axis=1))]
    faults = [f"{amount(lost)} of it has no route"] * bool(lost)
    if overloaded := [load for load in loads if load.overloaded]:
        verb = "is" if len(overloaded) == 1 else "are"
        faults.append(f"{len(overloaded)} of {count(len(loads), 'link')} {verb} overloaded. {_fullest(overloaded)}")
    if faults:
        if not problem.settings.capacity:
            cause = "No goal looks at the traffic."
        elif all(goal.routing == "direct" for goal in problem.settings.capacity):
            cause = "The capacity goal counts on each link only the traffic between its own two ends."
        else:
            cause = "The capacity goal routes only the traffic among its own nodes."
        text = f"{cause} With all the traffic on its shortest paths, {', and '.join(faults)}."
        yield Caution(text, grave=True, remedy="add a capacity goal")


def _after_one_failure(network: Network) -> Iterator[Caution]:
    if not np.isfinite(network.capacity).any():
        return
    most = max(1, int(ROUTING_WORK / (network.graph.node_count * len(network.links))))
    loads, untried = try_failures(network, Carried(*shown_routing(network.problem)), most)
    overloaded = [load for load in loads if load.overloaded]
    partly = f" Only the {most:,} failures that move the most traffic were tried, of {most + untried:,}." * bool(
        untried
    )
    if overloaded:
        yield Caution(
            f"{'At least ' * bool(untried)}{len(overloaded)} of {count(len(loads), 'link')} can be overloaded by a "
            f"single failure, which no goal looks at. {_fullest(overloaded)}.{partly}",
            remedy="study failures",
        )
    elif untried:
        yield Caution(
            f"No goal looks at the loads after a failure.{partly} They overload no link.", remedy="study failures"
        )


def _fullest(overloaded: list[LoadChange]) -> str:
    worst = max(overloaded, key=lambda load: load.after / (load.capacity or np.inf))
    when = f" when {worst.cause} fails" if worst.cause else ""
    return f"At worst, {worst.label} carries {amount(worst.after)} on a capacity of {amount(worst.capacity or 0)}{when}"


def _rules(problem: Problem, evaluation: Evaluation) -> Iterator[Caution]:
    """The required and forbidden links that bound the design, and those that a design made by hand ignores."""
    links, rules = {link.pair: link for link in evaluation.links}, problem.settings.links
    required = [links[pair] for pair in dict.fromkeys(map(frozenset, rules.require)) if pair in links]
    required = [link for link in required if link.status == "new"]
    avoided = ["–".join(pair) for pair in rules.forbid if frozenset(pair) not in links]
    kept = []
    if required:
        cost = amount(sum(link.cost for link in required))
        kept.append(f"had to include {listed([link.label for link in required], 8)} (required, for {cost})")
    if avoided:
        kept.append(f"could not use {listed(avoided, 8)} (forbidden)")
    if kept:
        text = f"The design {', and '.join(kept)}. Without such rules it might cost less."
        yield Caution(text, remedy="drop the rules")
    if lacking := ["–".join(pair) for pair in rules.require if frozenset(pair) not in links]:
        yield Caution(f"The design lacks what is required: {listed(lacking, 8)}.")
    if banned := ["–".join(pair) for pair in rules.forbid if frozenset(pair) in links]:
        yield Caution(f"The design has what is forbidden: {listed(banned, 8)}.")
