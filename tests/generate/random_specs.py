"""Seeded specs of each kind that has C and Verilog. ERRATAD_GENERATE_SPECS sets how many of each are tried."""

import os
from collections.abc import Callable
from random import Random

from generating import Json, Server

SEEDS = range(int(os.environ.get("ERRATAD_GENERATE_SPECS", "6")))


def sometimes(random: Random, **options: object) -> Json:
    return {name: value for name, value in options.items() if random.random() < 0.3}


def crc(random: Random) -> Json:
    width = random.choice(
        [random.randint(1, 8), random.randint(9, 64), random.randint(65, 128), 8 << random.randrange(5)]
    )
    numbers = {name: hex(random.getrandbits(width)) for name in ("init", "xor_out")}
    reflections = {name: random.random() < 0.5 for name in ("reflect_in", "reflect_out")}
    order = sometimes(random, byte_order=random.choice(["BIG_ENDIAN", "LITTLE_ENDIAN"]))
    polynomial = hex(1 << width | random.getrandbits(width) | 1)
    return {"crc": {"width": width, "polynomial": polynomial, **numbers, **reflections, **order}}


def convolutional(random: Random) -> Json:
    inputs = random.choice([1, 1, 1, 2, 3])
    outputs, period = inputs + random.randint(1, 3), random.randint(2, 7)
    is_recursive = random.random() < 0.3

    def register() -> Json:
        length = random.choice([2, 3, 5, 7, 9, 32, 64]) if inputs == 1 else random.randint(1, 4)
        taps = [f"0o{random.getrandbits(length) | 1 << length - 1 | 1:o}"]
        taps += [f"0o{random.getrandbits(length):o}" for _ in range(outputs - 1)]
        feedback = {"feedback": taps[0]} if is_recursive else {}
        random.shuffle(taps)
        return {"constraint_length": length, "generators": taps, **feedback}

    registers = register() if inputs == 1 else {"inputs": [register() for _ in range(inputs)]}
    puncture = ["".join(random.choices("01", [1, 3], k=period)) for _ in range(outputs)]
    options = sometimes(random, invert=[random.randrange(outputs)], puncture=puncture, tap_order="NEWEST_LAST")
    termination = random.choice(["ZERO_TAIL", "TRUNCATED", "TAIL_BITING"])
    return {"convolutional": {**registers, **options, "termination": termination}}


def layout(random: Random) -> Json:
    """Options that leave a code its division."""
    changes: list[Json] = [{"op": "SHORTEN", "count": random.randint(1, 3)}, {"op": "EXTEND"}]
    modify = [change for change in random.sample(changes, 2) if random.random() < 0.4]
    mask, depth = hex(random.getrandbits(7)), random.randint(2, 5)
    return {"modify": modify} | sometimes(
        random, lowest_degree_first=True, interleave=depth, mask=mask, align_words=True
    )


def hamming(random: Random) -> Json:
    family = {"hamming": {"r": random.randint(2, 8), "odd_weight_columns": random.random() < 0.4}}
    return family | layout(random) | {"interleave": 1} | sometimes(random, non_systematic=True)


def bch(random: Random) -> Json:
    return {"bch": {"n": random.randint(15, 400), "t": random.randint(2, 9)}} | layout(random)


def cyclic(random: Random) -> Json:
    degree = random.choice([random.randint(3, 16), 32, 33, 64, 70])
    generator = hex(1 << degree | random.getrandbits(degree) | 1)
    return {"cyclic": {"n": degree + random.randint(1, 24), "generator": generator}} | layout(random)


def reed_solomon(random: Random) -> Json:
    order = 1 << random.choice([3, 4, 6, 8, 8, 10, 12, 17])
    n = random.randint(5, min(order - 1, 60))
    family = {"n": n, "k": random.randint(max(1, n - 12), n - 1), "field": {"order": order}}
    return {"reed_solomon": family | {"first_root": random.randrange(4)}} | layout(random)


def rearranged(random: Random) -> Json:
    """A block code whose encoder is likely to need its matrix."""
    rows = ["".join(random.choices("01", k=12)) for _ in range(random.randint(1, 7))]
    families: list[Json] = [
        {"linear": {"generator": rows}},
        {"reed_muller": {"r": random.randint(0, 3), "m": random.randint(3, 5)}},
        {"hamming": {"r": 2, "field": {"order": random.choice([4, 8])}}},
        {"bch": {"n": 31, "t": random.randint(1, 3)}},
        {"reed_solomon": {"n": 15, "k": random.randint(3, 11)}},
    ]
    changes: list[Json] = [{"op": op} for op in ("EXTEND", "EXPURGATE", "AUGMENT", "LENGTHEN", "DUAL")]
    changes += [{"op": "PUNCTURE", "positions": [random.randrange(12)]}, {"op": "SHORTEN", "count": 1}]
    options = sometimes(random, non_systematic=True, parity_at=random.randrange(3), consecutive_blocks=True)
    return random.choice(families) | layout(random) | options | {"modify": random.sample(changes, random.randint(0, 3))}


def odd_field(random: Random) -> Json:
    """This kind has only C."""
    order = random.choice([7, 9, 25, 27, 929, 65537])
    n = random.randint(4, min(order - 1, 40))
    return {"reed_solomon": {"n": n, "k": random.randint(1, n - 1), "field": {"order": order}}} | layout(random)


Kind = Callable[[Random], Json]
BINARY_KINDS: list[Kind] = [crc, convolutional, hamming, bch, cyclic, reed_solomon, rearranged]


def valid_spec(server: Server, kind: Kind, random: Random) -> Json:
    """Many options exclude each other, and the server knows which."""
    for _ in range(500):
        spec = kind(random) | sometimes(random, lsb_first=True)
        if server.post("analyze", {"spec": spec}).ok:
            return spec
    raise AssertionError(f"{kind.__name__} makes no valid spec")
