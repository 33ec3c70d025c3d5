import itertools
import math

import numpy as np
import pytest

import ntdcore
from ntdcore import InputError, Link, LinkRow, Problem, Settings
from ntdcore.analysis.by_hand import result_by_hand, sized_for_loads
from ntdcore.measures.link_arrays import link_arrays_of
from ntdcore.pricing.bill import bill_in_brief
from ntdcore.pricing.modules import bill_of, cheapest_counts, modules_of
from ntdcore.pricing.price_list import price_list_of
from ntdcore.search.starts.construction import adopt_savings
from tests import oracle
from tests.files.test_folders import assert_same, round_trip
from tests.goals.test_capacity import ONLY, through_failures

WAVES = [
    {"name": "100G", "capacity": 100, "cost": 10},
    {"name": "400G", "capacity": 400, "cost": 20, "cost_factor": 0.5},
]


def modular(seed, nodes, **more):
    return oracle.with_modules(through_failures(seed, nodes, cables=False, **more), seed)


def line(traffic=450, rows=(), **settings):
    """a–b exists with 100, and b–c can be built for 10. The traffic goes from a to c."""
    rows = rows or [LinkRow("a", "b", 10), LinkRow("b", "c", 10)]
    return Problem(
        tuple("abc"),
        links=rows,
        existing=[Link("a", "b", capacity=100)],
        traffic=[[0, 0, traffic], [0, 0, 0], [0, 0, 0]],
        settings=Settings.parse({"capacity": [{"routing": "routed"}], "module": WAVES} | settings),
    )


def least_price(capacities, prices, need):
    """By dynamic programming over whole units of capacity."""
    least = [0.0]
    for wanted in range(1, need + 1):
        least.append(min(price + least[max(wanted - size, 0)] for size, price in zip(capacities, prices, strict=True)))
    return least


@pytest.mark.parametrize("seed", range(30))
def test_the_cheapest_mix_is_that_of_dynamic_programming(seed):
    rng = np.random.default_rng(seed)
    capacities = [[155, 622, 2488], list(range(20, 820, 20)), rng.integers(1, 90, 6).tolist()][seed % 3]
    prices = np.round(np.array(capacities) ** rng.uniform(0.6, 1.05) * rng.uniform(0.9, 1.1, len(capacities)), 1)
    prices[rng.integers(1, len(prices))] = np.inf
    modules, needs = modules_of(capacities, prices[None]), rng.integers(1, 4000, 60)
    links, least = np.zeros(len(needs), dtype=int), least_price(capacities, prices, 4000)
    counts = cheapest_counts(modules, links, np.ceil(needs / modules.unit))
    assert (counts @ capacities >= needs).all()
    assert bill_of(modules, links, counts) == pytest.approx([least[need] for need in needs])


