"""Holds the source to the table of layers in docs/architecture.md."""

import re
from pathlib import Path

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
