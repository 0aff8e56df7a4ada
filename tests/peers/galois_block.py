"""Checks random BCH and Reed-Solomon codes on a running server against the Python package galois.

For each code the two must agree on k, the generator and a codeword. Within capacity the server must recover the message
that was sent, from errors and from erasures. On a word with too many errors it must fail or find a codeword within its
radius, and do as galois does.

A word that galois itself cannot decode is printed and counted apart, and does not fail the run. Uncompiled, galois
0.4.12 keeps elements of the locator field in the symbols' own integer type, so it raises OverflowError on correctable
words of binary BCH codes in GF(512). Beyond capacity it can also raise on a magnitude outside the symbol field.

    python tests/peers/galois_block.py --port 8080
"""

import argparse
import json
import random
import sys
import urllib.request
from collections import Counter
from dataclasses import dataclass
from typing import Any, Final

import galois

Json = dict[str, Any]

SYMBOL_ORDERS = [5, 7, 8, 9, 16, 25, 27, 32, 64, 128, 256, 929, 1024]
# A prime and the degree of the locator field over it: galois builds BCH codes over prime fields only.
BCH_FIELDS = [(2, 4), (2, 5), (2, 6), (2, 7), (2, 8), (2, 9), (3, 2), (3, 3), (3, 4), (5, 2), (7, 2)]
MOST_ROOTS = 16
# Compiling for each field would take galois longer than these few words do.
UNCOMPILED: Final = "python-calculate"


@dataclass
class Case:
    """One code as the server and as galois know it. The server's may be shortened."""

    family: str
    spec: Json
    peer: Any
    roots: int

    @property
    def k(self) -> int:
        return int(self.peer.k - (self.peer.n - self.spec["n"]))


def random_field(rng: random.Random, order: int) -> tuple[Any, Json]:
    """A field with any irreducible polynomial and any primitive element, and its spec."""
    (prime,), (degree,) = galois.factors(order)
    spec: Json = {"order": order}
    field: Any
    if degree == 1:
        field = galois.GF(order, compile=UNCOMPILED)
    else:
        polynomial = galois.Poly.Int(order, field=galois.GF(prime, compile=UNCOMPILED))
        while not polynomial.is_irreducible():
            polynomial = galois.Poly.Int(order + rng.randrange(order), field=galois.GF(prime, compile=UNCOMPILED))
        field = galois.GF(order, irreducible_poly=polynomial, compile=UNCOMPILED)
        spec["polynomial"] = str(polynomial)
    spec["primitive_element"] = int(rng.choice(field.primitive_elements))
    return field, spec


def random_case(rng: random.Random, family: str, field: Any, field_spec: Json) -> Case:
    while True:
        step, first = rng.randrange(1, field.order - 1), rng.randrange(field.order - 1)
        beta = field(field_spec["primitive_element"]) ** step
        length = int(beta.multiplicative_order())
        if length < 4:
            continue
        roots, first = rng.randint(2, min(length - 2, MOST_ROOTS)), rng.choice([0, 1, first]) % length
        spec: Json = {"first_root": first, "root_step": step}
        peer: Any
        if family == "reed_solomon":
            peer = galois.ReedSolomon(length, d=roots + 1, field=field, alpha=beta, c=first)
        else:
            prime = field.characteristic
            conjugates = {(first + at) * prime**power % length for at in range(roots) for power in range(field.degree)}
            if len(conjugates) == length:
                continue
            peer = galois.BCH(
                length,
                d=roots + 1,
                field=galois.GF(prime, compile=UNCOMPILED),
                extension_field=field,
                alpha=beta,
                c=first,
            )
        spec["n"] = rng.choice([length, rng.randint(length - peer.k + 1, length)])
        case = Case(family, spec, peer, roots)
        if family == "reed_solomon":
            spec.update(k=case.k, field=field_spec)
        else:
            spec.update(designed_distance=roots + 1, field={"order": field.characteristic}, locator_field=field_spec)
        return case


def damaged(rng: random.Random, word: list[int], order: int, count: int) -> tuple[list[int], list[int]]:
    """The word with `count` symbols changed, and their positions."""
    positions = rng.sample(range(len(word)), min(count, len(word)))
    return [(s + rng.randrange(1, order)) % order if at in positions else s for at, s in enumerate(word)], positions


