"""A dashboard server on loopback, for the load test and the browser tests."""

import os
import socket
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Self


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def wait_for_port(port: int, process: subprocess.Popen[bytes]) -> None:
    for _ in range(900):
        with socket.socket() as probe:
            if probe.connect_ex(("127.0.0.1", port)) == 0:
                return
        if process.poll() is not None:
            break
        time.sleep(0.1)
    raise RuntimeError(f"{process.args!r} did not start to listen")


class Server:
    """`ntd serve` with its data and its log in `folder`."""

    def __init__(self, folder: Path, *flags: str, command: Sequence[str] = (), **environment: str) -> None:
        self.folder, self.port, self.log = folder, free_port(), folder / "server.log"
        self.url = f"http://127.0.0.1:{self.port}"
        self.command = [
            *(command or (sys.executable, "-m", "ntdcore")),
            "serve",
            "--no-browser",
            f"--port={self.port}",
            *flags,
        ]
        self.environment = {**os.environ, "NTD_DATA_DIR": str(folder / "data"), **environment}

    def start(self) -> None:
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(self.command, cwd=self.folder, env=self.environment, stdout=log, stderr=log)
        wait_for_port(self.port, self.process)

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: Any) -> None:
        self.kill()
