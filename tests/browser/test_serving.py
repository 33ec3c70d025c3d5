import os
import re
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from benchmarks import load
from benchmarks.server import Server, free_port, wait_for_port
from ntdcore.service.store import Store, new_id
from ntdcore.ui.shell import PAGES
from tests.browser.identity_provider import identity_provider

ROOT = Path(__file__).parents[2]


def test_the_server_listens_on_loopback_only(server):
    listening = [c.laddr.ip for c in psutil.Process(server.process.pid).net_connections() if c.status == "LISTEN"]
    assert listening == ["127.0.0.1"]


@pytest.mark.slow
@pytest.mark.parametrize("first", ["failures", "design", ""])
def test_without_the_proxys_header_nothing_shows_even_to_the_first_request(tmp_path, saved, first):
    """tests/ui/test_sign_in.py tries every page. Only a real server runs a deep link's page without app.py."""
    with Server(tmp_path, "--user-header=X-User") as server:
        visitor = load.Visitor(server, saved, page_name=first)
        visitor.socket.close()
    assert "needs you to sign in" in visitor.page
    assert not re.search("goals met|Experiment|GEANT", visitor.page)


def test_every_page_begins_by_entering_the_shell():
    scripts = {path.stem: path.read_text("utf-8") for path in (ROOT / "pages").glob("*.py")}
    assert scripts.keys() == PAGES.keys()
    for script in scripts.values():
        assert re.search(r"\b(st|text|views|resources)\.\w+\(|shell\.enter\(\)", script)[0] == "shell.enter()"


@pytest.mark.needs("nginx")
def test_behind_the_documented_nginx_links_are_right_and_downloads_have_no_url(tmp_path, visit, saved):
    port = free_port()
    with Server(tmp_path, "--base-path=/tools/ntd", "--user-header=X-User") as server:
        location = re.search(r"```nginx\n(.*?)```", (ROOT / "docs" / "serving.md").read_text("utf-8"), re.DOTALL)[1]
        location = (
            re.sub(r" *auth_basic.*\n", "", location).replace("8501", str(server.port)).replace("$remote_user", "ann")
        )
        temporary = " ".join(f"{kind}_temp_path .;" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
        (tmp_path / "nginx.conf").write_text(
            f"daemon off; master_process off; pid pid; events {{}} http {{ access_log off; {temporary} "
            f"server {{ listen 127.0.0.1:{port}; {location} }} }}"
        )
        with subprocess.Popen(["nginx", "-p", tmp_path, "-c", "nginx.conf", "-e", "stderr"]) as nginx:
            try:
                wait_for_port(port, nginx)
                outside = f"http://127.0.0.1:{port}/tools/ntd"
                tab = visit(f"{outside}/versus?scenario={saved}")
                tab.click("button", "Solve both ways")
                tab.sees("against 272 from nothing")
                assert tab.shared_link().startswith(f"{outside}/versus?versus=")
                with tab.rerun():
                    tab.page.goto(f"{tab.shared_link()}&scenario={saved}")
                tab.sees("against 272 from nothing")
                tab.click("link", "Design")
                tab.unfold("Share")
                assert tab.shared_link() == f"{outside}/?scenario={saved}"
                tab.page.keyboard.press("Escape")
                requests = []
                tab.page.on("request", lambda request: requests.append(request.url))
                assert b"2,9,,new,15" in tab.download("Download this list")
                assert not [url for url in requests if "/media/" in url]
                tab.click("link", "Problem")
                tab.upload("Traffic", "traffic.csv", b"from,to,traffic\n1,2,5")
                tab.sees("traffic.csv is now in use")
            finally:
                nginx.terminate()


def test_sign_in_through_an_oidc_provider_holds_only_until_its_token_expires(tmp_path, visit, saved):
    """The first token has just expired, which Streamlit's own check lets pass as the work of a slow clock."""
    server = Server(tmp_path, "--oidc")
    with identity_provider(lifetimes=[-5, 600]) as provider:
        (tmp_path / ".streamlit").mkdir()
        (tmp_path / ".streamlit" / "secrets.toml").write_text(
            f'[auth]\nredirect_uri = "{server.url}/oauth2callback"\ncookie_secret = "{new_id()}"\nclient_id = "ntd"\n'
            f'client_secret = "made up"\nserver_metadata_url = "{provider}/metadata"'
        )
        with server:
            tab = visit(f"{server.url}/failures?scenario={saved}")
            for refusal in ("until you have signed in", "Your sign-in has expired"):
                tab.sees(refusal)
                assert "goals met" not in tab.page.content()
                tab.page.get_by_role("button", name="Sign in").click()
            tab.sees("What if something fails?")
            tab.sees("All 6 goals met for 45")
            tab.sees("Sign out")


@pytest.mark.slow
def test_after_a_kill_an_interrupted_job_says_so_and_runs_again(tmp_path):
    """A kill in mid-write is in tests/service/test_store.py."""
    with Server(tmp_path) as server:
        (report,) = load.kills(server, Store(tmp_path / "data"), rounds=1)
    assert re.search(r"3 of 3 saved scenarios open whole; 1 interrupted", report)


def test_the_wheel_works_in_a_new_environment_from_a_read_only_folder(tmp_path, visit):
    def run(*command):
        return subprocess.run(command, cwd=tmp_path, env=environment, check=True, capture_output=True, text=True).stdout

    if not os.environ.get("NTD_REQUIRE_ALL_TESTS"):
        pytest.skip("it downloads every dependency again; set NTD_REQUIRE_ALL_TESTS=1 to run it")
    environment, ntd = {**os.environ, "PYTHONDONTWRITEBYTECODE": "1"}, tmp_path / "env" / "bin" / "ntd"
    run(sys.executable, "-m", "build", "--outdir", "dist", ROOT)
    run(sys.executable, "-m", "venv", "env")
    run(ntd.with_name("pip"), "install", "-c", ROOT / "requirements.lock", *tmp_path.glob("dist/*.whl"))
    (package,) = tmp_path.glob("env/lib/*/site-packages/ntdcore")
    run("chmod", "-R", "a-w", package)
    before = set(package.rglob("*"))
    assert re.fullmatch(r"ntd \d+\.\d+\.\d+\n", run(ntd, "--version"))
    assert "met for 45" in run(ntd, "solve", "paper-2-extend")
    with Server(tmp_path, command=[str(ntd)]) as server:
        tab = visit(server.url)
        tab.sees("Outlines: Natural Earth")
        solve = tab.page.get_by_role("button", name="Solve", exact=True)
        assert solve.evaluate("button => getComputedStyle(button).backgroundColor") == "rgb(11, 107, 176)"
        solve.click()
        tab.sees("Links to build")
        tab.unfold("Download")
        assert b"Weakest points" in tab.download("Report (HTML)")
    assert set(package.rglob("*")) == before  # root ignores the permissions, so look as well
    run("chmod", "-R", "u+w", package)
