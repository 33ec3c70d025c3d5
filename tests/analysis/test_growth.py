import json

import pytest

import ntdcore
from ntdcore.analysis.by_hand import result_by_hand
from ntdcore.service.store import Store, new_id
from tests.goals.test_modules import line


def test_each_factor_gets_its_own_modules_and_the_sweep_is_stored_whole(tmp_path):
    swept = ntdcore.sweep_growth(line(100), [4, 1, 8], generations=2)
    assert (swept.growth, [result.cost for result in swept.results]) == ((4, 1, 8), [60, 20, 110])
    assert swept.headline == "Meeting every goal costs 20 at × 1, and 110 at × 8 the traffic"
    Store(tmp_path).save(identity := new_id(), swept, "ann")
    assert Store(tmp_path).load(identity).to_dict() == swept.to_dict()


def test_a_poor_solve_takes_over_the_design_for_more_traffic():
    class Unlucky:
        def run(self, tasks, stop):
            yield 0, result_by_hand(tasks[0].problem, ())
            yield 1, ntdcore.solve(tasks[1].problem, **tasks[1].options)

    swept = ntdcore.sweep_growth(line(100), [1, 8], generations=1, runner=Unlucky())
    assert [(result.evaluation.all_met, result.cost) for result in swept.results] == [(True, 20), (True, 110)]


def test_the_command_sweeps_growth_or_budgets_but_not_both(ntd):
    done = json.loads(ntd("sweep", "swiss-capacity", "--growth", "1,2", "--generations", 2, "--json").stdout)
    assert (done["growth"], done["results"][0]["cost"] < done["results"][1]["cost"]) == ([1, 2], True)
    assert "either --budgets or --growth" in ntd("sweep", "swiss-capacity", "--growth", "1", "--budgets", "1").stderr
    with pytest.raises(ntdcore.InputError, match="without a capacity goal"):
        ntdcore.sweep_growth(ntdcore.load_problem("paper-2-extend"), [1])


def test_a_sweep_of_growth_owns_up_to_what_it_did_not_test_or_finish(ntd, tmp_path):
    unlimited = line(100, module=[], gravity={"total": 5}).replace(existing=[("a", "b")], traffic=None)
    ntdcore.save_problem(unlimited, tmp_path / "problem")
    told = ntd("sweep", tmp_path / "problem", "--growth", "1,9", "--generations", 1).stdout
    assert all(part in told for part in ("that could be tested", "tested nothing", "is an estimate"))
    assert "2 links with no capacity" in ntdcore.service_availability(unlimited, ["bc"]).explanation[-1]
    assert "is an estimate" in ntdcore.service_availability(unlimited, ["bc"]).to_dict()["cautions"][0]
    ignored = line(100, degree=[{"target": 2}], weights={"degree": 0})
    assert ntdcore.sweep_growth(ignored, [1], generations=1).headline.startswith(
        "Meeting every goal with a weight costs 20"
    )
    assert "stopped" in ntdcore.sweep_growth(line(100), [1, 2], stop=lambda: True).headline
