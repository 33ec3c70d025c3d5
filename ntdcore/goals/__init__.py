"""The kinds of goal. Each is one module here, with a subclass of `goal.Goal` that has the kind's name.

This file imports a kind only when it is first asked for. So the model can use the list, and a command that only reads a
file never waits for the compiler.
"""

import functools
import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ntdcore.goals.goal import Goal

# The kinds that can have many goals, each over a set of nodes, in the order in which results list them.
CRITERIA = (
    "degree",
    "reliability",
    "capacity",
    "survivability",
    "latency",
)
KINDS = ("budget", *CRITERIA)


@functools.cache
def goal_class(kind: str) -> "type[Goal]":
    return getattr(importlib.import_module(f"{__name__}.{kind}"), kind.capitalize())
