"""Sending a message, damaging it and seeing it repaired."""

import json
import re
import subprocess
import zlib
from urllib.parse import quote

import pytest
from page import Page
from selenium.webdriver import Keys


def test_the_first_view_repairs_up_to_the_capacity_and_no_further(page: Page) -> None:
    page.open()
    page.sees("Arrived intact", ".verdict")
    page.damage(0, 1, 2, 3, 4, 5, 6, 20)
    page.sees("survived 8 corrupted bytes", ".verdict")
    assert page.texts(".decoded") == ["Hello from orbit"]
    assert len(page.all(".tile.repaired")) == 8
    page.sees("0 1 2 3 4 5 6 20", ".facts")
    page.click("The decoder’s steps")
    page.sees("gives a codeword", ".steps")

    page.damage(7)
    page.sees("Beyond repair", ".verdict")
    page.sees("cannot be corrected", ".steps")
    assert page.all(".decoded mark")
    page.click("Undo all")
    page.sees("Arrived intact", ".verdict")


def test_the_switch_writes_the_working_in_powers_and_keeps_the_damage(page: Page) -> None:
    spec = quote(json.dumps({"reed_solomon": {"n": 7, "k": 5}}))
    page.open(f"#/repair?code={spec}&form=powers&message={quote('1 0 a a^5 a^2')}")
    page.damage(1)
    page.click("Powers")
    page.sees("survived 1 corrupted symbol", ".verdict")
    page.sees("α", ".facts .formula")
    assert page.texts(".decoded") == ["1 0 a a^5 a^2"]
    page.click("The encoder’s steps")
    page.sees("the word sent is [1, 0, a, a^5, a^2, 1, a^2]", ".steps")


@pytest.mark.parametrize("code", ["ccsds-rs-255-223", '{"reed_solomon":{"n":7,"k":5}}'])
def test_tiles_are_in_powers_when_those_are_asked_for(page: Page, code: str) -> None:
    page.open(f"#/repair?code={quote(code)}&form=powers&message={quote('1 0 a a^5 a^2')}")
    sent = page.texts("button.tile")
    assert sent[:5] == ["1", "0", "α", "α^5", "α^2"]
    page.damage(3)
    assert re.fullmatch(r"[01]|α(\^\d+)?", page.texts("button.tile")[3]) and page.texts("button.tile") != sent
    assert page.texts("span.tile") == sent
    page.click("Integers")
    assert "α" not in "".join(page.texts(".tile"))


def test_a_crc_shows_the_checksum_sent_and_the_one_that_fits_what_arrived(page: Page) -> None:
    page.open("#/repair?code=crc-32&message=123456789")
    assert page.texts(".figures dd") == ["0xcbf43926"] * 3
    page.damage(7)
    assert page.texts(".figures dd") == ["0xcbf43926", "0xcbf43926", f"{zlib.crc32(b'023456789'):#010x}"]
    page.damage(7, 79)
    assert page.texts(".figures dd") == ["0xcbf43926", "0xcbf43927", "0xcbf43926"]


def test_a_disc_survives_a_scratch_and_names_what_a_longer_one_loses(page: Page) -> None:
    page.open()
    page.click("Compact disc")
    page.sees("38,656 bits were sent")
    page.type("Length in bits", "3500")
    page.click("Scratch")
    page.sees("survived 3,500 corrupted bits", ".verdict")
    assert page.texts(".decoded") == ["A scratch is no silence." * 40]
    [mark] = page.all(".strip span")
    assert mark.size["width"] / page.all(".strip")[0].size["width"] == pytest.approx(3500 / 38656, abs=0.01)

    page.type("Length in bits", "6000")
    page.click("Scratch")
    page.sees("so that a player can conceal them", ".verdict")
    assert page.all(".decoded mark")
    page.click("Undo all")
    page.sees("Arrived intact", ".verdict")
    assert not page.all(".strip span")


def test_erasures_go_further_than_errors(page: Page) -> None:
    page.open("#/repair?code=cd-rs-28-24&form=text&message=orbit")
    page.click("Erase")
    page.damage(0, 1, 2, 3)
    page.sees("survived 4 erased bytes", ".verdict")
    assert page.texts(".decoded") == ["orbit"]


def test_a_fooled_decoder_is_not_called_a_repair(page: Page) -> None:
    page.open()
    page.click("Hamming")
    page.damage(0, 1)
    page.sees("Decoded to the wrong message", ".verdict")
    page.click("CRC")
    page.damage(0)
    page.sees("Damage detected", ".verdict")


def test_a_frame_without_its_marker_is_beyond_repair(page: Page) -> None:
    spec = {"chain": {"frame_bytes": 2, "stages": [{"code": "cd-rs-28-24"}, {"sync_marker": "1acf"}]}}
    page.open(f"#/repair?message=Hi&code={quote(json.dumps(spec))}")
    page.damage(0, 1, 2, 3)
    page.sees("Beyond repair", ".verdict")


