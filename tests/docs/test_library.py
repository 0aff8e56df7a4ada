"""Holds the crate's public items, as rustdoc sees them, to the list that releases have promised.

ERRATAD_RECORD_RELEASE=1 adds today's items to the list.
"""

import html
import os
import re
import subprocess
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PROMISED = ROOT / "tests/server/released/library.txt"
HEADER = re.compile(
    r'<section id="(method|variant|impl)[^"]*" class="([^"]*)">.*?class="code-header">(.*?)</h[34]>', re.DOTALL
)
# Rust adds marker traits of its own from release to release.
UNSTABLE = re.compile(r"\b(Freeze|UnsafeUnpin|StructuralPartialEq)\b| !")


def items(page: Path) -> Iterator[str]:
    kind, name = page.stem.split(".")
    yield f"{kind} {name}"
    own = page.read_text("utf-8").split('id="blanket-implementations"')[0]
    for sort, classes, header in HEADER.findall(own):
        text = " ".join(html.unescape(re.sub(r"<[^>]*>", "", header)).split())
        # A caller cannot see what an argument is called.
        text = re.sub(r"\b\w+: ", "", text).replace("( ", "(").replace(", )", ")")
        if sort != "impl" and "trait-impl" not in classes:
            yield f"{name}: {text}"
        elif sort == "impl" and " for " in text and not UNSTABLE.search(text):
            yield text


def test_the_public_items_are_those_listed() -> None:
    """A new item fails too, so that none becomes a promise unseen."""
    strict = os.environ | {"RUSTDOCFLAGS": "-D warnings"}
    subprocess.run(["cargo", "doc", "--quiet", "--locked", "--no-deps", "--lib"], cwd=ROOT, env=strict, check=True)
    pages = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target"), "doc/erratad")
    listed = re.findall(r'<li><a href="([\w/]+\.\w+\.html)">', (pages / "all.html").read_text("utf-8"))
    current = {item for page in listed for item in items(pages / page)}
    promised = set(PROMISED.read_text("utf-8").splitlines())
    assert promised - current == set()
    if os.environ.get("ERRATAD_RECORD_RELEASE"):
        PROMISED.write_text("".join(f"{item}\n" for item in sorted(current)), "utf-8")
    else:
        assert current - promised == set()
