"""Runs the examples, and every console block of the manual, against a real server.

ERRATAD_BINARY names the binary, and ERRATAD_EXAMPLES the directory of the built Rust examples.

A console block holds `$ command` lines, each followed by its output. A command goes on to the next line after a
backslash or a pipe, and through a here-document. `...` stands for output left out. A command must succeed unless its
output shows an error of erratad's or it prints its status with `echo $?`. A page has a scratch directory and an empty
registry of its own, which the server shares with commands that work in process. Each command has a new shell.
"""

import os
import re
import subprocess
import sys
from bisect import bisect
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

import pytest
from serving import environment, named, serving

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
WALKS = ROOT / "docs/first-steps.md"
PATIENCE_SECONDS = 120


@dataclass
class Step:
    line: int
    command: str
    output: str = ""

    def is_open(self) -> bool:
        """Whether the command goes on in the next line."""
        here = re.search(r"(?<!<)<<\s*'?(\w+)", self.command)
        if here:
            return here[1] not in self.command.splitlines()[1:]
        return self.command.endswith(("\\", "|"))

    def may_fail(self) -> bool:
        return re.search(r"^erratad: ", self.output, re.MULTILINE) is not None


def steps(page: str) -> list[Step]:
    found: list[Step] = []
    for block in re.finditer(r"^( *)```console\n(.*?)^\1```", page, re.MULTILINE | re.DOTALL):
        lines = [line.removeprefix(block[1]) for line in block[2].splitlines()]
        assert lines[0].startswith("$ "), f"a console block opens with a command, not {lines[0]!r}"
        for number, line in enumerate(lines, page.count("\n", 0, block.start()) + 2):
            if found and found[-1].is_open():
                found[-1].command += "\n" + line
            elif line.startswith("$ "):
                found.append(Step(number, line[2:]))
            else:
                found[-1].output += line + "\n"
    return found


def matches(shown: str, printed: str) -> bool:
    """Whether `printed` is `shown`, with anything for each `...`, and apart from white space at the ends of lines."""

    def trimmed(text: str) -> str:
        return "\n".join(line.rstrip() for line in text.strip().splitlines())

    return re.fullmatch(".*".join(map(re.escape, trimmed(shown).split("..."))), trimmed(printed), re.DOTALL) is not None


@dataclass
class Sandbox:
    folder: Path
    environment: dict[str, str]
    port: int

    def run(self, *command: str | Path) -> subprocess.CompletedProcess[str]:
        """Standard error is among the output, as on a terminal."""
        return subprocess.run(
            command,
            cwd=self.folder,
            env=self.environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
            timeout=PATIENCE_SECONDS,
            check=False,
        )

    def at_port(self, text: str) -> str:
        return re.sub(r"\b(localhost|127\.0\.0\.1):8080\b", rf"\1:{self.port}", text)


@pytest.fixture
def sandbox(tmp_path: Path) -> Iterator[Sandbox]:
    folder, programs = tmp_path / "scratch", tmp_path / "bin"
    folder.mkdir()
    programs.mkdir()
    (programs / "erratad").symlink_to(named("ERRATAD_BINARY"))
    with serving(tmp_path) as url:
        port = int(url.rsplit(":", 1)[1])
        variables = {
            "PATH": f"{programs}{os.pathsep}{os.environ['PATH']}",
            "ERRATAD_LISTEN": f"127.0.0.1:{port}",
            "no_proxy": "localhost,127.0.0.1",
        }
        yield Sandbox(folder, environment(tmp_path) | variables, port)


def scripts() -> Iterator[tuple[Path, list[Step]]]:
    """The steps of each page. A reader may take any walk alone, so each of those is run by itself."""
    for page in PAGES:
        text = page.read_text("utf-8")
        headings = [number for number, line in enumerate(text.splitlines()) if line.startswith("## ") and page == WALKS]
        for _, script in groupby(steps(text), lambda step, headings=headings: bisect(headings, step.line)):
            yield page, list(script)


@pytest.mark.parametrize(("page", "script"), list(scripts()), ids=lambda value: getattr(value, "name", "steps"))
def test_page(page: Path, script: list[Step], sandbox: Sandbox) -> None:
    faults = []
    for step in script:
        done = sandbox.run("bash", "-c", sandbox.at_port(step.command))
        if not matches(sandbox.at_port(step.output), done.stdout) or (done.returncode and not step.may_fail()):
            faults.append(
                f"{page.relative_to(ROOT)}:{step.line}: $ {step.command}\n"
                f"the page shows:\n{step.output}it exited with {done.returncode} and printed:\n{done.stdout}"
            )
    if faults:
        pytest.fail("\n".join(faults), pytrace=False)


@pytest.mark.parametrize("example", sorted(ROOT.glob("examples/*.*")), ids=lambda example: example.name)
def test_example(example: Path, sandbox: Sandbox) -> None:
    """Each example checks its own result."""
    command: list[str | Path]
    if example.suffix == ".rs":
        command = [named("ERRATAD_EXAMPLES") / example.stem]
    else:
        command = [{".py": sys.executable, ".sh": "sh"}[example.suffix], example]
    done = sandbox.run(*command, f"http://127.0.0.1:{sandbox.port}")
    assert done.returncode == 0, done.stdout


def test_blocks_are_parsed() -> None:
    page = "```sh\n$ no\n```\n```console\n$ cat <<'END'\n$ one\nEND\n$ echo 1 |\n  cat\n1\n```\n"
    assert steps(page) == [Step(5, "cat <<'END'\n$ one\nEND"), Step(8, "echo 1 |\n  cat", "1\n")]


def test_only_dots_leave_output_out() -> None:
    assert matches("a...d\n", "ab\ncd \n")
    assert not any(matches(shown, "a.c\nd") for shown in ["", "a.c", "...c", "a..\nd", "d...a"])
