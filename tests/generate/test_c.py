"""Compiles generated C, and runs it against the server's vectors."""

import re
from pathlib import Path
from random import Random

import pytest
from generating import GCC, Json, Server, output_of, run_c
from random_specs import BINARY_KINDS, SEEDS, Kind, odd_field, valid_spec


def check(server: Server, folder: Path, code: Json, source: Json, vectors: Json) -> str:
    """Gives the header."""
    named = code | {"name": "coder"}
    header = server.save(folder, named | source, "C")["coder.h"]
    server.save(folder, named | vectors, "VECTORS_C")
    done = run_c(folder, f"LSB_FIRST={int('first bit lowest' in header)}")
    assert re.fullmatch(r"PASS: \d+ vectors\n", done.stdout), f"{code} {source} {vectors}: {done.stdout}"
    return header


def taken_length(server: Server, spec: Json, lengths: list[int]) -> int:
    """The first that the code takes."""
    return next(bits for bits in lengths if server.post("encode", {"spec": spec, "data": {"bits": "0" * bits}}).ok)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", [*BINARY_KINDS, odd_field], ids=lambda kind: kind.__name__)
def test_random_spec(server: Server, tmp_path: Path, kind: Kind, seed: int) -> None:
    random = Random(f"c {kind.__name__} {seed}")
    spec, vectors = valid_spec(server, kind, random), {"seed": seed, "count": 12}
    if "crc" in spec or "convolutional" in spec:
        shortest = random.choice([1, random.randint(2, 100)])
        vectors["message_bits"] = taken_length(server, spec, list(range(shortest, 300)))
    source = {"bitwise": seed % 2 == 1} if "crc" in spec else {}
    header = check(server, tmp_path, {"spec": spec}, source, vectors)
    assert "coder_decode" in header or kind.__name__ != "hamming"
    if shortening := re.search(r"MESSAGE_BITS (\d+).*shorter by a multiple of (\d+) bits", header, re.DOTALL):
        full, step = map(int, shortening.groups())
        check(server, tmp_path, {"spec": spec}, {}, vectors | {"message_bits": random.choice(range(full, 0, -step))})


@pytest.mark.parametrize(
    "code",
    ["crc-32", "crc-82-darc", "ccsds-rs-255-223", "g709-rs-255-239", "jt65", "secded-72-64", "secded-72-64-hsiao"]
    + ["golay-11-6", "ccsds-tc-bch", "teletext-hamming-8-4", "dvb-s2-bch-normal-1-2", "ccsds-conv"],
)
def test_built_in(server: Server, tmp_path: Path, code: str) -> None:
    check(server, tmp_path, {"code": code}, {}, {})
    # An optimiser finds more to warn of. Nothing may be left for a library to supply, nor kept between calls.
    output_of(tmp_path, *GCC, "-O2", "-ffreestanding", "-fno-stack-protector", "-c", "coder.c")
    kinds = {line.split()[-2] for line in output_of(tmp_path, "nm", "coder.o").splitlines()}
    assert "T" in kinds and kinds <= {"T", "t", "r"}


def test_a_flash_page_gets_a_decoder(server: Server, tmp_path: Path) -> None:
    spec = {"hamming": {"r": 13}, "modify": [{"op": "SHORTEN", "count": 4082}, {"op": "EXTEND"}]}
    header = check(server, tmp_path, {"spec": spec}, {}, {})
    assert "MESSAGE_BITS 4096" in header and "coder_decode" in header


def test_a_code_that_the_server_cannot_decode(server: Server, tmp_path: Path) -> None:
    spec = {"convolutional": {"generators": ["0o24454277345", "0o33312061077"], "termination": "TAIL_BITING"}}
    check(server, tmp_path, {"spec": spec}, {}, {})
    assert set(re.findall(r"\.verdict = (\d)", (tmp_path / "coder_vectors.h").read_text())) == {"3"}


def test_the_harness_sees_another_code(server: Server, tmp_path: Path) -> None:
    server.save(tmp_path, {"code": "secded-72-64", "name": "coder"}, "C")
    server.save(tmp_path, {"code": "secded-72-64-hsiao", "name": "coder"}, "VECTORS_C")
    assert run_c(tmp_path, "LSB_FIRST=0").stdout.startswith("FAIL: memcmp")
