"""A design as CSV, Excel or GraphML. The CSV and the workbook's first sheet can be read back as a design."""

import io
import math
import re

from ntdcore.analysis import wording
from ntdcore.analysis.bill import bill
from ntdcore.analysis.case.explain import case_of
from ntdcore.analysis.case.parts import Case
from ntdcore.analysis.service import ServiceAvailability
from ntdcore.io.designs import module_header
from ntdcore.io.summary_sheet import add_summary
from ntdcore.io.writing import Row, csv_bytes
from ntdcore.model.links import BOUGHT_COLUMN
from ntdcore.search.result import Result

LINK_HEADER = ("from", "to", "cable", "status", "cost", "availability", "capacity", "load", "risk groups")


def _link_rows(result: Result, only_to_build: bool) -> list[Row]:
    """Columns that a problem has no use for are left out. Links to build are in the order of any saved case."""
    every, modules = result.evaluation.links, [module.name for module in result.problem.settings.module]
    more = {"id": "id"} if any(link.id for link in every) else {}
    if any(link.worst_load is not None for link in every):
        more |= {"worst load": "worst_load", "worst failure": "worst_failure"}
    rows: list[Row] = [(*LINK_HEADER, *more, *map(module_header, modules))]
    turns = {step.key: turn for turn, step in enumerate(result.case.steps if result.case else ())}
    for link in sorted(result.evaluation.to_build, key=lambda link: turns.get(link.key, 0)) if only_to_build else every:
        usual = (*link.name, *(getattr(link, name) for name in LINK_HEADER[2:-1]), " / ".join(link.groups))
        rows.append(
            (*usual, *(getattr(link, name) for name in more.values()), *(link.modules.get(name, 0) for name in modules))
        )
    return rows


def design_csv(result: Result, only_to_build: bool = False) -> bytes:
    """A result's links as a CSV file, which `load_design` reads back: all of them, or only those to build.

    >>> result = solve(load_problem("paper-2-extend"))
    >>> len(design_csv(result, only_to_build=True).splitlines())
    3
    """
    return csv_bytes(_link_rows(result, only_to_build))


def _goal_rows(result: Result, case: Case) -> list[Row]:
    """Figures for programs, and then the same in words."""
    rows: list[Row] = [
        ("goal", "target", "achieved", "status", "deviation", "note", "target in words", "achieved in words", "today")
    ]
    for place, goal in enumerate(result.evaluation.goals):
        figures = (goal.target, goal.achieved, wording.goal_status(goal), goal.deviation)
        texts = (part(goal) for part in (wording.goal_note, wording.goal_target, wording.goal_achieved))
        today = wording.goal_achieved(case.today[place]) if case.today and goal.nodes else None
        rows.append((wording.goal_name(goal), *figures, *texts, today))
    return rows


def design_xlsx(result: Result) -> bytes:
    """A result as a workbook, which opens on a summary in words.

    Before that come the sheets for programs: the network, the links to build, the goals and any bill of modules.
    """
    import xlsxwriter

    case = case_of(result)
    sheets = {"Network": _link_rows(result, False), "To build": _link_rows(result, True)}
    sheets["Goals"] = _goal_rows(result, case)
    if result.problem.settings.module:
        sheets["Bill"] = [
            ("link", "item", "number", "price", "amount"),
            *(
                (line.link.label, line.item, line.number, line.price, line.amount)
                for line in bill(result.problem, result.evaluation)
            ),
        ]
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True})
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for y, row in enumerate(rows):
                for x, value in enumerate(row):
                    if isinstance(value, str):
                        sheet.write_string(y, x, value, None if y else bold)  # never a formula or a link
                    elif value is not None:
                        sheet.write_number(y, x, value)
            sheet.freeze_panes(1, 0)
            sheet.autofit()
        add_summary(book, result, case)
    return out.getvalue()


def design_graphml(result: Result) -> bytes:
    """A result's network as GraphML, with each link's figures and each site's coordinates."""
    import networkx as nx

    def printable(value: object) -> object:
        return re.sub("[\x00-\x1f]", " ", value) if isinstance(value, str) else value

    problem, graph = result.problem, nx.MultiGraph(name=printable(result.problem.name))
    for place, name in enumerate(problem.nodes):
        graph.add_node(printable(name), label=printable(name))
        if problem.positions is not None and not math.isnan(problem.positions[place, 0]):
            latitude, longitude = problem.positions[place].tolist()
            graph.nodes[printable(name)].update(Latitude=latitude, Longitude=longitude)
        if problem.site_failure[place] > 0:
            graph.nodes[printable(name)]["availability"] = 1 - float(problem.site_failure[place])
    header, *rows = _link_rows(result, False)
    names = [str(name) for name in header[2 : len(header) - len(problem.settings.module)]]
    names = [{"id": "link_id"}.get(name, name) for name in names]  # an edge's "id" is GraphML's own
    names += [str(printable(BOUGHT_COLUMN + module.name)) for module in problem.settings.module]
    for number, (a, b, *values) in enumerate(rows):
        named = zip(names, values, strict=True)
        known = {name: printable(value) for name, value in named if value not in (None, "")}
        graph.add_edge(printable(a), printable(b), f"e{number}", **known)
    out = io.BytesIO()
    nx.write_graphml_xml(graph if any(link.id for link in result.evaluation.links) else nx.Graph(graph), out)
    return out.getvalue()


def service_csv(found: ServiceAvailability) -> bytes:
    header = (
        "from",
        "to",
        "traffic",
        "hours down at least",
        "hours down at most",
        "availability at least",
        "availability at most",
    )
    return csv_bytes([header, *((p.source, p.target, p.traffic, *p.hours_down, *p.availability) for p in found.pairs)])
