"""Decodes a NumPy array of noisy samples over REST: python examples/decode_numpy.py http://127.0.0.1:8080"""

import sys

import numpy as np
import requests


def call(verb: str, data: bytes, **options: str) -> bytes:
    url, raw = f"{sys.argv[1]}/v1/codes/ccsds-conv/{verb}", {"Content-Type": "application/octet-stream"}
    answer = requests.post(url, data, params=options, headers=raw, timeout=60)
    assert answer.ok, answer.text
    return answer.content


bits = np.unpackbits(np.frombuffer(call("encode", b"hello"), np.uint8), count=2 * (8 * 5 + 6))
samples = 1.0 - 2.0 * bits + np.random.default_rng(1).normal(0, 0.6, bits.size)
assert call("decode", samples.astype("<f4").tobytes(), sample_format="F32") == b"hello"
