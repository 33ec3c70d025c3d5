"""From the contents of several files to one problem, with names matched across them."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import PurePosixPath
from typing import Any, NamedTuple

import numpy as np

from ntdcore.goals import CRITERIA
from ntdcore.io.content import Content
from ntdcore.io.matching import placed, with_ends, with_ids_of
from ntdcore.io.parallel import as_one
from ntdcore.io.reading import fold
from ntdcore.model import limits
from ntdcore.model.design import Link
from ntdcore.model.errors import InputError, quoted
from ntdcore.model.links import MODULE_COLUMN, LinkRow, LinkTable
from ntdcore.model.problem import Problem
from ntdcore.model.settings import Settings
from ntdcore.model.words import count, listed

Tables = Mapping[str, Content]  # by role
IN_ORDER_OF_WEIGHT = ("existing", "cost", "traffic", "risks", "nodes")  # a table of its own overrides a network file's


class Inputs(NamedTuple):
    """A problem's tables as they were given, and its settings."""

    tables: Tables
    settings: Settings


def starter_settings(content: Content) -> Settings:
    """Settings for a problem that begins as one file: two links a node, three nines, and the cables that it names."""
    values: dict[str, Any] = {
        "name": PurePosixPath(content.account.file).stem[: limits.NAME_LENGTH],
        "degree": [{"target": 2}],
        "reliability": [{"target": 0.999}],
        "cable": list({fold(link.cable): {"name": link.cable} for link in content.links if link.cable}.values()),
        "distance": None if content.role == "cost" else {},
    }
    return Settings.parse(values)


def node_names(contents: Tables) -> list[str]:
    """The cost table says which nodes there are; without one, the list of sites; without that, the network."""
    for role in ("cost", "nodes", "existing"):
        if role in contents:
            sites = contents.get("nodes")
            unnamed = not contents[role].labelled and sites and len(sites.nodes) == len(contents[role].nodes)
            return (
                sites.nodes
                if sites and unnamed and set(sites.nodes) != set(contents[role].nodes)
                else contents[role].nodes
            )
    raise InputError("There is no cost table (cost.csv), and no list of sites (nodes.csv) to price links from.")


def assemble(contents: Tables, settings: Settings) -> Problem:
    """The problem of some files, by role, and settings."""
    nodes = node_names(contents)
    _refuse_mixed_units(contents)
    files = {role: placed(contents[role], nodes, settings) for role in IN_ORDER_OF_WEIGHT if role in contents}
    fields: dict[str, Any] = {}
    warnings: list[str] = []
    for role, content in files.items():
        warnings += content.account.warnings
        if not contents[role].labelled and contents[role].nodes != list(nodes):
            warnings.append(
                f"{content.account.file}: it has no labels, so it was taken in the order {', '.join(nodes[:3])}, ..."
            )
        if content.traffic is not None:
            fields["traffic"] = content.traffic
        if content.availability is not None:
            fields["site_availability"] = content.availability
        if content.weight is not None:
            fields["site_weight"] = content.weight
        if content.positions is not None and not np.isnan(content.positions).all():
            fields["positions"] = np.where(
                np.isnan(content.positions), fields.get("positions", np.nan), content.positions
            )
    links = files["cost"].table if "cost" in files else LinkTable.of(nodes)
    known = links
    if "existing" in files:
        existing = with_ids_of(links, files["existing"], warnings)
        warnings += _doubts_on_existing(links, existing, settings)
        fields["existing"] = _bundles_added_up(existing.links, settings)
        known = _joined(links, existing)
        links = known if existing.table.columns else links
    if "risks" in files:
        fields["risks"] = with_ends(files["risks"], known, warnings)
    if "cost" not in contents and "positions" not in fields and "existing" in contents:
        links = links.with_pairs(np.ones((len(nodes),) * 2, dtype=bool))
        links = links.with_columns(cost=np.ones(len(links)))
        warnings.append(
            "There are no costs or coordinates, so every new link costs 1. Add a cost table for real prices."
        )
    elif "cost" in contents and settings.distance is not None:
        warnings.append("The cost table is used, not the price per km.")
    problem = Problem(tuple(nodes), settings=_respelled(settings, nodes, known), links=links, **fields)
    return problem.replace(warnings=(*warnings, *_doubts(problem)))


