"""LDPC, turbo and polar codes, on every page."""

import csv
import json
import random
from pathlib import Path
from urllib.parse import quote

import pytest
from page import Page
from selenium.webdriver import Keys

POLAR = json.dumps({"polar": {"nr": {"k": 64, "e": 216, "link": "UPLINK"}}})


def test_the_list_leads_to_a_code_and_its_structure(page: Page) -> None:
    page.open("#/codes")
    page.choose("Family", "Turbo")
    assert page.texts(".listing small")[0] == "Turbo (3576, 1784), rate 0.50"
    page.choose("Family", "LDPC")
    page.type("Search", "dvb-s2-ldpc-1-2")
    page.sees("LDPC (64800, 32400)", ".listing")
    page.click("dvb-s2-ldpc-1-2")
    assert (page.facts()["Circulant size"], page.facts()["Decoders"]) == ("360", "Min-sum, Sum-product")
    assert page.texts("[aria-label='Columns of H'] td")[-2:] == ["8", "12,960"]
    page.click("Matrices")
    page.sees("Left out", ".empty")


@pytest.mark.parametrize(
    ("family", "built"),
    [
        ("LDPC, of 5G", "LDPC (2048, 1024)"),
        ("LDPC, from an alist", "LDPC (9, 4)"),
        ("Turbo, of LTE", "Turbo (3084, 1024)"),
        ("Polar, of 5G", "Polar (216, 64)"),
        ("Polar", "Polar (128, 64)"),
    ],
)
def test_a_form_builds_a_code_that_repairs(page: Page, family: str, built: str) -> None:
    page.open("#/create")
    page.choose("Family", family)
    page.click("Build")
    page.sees(built, "h2")
    assert "Full length" in page.facts()
    page.click("Damage a message")
    page.sees("Arrived intact", ".verdict")
    page.damage(1)
    page.sees("survived 1 corrupted bit", ".verdict")


def test_a_polar_code_draws_its_frozen_inputs(page: Page) -> None:
    page.open("#/create?spec=" + quote(json.dumps({"polar": {"n": 8, "frozen": "0-2, 4"}})))
    whole = page.all(".strip")[0].size["width"]
    assert [round(8 * mark.size["width"] / whole) for mark in page.all(".strip span")] == [3, 1]


def test_the_checks_are_shown_at_each_iteration(page: Page) -> None:
    page.open()
    page.click("LDPC")
    assert len(page.all("button.tile")) == 128 and len(page.all("button.tile.parity")) == 64
    page.damage(3, 20, 41, 70, 77, 100)
    page.sees("survived 6 corrupted bits", ".verdict")
    checks = [int(count) for count in page.texts(".iterations b")]
    assert len(checks) == int(page.facts()["Iterations"]) > 1 and checks[0] > checks[-1] == 0
    assert page.texts(".corner option") == ["Automatic", "Min-sum", "Sum-product"]
    page.choose("Decoder", "Min-sum")
    page.type("Most iterations", "1" + Keys.TAB)
    page.sees("Beyond repair", ".verdict")
    assert len(page.texts(".iterations b")) == 1


@pytest.mark.parametrize(("code", "repaired"), [("dvb-s2-ldpc-1-2", "1,296"), ("ccsds-turbo-1-2-1784", "72")])
def test_a_long_word_survives_some_noise_and_not_more(page: Page, code: str, repaired: str) -> None:
    page.open(f"#/repair?code={code}")
    page.click("Add noise")
    page.sees(f"survived {repaired} corrupted bits", ".verdict")
    assert page.texts(".decoded") == ["Hello from orbit"] and page.all(".strip span")
    page.type("Per cent", "30")
    page.click("Add noise")
    page.sees("Beyond repair", ".verdict")


def test_a_long_word_is_decoded_with_its_errors_and_iterations(page: Page, tmp_path: Path) -> None:
    message = random.Random(1).randbytes(128)
    word = bytearray.fromhex(
        page.call("encode", code="ccsds-ar4ja-1-2-1024", data={"hex": message.hex()})["data"]["hex"]
    )
    word[5] ^= 0x80
    word[200] ^= 0x01
    (tmp_path / "word").write_bytes(word)
    page.open("#/decode?code=ccsds-ar4ja-1-2-1024")
    page.upload(tmp_path / "word")
    page.click("More options")
    page.choose("Decoder", "Sum-product")
    page.submit()
    assert page.facts()["Repaired bits"] == "40, 1607" and int(page.facts()["Iterations"]) > 1
    assert page.download("Download the message", tmp_path / "message.bin") == message
    page.type("Most iterations", "1")
    page.submit()
    page.sees("Beyond repair", ".verdict")


def test_each_code_in_a_comparison_gets_the_settings_that_it_takes(page: Page, tmp_path: Path) -> None:
    page.open(f"#/compare?code=ccsds-tc-128&code={quote(POLAR)}&code=hamming-7-4")
    page.type("Points", "0")
    page.type("Most iterations", "1")
    page.type("List size", "2")
    page.click("Simulate")
    page.sees("has ended", "#announcer")
    assert len(page.all(".chart .marker")) == 3 and not page.all("[role=alert]")
    ldpc, polar, _ = csv.DictReader(page.download("Download CSV", tmp_path / "error-rates.csv").decode().splitlines())
    assert 0 < float(ldpc["mean_iterations"]) <= 2 and (polar["code"], polar["mean_iterations"]) == ("Code 2", "")
    commands = page.curl(0).split("curl ")[1:]
    settings = [("max_iterations" in command, "list_size" in command) for command in commands]
    assert settings == [(True, False), (False, True), (False, False)]