def check(rng: random.Random, port: int, case: Case) -> tuple[dict[str, bool], dict[str, str]]:
    """Whether each check of the server held, and how galois failed where it did."""
    peer_faults: dict[str, str] = {}

    def call(path: str, **body: object) -> Json:
        data = json.dumps({"spec": {case.family: case.spec}, **body}).encode()
        with urllib.request.urlopen(f"http://127.0.0.1:{port}/v1/{path}", data, timeout=30) as answer:
            return dict(json.load(answer))

    def decode(word: list[int], **options: object) -> list[int] | None:
        answer = call("decode", data={"symbols": word}, allow_partial=True, **options)
        return None if answer["status"] == "FAILED" else list(answer["data"]["symbols"])

    def peer_encode(message: list[int]) -> list[int]:
        return [int(symbol) for symbol in case.peer.encode(case.peer.field(message))]

    def is_near(message: list[int], word: list[int]) -> bool:
        return sum(a != b for a, b in zip(peer_encode(message), word, strict=True)) <= radius

    def peer_decode(word: list[int], where: str) -> list[int] | None:
        """The message, if galois finds one whose codeword is within its radius."""
        try:
            message, errors = case.peer.decode(case.peer.field(word), errors=True)
        except (OverflowError, ValueError) as error:
            peer_faults[where] = repr(error)
            return None
        found = [int(symbol) for symbol in message]
        return found if errors >= 0 and is_near(found, word) else None

    order, radius = case.peer.field.order, case.roots // 2
    properties = call("analyze")["properties"]
    message = [rng.randrange(order) for _ in range(case.k)]
    word = peer_encode(message)
    errors = rng.randint(0, radius)
    erased, positions = damaged(rng, word, order, case.roots - errors)
    at_radius, _ = damaged(rng, word, order, radius)
    beyond, _ = damaged(rng, word, order, radius + rng.randint(1, 2))
    if peer_decode(at_radius, "within its radius") != message:
        peer_faults.setdefault("within its radius", "it did not recover the message")
    # The server decodes a BCH code at its whole capacity, which may be more than was asked for.
    ours, theirs = decode(beyond, max_errors=radius), peer_decode(beyond, "beyond its radius")
    held = {
        "generator": (properties["k"], properties["generator"]) == (case.k, str(case.peer.generator_poly)),
        "codeword": call("encode", data={"symbols": message})["data"]["symbols"] == word,
        "errors": decode(at_radius) == decode(at_radius, decoder="PETERSON") == message,
        "erasures": decode(erased, erasures=positions[errors:]) == message,
        "beyond capacity": ours is None or is_near(ours, beyond),
    }
    if "beyond its radius" not in peer_faults:
        held["beyond capacity, as galois"] = ours == theirs
    return held, peer_faults


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--port", type=int, default=8080, help="of a server on 127.0.0.1")
    parser.add_argument("--fields", type=int, default=6, help="for each family")
    parser.add_argument("--codes", type=int, default=20, help="in each field")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    rng, counts = random.Random(arguments.seed), Counter[tuple[str, str, bool]]()
    peer_counts = Counter[tuple[str, str]]()
    orders = {"reed_solomon": SYMBOL_ORDERS, "bch": [prime**degree for prime, degree in BCH_FIELDS]}
    for family, choices in orders.items():
        for order in rng.sample(choices, min(arguments.fields, len(choices))):
            field, field_spec = random_field(rng, order)
            print(family, json.dumps(field_spec), flush=True)
            for _ in range(arguments.codes):
                case = random_case(rng, family, field, field_spec)
                checks, peer_faults = check(rng, arguments.port, case)
                spec = json.dumps({family: case.spec})
                for name, held in checks.items():
                    counts[family, name, held] += 1
                    if not held:
                        print(f"the server is wrong in {name}: {spec}", flush=True)
                for where, fault in peer_faults.items():
                    peer_counts[family, where] += 1
                    print(f"galois fails {where}, {fault}: {spec}", flush=True)
    for family, name in dict.fromkeys(key[:2] for key in counts):
        print(f"{family}, {name}: {counts[family, name, True]} right, {counts[family, name, False]} wrong")
    for (family, where), count in peer_counts.items():
        print(f"{family}: galois itself failed on {count} words {where}")
    return int(any(not held for _, _, held in counts))


if __name__ == "__main__":
    sys.exit(main())
