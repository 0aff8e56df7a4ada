"""A stored code's name and description reach the files, but only as an identifier and a comment."""

from pathlib import Path

from generating import GCC, Server, output_of, run_bench

DESCRIPTION = (
    "synthesis translate_off */ #error ESCAPED /* \n#error ESCAPED\r`ESCAPED \u2028\u202e ${name} \n@end\n(* ??/\n"
    + "a" * 100
    + " \\\n ends with \\"
)


def without_comments(files: dict[str, str]) -> dict[str, list[str]]:
    return {name: [line for line in text.splitlines() if not line.startswith("//")] for name, text in files.items()}


def test_a_description_changes_only_comments(server: Server, tmp_path: Path) -> None:
    spec = {"hamming": {"r": 3}}
    server.call("codes", {"name": "3-module.int", "spec": spec, "description": DESCRIPTION})
    name = "code_3_module_int"
    for language in ["C", "VERILOG", "VECTORS_C", "VECTORS_READMEMH"]:
        files = server.save(tmp_path, {"code": "3-module.int@1"}, language)
        assert all("ESCAPED" in text and "// synthesis" not in text for text in files.values())
        assert without_comments(files) == without_comments(server.generate({"spec": spec, "name": name}, language))
    output_of(tmp_path, *GCC, "-c", f"{name}.c", "-include", f"{name}_vectors.h")
    assert run_bench(tmp_path, name).stdout.startswith("PASS")


def test_a_keyword_will_do_as_a_name(server: Server, tmp_path: Path) -> None:
    for name in ["int", "module", "size"]:
        for language in ["C", "VERILOG"]:
            server.save(tmp_path, {"code": "crc-32", "name": name}, language)
        output_of(tmp_path, *GCC, "-c", f"{name}.c")
        assert run_bench(tmp_path, name).stdout.startswith("PASS")
