import pytest

from ntdcore.service.work import Request
from ntdcore.ui import resources
from tests.conftest import wait_for


def test_construct_versus_extend_on_the_papers_data(session, saved):
    tab = session("versus", scenario=saved).solve("Solve both ways", "versus")
    headline = "Extending costs 45 on top of the 240 already spent, against 272 from nothing"
    assert headline in tab.text
    assert "Design AND NOT existing**: 2 links" in tab.text
    assert f"/versus?versus={tab.query['versus']}" in tab.text
    other = session("versus", versus=tab.query["versus"])
    assert headline in other.text
    other.click("Open this design").click("Make this the existing network").solve()
    assert "All 6 goals met with nothing built" in other.text


def test_scenarios_are_named_listed_compared_and_archived(session, saved):
    tab = session(scenario=saved).solve()
    tab.set("text_input", "Name", "Plan *B*").set("checkbox", "List it for everyone on this server", True)
    other = session("compare", scenario=saved)
    assert other.widget("selectbox", "Scenario A").options[0].startswith("Plan *B* · 45")
    other.set("selectbox", "Scenario A", tab.query["scenario"]).set("selectbox", "Scenario B", saved)
    assert f"/compare?a={tab.query['scenario']}&b={saved}" in other.text
    assert "B costs the same as A" in session("compare", a=tab.query["scenario"], b=saved).text
    assert "There is none yet" in tab.go("scenarios").click("Archive").text
    assert "There is none yet" in session("scenarios").text
    tab.set("toggle", "Show the archive", True).click("Restore")
    assert "Plan *B*" in session("scenarios").text


def test_a_link_that_was_cut_short_says_so(session, saved):
    assert "Nothing is saved under this link" in session(scenario=saved[:-4]).text


def test_a_result_that_cannot_be_saved_says_so_and_can_be_downloaded(session, restart, tmp_path, monkeypatch):
    (tmp_path / "a file").touch()
    monkeypatch.setenv("NTD_DATA_DIR", str(tmp_path / "a file" / "data"))
    restart()
    tab = session().load_sample("paper-2-extend").solve()
    assert "This result was not saved" in tab.text
    assert "All 6 goals met for 45" in tab.text
    assert tab.widget("download_button", "Download this list")
    assert "The database can't be read" in tab.go("scenarios").text


@pytest.mark.slow
def test_a_job_whose_worker_died_says_so_and_runs_again(session, extension, pool):
    job = resources.queue().submit(Request("scenario", extension.problem, {"time_limit": 3, "patience": 10**9}), "ann")
    wait_for(lambda: job.progress)
    for worker in pool.workers:
        worker.kill()
    assert job.ended.wait(120)
    tab = session(scenario=job.id)
    assert "Its worker process died" in tab.text
    assert "All 6 goals met for 45" in tab.solve("Run it again").text
