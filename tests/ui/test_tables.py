COSTS = "from,to,cost\nA,B,1\nB,C,2\nA,C,3"


def test_each_upload_replaces_only_its_own_tables_values_and_can_be_undone(session):
    tab, seen = session(), []
    tab.upload("Costs", "cost.csv", COSTS)
    for name, text in [
        ("Existing network", "from,to,availability\nA,B,0.9"),
        ("Existing network", "from,to,availability\nA,B,0.999"),
        ("Costs", COSTS),
    ]:
        seen.append(tab.upload(name, "table.csv", text).space.problem.link_availability[0, 1])
    seen += [tab.click("Undo").space.problem.link_availability[0, 1] for _ in range(3)]
    assert seen == [0.9, 0.999, 0.999, 0.999, 0.9, 0.99]
