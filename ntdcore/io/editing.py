"""Replace or remove one table of a problem, keeping as much of the rest as still fits.

The problem is always assembled again from its tables as they were given. Taking it apart would lose which table a value
came from, and so is done only for a problem that comes without them.
"""

import dataclasses
from typing import Any, NamedTuple

import numpy as np

from ntdcore.goals import CRITERIA
from ntdcore.io.assemble import Tables, assemble, node_names
from ntdcore.io.content import Content
from ntdcore.io.matching import UnknownLink, placed, with_ids_of
from ntdcore.io.reading import Account, fold, unaccented
from ntdcore.io.sorting import sorted_out
from ntdcore.io.starter import LENGTH_UNIT, starter_inputs
from ntdcore.io.together import PASSED_OVER
from ntdcore.io.writing import Row, own_rows, table_rows
from ntdcore.model.errors import InputError, MissingInput, quoted
from ntdcore.model.links import MODULE_COLUMN
from ntdcore.model.problem import Problem
from ntdcore.model.settings import Settings
from ntdcore.model.usable import rule_label

TITLES = {
    "cost": "costs",
    "existing": "existing network",
    "traffic": "traffic",
    "risks": "risk groups",
    "nodes": "sites",
    "routes": "routes",
    "zones": "risk zones",
}


class Change(NamedTuple):
    """A problem after a change of one table. `is_new` if nothing was kept.

    `dropped` names the tables, goals and rules that no longer fit, and `notes` say what else is worth knowing.
    """

    problem: Problem
    tables: Tables
    dropped: list[str]
    notes: list[str]
    is_new: bool = False


def with_table(problem: Problem, tables: Tables, content: Content, is_edit: bool = False) -> Change:
    """Put in a table, or one that `is_edit` of the one there. Raises InputError if it doesn't fit.

    Costs, sites or a network file that are mostly about other nodes begin a new problem.
    """
    shared = len(set(map(unaccented, content.nodes)) & set(map(unaccented, problem.nodes)))
    is_network = content.role == "existing" and content.account.facts.get("shape") == "network"
    if (content.role in ("cost", "nodes") or is_network) and shared < len(content.nodes) / 2:
        alone = starter_inputs({content.role: content}, content.account.file)
        note = "These are other nodes, so this is a new problem, with starter goals."
        return Change(assemble(*alone), alone.tables, [], [note], is_new=True)
    others, notes = _others(problem, tables, content.role, content), list[str]()
    kept = {
        role: _now_in_use(each, content)
        for role, each in others.items()
        if role not in ("routes", "zones") or not getattr(content, role)
    }
    contents = sorted_out(kept | {content.role: content})
    nodes, dropped = node_names(contents), list[str]()
    for role in [role for role in contents if role != content.role]:
        try:
            placed(contents[role], nodes)
        except InputError:
            del contents[role]
            dropped.append(f"the {TITLES[role]} table")
    if content.role != "routes" and content.routes and "routes" in contents:
        contents["routes"] = _with_other_routes(contents["routes"], problem, nodes)
    if content.role in tables and (gone := _columns(tables[content.role]) - _columns(content)):
        notes.append(f"Unlike the table that it replaces, it gives no {' or '.join(sorted(gone))}.")
    for role in {role for role in _carried(content) if role in contents}:
        notes.append(f"The {TITLES[role]} table comes before this file's {TITLES[role]}. Remove it to use those.")
    settings = problem.settings.changed(distance=None) if content.role == "cost" else problem.settings
    if content.role == "cost" and settings.cost_unit == LENGTH_UNIT and not is_edit:
        settings = settings.changed(cost_unit="")
        notes.append("Its costs are no longer taken to be in km.")
    if content.traffic is not None and settings.gravity:
        settings = settings.changed(gravity=None)
        notes.append("This traffic takes the place of the estimate.")
    settings = _fitted(settings, nodes, contents, dropped)
    return Change(_assembled(contents, settings, content.role, dropped), contents, dropped, notes)


def _now_in_use(table: Content, newcomer: Content) -> Content:
    """A table without any word that the newcomer, another sheet of its file, was passed over."""
    warnings = [each for each in table.account.warnings if not each.startswith(newcomer.account.file + PASSED_OVER)]
    return dataclasses.replace(table, account=dataclasses.replace(table.account, warnings=warnings))