@pytest.mark.parametrize("seed", range(16))
def test_a_design_with_any_mix_has_the_oracles_figures_and_survives_every_file(seed, tmp_path):
    problem = modular(seed, 5 + seed % 3)
    design = oracle.random_design(problem, seed, links=5 + seed % 5)
    (cost, expected), result = oracle.deviations(problem, design), result_by_hand(problem, design)
    assert (result.cost, *(goal.deviation for goal in result.evaluation.goals)) == pytest.approx(
        (cost, *(row[1] for row in expected))
    )
    assert sum(each.amount for each in ntdcore.bill(problem, result.evaluation)) == pytest.approx(cost)
    assert_same(again := round_trip(problem, tmp_path / "problem"), problem)
    export = (ntdcore.design_csv, ntdcore.design_graphml, ntdcore.design_xlsx)[seed % 2 + (seed == 3)]
    (tmp_path / "design").write_bytes(export(result))
    assert ntdcore.evaluate(again, ntdcore.load_design(tmp_path / "design", again)).links == result.evaluation.links


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("algorithm", ["memetic", "classic"])
def test_the_search_finds_the_optimum_of_every_set_of_links_with_its_cheapest_modules(seed, algorithm):
    goal = {"routing": "routed", "against": oracle.AGAINST[seed % 4], "ceiling": 0.75}
    problem = oracle.with_modules(oracle.random_problem(seed, 4, cables=False, capacity=[goal], **ONLY), seed)
    problem = problem.replace(risks=[ntdcore.RiskGroup("duct", "", 0.99, (Link("a", "b"), Link("a", "c")))])
    rows, standing, costs = list(problem.links), {link.key for link in problem.existing}, []
    capacities = [int(module.capacity) for module in problem.settings.module]
    for chosen in itertools.product(*((True,) if row.key in standing else (False, True) for row in rows)):
        built = list(itertools.compress(rows, chosen))
        graph = oracle.network(problem, [Link(row.source, row.target) for row in built])
        worst, lost = oracle.worst_loads(problem, graph, problem.nodes, True, goal["against"])
        cost = math.inf if lost else 0
        for row in built:
            need = math.ceil(worst[row.key] / 0.75 - 1e-9)
            need = max(need - 6, 0) if row.key in standing else max(need, 1)
            prices = [oracle.module_price(module, row) for module in problem.settings.module]
            cost += least_price(capacities, prices, need)[-1] + row.cost * (row.key not in standing)
        costs.append(cost)
    result = ntdcore.solve(problem, seed=seed, generations=6, algorithm=algorithm)
    assert (result.evaluation.all_met, result.cost) == (True, pytest.approx(min(costs)))


def test_the_swiss_optimum_is_found_and_its_bill_is_told():
    result = ntdcore.solve(ntdcore.load_problem("swiss-capacity"))
    assert (result.cost, result.evaluation.all_met) == (pytest.approx(833.275), True)
    assert bill_in_brief(result.problem, result.evaluation).startswith("In all, 4 × 100G and 9 × 400G for ")
    assert bill_in_brief(result.problem, result.evaluation) in ntdcore.html_report(result)
    built = ntdcore.solve(ntdcore.as_existing(result), generations=1)
    assert (built.cost, ntdcore.compare(result, built).recabled) == (0, ())


def test_modules_add_to_what_exists_and_a_new_link_is_paid_for_once():
    result = ntdcore.solve(line(), generations=2)
    assert [(link.status, link.modules, link.capacity, link.cost) for link in result.evaluation.links] == [
        ("upgraded", {"400G": 1}, 500, 25),
        ("new", {"100G": 1, "400G": 1}, 500, 45),
    ]
    assert result.to_dict()["links"][1]["modules"] == {"100G": 1, "400G": 1}
    assert sized_for_loads(result.problem, ["bc"]) == result.design
    versus = ntdcore.construct_versus_extend(result.problem, generations=2)
    assert (versus.legacy_cost, versus.construct.cost) == (20, 90)


@pytest.mark.parametrize("algorithm", ["memetic", "classic"])
def test_a_budget_buys_what_it_can_or_spare_capacity_with_what_is_left(algorithm):
    tight = ntdcore.solve(line(budget={"limit": 60, "hard": True}), generations=6, algorithm=algorithm)
    assert (tight.cost, tight.evaluation.goals[1].deviation) == (60, 50)
    ample = line(budget={"limit": 120, "hard": True}, objective={"prefer": "performance"})
    assert ntdcore.solve(ample, generations=6, algorithm=algorithm).evaluation.goals[1].achieved == 450 / 900


def test_a_sweep_of_budgets_buys_modules_too():
    swept = ntdcore.sweep(line(), [60, 200], generations=6)
    assert ([result.cost for result in swept.results], swept.cheapest.cost) == ([60, 70], 70)


