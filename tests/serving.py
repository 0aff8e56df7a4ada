"""Starts the server named by ERRATAD_BINARY on a free loopback port."""

import json
import os
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pytest

PATIENCE_SECONDS = 60


def named(variable: str) -> Path:
    """The existing path that a variable names."""
    return Path(os.environ.get(variable) or pytest.fail(f"set {variable}; .ci/run shows how")).resolve(strict=True)


def environment(folder: Path) -> dict[str, str]:
    """Ours, without the user's settings and with a registry in `folder`."""
    ours = {name: value for name, value in os.environ.items() if not name.startswith("ERRATAD_")}
    return ours | {"ERRATAD_DATABASE": f"sqlite://{folder / 'codes.db'}"}


def await_url(server: subprocess.Popen[bytes], log: Path) -> str:
    give_up = time.monotonic() + PATIENCE_SECONDS
    while server.poll() is None and time.monotonic() < give_up:
        whole_lines = log.read_text().split("\n")[:-1]
        if urls := [entry["url"] for entry in map(json.loads, whole_lines) if "url" in entry]:
            return str(urls[0])
        time.sleep(0.02)
    pytest.fail(f"the server did not start: {log.read_text()}")


@contextmanager
def serving(folder: Path, *flags: str) -> Iterator[str]:
    """The URL of a server that keeps its registry and its log in `folder`."""
    command = [str(named("ERRATAD_BINARY")), "serve", "--listen", "127.0.0.1:0", "--log-format", "json", *flags]
    log = folder / "server.log"
    with log.open("wb") as errors, subprocess.Popen(command, env=environment(folder), stderr=errors) as server:
        try:
            yield await_url(server, log)
        finally:
            server.kill()