def _with_other_routes(routes: Content, problem: Problem, nodes: list[str]) -> Content:
    """A new map of the existing network leaves the candidates their routes."""
    routes, stood = placed(routes, nodes), {link.key for link in problem.existing}
    drawn = {route.pair for route in routes.routes}
    kept = [
        each for each in problem.routes if each.pair <= set(nodes) and not (each.pair in drawn or each.key in stood)
    ]
    return dataclasses.replace(routes, routes=routes.routes + kept)


def with_priced_network(problem: Problem, tables: Tables, network: Content) -> Change:
    """Put in a network that gives the candidates and their prices too, as when it begins a problem."""
    replaced = {"existing", "cost", *(role for role in ("routes", "zones") if getattr(network, role))}
    others = {role: content for role, content in tables.items() if role not in replaced}
    contents, starter = starter_inputs(others | {"existing": network}, network.account.file)
    dropped, unit = list[str](), problem.settings.cost_unit
    settings = problem.settings.changed(
        distance=starter.distance and (problem.settings.distance or starter.distance),
        cost_unit=starter.cost_unit if unit in ("", LENGTH_UNIT) else unit,
    )
    settings = _fitted(settings, node_names(contents), contents, dropped)
    return Change(_assembled(dict(contents), settings, "existing", dropped), contents, dropped, [])


def without_table(problem: Problem, tables: Tables, role: str) -> Change:
    """Take out a table. Without costs, links are priced from distance."""
    contents, dropped, settings = _others(problem, tables, role), list[str](), problem.settings
    if role == "cost":
        if not problem.is_located:
            raise InputError("Without costs, links are priced from distance. Give the sites' coordinates first.")
        settings = settings.changed(distance=settings.distance or {})
        contents["nodes"] = tables_of(problem)["nodes"]  # it now has to name every node
    elif role == "nodes" and problem.cost is None:
        raise InputError("Links are priced from the sites' coordinates. Give a cost table first.")
    elif role == "nodes" and "cost" in contents and not contents["cost"].labelled:
        contents["cost"] = placed(contents["cost"], problem.nodes)
    if (network := contents.get("existing")) and role in _carried(network):
        contents["existing"] = dataclasses.replace(network, **{"positions" if role == "nodes" else role: None})  # type: ignore[arg-type]
    settings = _fitted(settings, list(problem.nodes), contents, dropped)
    return Change(_assembled(contents, settings, role, dropped), contents, dropped, [])


def with_modules(problem: Problem, tables: Tables, modules: list[dict[str, Any]]) -> Change:
    """Buy capacity in these modules, not in cables. Existing links keep the capacity that their cables gave them."""
    for group in problem.risks:
        if any(member.cable for member in group.members):
            raise InputError(f"The risk group {quoted(group.name)} names a cable type. Take that out of it first.")
    contents, cables = dict(tables), problem.settings.cable
    if cables and "existing" in tables:
        capacities = {"": cables[0].capacity} | {fold(cable.name): cable.capacity for cable in cables}
        links = [
            link._replace(cable=None, capacity=link.capacity or capacities[fold(link.cable or "")])
            for link in tables["existing"].links
        ]
        contents["existing"] = dataclasses.replace(tables["existing"], links=links)
    return Change(assemble(contents, problem.settings.changed(cable=[], module=modules)), contents, [], [])


def with_weights(problem: Problem, tables: Tables, weights: np.ndarray) -> Change:
    """Give the sites these weights, and leave the rest of their table as it is."""
    blank = Content("nodes", Account(f"The {TITLES['nodes']} table"), list(problem.nodes))
    sites = placed(tables["nodes"], problem.nodes) if "nodes" in tables else blank
    contents = {**tables, "nodes": dataclasses.replace(sites, weight=weights)}
    return Change(assemble(contents, problem.settings), contents, [], [])


def given_rows(problem: Problem, tables: Tables, role: str, wide: bool = False) -> list[Row] | None:
    """One table to show or edit, with none of another table's availabilities or lengths in it."""
    given = placed(tables[role], problem.nodes) if role in tables else None
    if given and role == "existing" and "cost" in tables:
        given = with_ids_of(placed(tables["cost"], problem.nodes).table, given, [])
    table = given.table if given else None
    if table is not None and role == "cost" and wide:
        had = set(map(fold, table.module_columns))
        more = [name for module in problem.settings.module if fold(name := MODULE_COLUMN + module.name) not in had]
        table = table.with_columns(**{name: table.column(name) for name in more})
    return table_rows(problem, role, table, wide)


