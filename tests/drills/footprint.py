"""Drills of what a server costs: idle, with many streams, and as payloads grow."""

import contextlib
import json
import random
import statistics
import time
from collections.abc import Callable
from pathlib import Path

from checks import MIB, note, require
from client import Client, DecodeStream, Grpc, soft_samples
from rigs import binary, container, process


def idle() -> None:
    """A server is ready within 200 ms of starting on a new database, and idles in under 30 MiB."""
    starts, sizes = [], []
    with binary() as program:
        for attempt in range(11):
            start = time.monotonic()
            with process(program, f"{attempt}.db") as server:
                starts.append(1000 * (time.monotonic() - start))
                server.client.check_coding()
                time.sleep(0.6)
                sizes.append(server.resident_mib())
    note(f"ready in {statistics.median(starts):.0f} ms (median; at most {max(starts):.0f}), in {max(sizes):.1f} MiB")
    require(statistics.median(starts) < 200 and max(sizes) < 30, "past 200 ms or 30 MiB")


def streams() -> None:
    """1,000 open K=7 streams, each in the middle of soft samples, fit in 256 MiB."""
    message = random.Random(1).randbytes(16 << 10)
    with container() as server, contextlib.ExitStack() as stack:
        samples = soft_samples(server.client.raw("/v1/encode?code=ccsds-conv", message))[: 2 * (8 * len(message) + 6)]
        links = [stack.enter_context(contextlib.closing(Grpc(server.client))) for _ in range(100)]
        opened = [DecodeStream(link, {"code": "ccsds-conv", "sample_format": "I8"}) for link in links * 10]
        half = len(samples) // 2
        for stream in opened:
            stream.send(samples[:half])
        for stream in opened:
            stream.read(len(message) // 3)
        resident = server.resident_mib()
        for stream in opened:
            stream.send(samples[half:])
        require(all(stream.finish() == message for stream in opened), "a stream gave the wrong data")
        note(
            f"{len(opened)} streams on {len(links)} connections: {resident:.0f} MiB, {server.peak_mib():.0f} at the peak"
        )
        require(server.peak_mib() < 256, "past 256 MiB")


Call = Callable[[Client], object]
Workload = Callable[[Client, bytes], Call]


def raw_decode(code: str, soft: bool = False) -> Workload:
    def prepare(client: Client, message: bytes) -> Call:
        coded = client.raw(f"/v1/encode?code={code}", message)
        body = soft_samples(coded)[: 2 * (8 * len(message) + 6)] if soft else coded
        path = f"/v1/decode?code={code}" + ("&sample_format=I8" if soft else "")
        return lambda client: require(client.raw(path, body) == message, f"{code} gave the wrong data")

    return prepare


def hex_encode(_: Client, message: bytes) -> Call:
    request = {"code": "dvb-rs-204-188", "data": {"hex": message.hex()}}
    return lambda client: client.must("POST /v1/encode", request)


def soft_array_decode(client: Client, message: bytes) -> Call:
    bits = client.must("POST /v1/encode", {"code": "ccsds-conv", "data": {"hex": message.hex()}, "output": "bits"})
    soft = json.loads("[" + bits["data"]["bits"].translate({ord("0"): "0.8,", ord("1"): "-0.8,"})[:-1] + "]")
    return lambda client: client.must("POST /v1/decode", {"code": "ccsds-conv", "data": {"soft": soft}})


WORKLOADS: dict[str, tuple[Workload, int]] = {
    "Reed-Solomon, raw": (raw_decode("ccsds-rs-255-223"), 4 * MIB),
    "Reed-Solomon encoding, hex": (hex_encode, 2 * MIB),
    "Viterbi, raw I8": (raw_decode("ccsds-conv", soft=True), 256 << 10),
    "Viterbi, a JSON array": (soft_array_decode, 16 << 10),
    "tail-biting": (raw_decode("lte-tbcc"), 8 << 10),
    "the CCSDS chain": (raw_decode("ccsds-concatenated"), 223 * 4096),
}


def cost(program: Path, workload: Workload, size: int) -> tuple[float, float]:
    """The least processor time and added memory of the first call to each of three new servers.

    A second call would reuse its buffers below 8 MiB and fetch new pages above, which doubles the cost of a byte.
    """
    with process(program, "codes.db") as server:
        call = workload(server.client, random.Random(1).randbytes(size))
    times, peaks = [], []
    for _ in range(3):
        with process(program, "codes.db") as server:
            server.client.check_coding()
            base, start = server.peak_mib(), server.processor_seconds()
            call(server.client)
            times.append(server.processor_seconds() - start)
            peaks.append(server.peak_mib() - base)
    return min(times), min(peaks)


def scaling() -> None:
    """Ten times the payload costs about ten times the time and memory: under twenty."""
    worst = 0.0
    with binary() as program:
        for name, (workload, size) in WORKLOADS.items():
            (seconds, mib), (more_seconds, more_mib) = cost(program, workload, size), cost(program, workload, 10 * size)
            note(
                f"{name}, from {size >> 10} KiB: time x{more_seconds / seconds:.1f} ({more_seconds:.3f} s), "
                f"memory x{more_mib / mib:.1f} ({more_mib:.0f} MiB)"
            )
            worst = max(worst, more_seconds / seconds, more_mib / mib)
    require(worst < 20, f"a cost grew {worst:.0f} times")