def test_a_lost_frame_is_told_from_a_wrong_message(page: Page) -> None:
    spec = {"chain": {"frame_bytes": 8, "stages": [{"code": "cd-rs-28-24"}, {"sync_marker": "1acffc1d"}]}}
    page.open(f"#/repair?code={quote(json.dumps(spec))}")
    page.damage(32, 40, 48, 56, 64)
    page.sees("leaves out 1 of 2 frames", ".verdict")
    assert page.texts(".decoded") == ["om orbit"] and not page.all(".decoded mark")


@pytest.mark.parametrize(
    ("code", "offered"),
    [
        ("dvb-rs-204-188", ["Peterson", "Berlekamp–Massey"]),
        ("golay-23-12", ["Syndrome table", "Peterson", "Berlekamp–Massey"]),
        ("secded-72-64-hsiao", ["Syndrome table"]),
        ("lte-tbcc", ["Viterbi"]),
        ("wspr", ["Stack", "Fano"]),
    ],
)
def test_every_decoder_on_offer_takes_the_code(page: Page, code: str, offered: list[str]) -> None:
    page.open(f"#/repair?code={code}&message=Hi")
    page.damage(1)
    assert page.texts(".corner option") == ["Automatic", *offered]
    for decoder in offered:
        page.choose("Decoder", decoder)
        page.sees("Repaired", ".verdict")
    page.type("Code", "hamming-7-4" + Keys.TAB)
    page.sees("Hamming (7, 4)")
    page.sees("Arrived intact", ".verdict")
    assert page.texts("a:focus") == ["About this code"]


def test_the_survivor_path_is_drawn(page: Page) -> None:
    page.open()
    page.click("Viterbi trellis")
    page.damage(3, 10)
    page.sees("survived 2 corrupted bits", ".verdict")
    assert page.texts(".decoded") == ["10110010"]
    [trellis] = page.all("img[alt*='survivor path']")
    page.until(lambda: trellis.get_property("naturalWidth"), "the trellis to be drawn")


def test_the_keyboard_alone_damages_a_message(page: Page) -> None:
    page.open()
    for _ in range(25):
        page.press(Keys.TAB)
        if page.all("button.tile:focus"):
            break
    page.press(Keys.ARROW_RIGHT, Keys.SPACE, Keys.END, Keys.DELETE)
    page.sees("survived 1 corrupted byte and 1 erased byte", "#announcer")
    [focused] = page.all("button.tile:focus")
    assert focused.accessible_name.startswith("Position 31") and focused.accessible_name.endswith("erased")
    assert focused.value_of_css_property("outline-style") == "solid"
    page.press(Keys.ARROW_UP)
    assert page.all("button.tile:focus")[0].location["y"] < focused.location["y"]
    page.press(Keys.TAB)
    assert not page.all("button.tile:focus")


def test_a_bad_message_is_explained_and_leaves_no_stale_repair(page: Page) -> None:
    page.expected_statuses = {400}
    page.open()
    page.choose("Written as", "Hex")
    page.sees("hex digit", "[role=alert]")
    assert "data.hex" not in page.texts("[role=alert]")[0]
    assert not page.all(".verdict")
    page.type("Message", "c0ffee")
    page.sees("c0 ff ee", ".decoded")


def test_warnings_show_as_notes_in_plain_text(page: Page) -> None:
    page.open()
    page.sees("Arrived intact", ".verdict")
    assert not page.all("[role=note]")
    of_spec = {"reason": "AMBIGUOUS_SPEC", "detail": 'the marker "<b>α</b>" was read as hex'}
    of_data = {"reason": "LOOKS_LIKE_NOISE", "detail": "the samples fit no codeword"}
    add_warnings = """
        const [warnings, plainFetch] = [arguments[0], window.fetch];
        window.fetch = async (url, request) => {
          const answer = await (await plainFetch(url, request)).json();
          return Response.json({ ...answer, warnings: warnings[url.split("/").pop()] });
        };
    """
    page.browser.execute_script(add_warnings, {"encode": [of_spec], "decode": [of_spec, of_data]})
    page.click("Hamming")
    page.sees("Warning: Looks like noise", "#announcer")
    assert page.texts("[role=note] strong") == ["Ambiguous spec", "Looks like noise"]
    assert page.texts("[role=note] p") == ['The marker "<b>α</b>" was read as hex.', "The samples fit no codeword."]


def test_a_copied_command_runs_in_a_shell(page: Page) -> None:
    message = """it's "$HOME" `é` \\"""
    page.open()
    page.type("Message", message)
    page.sees(message, ".decoded")
    shell = subprocess.run(["sh", "-c", page.curl(0)], capture_output=True, check=True, timeout=20)
    assert bytes(json.loads(shell.stdout)["data"]["symbols"][:-16]) == message.encode()
