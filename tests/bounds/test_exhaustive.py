import math
import os

import pytest

from tests.bounds.exhaustive import check

SEEDS = 150 if os.environ.get("NTD_REQUIRE_ALL_TESTS") else 40
QUICK_SEEDS = 15


@pytest.mark.parametrize("seed", [pytest.param(n, marks=[pytest.mark.slow] * (n >= QUICK_SEEDS)) for n in range(SEEDS)])
def test_the_bound_never_passes_the_optimum_and_reaches_it_unless_a_cable_decides_a_risk(seed):
    problem, best, bound, _ = check(seed)
    if not any(member.cable for group in problem.risks for member in group.members):
        assert math.isclose(bound, best)
