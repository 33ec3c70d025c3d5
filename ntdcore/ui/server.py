"""Start Streamlit on the app, from a clone or from a wheel."""

import contextlib
import importlib.util
import os
import socket
import sys

from streamlit.web import cli

from ntdcore.io.folders import APP_FOLDER
from ntdcore.model.errors import InputError
from ntdcore.service.cluster import DaskRunner
from ntdcore.service.store import Store
from ntdcore.ui import services


def serve(
    port: int, address: str, base_path: str, browser: bool, user_header: str | None, oidc: bool, scheduler: str | None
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
    settings = {"NTD_USER_HEADER": user_header, "NTD_OIDC": "1" * oidc, "NTD_SCHEDULER": scheduler}
    os.environ.update({name: value for name, value in settings.items() if value})
    has_screen = sys.platform != "linux" or bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))
    options = {
        "server.port": port,
        "server.address": address,
        "server.baseUrlPath": base_path.strip("/"),
        "server.headless": not (browser and has_screen),
    }
    if address in ("0.0.0.0", "::") and "STREAMLIT_BROWSER_SERVER_ADDRESS" not in os.environ:
        options["browser.serverAddress"] = socket.gethostname()  # or Streamlit asks the internet for a public address
    services.queue()  # the workers warm up meanwhile
    cli.main(["run", str(APP_FOLDER / "app.py"), *(f"--{name}={value}" for name, value in options.items())])
