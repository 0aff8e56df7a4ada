"""Reads which modules of the crate import which, leaving tests out."""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

Module = tuple[str, ...]

COMMENT_OR_TEXT = re.compile(r"""//[^\n]*|r#".*?"#|'(?:\\.|[^\\'])'|"(?:\\.|[^\\"])*\"""", re.DOTALL)
INLINE_TESTS = re.compile(r"^mod tests \{$.*?^\}", re.DOTALL | re.MULTILINE)
PATH_START = re.compile(r"(?<![\w:])(?=(?:crate|super|self)::)|(?<=use )(?!(?:crate|super|self)::)")
TOKEN = re.compile(r"\s*(\w+|\S)")
REST_OF_ITEM = re.compile(r"[^,}]*,?")


def spelled(code: str, at: int, stem: Module = ()) -> tuple[list[Module], int]:
    """The paths that the text from `at` spells, as `a::{b, c::d}` spells two, and where it ends."""
    while token := TOKEN.match(code, at):
        at = token.end()
        if token[1] == "{":
            paths = []
            while (token := TOKEN.match(code, at))[1] != "}":
                more, at = spelled(code, at, stem)
                paths, at = paths + more, REST_OF_ITEM.match(code, at).end()
            return paths, token.end()
        stem = (*stem, token[1])
        if not code.startswith("::", at):
            break
        at += 2
    return [stem], at


def named_in(module: Module, path: Path) -> Iterator[Module]:
    """Each path that a file imports or spells out, from the root of the crate."""
    code = INLINE_TESTS.sub("", COMMENT_OR_TEXT.sub("", path.read_text("utf-8")))
    for start in PATH_START.finditer(code):
        for named in spelled(code, start.start())[0]:
            whole = module
            for part in named:
                whole = {"crate": (), "super": whole[:-1], "self": whole}.get(part, (*whole, part))
            yield whole


def sibling_imports(source: Path) -> dict[Module, set[Module]]:
    """For each file or folder, those beside it that it imports from. A module and its own children are not listed."""
    named = {}
    for path in source.rglob("*.rs"):
        parts = path.relative_to(source).with_suffix("").parts
        module = parts[:-1] if parts[-1] in ("mod", "lib") else parts
        if "tests" not in module:
            named[module] = list(named_in(module, path))

    def home(path: Module) -> Module:
        """The module that a path leads to, or the child from which that module has the item."""
        depth = max(depth for depth in range(len(path) + 1) if path[:depth] in named)
        module, item = path[:depth], path[depth : depth + 1]
        taken = (other[: depth + 1] for other in named[module] if other[-1:] == item and other[:depth] == module)
        return next((child for child in taken if child in named), module)

    imports = defaultdict(set)
    for module, paths in named.items():
        for target in map(home, paths):
            fork = next(
                (at for at, (ours, theirs) in enumerate(zip(module, target, strict=False)) if ours != theirs), None
            )
            if fork is not None:
                imports[module[: fork + 1]].add(target[: fork + 1])
    return imports
