"""Holds the source to the table of layers in docs/architecture.md, and the files of each folder to an order."""

import re
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

from imports import sibling_imports

ROOT = Path(__file__).resolve().parents[2]


def depths() -> dict[str, int]:
    """Each top module's row in the table."""
    section = (ROOT / "docs/architecture.md").read_text("utf-8").split("## Layers")[1].split("\n## ")[0]
    cells = re.findall(r"^\| (`.*?) \|", section, re.MULTILINE)
    return {name: row for row, cell in enumerate(cells) for name in re.findall(r"`(\w+)", cell)}


def test_a_folder_uses_only_those_above_it() -> None:
    depth, faults = depths(), []
    for path in sorted((ROOT / "src").rglob("*.rs")):
        module = path.relative_to(ROOT / "src").parts[0].removesuffix(".rs")
        if module in ("lib", "main"):
            continue
        code = re.sub(r"//.*", "", path.read_text("utf-8"))
        below = {used for used in re.findall(r"\bcrate::(\w*)", code) if depth[used] > depth[module]}
        if depth[module] < depth["api"]:
            below |= set(re.findall(r"\b(tokio|prost|tonic|sqlx)\w*::", code))
        faults += [f"{path.relative_to(ROOT)} uses {used}" for used in sorted(below)]
    assert faults == []


def circle(source: Path) -> list[str]:
    try:
        TopologicalSorter(sibling_imports(source)).prepare()
    except CycleError as error:
        return sorted({"::".join(module) for module in error.args[1]})
    return []


def test_no_files_import_each_other() -> None:
    assert circle(ROOT / "src") == []


def test_a_circle_is_seen_through_folders_braces_and_re_exports(tmp_path: Path) -> None:
    (tmp_path / "top/b").mkdir(parents=True)
    files = {
        "lib.rs": "mod top;",
        "top/mod.rs": "pub struct Shared;\npub use self::c::{C, D};",
        "top/a.rs": "use super::{Shared, b::{self, inner::B}};",
        "top/b/mod.rs": "",
        "top/b/inner.rs": "fn f() -> crate::top::C {}",
        "top/c.rs": "// super::a\n#[cfg(test)]\nmod tests {\n    use super::super::a;\n}",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    assert circle(tmp_path) == []
    (tmp_path / "top/c.rs").write_text("use super::a::A;")
    assert circle(tmp_path) == ["top::a", "top::b", "top::c"]
