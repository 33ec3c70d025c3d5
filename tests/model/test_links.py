import copy
import dataclasses
import pickle

import numpy as np
import pytest

from ntdcore import InputError, Link, LinkRow, Problem, evaluate

NODES = ("A", "B", "C")
ROWS = [LinkRow("A", "B", 70, length=9, id="rail"), LinkRow("B", "A", 52, id="road"), LinkRow("B", "C", 5)]


def test_a_link_with_an_id_is_still_four_values_but_is_not_the_link_without_one():
    link = Link("A", "B", "thin", id="rail")
    assert (list(link), link._fields) == (["A", "B", "thin", None], ("source", "target", "cable", "capacity"))
    assert len({link, link._replace(id="road"), Link("A", "B", "thin"), ("A", "B", "thin", None)}) == 3
    for same in (pickle.loads(pickle.dumps(link)), copy.deepcopy(link), Link(*link.to_list()), link._replace()):
        assert (same, same.id) == (link, "rail")
    with pytest.raises(AttributeError):
        link.id = "road"


def test_matrices_are_a_way_in_and_a_view():
    plain = Problem(NODES, [[0, 1, np.nan], [1, 0, 2], [np.nan, 2, 0]])
    assert list(plain.links) == [LinkRow("A", "B", 1), LinkRow("B", "C", 2)]
    assert dataclasses.replace(plain, nodes=("X", "Y"), cost=np.ones((2, 2))).links[0] == LinkRow("X", "Y", 1)
    routes = pickle.loads(pickle.dumps(Problem(NODES, links=ROWS))).with_settings(name="Routes")
    np.testing.assert_array_equal(routes.cost, [[np.nan, 52, np.nan], [52, np.nan, 5], [np.nan, 5, np.nan]])
    dearer = routes.replace(cost=np.where(routes.cost == 5, 6, routes.cost), length=None)
    assert [(row.cost, row.length) for row in dearer.links] == [(70, None), (52, None), (6, None)]
    with pytest.raises(InputError, match="it has several links"):
        routes.replace(cost=2 * routes.cost)


@pytest.mark.parametrize(
    ("more", "message"),
    [
        (LinkRow("C", "B", 1), '"B"–"C" twice'),
        (LinkRow("A", "C", 1, id="rail"), 'two links with the id "rail"'),
        (LinkRow("A", "B", 70, id="Rail"), 'two links with the id "rail"'),
        (LinkRow("A", "C", 1, id=7), "can't be a link's id"),
        (LinkRow("A", "C", -1), "outside 0 to"),
        (LinkRow("A", "D", 1), 'unknown node "D"'),
    ],
)
def test_bad_rows_name_their_cause(more, message):
    with pytest.raises(InputError, match=message):
        Problem(NODES, links=[*ROWS, more])


def test_a_design_must_say_which_of_two_links_it_has():
    problem = Problem(NODES, links=ROWS)
    both = evaluate(problem, [Link("A", "B", id="rail"), Link("B", "A", id="road"), ("B", "C")])
    assert (both.cost, [link["id"] for link in both.to_dict()["links"]]) == (127, ["rail", "road", None])
    for design, message in (([("A", "B")], "Give the id of one"), ([Link("A", "B", id="raod")], 'Did you mean "road"')):
        with pytest.raises(InputError, match=message):
            evaluate(problem, design)


def test_an_unknown_id_never_buys_another_link():
    with pytest.raises(InputError, match='Did you mean "road"'):
        evaluate(Problem(NODES, links=[*ROWS, LinkRow("A", "B", 1)]), [Link("A", "B", id="raod")])
    with pytest.raises(InputError, match="only one link"):
        evaluate(Problem(NODES, links=ROWS), [Link("B", "C", id="x"), Link("B", "C", id="y")])


def test_a_copy_can_lose_a_matrix_or_nodes_as_in_version_1_0():
    problem = Problem(NODES, links=[LinkRow("A", "B", 1, 0.5, id="x"), LinkRow("B", "C", 2, id="y")])
    assert dataclasses.replace(problem, availability=None).availability is None
    assert problem.replace(links=problem.links).availability[0, 1] == 0.5
    assert list(problem.replace(nodes="AB", cost=problem.cost[:2, :2], availability=None).links) == [
        LinkRow("A", "B", 1)
    ]
