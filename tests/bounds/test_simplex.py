import numpy as np
import pytest
from scipy.optimize import linprog

from ntdcore.bounds.simplex import LinearProgramme


def programme_of(cost, matrix, least):
    programme, size = LinearProgramme(), len(cost)
    programme.add_columns(cost, np.zeros(size), np.ones(size), (np.zeros(0, int), np.zeros(0, int), np.zeros(0)))
    programme.add_rows(least, [(np.arange(size), line) for line in matrix])
    return programme


@pytest.mark.parametrize("seed", range(10))
def test_the_solvers_multipliers_give_the_optimum_and_any_others_give_less(seed):
    rng = np.random.default_rng(seed)
    cost, matrix = rng.random(12), rng.uniform(-0.2, 1, (6, 12))
    least = 0.4 * matrix.sum(axis=1)
    best, programme = linprog(cost, -matrix, -least, bounds=(0, 1)).fun, programme_of(cost, matrix, least)
    assert programme.solve() == "solved"
    duals = programme.duals()
    assert best * (1 - 1e-9) <= duals.bound <= best
    for noise in (1e-7, 1e-2, 10):
        assert programme.bound_from(duals.multipliers + rng.normal(0, noise, 6)).bound <= best


def test_coefficients_that_the_solver_drops_as_tiny_prove_nothing_false():
    """The free column can meet the row by itself, but the solver doesn't see it."""
    programme = programme_of(np.array([1.0, 0.0]), np.array([[1.0, 1e-10]]), np.array([1.0]))
    programme.set_limits(np.zeros(2), np.array([1, 1e10]))
    programme.solve()
    assert programme.duals().bound <= 0


def test_a_ray_proves_that_there_is_no_solution():
    programme = programme_of(np.ones(2), np.ones((1, 2)), np.array([2.5]))
    assert (programme.solve(), programme.duals(ray=True).bound > 0) == ("infeasible", True)
