"""Servers for a drill: a process, a container or a Compose project. Each is on loopback, and is removed afterwards."""

import contextlib
import functools
import os
import re
import secrets
import socket
import subprocess
import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from checks import MIB, require, wait_until
from client import HOST, Client

DEPLOY = Path(__file__).resolve().parents[2] / "deploy"
IMAGE = os.environ.get("ERRATAD_IMAGE", "erratad")


def run(*command: str | Path, variables: Mapping[str, str] | None = None, patience: float = 300) -> str:
    environment = {**os.environ, **(variables or {})}
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=patience, check=False)
    require(done.returncode == 0, f"{' '.join(map(str, command))} failed: {(done.stdout + done.stderr)[-3000:]}")
    return done.stdout.strip()


def inspect(container: str, field: str) -> str:
    return run("docker", "inspect", "--format", "{{" + field + "}}", container)


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind((HOST, 0))
        return int(probe.getsockname()[1])


def unique_name() -> str:
    return f"erratad-drill-{secrets.token_hex(4)}"


@dataclass(frozen=True)
class Server:
    client: Client
    pid: int

    def resident_mib(self) -> float:
        return self._memory("VmRSS")

    def peak_mib(self) -> float:
        return self._memory("VmHWM")

    def forget_peak(self) -> None:
        Path(f"/proc/{self.pid}/clear_refs").write_text("5")

    def _memory(self, key: str) -> float:
        return int(re.findall(rf"{key}:\s*(\d+) kB", Path(f"/proc/{self.pid}/status").read_text())[0]) * 1024 / MIB

    def processor_seconds(self) -> float:
        threads = Path(f"/proc/{self.pid}/task").glob("*/schedstat")
        return sum(int(thread.read_text().split()[0]) for thread in threads) / 1e9


@contextlib.contextmanager
def binary() -> Iterator[Path]:
    """The image's erratad, in a folder that the drill may write to."""
    with tempfile.TemporaryDirectory() as folder:
        source = run("docker", "create", IMAGE)
        try:
            run("docker", "cp", f"{source}:/usr/local/bin/erratad", folder)
        finally:
            run("docker", "rm", source)
        yield Path(folder, "erratad")


@contextlib.contextmanager
def process(program: Path, database: str, *flags: str, variables: Mapping[str, str] | None = None) -> Iterator[Server]:
    """A ready server on a SQLite file beside the program. It ends by SIGKILL."""
    client = Client(free_port())
    flags = ("--listen", f"{HOST}:{client.port}", "--database", f"sqlite://{program.parent / database}", *flags)
    environment = {**os.environ, **(variables or {})}
    with subprocess.Popen([program, "serve", "--log-level", "error", *flags], env=environment) as child:
        try:
            wait_until("the server", client.is_ready, patience=20, pause=0.002)
            yield Server(client, child.pid)
        finally:
            child.kill()


@dataclass(frozen=True)
class Container(Server):
    name: str

    def require_alive(self) -> None:
        require(inspect(self.name, ".State.OOMKilled") == "false", "the server was killed for its memory")
        require(inspect(self.name, ".State.Running") == "true", "the server has stopped")


@contextlib.contextmanager
def container(*options: str, **settings: str) -> Iterator[Container]:
    """A ready, read-only container with 1 GiB and no swap. `threads="2"` sets ERRATAD_THREADS."""
    name, client = unique_name(), Client(free_port())
    settings = {"listen": f"{HOST}:{client.port}", "database": "sqlite::memory:", "log_level": "warn", **settings}
    variables = [f"--env=ERRATAD_{key.upper()}={value}" for key, value in settings.items()]
    # On the host's loopback, no proxy of Docker's stands between a client and the server.
    confined = ["--network=host", "--read-only", "--cap-drop=ALL", "--memory=1g", "--memory-swap=1g"]
    run("docker", "create", "--name", name, *confined, *variables, *options, IMAGE)
    try:
        run("docker", "start", name)
        wait_until("the container", client.is_ready)
        yield Container(client, int(inspect(name, ".State.Pid")), name)
    finally:
        run("docker", "rm", "--force", name)


@functools.cache
def compose_command() -> list[str]:
    has_plugin = subprocess.run(["docker", "compose", "version"], capture_output=True, check=False).returncode == 0
    return ["docker", "compose"] if has_plugin else ["docker-compose"]


@dataclass(frozen=True)
class Project:
    name: str
    command: list[str]
    variables: dict[str, str]
    client: Client

    def compose(self, *arguments: str) -> str:
        return run(*self.command, *arguments, variables=self.variables)

    def containers(self, service: str) -> list[str]:
        return self.compose("ps", "-q", service).split()

    def up(self) -> None:
        self.compose("up", "-d", "--no-build")
        wait_until("the service", self.client.is_ready)


@contextlib.contextmanager
def project(file: str, key: str = "", **variables: str) -> Iterator[Project]:
    """One of the Compose files, under a name and port of its own, and without the operator's .env."""
    name, client = unique_name(), Client(free_port(), key)
    variables |= {"ERRATAD_ADDRESS": HOST, "ERRATAD_PORT": str(client.port)}
    with tempfile.NamedTemporaryFile() as empty:
        command = [*compose_command(), "--env-file", empty.name, "-p", name, "-f", str(DEPLOY / file)]
        started = Project(name, command, variables, client)
        try:
            started.up()
            yield started
        finally:
            started.compose("down", "--volumes", "--timeout", "1")
