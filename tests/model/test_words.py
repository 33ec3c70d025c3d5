import pytest

from ntdcore import Link
from ntdcore.model import words


@pytest.mark.parametrize(
    ("names", "text"),
    [
        ("Faro", "Faro is cut off"),
        ("5", "node 5 is cut off"),
        ("2 3 5 7 8", "nodes 2, 3, 5, … (5 in all) are cut off"),
        ("a b c d e", "a, b, c and 2 more are cut off"),
    ],
)
def test_a_count_is_never_taken_for_a_nodes_name(names, text):
    assert words.cut_off(names.split()) == text


@pytest.mark.parametrize(
    ("id", "label"),
    [
        ("ERL-FRA", "ERL-FRA"),
        ("L_fra_erl_2", "L_fra_erl_2"),
        ("ERL–FRA 2", "ERL–FRA 2"),
        ("BERLIN-FRA", "ERL–FRA (BERLIN-FRA)"),
        ("rail", "ERL–FRA (rail)"),
        (None, "ERL–FRA"),
    ],
)
def test_an_id_that_names_both_ends_is_not_doubled(id, label):
    assert Link("ERL", "FRA", id=id).label == label
