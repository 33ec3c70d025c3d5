import re
import time

import pytest

from ntdcore.ui import resources
from ntdcore.ui.shell import PAGES


def user(seconds_left):
    return {"is_logged_in": True, "iss": "provider", "sub": "ann", "exp": int(time.time()) + seconds_left}


@pytest.fixture(autouse=True)
def oidc(monkeypatch):
    monkeypatch.setenv("NTD_OIDC", "1")


@pytest.mark.parametrize(
    ("claims", "shown"), [(user(3600), True), (user(-1), False), ({**user(3600), "exp": None}, False), ({}, False)]
)
def test_only_a_token_that_has_not_expired_is_admitted(session, saved, claims, shown):
    tab = session(user=claims, scenario=saved)
    assert ("goals met" in tab.text, tab.has_button("Sign in")) == (shown, not shown)


def test_a_token_that_expires_in_mid_session_starts_no_job_and_loses_no_change(session, saved, monkeypatch):
    monkeypatch.setattr(resources.queue(), "submit", lambda *_: pytest.fail("a job was started"))
    moving, solving = (session(user=user(3600), scenario=saved) for _ in range(2))
    for tab in (moving, solving):
        tab.app.user.update(user(-1))
    for tab in (moving.set("slider", "Budget", 50.0), solving.click("Solve")):
        assert ("Your sign-in has expired" in tab.text, "goals met" in tab.text) == (True, False)
    assert session(user=user(3600), scenario=saved).widget("slider", "Budget").value == 50


@pytest.mark.parametrize("page", PAGES)
def test_without_the_proxys_header_no_page_shows_anything(session, saved, page, monkeypatch):
    monkeypatch.setenv("NTD_USER_HEADER", "X-User")
    tab = session(page, scenario=saved, a=saved, b=saved)
    assert "needs you to sign in" in tab.text
    assert not re.search("goals met|Experiment|GEANT", tab.text)
