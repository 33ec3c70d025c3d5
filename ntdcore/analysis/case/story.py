"""A case in words, in the order in which the page, the report and the workbook all tell it. All of it is plain text."""

import itertools
from typing import NamedTuple

from ntdcore.analysis import wording
from ntdcore.goals.kinds import PARTS
from ntdcore.model import words
from ntdcore.model.case import Case, Figure, Step
from ntdcore.model.evaluation import NetworkLink
from ntdcore.search.result import Result

MOST_HEADLINES = 4
Table = tuple[list[str], list[list[str]]]


class Headline(NamedTuple):
    """`today` is empty where there is no network yet."""

    title: str
    today: str
    proposed: str
    scope: str


class Purchase(NamedTuple):
    link: NetworkLink
    work: str
    cost: str
    reason: str


def _headline(figure: Figure) -> Headline:
    kind, proposed = PARTS[figure.proposed.kind].words, figure.proposed
    among = "" if proposed.all_nodes else f"; of {words.listed(proposed.nodes)}"
    today = kind.figure_text(figure.today) if figure.today else ""
    return Headline(kind.figure_title, today, kind.figure_text(proposed), kind.figure_scope(proposed) + among)


def _telling(case: Case) -> list[bool]:
    """Flags for the figures that say something."""
    return [not wording.is_untested(figure.proposed) for figure in case.figures]


def headlines(result: Result, case: Case) -> list[Headline]:
    """The figures that head a result. Where a problem has few, the number of links is one."""
    problem, links = result.problem, result.evaluation.links
    found = list(map(_headline, itertools.compress(case.figures, _telling(case))))
    today, nodes = f"{len(problem.existing):,}" if problem.existing else "", words.count(len(problem.nodes), "node")
    return [*found, Headline("Links", today, f"{len(links):,}", f"between {nodes}")][:MOST_HEADLINES]


def margin(result: Result, case: Case) -> str:
    """A sentence on how much the verdict rests on the availabilities; empty if it doesn't, or a goal is missed."""
    problem = result.problem
    if case.margin is None or not result.evaluation.all_met:
        return ""
    failing = words.listed(
        ["links", *(["risk groups"] if problem.groups else []), *(["sites"] if problem.site_failure.any() else [])]
    )
    if case.margin == 1:
        return f"There is no margin: a goal may be missed if {failing} fail just 1% more often."
    return f"Still met if {failing} fail up to {case.margin:g} times as often."


def figures_note(result: Result, case: Case) -> str:
    """What stands under the figures."""
    return " ".join(filter(None, ("Today → proposed." if case.today is not None else "", margin(result, case))))


def _in_order(result: Result, case: Case) -> list[tuple[NetworkLink, Step]]:
    links = {link.key: link for link in result.evaluation.to_build}
    return [(links[step.key], step) for step in case.steps]


def purchases(result: Result, case: Case) -> list[Purchase]:
    """The links to build, in their order."""
    problem, found = result.problem, []
    for link, step in _in_order(result, case):
        work = ", ".join(filter(None, ("upgrade" if link.existing else "new", link.equipment)))
        found.append(Purchase(link, work, wording.money(problem, link.cost), step.reason))
    return found


def purchases_title(result: Result) -> str:
    return "What to buy" if result.problem.settings.module else "Links to build"


def order_note(case: Case) -> str:
    hurried = " There was no time to try every link at every step, so the order is approximate."
    return "Most benefit for the money first, with what is reached after each step." + (
        hurried if not case.is_thorough else ""
    )


def order_table(result: Result, case: Case) -> Table:
    """Today's network, if that is what is built on, and then a row for each step."""
    problem, telling, goals = result.problem, _telling(case), len(result.evaluation.goals)
    figures = list(map(_headline, itertools.compress(case.figures, telling)))
    header = ["Step", "Link", "Spent so far", *(figure.title for figure in figures), "Goals met"]
    rows, spent = [], 0.0
    if problem.in_place and case.today is not None:
        met = f"{wording.goals_met(case.today)} of {goals}"
        rows.append(["Today", "", wording.money(problem, 0), *(figure.today for figure in figures), met])
    for number, (link, step) in enumerate(_in_order(result, case), 1):
        spent = result.cost if number == len(case.steps) else spent + link.cost
        reached = list(itertools.compress(step.reached, telling)) or [""] * len(figures)
        met = "not measured" if step.goals_met is None else f"{step.goals_met} of {goals}"
        rows.append(
            [
                str(number),
                link.label + (" (upgrade)" if link.existing else ""),
                wording.money(problem, spent),
                *reached,
                met,
            ]
        )
    return header, rows


def goal_table(result: Result, case: Case) -> Table:
    """The goals, with a column for today's network if there is one."""
    header, rows = list(wording.GOAL_HEADER), list(map(wording.goal_row, result.evaluation.goals))
    if case.today is not None:
        header.insert(at := header.index("Achieved"), "Today")
        for row, today in zip(rows, case.today, strict=True):
            row.insert(at, f"{wording.goal_sign(today)}\xa0{wording.goal_achieved(today)}" if today.nodes else "")
    return header, rows
