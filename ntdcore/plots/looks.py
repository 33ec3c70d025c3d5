"""How links and nodes are drawn: by their status, as failed, or by how full they get."""

from typing import NamedTuple

from ntdcore.measures.traffic.loads import OVERLOAD
from ntdcore.measures.traffic.worst_loads import LoadChange
from ntdcore.model import words
from ntdcore.plots import style

HALF, BUSY = 0.5, 0.8  # shares of a capacity


class Look(NamedTuple):
    name: str
    colour: str
    dash: str
    symbol: str = "circle"
    rank: int = 0  # its place in the legend, before its name counts


LOOKS = {
    "existing": Look("Existing", style.GREY, "3px,3px"),
    "new": Look("New", style.BLUE, "solid"),
    "upgraded": Look("Upgraded", style.BLUE, "10px,5px", "triangle-up"),
}
FAILED = Look("Failed", style.RED, "2px,5px", "x")


def load_look(load: LoadChange, ceiling: float) -> Look:
    """One of four bands. A ceiling below 1 is where the third begins."""
    if load.capacity is None:
        return Look("No capacity given", style.GREY, "3px,3px", rank=4)
    high = ceiling if ceiling < 1 else BUSY
    middle = HALF if high > HALF else high / 2
    low, top = words.target_percent(middle), words.target_percent(high)
    if load.overloaded:
        return Look("Overloaded", style.RED, "solid", "star", 3)
    if load.fill > high * OVERLOAD:
        return Look(f"Over {top} full" + ", the ceiling" * (ceiling < 1), style.ORANGE, "solid", "triangle-up", 2)
    if load.fill > middle:
        return Look(f"{low} to {top} full", style.BLUE, "solid", rank=1)
    return Look(f"Up to {low} full", style.SKY, "6px,3px")


def load_note(load: LoadChange) -> str:
    share = f" ({load.fill:.1%})" if load.capacity else ""
    return f"worst load {words.amount(load.after)}{share}, " + (
        f"when {load.cause} fails" if load.cause else "with nothing failed"
    )
