"""From the contents of several files to one problem, with names matched across them."""

import dataclasses
from collections.abc import Mapping
from pathlib import PurePosixPath
from typing import Any, NamedTuple

import numpy as np

from ntdcore.goals import CRITERIA
from ntdcore.io.content import Content
from ntdcore.io.reading import fold
from ntdcore.model import limits
from ntdcore.model.design import Link
from ntdcore.model.errors import InputError, did_you_mean, quoted
from ntdcore.model.problem import Problem
from ntdcore.model.settings import Settings

Tables = Mapping[str, Content]  # by role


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


def match_nodes(content: Content, nodes: list[str] | tuple[str, ...]) -> list[int]:
    """The place in `nodes` of each node of a file. A matrix with no labels is taken to be in their order."""
    if not content.labelled:
        if len(content.nodes) != len(nodes):
            raise content.account.error(f"it has no labels and {len(content.nodes)} rows, for {len(nodes)} nodes.")
        return list(range(len(nodes)))
    places = {fold(name): place for place, name in enumerate(nodes)}
    for at, name in enumerate(content.nodes):
        if fold(name) not in places:
            row = content.first_rows[at] if content.first_rows else None
            raise content.account.error(f"there is no node {quoted(name)}.{did_you_mean(name, nodes)}", row)
    return [places[fold(name)] for name in content.nodes]


def placed_matrices(content: Content, nodes: list[str] | tuple[str, ...]) -> dict[str, np.ndarray]:
    """A file's matrices in the order of `nodes`, with NaN for the nodes that it doesn't name."""
    places, placed = match_nodes(content, nodes), {}
    for name, matrix in content.matrices.items():
        placed[name] = np.full((len(nodes),) * 2, np.nan)
        placed[name][np.ix_(places, places)] = matrix
    return placed


def matched_links(
    content: Content, links: list[Link] | tuple[Link, ...], names: dict[str, str], settings: Settings
) -> tuple[Link, ...]:
    """Links with the problem's spelling of their nodes and cables."""
    cables = {fold(cable.name): cable.name for cable in settings.cable}
    for cable in {link.cable for link in links if link.cable and fold(link.cable) not in cables}:
        hint = did_you_mean(cable, cables.values()) or " Add it to the cable types ([[cable]] in problem.toml)."
        raise content.account.error(f"there is no cable type {quoted(cable)}.{hint}")
    return tuple(
        Link(names[link.source], names.get(link.target, "*"), link.cable and cables[fold(link.cable)], link.capacity)
        for link in links
    )


def assemble(contents: Tables, settings: Settings) -> Problem:
    """The problem of some files, by role, and settings."""
    nodes = node_names(contents)
    _refuse_mixed_units(contents)
    fields: dict[str, Any] = {}
    warnings: list[str] = []
    for role in ("existing", "cost", "traffic", "risks", "nodes"):  # a table of its own overrides a network file's
        if (content := contents.get(role)) is None:
            continue
        places = match_nodes(content, nodes)
        names = {name: nodes[place] for name, place in zip(content.nodes, places, strict=True)}
        warnings += content.account.warnings
        if not content.labelled and content.nodes != list(nodes):
            warnings.append(
                f"{content.account.file}: it has no labels, so it was taken in the order {', '.join(nodes[:3])}, ..."
            )
        for name, matrix in placed_matrices(content, nodes).items():
            if name in fields and name != "traffic":
                warnings += _overruled(content, name, matrix, fields[name], nodes)
                matrix = np.where(np.isnan(matrix), fields[name], matrix)
            fields[name] = matrix
        if content.positions is not None and not np.isnan(content.positions).all():
            known = ~np.isnan(content.positions[:, 0])
            fields.setdefault("positions", np.full((len(nodes), 2), np.nan))[np.array(places)[known]] = (
                content.positions[known]
            )
        if role == "existing":
            fields["existing"] = matched_links(content, content.links, names, settings)
            if len(settings.cable) > 1 and any(not link.cable and not link.capacity for link in content.links):
                warnings.append(
                    f"{content.account.file}: links that name no cable are taken to be "
                    f"{quoted(settings.cable[0].name)}."
                )
        if role == "risks":
            fields["risks"] = tuple(
                dataclasses.replace(group, members=matched_links(content, group.members, names, settings))
                for group in content.risks
            )
    if "cost" not in contents and "positions" not in fields and "existing" in contents:
        fields["cost"] = np.ones((len(nodes),) * 2)
        warnings.append(
            "There are no costs or coordinates, so every new link costs 1. Add a cost table for real prices."
        )
    elif "cost" in contents and settings.distance is not None:
        warnings.append("The cost table is used, not the price per km.")
    problem = Problem(tuple(nodes), settings=_respelled(settings, nodes), **fields)
    return problem.replace(warnings=(*warnings, *_doubts(problem)))


def _overruled(content: Content, name: str, matrix: np.ndarray, earlier: np.ndarray, nodes: list[str]) -> list[str]:
    """A warning if the cost list gives a link another availability, or length, than the existing network does."""
    differing = np.argwhere(np.triu((matrix < earlier) | (matrix > earlier)))
    return [
        f"{content.account.file}: its {name} is used, and not the existing network's, for {len(differing)} "
        f"link{'s' * (len(differing) > 1)} such as {quoted(nodes[a])}–{quoted(nodes[b])} ({matrix[a, b]:.10g}, "
        f"not {earlier[a, b]:.10g})."
        for a, b in differing[:1]
    ]


def _refuse_mixed_units(contents: Tables) -> None:
    accounts = [contents[role].account for role in ("traffic", "existing") if role in contents]
    if len({account.facts["unit"] for account in accounts if "unit" in account.facts}) > 1:
        traffic, capacity = (f"{account.file} is in {account.facts['unit']}" for account in accounts)
        raise InputError(f"{traffic}, but {capacity}. Give traffic and capacities in one unit.")


def _respelled(settings: Settings, nodes: list[str]) -> Settings:
    """Settings whose node names are spelled as in the tables."""
    spelling, values = {fold(name): name for name in nodes}, settings.model_dump()
    for kind in CRITERIA:
        for goal in values[kind]:
            if goal["nodes"] != "all":
                goal["nodes"] = [spelling.get(fold(name), name) for name in goal["nodes"]]
    for rule, pairs in values["links"].items():
        values["links"][rule] = [[spelling.get(fold(name), name) for name in pair] for pair in pairs]
    return Settings.parse(values)


def _doubts(problem: Problem) -> list[str]:
    """What is allowed, but probably not meant."""
    doubts = []
    if problem.cost is None and problem.positions is not None and np.isnan(problem.positions).any():
        doubts.append("A site with no coordinates can't get new links, as they have no price. Give it coordinates.")
    return doubts
