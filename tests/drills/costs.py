"""Drills of what small requests cost: the memory that they reserve, and how they share the processors."""

import contextlib
import json
import re
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

from checks import MIB, note, repeating, require, wait_until
from client import Client, DecodeStream, Grpc
from dear_requests import Request
from overload import FAIR_ENDS, send_together
from rigs import Server, binary, container, process
from small_requests import DECEPTIVE, ROUTES, Json, Maker

REQUESTS_PER_ROUTE = 60
LONGEST_UNWATCHED = 0.2
LONGEST_WAIT = 0.1
# Pages of the program that run for the first time, threads' stacks, and what the allocator keeps.
UNRESERVED_MIB = 12


class Cost(NamedTuple):
    status: int
    unwatched: float
    reserved_mib: float
    taken_mib: float

    def is_fair(self) -> bool:
        is_reserved = self.taken_mib <= self.reserved_mib + UNRESERVED_MIB
        return self.status != 500 and self.unwatched <= LONGEST_UNWATCHED and is_reserved


def request_for(route: str, body: Json) -> Request:
    return Request(f"/v1/{route}", json.dumps(body).encode())


def measure(server: Server, route: str, body: Json) -> Cost:
    """The cost of one request to an idle server."""
    before, resident = server.client.metrics(), server.resident_mib()
    server.forget_peak()
    status, _ = server.client.call(f"POST /v1/{route}", body)
    calls = "erratad_request_memory_bytes_count"
    wait_until("the call to end", lambda: server.client.metrics()[calls] > before[calls], pause=0.005)
    grown = {name: value - before.get(name, 0) for name, value in server.client.metrics().items()}
    reserved = grown["erratad_request_memory_bytes_sum"] / MIB
    return Cost(status, grown["erratad_request_unwatched_seconds_sum"], reserved, server.peak_mib() - resident)


@contextlib.contextmanager
def measured(program: Path) -> Iterator[Server]:
    # With a fixed threshold, glibc gives each large block back at once, so that no request can reuse another's.
    variables = {"MALLOC_MMAP_THRESHOLD_": "65536"}
    with process(program, "costs.db", "--threads", "2", "--request-timeout", "1500ms", variables=variables) as server:
        yield server


def check_every_route_is_tried(client: Client) -> None:
    paths = client.must("GET /openapi.json")["paths"]
    posted = {path.removeprefix("/v1/") for path, methods in paths.items() if "post" in methods and "{" not in path}
    require(posted == set(ROUTES), f"small_requests.py and the server differ in {posted ^ set(ROUTES)}")


def small_requests(seed: int = 0) -> None:
    """No small request takes memory that it did not reserve, or works for 200 ms without looking at its budget."""
    make = Maker(seed)
    requests = [(route, body(make)) for _ in range(REQUESTS_PER_ROUTE) for route, body in ROUTES.items()]
    with binary() as program, measured(program) as server:
        check_every_route_is_tried(server.client)
        costs, unfair = [], []
        for route, body in [*DECEPTIVE.values(), *requests]:
            cost = measure(server, route, body)
            if not cost.is_fair():
                # The machine may have been busy. A new server has none of the tables that the first try built.
                with measured(program) as fresh:
                    cost = measure(fresh, route, body)
            costs.append(cost)
            if not cost.is_fair():
                unfair.append(route)
                shown = re.sub(r"([^\"]{60})[^\"]+", r"\1...", json.dumps(body))[:1000]
                note(f"{route}: {cost} for {shown}")
    longest, excess = max(cost.unwatched for cost in costs), max(cost.taken_mib - cost.reserved_mib for cost in costs)
    note(f"{len(costs)} requests, by status {dict(Counter(cost.status for cost in costs))}")
    note(f"at most {1000 * longest:.0f} ms unwatched, and {excess:.0f} MiB past a reservation")
    require(not unfair, f"{len(unfair)} requests cost more than they told")


def slowest_beside(client: Client, request: Request) -> tuple[float, list[str]]:
    """The longest that a cheap call, a code's first use or a stream's chunk takes beside four of `request`."""
    word, waits = client.raw("/v1/encode?code=ccsds-rs-255-223", bytes(range(223))), [0.0]

    @contextlib.contextmanager
    def timed() -> Iterator[None]:
        start = time.monotonic()
        yield
        waits.append(time.monotonic() - start)

    with contextlib.closing(Grpc(client)) as link, ThreadPoolExecutor(1) as pool:
        stream = DecodeStream(link, {"code": "ccsds-rs-255-223"})

        def chunk() -> None:
            stream.send(word)
            stream.read(len(stream.decoded) + 1)

        def cheap_calls() -> None:
            with timed():
                chunk()
            with timed():
                client.must("GET /v1/codes/ccsds-conv")
            with timed():
                spec = {"reed_solomon": {"n": 255, "t": 4, "first_root": len(waits)}}
                client.must("POST /v1/encode", {"spec": spec, "data": {"text": "a first use"}})

        # A word is held back until the next shows that it is not the last.
        stream.send(word)
        chunk()
        with repeating(cheap_calls, pause=0.01):
            ends = pool.submit(send_together, client, [request] * 4, 4).result()
        stream.finish()
    return max(waits), ends


def neighbours() -> None:
    """Beside four of any request that only looks cheap, a cheap call and a live stream answer within 100 ms."""
    for name, (route, body) in DECEPTIVE.items():
        with container(threads="2", request_timeout="4s") as server:
            slowest, ends = slowest_beside(server.client, request_for(route, body))
            server.require_alive()
            note(f"{name}: cheap calls within {1000 * slowest:.0f} ms, peak {server.peak_mib():.0f} MiB, {set(ends)}")
            require(set(ends) <= FAIR_ENDS, f"neither an answer nor a refusal: {ends}")
            require(slowest <= LONGEST_WAIT, "cheap calls were held up")