def test_each_link_can_have_its_own_modules_and_prices_as_in_sndlib(tmp_path):
    modules = "".join(f'[[module]]\nname = "{size}"\ncapacity = {size}\n' for size in (155, 622))
    (tmp_path / "problem.toml").write_text(f'[[capacity]]\nrouting = "routed"\n{modules}')
    (tmp_path / "cost.csv").write_text("from,to,cost,module:155,Module: 622,module:40\nA,B,7,10,25,1\nB,C,5,4,,")
    (tmp_path / "traffic.csv").write_text("from,to,traffic\nA,C,600")
    result = ntdcore.solve(problem := ntdcore.load_problem(tmp_path), generations=1)
    assert [(link.modules, link.cost) for link in result.evaluation.links] == [({"622": 1}, 32), ({"155": 4}, 21)]
    assert 'no such module: "module:40"' in problem.warnings[0]
    with pytest.raises(InputError, match="no price on that link"):
        ntdcore.evaluate(problem, [Link("B", "C", modules={"622": 1})])


@pytest.mark.parametrize(
    ("design", "message"),
    [
        ("from,to,100G,400G\nb,c,0,0", "needs at least one"),
        ("from,to,modules\nb,c,2 x 400G", "column of modules can't be read"),
        ("from,to,capacity\nb,c,800", "a capacity, but no modules"),
        ("from,to,bought:40G\nb,c,1", 'unknown module "40G"'),
        ("from,to,100G\nb,c,1.5", "use a whole number"),
        ("from,to,100G\nb,c,-1", "can't be -1"),
        ("from,to,100G,40G\nb,c,1,2", '"40G" names no module. Did you mean "400G"'),
        ("from,to,100G\nb,c,1\nb,c,2", "in two rows"),
    ],
)
def test_a_design_file_that_buys_nonsense_is_refused(design, message, tmp_path):
    (tmp_path / "design.csv").write_text(design)
    with pytest.raises(InputError, match=message):
        ntdcore.evaluate(line(), ntdcore.load_design(tmp_path / "design.csv", line()))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"cable": [{"name": "fibre"}]}, "cable types or modules, not both"),
        ({"module": [WAVES[0], WAVES[0]]}, 'Two modules are named "100G"'),
        ({"module": [{"name": "bare", "capacity": 1}]}, 'The module "bare" has no price'),
        ({"module": [{"name": "bare", "cost": 1}]}, "capacity is missing"),
    ],
)
def test_modules_that_make_no_sense_name_their_fault(settings, message):
    with pytest.raises(InputError, match=message):
        line(**settings)


def test_numbers_bought_and_prices_are_never_taken_for_each_other(tmp_path):
    result = ntdcore.solve(line(), generations=1)
    ntdcore.save_problem(result.problem, tmp_path)
    (tmp_path / "existing.csv").write_text("from,to,capacity,module:100G\na,b,100,7")
    assert ntdcore.evaluate(line(), ntdcore.load_design(tmp_path / "existing.csv", line())).cost == 0
    (tmp_path / "existing.csv").unlink()
    (tmp_path / "existing.graphml").write_bytes(ntdcore.design_graphml(result))
    built = ntdcore.load_problem(tmp_path)
    assert (built.module_prices.tolist(), [link.capacity for link in built.existing]) == ([[10, 25]] * 2, [500, 500])


def test_modules_for_an_unlimited_link_are_neither_offered_to_the_search_nor_taken_from_a_design():
    assert np.isinf(price_list_of(line().replace(existing=[("a", "b")])).modules.price[0]).all()
    with pytest.raises(InputError, match="which is unlimited"):
        ntdcore.evaluate(line().replace(existing=[("a", "b")]), [Link("a", "b", modules={"100G": 1})])


def test_savings_are_pooled_by_what_the_modules_cost():
    first, second = np.array([4, 1]), np.array([1, 9])  # levels of 100 on a–b and b–c
    for parents in ((first, second), (second, first)):
        assert adopt_savings(link_arrays_of(line()), *parents, np.random.default_rng(0)).tolist() == [4, 1]
