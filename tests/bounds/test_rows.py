"""Every row must allow every design that meets the goals. These plant one in a problem too large to try in full."""

import functools
import itertools

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

import ntdcore
from ntdcore import Link, LinkRow, Problem, RiskGroup, Settings
from ntdcore.analysis.by_hand import sized_for_loads
from ntdcore.bounds.relaxation import Relaxation
from ntdcore.bounds.tree import Tree
from ntdcore.goals.kinds import constraints_of
from ntdcore.measures.network import network_of
from tests.bounds.exhaustive import CABLES, MODULES, with_least_modules
from tests.oracle import AGAINST


def planted(seed):
    """A ring with chords, some parallel and some existing, and goals that it only just meets."""
    rng = np.random.default_rng(seed)
    names, typical = [str(n) for n in range(rng.integers(5, 16))], float(rng.choice([0.2, 0.1, 0.01, 0.001]))
    own = list(itertools.pairwise([*names, *names[: seed % 7 > 0]]))
    own += [rng.choice(names, 2, replace=False) for _ in range(rng.integers(len(names) + 3))]
    pairs = [*own, *(rng.choice(names, 2, replace=False) for _ in range(2 * len(names)))]
    spread = rng.choice([0, 0, 0.3, 0.95])
    failure = typical * rng.uniform(1 - spread, 1 + spread, len(pairs))
    rows = [
        LinkRow(str(a), str(b), rng.integers(1, 20), 1 - failure[at], rng.integers(1, 9) * 50.0, id=f"r{at}")
        for at, (a, b) in enumerate(pairs)
    ]
    links = [Link(row.source, row.target, id=row.id) for row in rows]
    nodes = "all" if rng.random() < 0.6 else rng.choice(names, rng.integers(2, len(names)), replace=False).tolist()
    against = AGAINST[rng.integers(4) * (seed % 7 > 0)]
    goals = [
        {"reliability": [{"nodes": nodes, "target": 0.5}]},
        {"reliability": [{"nodes": nodes, "target": 0.5}]},
        {"latency": [{"nodes": nodes, "against": against, "limit_ms": 1}]},
        {"capacity": [{"nodes": nodes, "against": against, "routing": "routed"}], "module": MODULES},
        {"capacity": [{"nodes": nodes, "against": against, "routing": "routed"}], "cable": CABLES},
    ][seed % 5]

    def duct():
        """One of the design's links, so that the ring outlasts it, or any for reliability; and some others."""
        held = rng.integers(len(own), size=1 + 2 * ("reliability" in goals))
        return tuple(links[at] for at in (*held, *rng.integers(len(own), len(links), size=3)))

    problem = Problem(
        names,
        links=rows,
        settings=Settings.parse(goals),
        existing=[link._replace(capacity=8.0 if "module" in goals else None) for link in links[: rng.integers(4)]],
        traffic=rng.random((len(names),) * 2) * (rng.random((len(names),) * 2) < rng.choice([0.4, 1])),
        risks=[RiskGroup(f"g{at}", "", 1 - typical * rng.random(), duct()) for at in range(rng.choice([0, 0, 3]))],
        site_availability=1 - (rng.random(len(names)) < rng.choice([0, 0.3])) * typical**2,
    )
    return _only_just_met(problem, links[: len(own)])


def _only_just_met(problem, design):
    (goal,), (result,) = problem.settings.goals, ntdcore.evaluate(problem, design).goals
    if problem.settings.module:
        return problem, list(with_least_modules(problem, design))
    if problem.settings.cable:
        factor = CABLES[1]["capacity"] / (result.achieved * CABLES[0]["capacity"] or 1)
        problem = problem.with_settings(traffic_factor=factor)
        return problem, sized_for_loads(problem, design)
    tight = {"target": 1 - result.unreliability * 1.000001 - 1e-15} if result.method else {"limit_ms": result.achieved}
    return problem.with_settings(**{goal.kind: [dict(goal) | tight]}), design


def noting(separator, found, point):
    found += (rows := list(separator(point)))
    return rows


def separate_near(network, point, rng):
    """At the design's own links, and with a few more or fewer: there the rows that could wrong it are found."""
    relaxation = point.relaxation
    for turn in range(24):
        values = np.isin(np.arange(relaxation.links), network.links).astype(float)
        changed = rng.integers(relaxation.links, size=turn % 2) if turn % 4 < 3 else rng.choice(network.links, 2)
        values[changed] = np.maximum(rng.choice([0, 0, 0.3, 1], len(changed)), relaxation.fixed[changed])
        point.move_to(np.arange(relaxation.links), values)
        for separator in relaxation.separators:
            separator(point)


def cost_in_the_rows(relaxation, found, network):
    """The least cost of whole values that keep every row and have a network's links, by SciPy's own solver."""
    rows, size, every = [*relaxation.rows, *found], len(relaxation.cost), np.arange(relaxation.links)
    matrix = np.zeros((len(rows), size))
    for line, row in zip(matrix, rows, strict=True):
        if row.side is not None or row.weight is not None:
            line[every] = (row.side is None or relaxation.across(row.side, every)) * (
                1 if row.weight is None else row.weight
            )
        line[row.down] = 0
        line[row.variables] += row.factors
    for place, variable, factor in relaxation.entries:
        matrix[place, variable] += factor
    lower, upper = np.zeros(size), relaxation.upper.copy()
    lower[every] = upper[every] = np.isin(every, network.links)
    kept = LinearConstraint(matrix, [row.least for row in rows])
    return milp(
        relaxation.cost, integrality=1, bounds=Bounds(lower, upper), constraints=kept, options={"mip_rel_gap": 0}
    ).fun


@pytest.mark.parametrize("seed", range(40))
def test_rows_from_all_over_the_search_allow_a_design_that_only_just_meets_its_goals(seed):
    problem, design = planted(seed)
    evaluation = ntdcore.evaluate(problem, design)
    assert evaluation.all_met
    relaxation = Relaxation(problem)
    constraints_of(problem.settings.goals[0]).constrain(relaxation)
    found = []
    relaxation.separators[:] = [functools.partial(noting, each, found) for each in relaxation.separators]
    tree = Tree(relaxation)
    while tree.work < 5e7 and not tree.is_done:
        tree.step()
    assert tree.bound <= evaluation.cost * (1 + 1e-9)
    separate_near(network := network_of(problem, design), tree.point, np.random.default_rng(seed))
    assert cost_in_the_rows(relaxation, found, network) <= evaluation.cost * (1 + 1e-7)
