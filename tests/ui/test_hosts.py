"""Only headers name other hosts here. Every connection goes to the test's own server, on loopback."""

import socket
import sys

import pytest
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from benchmarks.server import Server

pytestmark = pytest.mark.slow

WITH_NO_WAY_OUT = """
import sys

def refuse_to_leave(event, arguments):
    host = arguments[0] if event == "socket.getaddrinfo" else arguments[1][0] if event == "socket.connect" else None
    if host not in (None, "127.0.0.1", "localhost"):
        print("tried to reach", host, file=sys.stderr, flush=True)
        raise OSError("there is no network in this test")

sys.addaudithook(refuse_to_leave)
from ntdcore.cli import main
main()
"""


def accepts(server, host, origin=None):
    with socket.create_connection(("127.0.0.1", server.port)) as local:
        path = "/ntd" * ("--base-path=/ntd" in server.command) + "/_stcore/stream"
        try:
            with connect(f"ws://{host}{path}", sock=local, origin=f"http://{origin or host}", proxy=None):
                return True
        except InvalidStatus:
            return False


@pytest.mark.parametrize(
    ("flags", "accepted", "warns"),
    [
        ((), [True, False, False], False),
        (("--base-path=/ntd", "--allowed-host=https://NTD.example:8443/ntd"), [True, True, False], False),
        (("--base-path=/ntd",), [True, True, True], True),
    ],
)
def test_the_hosts_that_are_answered_and_that_a_strange_origin_causes_no_lookup(tmp_path, flags, accepted, warns):
    with Server(tmp_path, *flags, command=[sys.executable, "-c", WITH_NO_WAY_OUT]) as server:
        assert [accepts(server, host) for host in ("localhost:8501", "ntd.example", "other.example")] == accepted
        assert not accepts(server, "localhost:8501", origin="other.example")
    log = server.log.read_text()
    assert ("tried to reach" in log, "--allowed-host" in log) == (False, warns)


def test_hosts_that_streamlits_own_settings_name_are_kept(tmp_path):
    (tmp_path / ".streamlit").mkdir()
    (tmp_path / ".streamlit" / "config.toml").write_text('[server]\nallowedHosts = ["ntd.example"]')
    with Server(tmp_path, command=[sys.executable, "-c", WITH_NO_WAY_OUT]) as server:
        assert [accepts(server, host) for host in ("ntd.example", "other.example")] == [True, False]
    assert "restart streamlit" not in server.log.read_text()
