import ntdcore


def test_a_solve_starts_from_the_design_on_screen_unless_the_algorithm_has_changed(session, saved):
    tab, results = session(scenario=saved), []
    tab.set("number_input", "Generations, at most", 1)
    for algorithm in ("memetic", "classic", "classic", "memetic"):
        results.append(tab.set("selectbox", "Algorithm", algorithm).solve().space.result())
    assert [result.start is not None for result in results] == [True, False, True, False]
    assert ("Started from", "an earlier design", "nothing") in ntdcore.compare(*results[:2]).inputs
