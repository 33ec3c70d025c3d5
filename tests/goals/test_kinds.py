"""What a kind of goal can leave to the defaults, and what it may add to its result."""

import dataclasses
import json

import numpy as np

import ntdcore
from ntdcore.goals import kinds
from ntdcore.goals.parts import Kind, Measure, Reading


class Bare(Measure):
    """The example of docs/architecture.md, under the name of the degree goal."""

    @property
    def wanted(self):
        return self.goal.target

    def read(self, network, sampling):
        degrees = network.degrees[self.goal.members(network.problem)]
        missing = np.maximum(self.goal.target - degrees, 0).sum()
        return Reading(missing, degrees.min(), details={"busiest": int(degrees.max())})


def test_a_kind_with_only_a_measure_is_solved_told_of_and_stored(monkeypatch):
    monkeypatch.setitem(kinds.PARTS, "degree", Kind(Bare))
    settings = ntdcore.Settings.parse({"degree": [{"target": 1}]})
    result = ntdcore.solve(ntdcore.Problem(("a", "b", "c"), [[0, 1, 5], [1, 0, 2], [5, 2, 0]], settings), generations=3)
    assert (result.cost, result.evaluation.all_met, result.lower_bound <= 3) == (3, True, True)
    assert result.to_dict()["goals"][0]["busiest"] == 2
    assert ntdcore.Result.from_dict(result.problem, json.loads(json.dumps(result.to_dict()))) == result
    case = ntdcore.explain(result)
    assert ntdcore.Case.from_dict(json.loads(json.dumps(case.to_dict()))) == case
    missed = dataclasses.replace(result, evaluation=ntdcore.evaluate(result.problem, [("a", "b")]))
    assert "Links per node" in ntdcore.html_report(missed)
