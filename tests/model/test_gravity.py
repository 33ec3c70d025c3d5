import numpy as np
import pytest

import ntdcore
from ntdcore import InputError
from ntdcore.readers.assemble import Inputs
from ntdcore.readers.folders import load_inputs
from tests.files.test_editing import after, opened
from tests.files.test_folders import assert_same, round_trip

SETTINGS = 'traffic_factor = 2\n[gravity]\ntotal = 110\n[[capacity]]\nrouting = "routed"'


@pytest.fixture
def inputs(tmp_path):
    def write(sites) -> Inputs:
        (tmp_path / "problem.toml").write_text(SETTINGS)
        (tmp_path / "cost.csv").write_text("from,to,cost\nA,B,1\nB,C,1\nC,D,1")
        (tmp_path / "nodes.csv").write_text(sites)
        return load_inputs(tmp_path)

    return write


def test_traffic_follows_the_product_of_the_weights_and_is_called_an_estimate(inputs, tmp_path):
    problem = opened(inputs('city,population\nC,"3,000.0"\nA,1000\nB,2000\nD,')).problem
    np.testing.assert_allclose(problem.demand, [[0, 20, 30, 0], [20, 0, 60, 0], [30, 60, 0, 0], [0, 0, 0, 0]])
    assert_same(again := round_trip(problem, tmp_path / "again"), problem)
    told = " ".join(ntdcore.cautions(again, ntdcore.evaluate(again, ["AB", "BC"])))
    assert "The traffic is an estimate, not a measurement: a total of 110" in told
    assert "the 1 site with no weight" in told


def test_a_table_takes_the_place_of_the_estimate(inputs):
    change = after(opened(inputs("name,weight\nA,1\nB,1")), ("traffic", "from,to,traffic\nA,D,5"))
    assert (change.problem.demand.sum(), change.problem.settings.gravity, len(change.notes)) == (10, None, 1)


def test_weights_that_cannot_be_used_say_why(inputs):
    with pytest.raises(InputError, match="at least two sites need a weight"):
        opened(inputs("name,weight\nA,1\nB,0"))
    problem = opened(inputs("name,lat,lon,population\nA,1,1,large\nB,2,2,5\nC,3,3,5\nD,4,4,5")).problem
    assert "isn't a number. The weights were not used" in problem.warnings[0]
    assert "evenly over all pairs" in " ".join(ntdcore.cautions(problem, ntdcore.evaluate(problem)))
