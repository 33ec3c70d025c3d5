"""One file may hold parts of several tables. Here each part goes to its own."""

import copy
import dataclasses
from collections.abc import Mapping

from ntdcore.model.design import Link, RiskGroup
from ntdcore.readers.parsed_table import ParsedTable
from ntdcore.readers.source import ReadLog, fold

Tables = Mapping[str, ParsedTable]  # by role
LISTS_OF_LINKS = ("cost", "existing")  # the tables that may name each link's risk groups


def split_by_role(tables: Tables) -> dict[str, ParsedTable]:
    """The same tables, in which only "risks" has groups, "routes" routes and "zones" zones."""
    found = with_shapes_apart(tables)
    for role in LISTS_OF_LINKS:
        if role in found and found[role].risks:
            found["risks"] = _with_groups(found.get("risks"), found[role], found.get("zones"))
            found[role] = dataclasses.replace(found[role], risks=[])
    return found


def with_shapes_apart(tables: Tables) -> dict[str, ParsedTable]:
    """Only routes and zones get their own tables. Groups stay with the list of links that names them, and go with it.

    A table that was given as routes or zones comes before those of a network's map.
    """
    found = dict(tables)
    for role, parsed in tables.items():
        for own in ("zones", "routes"):
            if role != own and (shapes := getattr(parsed, own)):
                nodes = list(
                    dict.fromkeys(
                        end for each in (shapes if own == "routes" else []) for end in (each.source, each.target)
                    )
                )
                part = ParsedTable(own, ReadLog(parsed.log.file), nodes, **{own: shapes})
                found[role] = dataclasses.replace(found[role], **{own: []})  # type: ignore[arg-type]
                if found.setdefault(own, part) is not part:
                    found[role] = warned(found[role], f"its {own} were not used, as there is a table of those.")
    return found


def warned(parsed: ParsedTable, text: str) -> ParsedTable:
    log = copy.deepcopy(parsed.log)
    log.warn(text)
    return dataclasses.replace(parsed, log=log)


def _with_groups(risks: ParsedTable | None, links: ParsedTable, zones: ParsedTable | None) -> ParsedTable:
    """The table of risks with the groups that a list of links names. Its own availabilities come first."""
    risks = risks or ParsedTable("risks", ReadLog(links.log.file), [])
    groups, of_zones = (
        {fold(group.name): group for group in risks.risks},
        {fold(z.name) for z in zones.zones} if zones else (),
    )
    for named in (group for group in links.risks if fold(group.name) not in of_zones):
        group = groups.get(fold(named.name), dataclasses.replace(named, members=()))
        groups[fold(named.name)] = dataclasses.replace(group, members=(*group.members, *_not_in(group, named.members)))
    ends = (end for group in groups.values() for link in group.members for end in link[:2] if end not in ("", "*"))
    return ParsedTable("risks", risks.log, list(dict.fromkeys(ends)), risks=list(groups.values()))


def _not_in(group: RiskGroup, links: tuple[Link, ...]) -> list[Link]:
    held = {fold(member.id) if member.id else frozenset(map(fold, member[:2])) for member in group.members}

    def keys(link: Link) -> set[object]:
        a, b = map(fold, link[:2])
        return {fold(link.id or ""), frozenset((a, b)), frozenset((a, "*")), frozenset((b, "*"))}

    return [link for link in links if held.isdisjoint(keys(link))]
