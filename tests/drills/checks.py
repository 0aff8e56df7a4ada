"""How a drill waits, works in the background and fails."""

import contextlib
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor

MIB = 1 << 20


class Failed(Exception):
    """What the drill set out to show does not hold."""


def require(holds: object, complaint: str) -> None:
    if not holds:
        raise Failed(complaint)


def note(figure: str) -> None:
    print(f"  {figure}", flush=True)


def wait_until(what: str, holds: Callable[[], object], patience: float = 60, pause: float = 0.05) -> float:
    """Polls, through refused connections too, and gives the seconds that it took."""
    start = time.monotonic()
    while time.monotonic() - start < patience:
        with contextlib.suppress(OSError):
            if holds():
                return time.monotonic() - start
        time.sleep(pause)
    raise Failed(f"waited {patience} s for {what}")


@contextlib.contextmanager
def repeating(*steps: Callable[[], object], pause: float) -> Iterator[None]:
    """Repeats each step on a thread of its own while the block runs, ten minutes at most. A step's error fails it."""
    done, limit = threading.Event(), time.monotonic() + 600

    def repeat(step: Callable[[], object]) -> None:
        while not done.wait(pause):
            require(time.monotonic() < limit, "the load ran out of time")
            step()

    with ThreadPoolExecutor(len(steps)) as pool:
        running = [pool.submit(repeat, step) for step in steps]
        try:
            yield
        finally:
            done.set()
        for future in running:
            future.result()
