"""Drills of compose.cluster.yaml, through its proxy."""

import contextlib
import functools
import json
import random
import re
import secrets
import sys
import time
import urllib.parse
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

import grpc
from checks import note, repeating, require, wait_until
from client import Client, DecodeStream, Grpc
from ledger import Ledger
from rigs import DEPLOY, Project, free_port, inspect, project, run

REPLICAS = 3
# The proxy looks names up and checks health every second.
PROXY_LAG = 3


def cluster(replicas: int = REPLICAS) -> contextlib.AbstractContextManager[Project]:
    key = secrets.token_hex(24)
    return project(
        "compose.cluster.yaml",
        key,
        ERRATAD_API_KEYS=f"admin:{key}",
        METRICS_KEY=secrets.token_hex(24),
        POSTGRES_PASSWORD=secrets.token_hex(24),
        PROMETHEUS_PORT=str(free_port()),
        REPLICAS=str(replicas),
    )


def settle(service: Project) -> list[str]:
    """The replicas, once all are in rotation. They started together, so none may have needed a second try."""
    replicas = service.containers("replica")
    wait_until("health", lambda: all(inspect(one, ".State.Health.Status") == "healthy" for one in replicas), pause=1)
    require(all(inspect(one, ".RestartCount") == "0" for one in replicas), "a replica crashed")
    time.sleep(PROXY_LAG)
    return replicas


def monitoring() -> None:
    """Keys are needed, Prometheus finds every replica, and each query of the dashboard and the alerts has data."""
    with cluster() as service, contextlib.closing(Grpc(service.client)) as link:
        settle(service)
        client, prometheus = service.client, Client(int(service.variables["PROMETHEUS_PORT"]))
        require(Client(client.port).call("GET /v1/codes")[0] == 401, "a call without a key was served")

        def query(expression: str) -> Any:
            return prometheus.must(f"GET /api/v1/query?query={urllib.parse.quote(expression)}")["data"]["result"]

        wait_until("every replica's scrape", lambda: len(query('up{job="erratad"} == 1')) == REPLICAS, pause=1)
        damaged = bytearray(client.raw("/v1/encode?code=ccsds-concatenated", random.Random(1).randbytes(223 * 20)))
        damaged[100] ^= 1
        damaged[3000:3200] = bytes(200)
        stream = DecodeStream(link, {"code": "ccsds-concatenated", "allow_partial": True})
        stream.send(bytes(damaged))
        client.must("POST /v1/decode", {"code": "conv-7-5", "data": {"soft": [1, 1, 1, 0, 0, 0, 0, 1, 0, 1, 1, 1]}})
        panels = json.loads((DEPLOY / "grafana/dashboard.json").read_text())["panels"]
        queries = [target["expr"].replace("$__rate_interval", "1m") for panel in panels for target in panel["targets"]]
        queries += re.findall(r"erratad_\w+", (DEPLOY / "prometheus/alerts.yml").read_text())
        with repeating(client.check_coding, pause=0.2):
            for expression in queries:
                wait_until(expression, functools.partial(query, expression), pause=1)
        stream.finish()
        rules = [rule for group in prometheus.must("GET /api/v1/rules")["data"]["groups"] for rule in group["rules"]]
        require(rules and all(rule["health"] == "ok" for rule in rules), f"the alert rules do not run: {rules}")
        note(f"{len(panels)} panels have data, and {len(rules)} alert rules run")


def rolling_restart() -> None:
    """Replacing every replica under steady load fails no unary call."""
    with cluster() as service, contextlib.closing(Grpc(service.client)) as link:
        client, old, ledger = service.client, settle(service), Ledger("rolling")
        calls: list[tuple[str, float]] = []

        def timed(kind: str, call: Callable[[], object]) -> Callable[[], None]:
            def step() -> None:
                start = time.monotonic()
                call()
                calls.append((kind, time.monotonic() - start))

            return step

        link.check_coding()
        kept = [timed("REST", functools.partial(client.check_coding, client.connect())) for _ in range(2)]
        load = [*kept, timed("REST", client.check_coding), *[timed("gRPC", link.check_coding)] * 3]
        with repeating(*load, pause=0.01), repeating(timed("writes", lambda: ledger.write(client)), pause=0.1):
            run(DEPLOY / "rolling-restart", *service.command, variables=service.variables)
            time.sleep(PROXY_LAG)
        new = service.containers("replica")
        require(len(new) == REPLICAS and not set(new) & set(old), "the replicas were not all replaced")
        require(not ledger.refusals, f"writes were refused: {ledger.refusals}")
        ledger.verify(client)
        slowest = max(seconds for _, seconds in calls)
        note(f"none failed of {dict(Counter(kind for kind, _ in calls))}; the slowest took {slowest:.2f} s")


