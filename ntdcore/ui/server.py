"""Start Streamlit on the app, from a clone or from a wheel."""

import contextlib
import importlib.util
import ipaddress
import os
import socket
import sys
import tomllib
from collections.abc import Sequence
from pathlib import Path
from urllib.parse import urlsplit

from streamlit import config, net_util
from streamlit.web import cli

from ntdcore.model.errors import InputError, quoted
from ntdcore.readers.folders import APP_FOLDER
from ntdcore.service.cluster import DaskRunner
from ntdcore.service.store import Store
from ntdcore.ui import resources

THIS_MACHINE = ("localhost", "127.0.0.1", "::1")
ANY_HOST = (
    "Warning: this server has no sign-in and answers to any host name, so a web page that someone on your network "
    "opens could reach it. Name its addresses with --allowed-host."
)


def serve(
    port: int,
    address: str,
    base_path: str,
    browser: bool,
    user_header: str | None,
    oidc: bool,
    scheduler: str | None,
    allowed_hosts: Sequence[str] = (),
) -> None:
    if oidc and user_header:
        raise InputError("Choose one way to sign in: --oidc or --user-header.")
    if oidc and importlib.util.find_spec("authlib") is None:
        raise InputError('--oidc needs the extra "login". In the project, run: pip install ".[login]"')
    if scheduler:
        DaskRunner(scheduler)
    Store().refuse_if_newer()
    with contextlib.suppress(OSError), socket.create_connection((address, port), timeout=1):
        raise InputError(f"Port {port} is in use. Choose another with --port.")
    settings = {"NTD_USER_HEADER": user_header, "NTD_OIDC": "1" if oidc else "", "NTD_SCHEDULER": scheduler}
    os.environ.update({name: value for name, value in settings.items() if value})
    has_screen = sys.platform != "linux" or bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))
    options = {
        "server.port": port,
        "server.address": address,
        "server.baseUrlPath": base_path.strip("/"),
        "server.headless": not (browser and has_screen),
    }
    if address in ("0.0.0.0", "::") and "STREAMLIT_BROWSER_SERVER_ADDRESS" not in os.environ:
        options["browser.serverAddress"] = socket.gethostname()  # for the URL that is printed
    flags = [f"--{name}={value}" for name, value in options.items()]
    if allowed_hosts or not _hosts_are_configured():
        if allowed_hosts or (address in THIS_MACHINE and not (base_path.strip("/") or oidc or user_header)):
            flags += [f"--server.allowedHosts={host}" for host in (*THIS_MACHINE, *map(_host_name, allowed_hosts))]
        elif not (oidc or user_header):
            print(ANY_HOST, file=sys.stderr)
    stay_offline()
    resources.queue()  # the workers warm up meanwhile
    cli.main(["run", str(APP_FOLDER / "app.py"), *flags])


def _hosts_are_configured() -> bool:
    """Whether Streamlit's own settings name them. Asking Streamlit would fix its settings before it has our flags."""
    for path in map(Path, config.get_config_files("config.toml")):
        with contextlib.suppress(OSError, ValueError):
            if tomllib.loads(path.read_text("utf-8")).get("server", {}).get("allowedHosts"):
                return True
    return bool(os.environ.get("STREAMLIT_SERVER_ALLOWED_HOSTS"))


def _host_name(given: str) -> str:
    """The name alone, as Streamlit compares it, from a name, a name with a port, or a URL."""
    with contextlib.suppress(ValueError):
        return str(ipaddress.ip_address(given))
    with contextlib.suppress(ValueError):
        if name := urlsplit(given if "//" in given else f"//{given}").hostname:
            return name
    raise InputError(f"--allowed-host takes a name such as ntd.example.com, not {quoted(given)}.")


def stay_offline() -> None:
    """Keep Streamlit from asking the internet for this machine's addresses.

    It does that for any connection whose Origin is not its Host, to see if the origin is one of them, and has no
    setting to turn it off.
    """
    for lookup in ("get_external_ip", "get_internal_ip"):
        setattr(net_util, lookup, lambda: None)
