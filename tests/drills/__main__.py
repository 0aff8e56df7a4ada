"""Runs drills against the image named by ERRATAD_IMAGE, on Linux with a local Docker engine. See docs/deployment.md."""

import argparse
import functools
import os
import signal
import sys
import time
import traceback
from collections.abc import Callable
from pathlib import Path

import cluster
import costs
import footprint
import overload
import schema
import storage

DRILLS: dict[str, Callable[[], None]] = {
    drill.__name__.replace("_", "-"): drill
    for drill in (
        storage.single,
        storage.kill,
        storage.full_disk,
        footprint.idle,
        footprint.streams,
        footprint.scaling,
        costs.small_requests,
        costs.neighbours,
        overload.dear_requests,
        overload.stalls,
        overload.mixed,
        schema.openapi,
        cluster.monitoring,
        cluster.rolling_restart,
        cluster.killed_replica,
        cluster.database_outage,
    )
}


def passes(name: str, drill: Callable[[], None]) -> bool:
    print(name, flush=True)
    start = time.monotonic()
    try:
        drill()
    except Exception:  # noqa: BLE001 - the other drills still run
        traceback.print_exc(file=sys.stdout)
        return False
    print(f"  held, in {time.monotonic() - start:.0f} s", flush=True)
    return True


def main() -> int:
    listing = "\n".join(f"  {name:16} {drill.__doc__}" for name, drill in DRILLS.items())
    parser = argparse.ArgumentParser(description=__doc__, epilog=listing, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("drills", nargs="*", metavar="DRILL", help="default: all, unless --conformance is given")
    parser.add_argument("--only", default="", metavar="TEXT", help="the kinds of dear-requests whose name holds this")
    parser.add_argument("--seed", type=int, default=0, help="other requests for small-requests")
    parser.add_argument("--conformance", nargs=argparse.REMAINDER, help="a suite's runner and its arguments")
    options = parser.parse_args()
    if unknown := set(options.drills) - set(DRILLS):
        parser.error(f"there is no drill {unknown.pop()}; choose from {', '.join(DRILLS)}")
    known = DRILLS | {
        "dear-requests": functools.partial(overload.dear_requests, options.only),
        "small-requests": functools.partial(costs.small_requests, options.seed),
    }
    chosen = {name: known[name] for name in options.drills or ([] if options.conformance else known)}
    if options.conformance:
        runner, *arguments = options.conformance
        chosen["conformance"] = functools.partial(cluster.conformance, Path(runner), arguments)
    # The operator's own settings would change what is measured.
    for name in [name for name in os.environ if name.startswith("ERRATAD_") and name != "ERRATAD_IMAGE"]:
        del os.environ[name]
    # Unwinding removes what a drill started.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    passed = sum(passes(name, drill) for name, drill in chosen.items())
    print(f"{passed} passed, {len(chosen) - passed} failed")
    return int(passed < len(chosen))


if __name__ == "__main__":
    sys.exit(main())