def _columns(content: Content) -> set[str]:
    """What a table says of its links or sites."""
    located = content.plane is not None or (content.positions is not None and not np.isnan(content.positions).all())
    of_sites = {
        "coordinates": located,
        "availability": content.availability is not None,
        "weight": content.weight is not None,
    }
    return {name for name, given in of_sites.items() if given and content.role == "nodes"} | set(content.table.columns)


def _carried(content: Content | None) -> set[str]:
    """The other tables that a network file holds."""
    if content is None or content.role != "existing":
        return set()
    held = {"nodes": content.positions is not None, "traffic": content.traffic is not None}
    return {role for role, holds in held.items() if holds}


def _others(problem: Problem, tables: Tables, role: str, successor: Content | None = None) -> dict[str, Content]:
    """All tables but one. A network file leaves behind its sites and traffic, unless its successor has its own."""
    others = {other: content for other, content in tables.items() if other != role}
    for left in _carried(tables.get(role)) - _carried(successor):
        others[left] = tables_of(problem)[left]
    if role == "existing" and not {"cost", "nodes"} & {*others, *_carried(successor)}:
        others["cost"] = tables_of(problem)["cost"]  # every link costs 1, and only this table then names every node
    return others


def _assembled(contents: dict[str, Content], settings: Settings, changed: str, dropped: list[str]) -> Problem:
    """The problem without the goals and risk groups whose input is gone with the `changed` table.

    Those are `dropped`.
    """
    try:
        return assemble(contents, settings)
    except MissingInput as error:
        dropped.append(f"a {error.kind} goal")
        settings = settings.changed(**{error.kind: []})
    except UnknownLink:
        if changed == "risks":
            raise
        dropped.append(f"the {TITLES['risks']} table")
        del contents["risks"]
    return _assembled(contents, settings, changed, dropped)


def _fitted(settings: Settings, nodes: list[str], contents: Tables, dropped: list[str]) -> Settings:
    """Settings without the goals and rules that can no longer be stated, which are added to `dropped`."""
    ids = {fold(id) for content in contents.values() for id in content.table.row_of_id}
    known, values = set(map(fold, nodes)), settings.model_dump()
    for kind in CRITERIA:
        kept = [goal for goal in values[kind] if goal["nodes"] == "all" or set(map(fold, goal["nodes"])) <= known]
        if len(kept) < len(values[kind]):
            dropped.append(f"a {kind} goal")
        values[kind] = kept
    for kind, rules in values["links"].items():
        kept = [
            rule for rule in rules if (fold(rule) in ids if isinstance(rule, str) else set(map(fold, rule)) <= known)
        ]
        dropped += [f"the rule to {kind} {rule_label(rule)}" for rule in rules if rule not in kept]
        values["links"][kind] = kept
    return Settings.parse(values)


def tables_of(problem: Problem) -> dict[str, Content]:
    """Tables for a problem that comes without its own, such as a saved result's."""
    nodes, contents = list(problem.nodes), {}

    def add(role: str, names: list[str]) -> Content:
        contents[role] = Content(role, Account(f"The {TITLES[role]} table"), names)
        return contents[role]

    if problem.cost is not None:
        add("cost", nodes).rows = own_rows(problem, "cost")
    if problem.existing:
        named = list(dict.fromkeys(end for link in problem.existing for end in link[:2]))
        add("existing", named).links = list(problem.existing)
        contents["existing"].rows = own_rows(problem, "existing").on(named)
    if problem.traffic is not None:
        add("traffic", nodes).traffic = problem.traffic
    if problem.risks:
        ends = (end for group in problem.risks for link in group.members for end in link[:2] if end != "*")
        add("risks", list(dict.fromkeys(ends))).risks = list(problem.risks)
    if problem.routes:
        ends = (end for route in problem.routes for end in (route.source, route.target))
        add("routes", list(dict.fromkeys(ends))).routes = list(problem.routes)
    if problem.zones:
        add("zones", []).zones = list(problem.zones)
    if problem.is_located or problem.site_availability is not None or problem.site_weight is not None:
        add("nodes", nodes).positions, contents["nodes"].plane = problem.positions, problem.plane
        contents["nodes"].availability, contents["nodes"].weight = problem.site_availability, problem.site_weight
    return contents
