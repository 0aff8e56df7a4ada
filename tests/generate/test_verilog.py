"""Simulates generated Verilog with its own bench, which holds it to the server's vectors."""

import re
from pathlib import Path
from random import Random

import pytest
from generating import Json, Server, output_of, run_bench
from random_specs import BINARY_KINDS, SEEDS, Kind, valid_spec


def check(server: Server, folder: Path, request: Json) -> str:
    """Gives the design."""
    design = server.save(folder, request | {"name": "coder"}, "VERILOG")["coder.v"]
    done = run_bench(folder)
    assert done.returncode == 0 and re.match(r"PASS: \d+ vectors\n", done.stdout), f"{request}: {done.stdout}"
    return design


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", BINARY_KINDS, ids=lambda kind: kind.__name__)
def test_random_spec(server: Server, tmp_path: Path, kind: Kind, seed: int) -> None:
    random = Random(f"verilog {kind.__name__} {seed}")
    request: Json = {"spec": valid_spec(server, kind, random), "seed": seed, "count": 6}
    if "crc" in request["spec"]:
        request["data_width"] = random.choice([1, 4, 8, 64, 512, random.randint(2, 300)])
    if "convolutional" in request["spec"]:
        # A multiple of any number of inputs, and of any puncturing period.
        request |= {"message_bits": 2520, "count": 2}
    design = check(server, tmp_path, request)
    assert "module coder_decoder" in design or kind.__name__ != "hamming"


@pytest.mark.parametrize(
    "request_",
    [
        {"code": "crc-32", "data_width": 64},
        {"code": "secded-72-64-hsiao"},
        {"code": "pocsag"},
        {
            "spec": {
                "reed_solomon": {"n": 12, "k": 8, "field": {"order": 256, "polynomial": "0x187"}, "dual_basis": True}
            }
        },
        {"code": "ccsds-conv"},
        {"spec": {"convolutional": {"generators": ["133", "171"], "termination": "TAIL_BITING"}}, "message_bits": 4},
    ],
    ids=lambda request: request.get("code") or next(iter(request["spec"])),
)
def test_synthesis_gives_logic_that_passes_the_bench(server: Server, tmp_path: Path, request_: Json) -> None:
    request = request_ | {"count": 6}
    check(server, tmp_path, request)
    script = "read_verilog coder.v; synth -noabc; check -assert; select -assert-none t:*LATCH*; write_verilog coder.v"
    assert output_of(tmp_path, "yosys", "-q", "-p", script) == ""
    output_of(tmp_path, "iverilog", "-o", "bench", "coder.v", "coder_tb.v")
    assert output_of(tmp_path, "vvp", "bench").startswith("PASS")


def test_the_longest_standard_block(server: Server, tmp_path: Path) -> None:
    check(server, tmp_path, {"code": "dvb-s2-bch-normal-9-10", "count": 1})


@pytest.mark.parametrize(
    ("code", "memory"),
    [("crc-32", "checksums"), ("ccsds-conv", "words"), ("pocsag", "words")]
    + [("hamming-8-4", memory) for memory in ("words", "decoded", "verdicts")],
)
def test_the_bench_fails_on_a_wrong_or_missing_vector(server: Server, tmp_path: Path, code: str, memory: str) -> None:
    name = f"coder_{memory}.mem"
    text = server.save(tmp_path, {"code": code, "name": "coder", "count": 1}, "VERILOG")[name]
    (tmp_path / name).write_text(f"{text[:-2]}{int(text[-2], 16) ^ 1:x}\n")
    done = run_bench(tmp_path)
    assert done.returncode != 0 and "FAIL: wrong" in done.stdout
    (tmp_path / name).unlink()
    assert "FAIL: a .mem file is missing" in run_bench(tmp_path).stdout
