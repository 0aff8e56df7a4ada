"""Small requests for every route, drawn at random from the extremes of what each field takes."""

import random
from collections.abc import Callable
from typing import Any

Json = dict[str, Any]

ORDERS = [2, 2, 2, 3, 16, 256, 256, 929, 3**10, 2**16, 65521, 2**32, 3**20, 65521**2, 4294967291]
LENGTHS = [7, 63, 184, 255, 1023, 2048, 4095, 16383, 59048, 65472, 65535]
COUNTS = [1, 2, 3, 5, 8, 16, 32, 64, 128, 500, 1000, 2048, 4096, 8192]
GENERATORS = ["x+1", "x^16+x^12+x^5+1", "0x104c11db7", "x^64+x^32+1", "x^64+x^4+x^3+x+1", "x^2047+x^3+1", "x^8192+1"]
TRELLISES = [["7", "5"], ["171", "133"] * 8, ["46321", "51271"], ["145665", "123433"], ["36126652245", "20000000001"]]
BUILT_IN = ["crc-32", "crc-64-xz", "crc-82-darc", "ccsds-conv", "umts-conv-1-3", "wspr", "lte-tbcc", "golay-24-12"]
BUILT_IN += ["ccsds-rs-255-223", "ccsds-concatenated", "dvb-rs-204-188", "cd-circ", "ax25-g3ruh", "ax100-asm-golay"]
BUILT_IN += ["dvb-s2-ldpc-1-4", "dvb-s2-9-10", "ccsds-ldpc-c2", "ft8", "ccsds-turbo-1-6-8920-link"]
DECODERS = ["SYNDROME_TABLE", "PETERSON", "CHASE", "STACK", "FANO", "ERROR_TRAPPING", "MAJORITY_LOGIC", "HADAMARD"]
DECODERS += ["SUM_PRODUCT", "LOG_MAP", "OSD"]
PARTS = ["MATRICES", "WEIGHTS", "STANDARD_ARRAY", "BOUNDS", "SPECTRUM", "TRELLIS", "DETECTION", "STRUCTURE"]
CIRCUITS = ["AUTO", "MULTIPLIER", "DIVIDER", "PARITY_ENCODER", "SYNDROME_REGISTER"]
CHANNELS = [{"channel": "AWGN"}, {"channel": "BSC"}, {"channel": "BEC"}]


