"""Holds the vectors to the calls that encode and decode, and their three forms to each other."""

import json
from pathlib import Path

import pytest
from generating import GCC, Json, Server, output_of

CODES = ["crc-15-can", "secded-72-64", "teletext-hamming-8-4", "golay-11-6", "g709-rs-255-239", "ccsds-conv"]
STUFFED = {"chain": {"max_frame_bytes": 40, "stages": [{"code": "crc-16-ibm-sdlc"}, {"hdlc": {}}]}}
SUBJECTS: list[Json] = [*({"code": code} for code in [*CODES, "ccsds-concatenated"]), {"spec": STUFFED}]


def document(server: Server, request: Json) -> Json:
    [text] = server.generate(request, "VECTORS_JSON").values()
    parsed: Json = json.loads(text)
    return parsed


@pytest.mark.parametrize("subject", SUBJECTS, ids=lambda subject: subject.get("code", "stuffed"))
def test_vectors_are_what_the_calls_give(server: Server, subject: Json) -> None:
    found = document(server, subject)
    assert len(found["vectors"]) == 16 and len({vector["verdict"] for vector in found["vectors"]}) > 1
    for vector in found["vectors"]:
        encoded = server.call("encode", {"spec": found["spec"], "data": vector["message"]})
        assert (encoded["data"], encoded.get("checksum")) == (vector["word"], vector.get("checksum"))
        assert (vector["received"] == vector["word"]) == (vector["errors"] == [])
        answer = server.post("decode", {"spec": found["spec"], "data": vector["received"]}).json()
        verdict = "FAILED" if answer.get("reason") == "UNCORRECTABLE" else answer["status"]
        assert (verdict, None if verdict == "FAILED" else answer["data"]) == (vector["verdict"], vector.get("decoded"))


def test_every_built_in_has_vectors(server: Server) -> None:
    codes = server.send("GET", "codes?page_size=1000").json()["codes"]
    assert len(codes) > 150
    for code in codes:
        clean, damaged = document(server, {"code": code["name"], "count": 2})["vectors"]
        assert (clean["verdict"], clean["decoded"]) == ("CLEAN", clean["message"]), code["name"]
        assert len(damaged["errors"]) == 1, code["name"]


def test_damage_reaches_the_edge_of_an_interleaved_code(server: Server) -> None:
    verdicts = {}
    for vector in document(server, {"code": "g709-rs-255-239"})["vectors"]:
        word, received = (bytes.fromhex(vector[field]["hex"]) for field in ("word", "received"))
        assert vector["errors"] == [at for at in range(len(word)) if word[at] != received[at]]
        verdicts[len(vector["errors"])] = vector["verdict"]
    assert [verdicts[errors] for errors in (0, 1, 8, 9)] == ["CLEAN", "CORRECTED", "CORRECTED", "FAILED"]


def test_the_seed_alone_picks_the_vectors(server: Server) -> None:
    first, again, other = (document(server, {"code": "pocsag", "seed": seed})["vectors"] for seed in (1, 1, 2))
    assert first == again != other


def test_memories_hold_the_same_vectors_with_their_lengths(server: Server) -> None:
    request = {"spec": STUFFED, "name": "link"}
    files = server.generate(request, "VECTORS_READMEMH")

    def memory(name: str) -> list[int]:
        return [int(line, 16) for line in files[f"link_{name}.mem"].splitlines() if not line.startswith("//")]

    vectors = document(server, request)["vectors"]
    for name, field in [("messages", "message"), ("words", "word"), ("received", "received")]:
        assert memory(name) == [int(vector[field]["bits"], 2) for vector in vectors]
    assert memory("words_bits") == [len(vector["word"]["bits"]) for vector in vectors]
    assert memory("verdicts") == [["CLEAN", "CORRECTED", "FAILED"].index(vector["verdict"]) for vector in vectors]


def test_a_chains_header_compiles(server: Server, tmp_path: Path) -> None:
    server.save(tmp_path, {"spec": STUFFED}, "VECTORS_C")
    (tmp_path / "main.c").write_text(
        '#include "chain_vectors.h"\nint main(void) { return chain_vectors[0].verdict; }\n'
    )
    output_of(tmp_path, *GCC, "-o", "main", "main.c")
    assert output_of(tmp_path, tmp_path / "main") == ""
