"""Drills of a server under a 1 GiB cap, with its default limits but for shorter times."""

import contextlib
import json
import socket
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

from checks import MIB, Failed, note, repeating, require, wait_until
from client import HOST, RAW, TIMEOUT, Client, DecodeStream, Grpc
from dear_requests import DEAR, Request
from rigs import Container, container

DEADLINE = 8
# Their memory grows with the time that they are given.
LONG_DEADLINES = {"stack": 60, "explain, a long trellis": 60}
BODY_LIMIT = 64 * MIB
# Whatever limit refuses the largest, some of these come in under it.
SIZES = [(BODY_LIMIT - 1024) // part for part in (1, 2, 4, 16, 64)]
# More threads admit more work at once.
THREADS = 8
FAIR_ENDS = {"OK", "LIMIT_EXCEEDED", "OVERLOADED", "DEADLINE_EXCEEDED", "UNCORRECTABLE"}


@contextlib.contextmanager
def watched(what: str, ends: Counter[str], deadline: int = DEADLINE) -> Iterator[Container]:
    """A capped server that must live, answer a small call throughout, and give all of its memory back."""
    timeouts = {"request_timeout": f"{deadline}s", "idle_timeout": f"{DEADLINE}s"}
    with container(threads=str(THREADS), **timeouts) as server:
        waits = [0.0]

        def small_call() -> None:
            start = time.monotonic()
            server.client.check_coding()
            waits.append(time.monotonic() - start)

        try:
            with repeating(small_call, pause=0.1):
                yield server
                wait_until("the memory to come back", lambda: held_bytes(server.client) < MIB, pause=0.5)
        finally:
            server.require_alive()
        note(f"{what}: peak {server.peak_mib():.0f} MiB, small calls within {max(waits):.2f} s, {dict(ends)}")
        require(set(ends) <= FAIR_ENDS, f"neither an answer nor a refusal: {set(ends) - FAIR_ENDS}")
        require(max(waits) < 3, "small calls were starved")


def held_bytes(client: Client) -> float:
    metrics = client.metrics()
    return metrics["erratad_memory_reserved_bytes"] - metrics["erratad_cache_bytes"]


def send(client: Client, request: Request) -> str:
    """How the request ended. The answer is read and dropped."""
    with contextlib.closing(client.connect()) as connection:
        # The server hears a refused upload out for a while only. Its refusal must still be there to read.
        with contextlib.suppress(BrokenPipeError, ConnectionResetError):
            connection.request("POST", request.path, request.body, {"content-type": request.content_type})
        response = connection.getresponse()
        if response.status != 200:
            problem = json.load(response)
            return str(problem["reason"] if problem["reason"] in FAIR_ENDS else problem)
        while response.read(MIB):
            pass
        return "OK" if not response.length else "cut short"


def send_together(client: Client, requests: list[Request], at_once: int) -> list[str]:
    with ThreadPoolExecutor(at_once) as pool:
        return list(pool.map(lambda request: send(client, request), requests))


def dear_requests(only: str = "") -> None:
    """Each kind of dear request, twenty at once in five sizes, gets answers or refusals."""
    failures, kinds = [], [kind for kind in DEAR if only in kind]
    require(kinds, f"no kind of request is named like {only!r}")
    for kind in kinds:
        requests, ends = [DEAR[kind](size) for size in SIZES] * 4, Counter[str]()
        try:
            with watched(kind, ends, LONG_DEADLINES.get(kind, DEADLINE)) as server:
                ends.update(send_together(server.client, requests, len(requests)))
        except Failed as failure:
            note(f"{kind}: {failure}")
            failures.append(kind)
    require(not failures, "; ".join(failures))


def stall(client: Client, sent: bytes) -> socket.socket:
    """A connection that sends this much, and then neither writes nor reads."""
    connection = socket.create_connection((HOST, client.port), TIMEOUT)
    with contextlib.suppress(ConnectionError):
        connection.sendall(sent)
    return connection


def head(length: int) -> bytes:
    lines = ["POST /v1/encode?code=crc-32 HTTP/1.1", "Host: localhost", f"Content-Type: {RAW}"]
    return "\r\n".join([*lines, f"Content-Length: {length}", "", ""]).encode()


def stalled_clients(client: Client, stack: contextlib.ExitStack) -> list[socket.socket]:
    """Clients that stop before a request, in its head, in its body, and before reading its answer or their streams'."""
    link = stack.enter_context(contextlib.closing(Grpc(client)))
    for stream in [DecodeStream(link, {"code": "ccsds-rs-255-223"}) for _ in range(20)]:
        for _ in range(16):
            stream.send(bytes(MIB))
    unread, unfinished = head(32 * MIB) + bytes(32 * MIB), head(BODY_LIMIT) + bytes(BODY_LIMIT - 1)
    openings = [b""] * 200 + [head(1)[:-4]] * 200 + [head(BODY_LIMIT)] * 200 + [unread, unfinished] * 16
    return [stack.enter_context(stall(client, opening)) for opening in openings]


def stalls() -> None:
    """Clients that stall are dropped, and what they held comes back."""
    ends = Counter[str]()
    with contextlib.ExitStack() as stack, watched("stalled clients", ends) as server:
        connections = stalled_clients(server.client, stack)
        time.sleep(3 * DEADLINE)
        require(held_bytes(server.client) < MIB, "stalled clients still hold memory")
        for connection in connections:
            connection.settimeout(DEADLINE)
            with contextlib.suppress(ConnectionError):
                while connection.recv(MIB):
                    pass
        note(f"{len(connections)} connections were closed by the server")


def mixed() -> None:
    """Every dear request in every size, 32 at once, beside stalled clients, on one server."""
    requests, ends = [make(size) for size in SIZES for make in DEAR.values()], Counter[str]()
    with contextlib.ExitStack() as stack, watched("all together", ends) as server:
        ends.update(send_together(server.client, requests, 32))
        stalled_clients(server.client, stack)
        ends.update(send_together(server.client, requests, 32))
    require(ends["OK"], "every request was refused")
