"""A new session with the same cookie stands for a refresh. tests/browser/test_keeping.py has the real thing."""

from ntdcore.service.draft_store import DraftStore
from ntdcore.ui import shell
from tests.files.test_folders import assert_same
from tests.ui.conftest import RING, SITES

CHANGED = "You have changed the problem since this result"


def test_uploads_sliders_and_a_waiting_file_come_back_after_a_restart_and_to_nobody_else(session, restart):
    tab = session().upload("Sites", "sites.csv", SITES).upload("Existing network", "ring.csv", RING)
    tab.upload("Traffic", "traffic.csv", "from,to,traffic\nA,E,5")
    tab.go("design").set("slider", "Links at least", 3).set("number_input", "Seed", 7)
    tab.go("tradeoffs").set("number_input", "Budgets", 4)
    restart()
    again = session(cookie=tab.cookie)
    assert_same(again.space.problem, tab.space.problem)
    assert (again.widget("slider", "Links at least").value, again.widget("number_input", "Seed").value) == (3, 7)
    assert "Not in use yet: what you entered for the traffic" in again.text
    assert again.go("tradeoffs").widget("number_input", "Budgets").value == 4
    assert "ring.csv was read as follows" in again.go("problem").tab("problem tab", "Existing network").text
    assert again.upload("Sites", "more.csv", SITES + "\nE,50,5").space.problem.traffic.sum() == 5
    assert session().space.sample == "geant-upgrade"


def test_a_shared_link_opens_the_saved_result_and_leaves_the_readers_own_draft_alone(session, saved, extension):
    mine = session().upload("Sites", "sites.csv", SITES)
    reading = session(cookie=mine.cookie, scenario=saved)
    assert_same(reading.space.problem, extension.problem)
    assert "All 6 goals met for 45" in reading.go("failures").go("design").text
    assert session(cookie=mine.cookie).space.problem.name == "sites"


def test_changes_to_a_shared_result_come_back_to_their_maker_alone_and_can_be_discarded(session, saved):
    tab = session(scenario=saved).set("slider", "Budget", 50.0)
    again, other = session(cookie=tab.cookie, scenario=saved), session(scenario=saved)
    for shown, budget in ((again, 50), (other, 100)):
        assert (shown.widget("slider", "Budget").value, CHANGED in shown.text) == (budget, budget == 50)
        assert "All 6 goals met for 45" in shown.text
        assert "at most 100" in shown.text
    again.click("Discard the changes")
    assert session(cookie=tab.cookie, scenario=saved).widget("slider", "Budget").value == 100


def test_merely_reading_stores_nothing(session, saved):
    tab = session(scenario=saved).go("failures").go("problem").go("scenarios")
    assert DraftStore().entries(tab.space.autosave.owner) == []


def test_going_back_to_an_earlier_results_url_keeps_unsolved_work(session, saved, monkeypatch):
    tab = session(scenario=saved).solve().set("slider", "Budget", 50.0)
    monkeypatch.setattr(shell, "_is_back_or_forward", lambda: True)
    tab.app.query_params["scenario"] = saved
    assert (tab.run().query, tab.widget("slider", "Budget").value) == ({"scenario": saved}, 50)
    tab.upload("Sites", "sites.csv", SITES).go("design")
    tab.app.query_params["scenario"] = saved
    assert ("All 6 goals met for 45" in tab.run().text, tab.space.problem.name) == (True, "sites")
    monkeypatch.setattr(shell, "_is_back_or_forward", lambda: False)
    assert tab.click("Back to your problem").query == {}


def test_the_tables_as_given_outlast_a_solve_and_a_refresh(session):
    tab = session().upload("Costs", "cost.csv", "from,to,cost,availability\nA,B,1,0.9\nB,C,2,0.9\nA,C,3,0.9")
    tab.upload("Existing network", "old.csv", "from,to\nA,B").go("design").solve()
    again = session(cookie=tab.cookie, **tab.query).upload("Existing network", "old.csv", "from,to\nB,C")
    assert again.space.problem.link_availability[0, 1] == 0.9


def test_edits_by_hand_come_back(session, saved):
    tab = session(scenario=saved).tab("design tab", "Edit by hand")
    tab.set("selectbox", "From", "3").set("selectbox", "To", "7").click("Remove")
    again = session(cookie=tab.cookie, scenario=saved).tab("design tab", "Edit by hand")
    assert "As edited: 4 of 6 goals met for 15" in again.text
    assert "As edited: All 6 goals met for 45" in again.click("Start over").text


def test_unsolved_work_that_gave_way_to_another_problem_is_listed_until_it_is_discarded(session):
    tab = session().upload("Sites", "sites.csv", SITES).load_sample("paper-1-case-1").load_sample("paper-2-extend")
    assert "sites ·" in tab.go("scenarios").text
    assert len(DraftStore().entries(tab.space.autosave.owner)) == 2
    assert tab.click("Continue").space.problem.nodes == tuple("ABCD")
    tab.load_sample("paper-2-extend").go("scenarios").click("Discard")
    assert not tab.has_button("Continue")


def test_when_drafts_cannot_be_stored_the_page_says_so_once_and_still_works(session, saved):
    DraftStore().path.mkdir()
    tab = session(scenario=saved).set("slider", "Budget", 50.0)
    assert "will be lost if the page is refreshed" in tab.text
    assert "will be lost" not in tab.set("slider", "Budget", 60.0).text
    DraftStore().path.rmdir()
    tab.set("slider", "Budget", 70.0)
    assert session(cookie=tab.cookie).widget("slider", "Budget").value == 70


def test_a_damaged_draft_is_reported_and_does_not_lock_its_owner_out(session):
    tab = session().upload("Sites", "sites.csv", SITES)
    with DraftStore()._transaction(write=True) as db:
        db.execute("UPDATE bulk SET data = substr(data, 1, 50)")
    again = session(cookie=tab.cookie)
    assert ("Your draft is damaged" in again.text, again.has_button("Solve")) == (True, True)


def test_edits_by_hand_are_listed_when_an_upload_begins_another_problem(session, saved):
    tab = session(scenario=saved).tab("design tab", "Edit by hand")
    tab.set("selectbox", "From", "3").set("selectbox", "To", "7").click("Remove").upload("Sites", "sites.csv", SITES)
    assert "As edited: 4 of 6" in tab.go("scenarios").click("Continue").tab("design tab", "Edit by hand").text


def test_work_whose_job_failed_is_still_unsolved(session):
    tab = session().upload("Sites", "sites.csv", SITES).go("design")
    tab.space.set(degree=[], reliability=[])
    assert "This job has no result" in tab.run().solve().text
    assert "sites ·" in tab.load_sample("paper-2-extend").go("scenarios").text


def test_a_refresh_that_finds_another_tabs_draft_says_where_its_own_is(session):
    first = session().upload("Sites", "sites.csv", SITES)
    session(cookie=first.cookie).load_sample("paper-2-extend")
    assert "Your unsolved work on “sites” is kept on the Scenarios page" in session(cookie=first.cookie).text
