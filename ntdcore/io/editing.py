"""Replace or remove one table of a problem, keeping as much of the rest as still fits."""

import numpy as np

from ntdcore.io.assemble import assemble, match_nodes, starter_settings
from ntdcore.io.content import Content
from ntdcore.io.reading import Account, fold
from ntdcore.model.errors import InputError
from ntdcore.model.problem import Problem
from ntdcore.model.settings import KINDS, Settings

TITLES = {
    "cost": "costs",
    "existing": "existing network",
    "traffic": "traffic",
    "risks": "risk groups",
    "nodes": "sites",
}


def with_table(problem: Problem, content: Content) -> tuple[Problem, list[str]]:
    """The problem with a new table, and notes on what else that changed. Raises InputError if it doesn't fit.

    A cost table decides the nodes, as do sites or a network file that are about other places than the problem's.
    """
    contents, settings, notes = _contents_of(problem), problem.settings, []
    shared = len(set(map(fold, content.nodes)) & set(map(fold, problem.nodes)))
    elsewhere = shared < len(content.nodes) / 2
    if content.role == "cost" or (content.role == "nodes" and problem.cost is None):
        leads = True
    else:
        leads = elsewhere and (content.role == "nodes" or content.account.facts.get("shape") == "network")
    if leads and elsewhere:
        settings, contents = starter_settings(content), {}
        notes.append("These are other nodes, so this is a new problem, with starter goals.")
    elif leads:
        for role in [role for role in contents if role != content.role]:
            try:
                match_nodes(contents[role], content.nodes)
            except InputError:
                del contents[role]
                notes.append(f"The earlier {TITLES[role]} table names nodes that are gone, and was set aside.")
        if kept := [TITLES[role] for role in contents if role != content.role]:
            notes.append(f"Kept from before: {', '.join(kept)}.")
    contents[content.role] = content
    if content.role == "cost":
        settings = settings.changed(distance=None)
    nodes = content.nodes if leads else list(problem.nodes)
    return assemble(contents, _fitted(settings, nodes, contents, notes)), notes


def without_table(problem: Problem, role: str) -> tuple[Problem, list[str]]:
    """The problem without a table. Without costs, links are priced from distance."""
    contents, notes = _contents_of(problem), list[str]()
    del contents[role]
    settings = problem.settings
    if role == "cost":
        if problem.positions is None:
            raise InputError("Without costs, links are priced from distance. Give the sites' coordinates first.")
        settings = settings.changed(distance=settings.distance or {})
    elif role == "nodes" and problem.cost is None:
        raise InputError("Links are priced from the sites' coordinates. Give a cost table first.")
    return assemble(contents, _fitted(settings, list(problem.nodes), contents, notes)), notes


def _fitted(settings: Settings, nodes: list[str], contents: dict[str, Content], notes: list[str]) -> Settings:
    """Settings without the goals and rules that can no longer be stated."""
    known, values = set(map(fold, nodes)), settings.model_dump()
    has_traffic = any("traffic" in content.matrices for content in contents.values())
    for kind in KINDS[1:]:
        kept = [goal for goal in values[kind] if goal["nodes"] == "all" or set(map(fold, goal["nodes"])) <= known]
        kept = kept if kind != "capacity" or has_traffic else []
        if len(kept) < len(values[kind]):
            notes.append(f"A {kind} goal was removed, as its nodes or its traffic are gone.")
        values[kind] = kept
    for rule, pairs in values["links"].items():
        values["links"][rule] = [pair for pair in pairs if set(map(fold, pair)) <= known]
    return Settings.parse(values)


def _contents_of(problem: Problem) -> dict[str, Content]:
    """The problem taken apart into its tables."""
    nodes, contents = list(problem.nodes), {}

    def add(role: str, names: list[str]) -> Content:
        contents[role] = Content(role, Account(f"The {TITLES[role]} table"), names)
        return contents[role]

    by_link = {name: matrix for name in ("availability", "length") if (matrix := getattr(problem, name)) is not None}
    if problem.cost is not None:
        add("cost", nodes).matrices = {"cost": problem.cost, **by_link}
    if problem.existing:
        named = list(dict.fromkeys(end for link in problem.existing for end in link[:2]))
        add("existing", named).links = list(problem.existing)
        if problem.cost is None:
            places = [problem.index(name) for name in named]
            contents["existing"].matrices = {name: matrix[np.ix_(places, places)] for name, matrix in by_link.items()}
    if problem.traffic is not None:
        add("traffic", nodes).matrices = {"traffic": problem.traffic}
    if problem.risks:
        ends = (end for group in problem.risks for link in group.members for end in link[:2] if end != "*")
        add("risks", list(dict.fromkeys(ends))).risks = list(problem.risks)
    if problem.positions is not None:
        add("nodes", nodes).positions = problem.positions
    return contents
