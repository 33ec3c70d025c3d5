"""What to buy on which link, item by item."""

from collections import Counter
from dataclasses import dataclass

from ntdcore.model.evaluation import Evaluation, NetworkLink
from ntdcore.model.problem import Problem
from ntdcore.model.words import amount, listed
from ntdcore.pricing.price_list import price_list_of

THE_LINK = "the link itself"


@dataclass(frozen=True)
class BillLine:
    """A `number` of one `item` at a `price` each. The item is a module, a cable type, or the link itself."""

    link: NetworkLink
    item: str
    number: int
    price: float

    @property
    def amount(self) -> float:
        """What they cost together."""
        return self.number * self.price


def bill(problem: Problem, evaluation: Evaluation) -> tuple[BillLine, ...]:
    """A line for each new link and for each kind of module on each link. The amounts add up to the design's cost."""
    lines, table, prices = [], problem.usable.table, price_list_of(problem)
    for link in evaluation.to_build:
        if not link.modules:
            lines.append(BillLine(link, link.cable or THE_LINK, 1, link.cost))
            continue
        row = table.find(link.name, "The design") or 0
        if link.status == "new":
            lines.append(BillLine(link, THE_LINK, 1, float(prices.cost[row])))
        for name, number in link.modules.items():
            lines.append(BillLine(link, name, number, float(prices.modules.price[row, problem.module_index(name)])))
    return tuple(lines)


def bill_in_brief(problem: Problem, evaluation: Evaluation) -> str:
    """A sentence on how many modules are bought, and what they and the links cost; empty with no modules."""
    numbers = sum((Counter(link.modules) for link in evaluation.to_build), Counter())
    if not numbers:
        return ""
    new = [line for line in bill(problem, evaluation) if line.item == THE_LINK]
    built, unit = sum(line.amount for line in new), problem.settings.cost_unit
    modules = listed(
        [f"{numbers[each.name]:,} × {each.name}" for each in problem.settings.module if each.name in numbers], 8
    )
    links = f"; the new links themselves cost {amount(built, unit)}" if new else ""
    return f"In all, {modules} for {amount(evaluation.cost - built, unit)}{links}."
