"""Drills of one server's SQLite registry."""

import contextlib
import functools
import http.client
import os
import random
import signal
import sqlite3
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from checks import MIB, note, require, wait_until
from client import Client
from ledger import Ledger
from rigs import binary, container, inspect, process, project, run, unique_name


def single() -> None:
    """compose.yaml comes up healthy and confined, and its registry outlives the container."""
    with project("compose.yaml") as service:
        (server,) = service.containers("erratad")
        wait_until("the health check", lambda: inspect(server, ".State.Health.Status") == "healthy", pause=0.5)
        require(inspect(server, ".HostConfig.ReadonlyRootfs") == "true", "the file system can be written")
        require(Path("/proc", inspect(server, ".State.Pid")).stat().st_uid != 0, "the server runs as root")
        with contextlib.closing(service.client.connect()) as connection:
            connection.request("GET", "/v1/codes", headers={"Host": "rebound.example"})
            require(connection.getresponse().status == 403, "a foreign Host was served")
        ledger = Ledger("kept")
        require(ledger.write(service.client), "the volume takes no write")
        note(f"the image is {int(inspect(inspect(server, '.Image'), '.Size')) / MIB:.0f} MiB")
        service.compose("down")
        service.up()
        ledger.verify(service.client)


def write_until_cut_off(client: Client, ledger: Ledger) -> None:
    with contextlib.suppress(OSError, http.client.HTTPException):
        for _ in range(10_000):
            require(ledger.write(client), f"a write was refused: {ledger.refusals}")


def kill() -> None:
    """200 rounds of kill -9 during writes lose no acknowledged revision."""
    chance, ledgers = random.Random(1), [Ledger(f"writer-{index}") for index in range(3)]
    with binary() as program, ThreadPoolExecutor(len(ledgers)) as pool:
        for _ in range(200):
            with process(program, "codes.db", "--max-stored-revisions", "1000000") as server:
                require(all(ledger.write(server.client) for ledger in ledgers), "a write was refused after a kill")
                killer = threading.Timer(chance.uniform(0.005, 0.05), os.kill, (server.pid, signal.SIGKILL))
                killer.start()
                try:
                    list(pool.map(functools.partial(write_until_cut_off, server.client), ledgers))
                finally:
                    killer.join()
        with process(program, "codes.db") as server:
            for ledger in ledgers:
                ledger.verify(server.client)
        with contextlib.closing(sqlite3.connect(program.parent / "codes.db")) as database:
            require(database.execute("PRAGMA integrity_check").fetchall() == [("ok",)], "the database is damaged")
    note(f"{sum(len(ledger.acknowledged) for ledger in ledgers)} acknowledged revisions, none lost")


def put_ballast(holder: str, size: int) -> None:
    with tempfile.NamedTemporaryFile() as ballast:
        ballast.write(b"\xff" * size)
        ballast.flush()
        run("docker", "cp", ballast.name, f"{holder}:/data/ballast")


def full_disk() -> None:
    """A full disk gives a clear error and a database that still opens, and writes go on once there is room."""
    volume, ledger = unique_name(), Ledger("filler", filler=" x" * 400)
    mount, database = f"--volume={volume}:/data", "sqlite:///data/codes.db"
    run("docker", "volume", "create", "-o", "type=tmpfs", "-o", "device=tmpfs", "-o", "o=size=2m,uid=65532", volume)
    try:
        # A tmpfs lasts as long as some container has it mounted.
        with container(mount) as holder:
            put_ballast(holder.name, MIB)
            with container(mount, database=database) as server:
                require(not all(ledger.write(server.client) for _ in range(5000)), "the disk never filled")
                note(f"after {len(ledger.acknowledged)} writes: {ledger.refusals[0]}")
                require("full" in ledger.refusals[0], "the error does not say that the disk is full")
                server.client.check_coding()
                ledger.verify(server.client)
            with container(mount, database=database) as server:
                ledger.verify(server.client)
                require(not all(ledger.write(server.client) for _ in range(5000)), "the disk was no longer full")
                put_ballast(holder.name, 0)
                require(ledger.write(server.client), f"with room again: {ledger.refusals[-1]}")
                ledger.verify(server.client)
    finally:
        run("docker", "volume", "rm", volume)