def killed_replica() -> None:
    """A killed replica's streams end in an error, never a short success, and the other streams finish."""
    with cluster() as service, contextlib.closing(Grpc(service.client)) as link:
        victim, message = settle(service)[0], random.Random(1).randbytes(188 * 200)
        coded = service.client.raw("/v1/encode?code=dvb-rs-204-188", message)
        streams = [DecodeStream(link, {"code": "dvb-rs-204-188"}) for _ in range(10 * REPLICAS)]
        # Half is a whole number of blocks, so a cut there could pass for an end.
        for stream in streams:
            stream.send(coded[: len(coded) // 2])
            stream.read(len(message) // 4)
        run("docker", "kill", victim)
        ends: Counter[str] = Counter()
        for stream in streams:
            stream.send(coded[len(coded) // 2 :])
            try:
                require(stream.finish() == message, "a stream ended well with the wrong data")
                ends["complete"] += 1
            except grpc.RpcError as error:
                require(error.code() != grpc.StatusCode.DEADLINE_EXCEEDED, "a stream hung")
                require(message.startswith(stream.decoded), "a stream gave wrong data before its error")
                ends[f"{error.code().name} ({error.details()})"] += 1
        require(0 < ends["complete"] < len(streams), f"the streams were not spread over the replicas: {ends}")
        for _ in range(2 * REPLICAS):
            service.client.check_coding()
            link.check_coding()
        note(str(dict(ends)))


def database_outage() -> None:
    """With PostgreSQL cut off, and then killed, coding goes on and no acknowledged write is lost."""
    with cluster() as service:
        replicas, client, (postgres,) = settle(service), service.client, service.containers("postgres")
        network, ledgers = f"{service.name}_database", [Ledger(f"writer-{index}") for index in range(3)]
        client.must("POST /v1/codes", {"name": "stored", "spec": {"hamming": {"r": 3}}})
        time.sleep(2)

        def code_with_stored() -> None:
            client.must("POST /v1/encode", {"code": "stored", "data": {"bits": "1011"}})

        def writes() -> int:
            return min(len(ledger.acknowledged) for ledger in ledgers)

        def outage(what: str, cut: list[str], restore: list[str]) -> None:
            refused = sum(len(ledger.refusals) for ledger in ledgers)
            run("docker", *cut, postgres)
            time.sleep(15)
            refused = sum(len(ledger.refusals) for ledger in ledgers) - refused
            require(refused, f"no write was refused with PostgreSQL {what}")
            before = writes()
            run("docker", *restore, postgres)
            back = wait_until("writes to work again", lambda: writes() > before)
            wait_until("more writes", lambda: writes() > before + 20)
            note(f"{what} for 15 s: {refused} writes refused, and all writers were back {back:.1f} s after")

        writers = [functools.partial(ledger.write, client) for ledger in ledgers]
        with repeating(client.check_coding, code_with_stored, *writers, pause=0.05):
            wait_until("the first writes", lambda: writes() > 20)
            outage("cut off", ["network", "disconnect", network], ["network", "connect", "--alias=postgres", network])
            outage("killed", ["kill"], ["start"])
        require(settle(service) == replicas, "a replica was replaced")
        # New processes know only what the database kept.
        service.compose("restart", "--timeout", "0", "replica")
        settle(service)
        for ledger in ledgers:
            ledger.verify(client)
        note(f"{sum(len(ledger.acknowledged) for ledger in ledgers)} acknowledged revisions, none lost")


def conformance(runner: Path, arguments: list[str]) -> None:
    """The conformance suite passes through the proxy. It reads its own writes, so there is one replica."""
    with cluster(replicas=1) as service:
        settle(service)
        command = [sys.executable, str(runner), "--port", str(service.client.port), *arguments]
        for line in run(*command, variables={"CONFORMANCE_API_KEY": service.client.key}, patience=900).splitlines():
            note(line)
