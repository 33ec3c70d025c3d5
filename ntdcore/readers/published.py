"""The designs that the paper printed, which come with its samples."""

import functools

import numpy as np

from ntdcore.model.design import Link
from ntdcore.model.problem import Problem
from ntdcore.readers.designs import load_design
from ntdcore.readers.folders import SAMPLES, load_problem

FILE = "reference/published.csv"


@functools.cache
def _published() -> list[tuple[Problem, tuple[Link, ...]]]:
    problems = ((load_problem(path.parents[1]), path) for path in sorted(SAMPLES.glob(f"*/{FILE}")))
    return [(problem, tuple(load_design(path, problem))) for problem, path in problems]


def published_design(problem: Problem) -> tuple[Link, ...] | None:
    """That of the sample with this problem's name, costs, cables and existing network. Its goals may have changed."""
    for sample, design in _published():
        if _facts(sample) == _facts(problem) and np.array_equal(sample.link_cost, problem.link_cost, equal_nan=True):
            return design
    return None


def _facts(problem: Problem) -> tuple[object, ...]:
    return problem.name, problem.nodes, problem.settings.cable, problem.settings.module, set(problem.in_place)