def _bundles_added_up(links: list[Link], settings: Settings) -> tuple[Link, ...]:
    """One link for each bundle. A member with no capacity of its own has its cable's, or else the first type's."""
    capacities: dict[str | None, float | None] = {cable.name: cable.capacity for cable in settings.cable}
    capacities[None] = next(iter(capacities.values()), None)
    bundles = defaultdict(list)
    for link in links:
        bundles[link.key].append(link._replace(modules=None))  # an exported design's capacities include its modules
    return tuple(
        as_one(each, [link.capacity or capacities.get(link.cable) for link in each]) for each in bundles.values()
    )


def _joined(priced: LinkTable, existing: Content) -> LinkTable:
    try:
        return priced.joined(existing_table(existing))
    except InputError as error:
        raise InputError(f"{existing.account.file}: {error}") from None


def existing_table(existing: Content) -> LinkTable:
    """A row for each of a network's links. A matrix gives none of its own."""
    if existing.rows is not None:
        return existing.rows
    return LinkTable.from_rows(existing.nodes, (LinkRow(*link[:2], id=link.id) for link in existing.links))


def _doubts_on_existing(priced: LinkTable, existing: Content, settings: Settings) -> Iterator[str]:
    file, own = existing.account.file, existing_table(existing)
    if len(settings.cable) > 1 and any(not link.cable and not link.capacity for link in existing.links):
        yield f"{file}: links that name no cable are taken to be {quoted(settings.cable[0].name)}."
    if not len(priced) or not own.columns:
        return
    with_theirs = _joined(priced, existing)
    with_own = _joined(priced.with_columns(**dict.fromkeys(own.columns)), existing)
    for name in own.columns:
        used, given = with_theirs.column(name), with_own.column(name)
        for row in (differing := np.flatnonzero((used < given) | (used > given)).tolist())[:1]:
            yield (
                f"The cost list's {name} is used, and not the existing network's, for {count(len(differing), 'link')} "
                f"such as {with_own.pair_text(row)} ({used[row]:.10g}, not {given[row]:.10g})."
            )


def _refuse_mixed_units(contents: Tables) -> None:
    accounts = [contents[role].account for role in ("traffic", "existing") if role in contents]
    if len({account.facts["unit"] for account in accounts if "unit" in account.facts}) > 1:
        traffic, capacity = (f"{account.file} is in {account.facts['unit']}" for account in accounts)
        raise InputError(f"{traffic}, but {capacity}. Give traffic and capacities in one unit.")


def _respelled(settings: Settings, nodes: list[str], known: LinkTable) -> Settings:
    """Settings whose node names and link ids are spelled as in the tables."""
    spelling, values = {fold(name): name for name in nodes}, settings.model_dump()
    for kind in CRITERIA:
        for goal in values[kind]:
            if goal["nodes"] != "all":
                goal["nodes"] = [spelling.get(fold(name), name) for name in goal["nodes"]]
    ids = {fold(id): id for id in known.row_of_id}
    for kind, rules in values["links"].items():
        values["links"][kind] = [
            ids.get(fold(rule), rule) if isinstance(rule, str) else [spelling.get(fold(name), name) for name in rule]
            for rule in rules
        ]
    return Settings.parse(values)


def _doubts(problem: Problem) -> list[str]:
    """What is allowed, but probably not meant."""
    doubts = []
    if problem.cost is None and problem.positions is not None and np.isnan(problem.positions).any():
        doubts.append("A site with no coordinates can't get new links, as they have no price. Give it coordinates.")
    if "metric" in problem.table.columns:
        given = problem.known_links.columns["metric"]
        if (lacking := len(problem.usable.table) - int((~np.isnan(given)).sum())) > 0:
            doubts.append(
                f"{count(lacking, 'link')} with no metric will be routed by length or cost, beside others' metrics."
            )
    if problem.traffic is not None and problem.settings.gravity:
        doubts.append("The traffic table is used, not the estimate from the sites' weights.")
    modules = {(MODULE_COLUMN + module.name).casefold() for module in problem.settings.module}
    if strays := [quoted(name) for name in problem.table.module_columns if name.casefold() not in modules]:
        doubts.append(f"These columns of prices are not used, as there is no such module: {listed(strays)}.")
    return doubts
