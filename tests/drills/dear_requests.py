"""The requests that cost the most memory or time for their size. Each is made for a body of about `size` bytes."""

import base64
import json
import random
import urllib.parse
from collections.abc import Callable
from typing import NamedTuple

from client import RAW

MAX_STEPS = 100_000_000
GENERATORS = ["171", "133", "165", "117"] * 4
RATE_1_16 = {"convolutional": {"generators": GENERATORS}}
TAIL_BITING = {"convolutional": {"generators": ["46321", "51271"], "termination": "TAIL_BITING"}}
LONG_TRELLIS = {"convolutional": {"generators": ["46321", "51271"]}}
SWELLING_CHAIN = {
    "chain": {"frame_bytes": 1024, "stages": [{"spec": RATE_1_16}, {"code": "ccsds-conv"}, {"code": "ccsds-conv"}]}
}
EXPLAINED_PIECE = {"explain": True, "mid_stream": True}
TINY_FRAMES = {"chain": {"frame_bytes": 1, "stages": [{"sync_marker": "4747"}]}}


class Request(NamedTuple):
    path: str
    body: bytes
    content_type: str = "application/json"


def noise(size: int) -> bytes:
    return random.Random(size).randbytes(size)


def raw(call: str, body: bytes, **fields: object) -> Request:
    query = {key: value if isinstance(value, str) else json.dumps(value) for key, value in fields.items()}
    return Request(f"/v1/{call}?{urllib.parse.urlencode(query)}", body, RAW)


def plain(call: str, **fields: object) -> Request:
    return Request(f"/v1/{call}", json.dumps(fields).encode())


def packed(call: str, payload: bytes, **fields: object) -> Request:
    return plain(call, data={"bytes": base64.b64encode(payload).decode()}, **fields)


def listed(call: str, count: int, item: bytes, **fields: object) -> Request:
    """The field whose value is ["*"] holds `count` of `item`."""
    request = plain(call, **fields)
    return request._replace(body=request.body.replace(b'"*"', (item + b",") * (count - 1) + item))


def big_code(size: int) -> dict[str, object]:
    """Another code for each size, so that each is built."""
    return {"reed_solomon": {"n": 65535 - size.bit_length(), "t": 2048}}


DEAR: dict[str, Callable[[int], Request]] = {
    "rate 1/16, raw": lambda size: raw("encode", noise(size // 7), spec=RATE_1_16),
    "rate 1/16, as symbols": lambda size: packed("encode", noise(size // 256), spec=RATE_1_16, output="symbols"),
    "rate 1/16, decoded": lambda size: raw("decode", noise(size // 16 * 16 - 4), spec=RATE_1_16),
    "Reed-Solomon": lambda size: raw("decode", bytes(size // 255 * 255), code="ccsds-rs-255-223"),
    "a report for each block": lambda size: packed("decode", noise(size // 28 * 7), code="hamming-7-4"),
    "explain, blocks": lambda size: packed(
        "decode", noise(size // 16), code="ccsds-rs-255-223", explain=True, allow_partial=True
    ),
    "explain, encoding": lambda size: packed("encode", noise(size // 64), code="hamming-7-4", explain=True),
    "explain, a trellis": lambda size: packed("decode", noise(size // 16384 * 2), code="ccsds-conv", explain=True),
    "explain, a long trellis": lambda size: packed("decode", noise(size // 512), code="conv-7-5", **EXPLAINED_PIECE),
    "a soft array": lambda size: listed("decode", size // 4 * 2, b"1", code="ccsds-conv", data={"soft": ["*"]}),
    "erasures": lambda size: listed(
        "decode", size // 2, b"0", code="hamming-7-4", erasures=["*"], data={"bits": "0" * 7}
    ),
    "Chase": lambda size: raw(
        "decode", noise(size // 24 * 24), code="golay-24-12", sample_format="I8", allow_partial=True
    ),
    "stack": lambda size: raw("decode", noise(size // 512 * 2), code="wspr", decoder="stack", max_steps=MAX_STEPS),
    "Fano": lambda size: raw("decode", noise(size // 512 * 2), code="wspr", decoder="fano", max_steps=MAX_STEPS),
    "tail-biting, K=7": lambda size: raw("decode", noise(size // 48 * 3), code="lte-tbcc"),
    "tail-biting, K=15": lambda size: raw("decode", noise(size // 2048 * 2), spec=TAIL_BITING),
    "Viterbi, K=15": lambda size: raw(
        "decode", noise(size), spec=LONG_TRELLIS, auto_sync=True, traceback_depth=2048, allow_partial=True
    ),
    "a chain in noise": lambda size: raw("decode", noise(size), code="ccsds-concatenated", auto_sync=True),
    "a chain that swells": lambda size: raw("encode", noise(size // 64), spec=SWELLING_CHAIN, pad=True),
    "a chain of tiny frames": lambda size: raw("decode", b"\x47" * size, spec=TINY_FRAMES),
    "empty samples": lambda size: listed("identify", size // 3, b"{}", samples=["*"]),
    "transmit": lambda size: packed("transmit", noise(size // 16), point=3),
    "simulate": lambda size: plain(
        "simulate", code="ccsds-conv", points=[9] * 8, message_bits=size // 64, max_bits=10**12
    ),
    "analyze, a block code": lambda size: plain(
        "analyze", spec={"bch": {"n": 2047, "t": size.bit_length()}}, include=["MATRICES", "WEIGHTS", "BOUNDS"]
    ),
    "analyze, a trellis": lambda size: plain("analyze", spec=LONG_TRELLIS, include=["SPECTRUM"], spectrum_terms=40),
    "analyze, a CRC": lambda size: plain("analyze", code="crc-64-xz", include=["DETECTION"], message_bits=size),
    "large codes": lambda size: raw("decode", noise(131_000), spec=big_code(size), allow_partial=True),
}
