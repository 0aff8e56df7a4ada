"""Asks a server for files, and runs compilers on them."""

import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import requests

Json = dict[str, Any]
PATIENCE_SECONDS = 120
GCC = ["gcc", "-std=c99", "-Wall", "-Wextra", "-Werror", "-pedantic", "-Wconversion", "-Wshadow"]
SANITIZERS = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]


@dataclass
class Server:
    url: str

    def send(self, verb: str, route: str, request: Json | None = None) -> requests.Response:
        with requests.Session() as session:
            session.trust_env = False
            return session.request(verb, f"{self.url}/v1/{route}", json=request, timeout=PATIENCE_SECONDS)

    def post(self, route: str, request: Json) -> requests.Response:
        return self.send("POST", route, request)

    def call(self, route: str, request: Json) -> Json:
        response = self.post(route, request)
        assert response.ok, f"{request}: {response.text}"
        answer: Json = response.json()
        return answer

    def generate(self, request: Json, language: str) -> dict[str, str]:
        """Each file's text by its name."""
        return {file["name"]: file["text"] for file in self.call("generate", request | {"language": language})["files"]}

    def save(self, folder: Path, request: Json, language: str) -> dict[str, str]:
        files = self.generate(request, language)
        for name, text in files.items():
            (folder / name).write_text(text, "ascii")
        return files


def run(folder: Path, *command: str | Path) -> subprocess.CompletedProcess[str]:
    """Standard error is among the output."""
    return subprocess.run(
        command,
        cwd=folder,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=PATIENCE_SECONDS,
        check=False,
    )


def output_of(folder: Path, *command: str | Path) -> str:
    done = run(folder, *command)
    assert done.returncode == 0, done.stdout
    return done.stdout


def run_c(folder: Path, *defines: str) -> subprocess.CompletedProcess[str]:
    """Runs `coder.c` against `coder_vectors.h`."""
    harness = Path(__file__).with_name("harness.c")
    flags = [f"-D{define}" for define in defines]
    output_of(folder, *GCC, *SANITIZERS, *flags, "-I.", "-o", "harness", harness, "coder.c")
    return run(folder, folder / "harness")


def run_bench(folder: Path, name: str = "coder") -> subprocess.CompletedProcess[str]:
    warnings = output_of(folder, "iverilog", "-g2001", "-Wall", "-o", "bench", f"{name}.v", f"{name}_tb.v")
    assert warnings == ""
    return run(folder, "vvp", "bench")