class Maker(random.Random):
    def sometimes(self, **options: object) -> Json:
        return {key: value for key, value in options.items() if self.random() < 0.25}

    def count(self, below: int = 10**9) -> int:
        return self.choice([count for count in COUNTS if count < max(below, 2)])

    def field(self, above: int = 0) -> Json:
        return {"order": self.choice([order for order in ORDERS if order > above])}

    def polynomial(self) -> str:
        degree = self.choice([*COUNTS, 65535])
        terms = [f"a^{self.randrange(2**32)} x^{self.randrange(degree)}" for _ in range(self.count(501))]
        factors = "".join(f"(x^{degree // 256 + 1} + a^{power}x + 1)" for power in range(self.count(256)))
        return self.choice([f"x^{degree} - 1", f"x^{degree} + x + 1", " + ".join([f"x^{degree}", *terms]), factors])

    def expression(self) -> str:
        f, g, n = self.polynomial(), self.polynomial(), self.choice([*COUNTS, 65535])
        dense = f"((x^{n} - 1) / (x - 1))"
        functions = [f"{name}({f}, {g})" for name in ("gcd", "lcm", "inverse")] + [f"order({f})", f"totient({f})"]
        powers = [f"(x + a)^{n}", f"x^{2**127} mod ({g})", f"{dense} * {dense}", f"eval({dense} a^77, a^99)"]
        return self.choice([*functions, *powers, " + ".join([f"sqrt(a^{2**30})"] * 12), f"totient({2**40 - 87})"])

    def rows(self) -> list[str]:
        width = self.choice([2, 24, 64, 500])
        return [" ".join(self.choice(["0", "1", "1"]) for _ in range(width)) for _ in range(self.count(min(width, 33)))]

    def block(self) -> Json:
        n = self.choice(LENGTHS)
        burst = self.sometimes(burst_length=self.count(64))
        generator = self.choice([*GENERATORS, self.polynomial()])
        families: list[Json] = [
            {"reed_solomon": {"n": n, "t": self.count(n // 2), "field": self.field(n)}},
            {"bch": {"n": n, "t": self.count(n // 4), **self.sometimes(field=self.field())}},
            {"cyclic": {"n": n, "generator": generator, **burst, **self.sometimes(field=self.field())}},
            {"hamming": {"r": self.choice([2, 3, 10, 16]), **self.sometimes(field=self.field())}},
            {"linear": {self.choice(["generator", "parity_check"]): self.rows(), "field": self.field()}},
            {"reed_muller": {"r": self.choice([1, 2, 5, 9]), "m": self.choice([6, 10, 12])}},
        ]
        changes: list[Json] = [{"op": op} for op in ("EXTEND", "EXPURGATE", "AUGMENT", "DUAL")]
        changes.append({"op": "PUNCTURE", "positions": list(range(self.count(129)))})
        modify = self.sample(changes, self.choice([0, 0, 0, 1, 1, 2]))
        return {**self.choice(families), "modify": modify, **self.sometimes(interleave=self.count())}

    def trellis(self) -> Json:
        return {"convolutional": {"generators": self.choice(TRELLISES), **self.sometimes(termination="TAIL_BITING")}}

    def modern(self) -> Json:
        size, k = self.choice([1, 31, 360, 4096, 16384]), self.choice([40, 1024, 6144])
        columns, e = self.choice([2, 8, 32, 200]), self.choice([2048, 131072])
        shifts = [" ".join(str(self.randrange(-1, size)) for _ in range(columns)) for _ in range(self.count(columns))]
        checks = [" ".join(map(str, self.sample(range(20 * k), 6))) for _ in range(self.count(501))]
        encoders = [{"generators": ["23", "33", "25", "37"], "feedback": "23"}]
        families: list[Json] = [
            {"ldpc": {"circulants": {"size": size, "rows": shifts[:16]}}},
            {"ldpc": {"accumulator": {"n": 8 * size, "group_size": size, "rows": ["0 1 2"] * 4}}},
            {"ldpc": {"checks": checks}},
            {"ldpc": {"nr": {"k": k, "e": e}}},
            {"turbo": {"k": self.choice([64, 65536]), "encoders": encoders, "interleaver": {"f1": 3, "f2": 16}}},
            {"turbo": {"lte": {"k": k, "e": e}}},
            {"polar": {"n": self.choice([64, 1024, 32768]), "k": self.count()}},
        ]
        return self.choice(families)

    def chain(self) -> Json:
        size = self.choice([1, 223, 2000, 65536])
        plain: list[Json] = [
            {"interleaver": {"rows": self.count(), "columns": self.count()}},
            {"interleaver": {"branches": self.count(256), "delay": self.count(256)}},
            {"randomizer": {"preset": "CCSDS_131071"}},
            {"filler": {"hex": "00", "to_multiple_of": self.count()}},
            {"scrambler": "x^17+x^12+1"},
        ]
        codes: list[Json] = [{"code": self.choice(BUILT_IN)}, {"spec": self.block()}, {"spec": self.trellis()}]
        body = self.choice([self.sample(plain + codes, 2), [self.choice(plain + codes)] * self.choice([3, 15])])
        framings: list[list[Json]] = [[], [{"sync_marker": "00"}], [{"hdlc": {}}], [{"continuous": True}]]
        running = [{"code": "ccsds-conv"}] * (self.random() < 0.2)
        stages = self.choice([body, [{"code": "crc-32"}, {"code": "umts-conv-1-3"}]]) + self.choice(framings) + running
        return {"chain": {"frame_bytes": size, "stages": stages}}

    def spec(self) -> Json:
        return self.choice([self.block, self.block, self.block, self.trellis, self.modern, self.chain, self.chain])()

    def code(self) -> Json:
        return {"code": self.choice(BUILT_IN)} if self.random() < 0.2 else {"spec": self.spec()}

    def data(self) -> Json:
        size = self.choice([1, 255, 1024, 8191, 12_000])
        return {"hex": self.choice([bytes(size), b"\x7e" * size, self.randbytes(size), self.randbytes(size)]).hex()}

    def decoding(self) -> Json:
        erasures = list(range(self.count(501)))
        options = self.sometimes(decoder=self.choice(DECODERS), explain=True, erasures=erasures, sample_format="I8")
        options |= self.sometimes(max_steps=10**8) if options.get("decoder") in ("STACK", "FANO") else {}
        efforts: list[Json] = [
            {"max_iterations": 1000},
            {"list_size": 32},
            {"max_guesses": 4096},
            {"soft_output": True},
        ]
        options |= self.choice(efforts) if self.random() < 0.25 else {}
        return {"allow_partial": True, **options, **self.choice([{}, {}, {"auto_sync": True}, {"mid_stream": True}])}

    def goal(self) -> Json:
        bits, length = self.choice([8, 1000, 65536, 2**20]), self.choice([3, 7, 9, 14])
        goals: list[Json] = [
            {"block": {"message_bits": bits, self.choice(["correct_bits", "correct_burst_bits"]): self.count()}},
            {"convolutional": {"constraint_length": length, "outputs": self.choice([2, 4, 8])}},
            {"convolutional": {"generators": self.choice(TRELLISES), "rate": self.choice(["3/4", "15/16"])}},
            {"crc": {"width": self.choice([8, 16, 32, 64]), "message_bits": bits}},
            {"cyclic": {"n": self.choice(LENGTHS), "field": self.field()}},
            {"link": {**self.choice(CHANNELS), "point": 0.05, "target_fer": 1e-6, "message_bits": bits}},
        ]
        return self.choice(goals)

    def simulation(self) -> Json:
        options = self.sometimes(message_bits=self.choice([8, 2**14, 2**20]), decoder=self.choice(DECODERS))
        return {**self.code(), **self.choice(CHANNELS), "points": [0.01, 0.3], **options}

    def analysis(self) -> Json:
        lengths = self.sometimes(message_bits=self.choice([8, 2**20, 2**36]), spectrum_terms=40)
        return {**self.code(), "include": self.sample(PARTS, 3), "error_probability": 0.5, **lengths}

    def circuit(self) -> Json:
        subject = self.choice([self.code(), {"polynomial": self.polynomial(), "field": self.field()}])
        return {**subject, "circuit": self.choice(CIRCUITS), **self.sometimes(data=self.data())}

    def algebra(self, **fields: object) -> Json:
        return {"field": self.field(), **self.sometimes(powers=True), **fields}


ROUTES: dict[str, Callable[[Maker], Json]] = {
    "encode": lambda make: {**make.code(), "data": make.data(), "pad": True, **make.sometimes(explain=True)},
    "decode": lambda make: {**make.code(), "data": make.data(), **make.decoding()},
    "decode/syndromes": lambda make: {"spec": make.block(), "syndromes": ["a^77"] * 2 * make.count(1001)},
    "codes": lambda make: {"name": f"code-{make.randrange(10**9)}", "spec": make.spec()},
    "analyze": Maker.analysis,
    "design": Maker.goal,
    "simulate": Maker.simulation,
    "simulate/stream": Maker.simulation,
    "transmit": lambda make: {"data": make.data(), **make.choice(CHANNELS), "point": 0.3},
    "capacity": lambda make: {**make.choice(CHANNELS), "points": [0.3] * make.count(65), "rate": make.random()},
    "circuit": Maker.circuit,
    "identify": lambda make: {"samples": [make.data() for _ in range(make.count(4))]},
    "generate": lambda make: {**make.code(), "language": make.choice(["C", "VERILOG", "VECTORS_JSON", "VECTORS_C"])},
    "checksums": lambda make: {"data": make.data()},
    "algebra/field": lambda make: make.algebra(**make.sometimes(page_size=make.count(), tables=True, matrices=True)),
    "algebra/evaluate": lambda make: make.algebra(expression=make.expression()),
    "algebra/polynomial": lambda make: make.algebra(polynomial=make.polynomial()),
    "algebra/search": lambda make: make.algebra(
        degree=make.count(2049), kind=make.choice(["IRREDUCIBLE", "PRIMITIVE"])
    ),
    "algebra/matrix": lambda make: make.algebra(rows=make.rows()),
    "algebra/euclid": lambda make: make.algebra(a=make.polynomial(), b=make.polynomial()),
    "algebra/ring": lambda make: make.algebra(
        modulus=make.polynomial(), **make.sometimes(tables=True, expression=f"(x + 1)^{2**100}")
    ),
}

LARGE_TERNARY = {"order": 3**20}
WIDE_CHECKS = {"spec": {"cyclic": {"n": 65472, "generator": "x^64+x^32+1"}}}
FALSE_MARKERS = [{"code": "crc-32"}, {"code": "umts-conv-1-3"}, {"sync_marker": "00"}]
DENSE = "((x^256 - a^256) / (x - a))"

# Requests that look cheap and are not, each in a way of its own.
DECEPTIVE: dict[str, tuple[str, Json]] = {
    "a chain of wide codes": ("analyze", {"spec": {"chain": {"frame_bytes": 1024, "stages": [WIDE_CHECKS] * 16}}}),
    "a generator over GF(3^20)": (
        "analyze",
        {"spec": {"reed_solomon": {"n": 2048, "t": 1000, "field": LARGE_TERNARY}}, "include": ["MATRICES"]},
    ),
    "a generator over GF(3^10)": (
        "analyze",
        {"spec": {"reed_solomon": {"n": 59048, "t": 4096, "field": {"order": 3**10}}}, "include": ["MATRICES"]},
    ),
    "20,000 terms": (
        "algebra/polynomial",
        {"field": LARGE_TERNARY, "polynomial": "+".join(f"a^{3**19 + term}x^{term}" for term in range(20_000))},
    ),
    "detection at 2^36 bits": (
        "analyze",
        {"code": "crc-64-xz", "include": ["DETECTION"], "message_bits": 2**36, "error_probability": 0.5},
    ),
    "a marker in every place": (
        "decode",
        {"spec": {"chain": {"frame_bytes": 2000, "stages": FALSE_MARKERS}}, "data": {"hex": "00" * 12_000}},
    ),
    "a long expression": (
        "algebra/evaluate",
        {"field": LARGE_TERNARY, "expression": " + ".join([f"(x^{2**127 - 1} mod {DENSE})"] * 3)},
    ),
}
