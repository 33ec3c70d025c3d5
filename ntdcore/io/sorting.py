"""One file may hold parts of several tables.

Here each part goes to its own, and traffic and capacities get one unit.
"""

import copy
import dataclasses
from collections.abc import Mapping

import numpy as np

from ntdcore.io.content import Content
from ntdcore.io.reading import Account, fold
from ntdcore.io.tables.units import GBPS_IN, scaled
from ntdcore.model.design import Link, RiskGroup

Tables = Mapping[str, Content]  # by role


def sorted_out(tables: Tables) -> dict[str, Content]:
    """The same tables, in which only "risks" has groups, "routes" routes and "zones" zones. Doing it twice is harmless.

    A table that was given as routes or zones comes before those of a network's map.
    """
    found = dict(tables)
    for role, content in tables.items():
        for own in ("zones", "routes"):
            if role != own and (shapes := getattr(content, own)):
                nodes = list(
                    dict.fromkeys(end for each in shapes * (own == "routes") for end in (each.source, each.target))
                )
                part = Content(own, Account(content.account.file), nodes, **{own: shapes})
                found[role] = dataclasses.replace(found[role], **{own: []})  # type: ignore[arg-type]
                if found.setdefault(own, part) is not part:
                    found[role] = _warned(found[role], f"its {own} were not used, as there is a table of those.")
    for role in ("cost", "existing"):
        if role in found and found[role].risks:
            found["risks"] = _with_groups(found.get("risks"), found[role], found.get("zones"))
            found[role] = dataclasses.replace(found[role], risks=[])
    return _in_one_unit(found)


def _warned(content: Content, text: str) -> Content:
    account = copy.deepcopy(content.account)
    account.warn(text)
    return dataclasses.replace(content, account=account)


def _with_groups(risks: Content | None, links: Content, zones: Content | None) -> Content:
    """The table of risks with the groups that a list of links names. Its own availabilities come first."""
    risks = risks or Content("risks", Account(links.account.file), [])
    groups, of_zones = (
        {fold(group.name): group for group in risks.risks},
        {fold(z.name) for z in zones.zones} if zones else (),
    )
    for named in (group for group in links.risks if fold(group.name) not in of_zones):
        group = groups.get(fold(named.name), dataclasses.replace(named, members=()))
        groups[fold(named.name)] = dataclasses.replace(group, members=(*group.members, *_not_in(group, named.members)))
    ends = (end for group in groups.values() for link in group.members for end in link[:2] if end not in ("", "*"))
    return Content("risks", risks.account, list(dict.fromkeys(ends)), risks=list(groups.values()))


def _not_in(group: RiskGroup, links: tuple[Link, ...]) -> list[Link]:
    held = {fold(member.id) if member.id else frozenset(map(fold, member[:2])) for member in group.members}

    def keys(link: Link) -> set[object]:
        a, b = map(fold, link[:2])
        return {fold(link.id or ""), frozenset((a, b)), frozenset((a, "*")), frozenset((b, "*"))}

    return [link for link in links if held.isdisjoint(keys(link))]


def _in_one_unit(tables: dict[str, Content]) -> dict[str, Content]:
    units = {role: tables[role].account.facts.get("unit") for role in ("traffic", "existing") if role in tables}
    if len(set(units.values()) - {None}) < 2:
        return tables
    for role, unit in ((role, unit) for role, unit in units.items() if unit != "Gbps"):
        content, factor = tables[role], GBPS_IN[str(unit)]
        content = _warned(content, f"converted from {unit} to Gbit/s, as traffic and capacities state different units.")
        content.account.facts["unit"] = "Gbps"
        content.traffic = None if content.traffic is None else scaled(content.traffic, factor)
        content.links = [
            link._replace(capacity=link.capacity and float(scaled(np.array(link.capacity), factor)))
            for link in content.links
        ]
        content.modules = [{**module, "capacity": module["capacity"] * factor} for module in content.modules]
        tables[role] = content
    return tables
