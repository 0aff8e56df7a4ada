"""Decoding words that are pasted and captures that are dropped."""

import base64
import json
import random
import subprocess
import wave
from pathlib import Path

import numpy as np
import pytest
from numpy.typing import NDArray
from page import Page

MODBUS_FRAMES = "d37d2f523530c1f3\ncce7a9a91a982de41b8cc8"


def encoded(page: Page, code: str, message: bytes) -> bytearray:
    return bytearray.fromhex(page.call("encode", code=code, data={"hex": message.hex()})["data"]["hex"])


def levels(packed: bytearray) -> NDArray[np.float64]:
    """+1 for each 0 bit, and -1 for each 1."""
    return 1.0 - 2.0 * np.unpackbits(np.frombuffer(packed, np.uint8))


def test_a_pasted_word_shows_where_its_errors_fell(page: Page, tmp_path: Path) -> None:
    message = b"<img src=x>"
    word = encoded(page, "dvb-rs-204-188", message)
    word[1] ^= 0xFF
    word[20] ^= 0x01
    page.open("#/codes?name=dvb-rs-204-188")
    page.click("Decode your data")
    page.type("Received", word.hex(" "))
    page.submit()
    page.sees("changed 2 bytes", ".verdict")
    assert page.facts()["Repaired bytes"] == "1, 20" and page.facts()["As text"] == message.decode()
    assert [tile.get_attribute("title") for tile in page.all(".tile.repaired")] == ["Position 1", "Position 20"]
    assert not page.all("main img")
    assert page.download("Download the message", tmp_path / "message.bin") == message


def test_soft_values_are_compared_with_the_path_that_was_chosen(page: Page) -> None:
    page.open("#/decode")
    page.click("Soft values")
    assert page.facts()["Message"] == "1011" and page.facts()["Repaired bits"] == "5"
    # As NumPy prints them, with the other polarity and an erasure, which is no error.
    page.type("Received", "[ 0.9  0.   0.8 -1.2 -0.7  0.2\n -0.9  1.  -1.1  0.6  1.3  0.8]")
    page.click("More options")
    page.click("Flip every sample")
    page.submit()
    assert page.facts()["Message"] == "1011" and page.facts()["Repaired bits"] == "5"


def test_identify_chooses_the_code_and_each_line_is_a_word(page: Page, tmp_path: Path) -> None:
    page.expected_statuses = {400}
    page.open("#/decode")
    page.type("Received", MODBUS_FRAMES)
    page.submit()
    page.sees("2 words decoded", ".verdict")
    assert page.field("Code").get_property("value") == page.texts(".candidates strong")[0] == "crc-16-modbus"

    page.type("Received", f"{MODBUS_FRAMES}\n# a comment\nd37d2f523530c1f4\nabc")
    page.submit()
    page.sees("2 of 4 words decoded", ".verdict")
    assert page.texts("td .status") == ["Clean", "Clean", "Failed", "Failed"]
    assert page.download("Download the messages", tmp_path / "messages.txt") == b"d37d2f523530\ncce7a9a91a982de41b\n"

    page.type("Received", "d37d2f52\n3530c1f3")
    page.click("The lines are one word")
    page.submit()
    page.sees("The checksum matches", ".verdict")


def test_noise_gets_no_code_and_a_warning(page: Page, tmp_path: Path) -> None:
    noise = tmp_path / "noise.i8"
    noise.write_bytes(random.Random(1).randbytes(2012))
    page.open("#/decode")
    page.upload(noise)
    page.click("Identify")
    page.sees("No code fits", "h2")
    page.sees("clock recovery", ".bullets")
    page.click("What was tried")
    page.sees("built-in links", "details")
    page.type("Code", "ccsds-conv")
    page.submit()
    page.sees("in doubt", ".verdict")
    [warning] = page.texts("[role=note]")
    assert "Looks like noise" in warning and "/v1/" not in warning and "sample_format" not in warning


def test_identify_names_a_link_and_how_to_join_it(page: Page, tmp_path: Path) -> None:
    message = random.Random(1).randbytes(223 * 5)
    signal = -levels(encoded(page, "ccsds-concatenated", message))[777:]
    noisy = signal + np.random.default_rng(1).normal(0, 0.5, len(signal))
    np.save(tmp_path / "pass", noisy.astype(np.float32))
    page.open("#/decode")
    page.upload(tmp_path / "pass.npy")
    page.submit()
    page.sees("4 frames decoded", ".verdict")
    assert page.texts(".candidates strong")[0] == "ccsds-concatenated"
    assert page.texts("label:has([type=checkbox]:checked)") == ["Find the alignment"]
    assert page.download("Download the message", tmp_path / "message.bin") == message[223:]


def test_a_plain_sum_is_named_with_the_word_that_does_not_fit(page: Page) -> None:
    messages = [random.Random(seed).randbytes(6) for seed in range(12)]
    frames = [message + bytes([(sum(message) + (index == 2)) % 256]) for index, message in enumerate(messages)]
    page.open("#/decode")
    page.type("Received", "\n".join(frame.hex() for frame in frames))
    page.submit()
    page.sees("A plain checksum fits", ".notice")
    assert page.facts()["Words that do not fit"] == "3" and not page.all(".verdict")


def test_a_capture_gives_its_frames(page: Page, tmp_path: Path) -> None:
    page.expected_statuses = {400}
    frames = [random.Random(seed).randbytes(223) for seed in range(4)]
    signal = levels(encoded(page, "ccsds-concatenated", b"".join(frames)))
    signal[5000:5040] *= -1
    signal[9000:11000] = 0
    noise = np.random.default_rng(1).normal(0, 0.4, 333 + len(signal))
    capture = tmp_path / "it's a pass.f32"
    (np.concatenate([np.zeros(333), signal]) + noise).astype("<f4").tofile(capture)
    page.open("#/decode?code=ccsds-concatenated")
    page.upload(capture)
    page.submit()
    page.sees("“Find the alignment”", "[role=alert]")
    page.click("Find the alignment")
    page.submit()
    page.sees("3 of 4 frames decoded", ".verdict")
    assert page.texts("td .status") == ["Clean", "Corrected", "Failed", "Clean"]
    assert [mark.get_attribute("class") for mark in page.all(".strip span")] == ["good", "bad"]
    good = [frames[0], frames[1], frames[3]]
    assert page.download("Download the frames", tmp_path / "frames.txt").decode().split() == [f.hex() for f in good]
    [report] = json.loads(page.download("Download the report", tmp_path / "report.json"))
    assert report["failed_blocks"] == 1
    subprocess.run(["sh", "-c", page.curl(0)], cwd=tmp_path, capture_output=True, check=True, timeout=20)
    assert (tmp_path / "message.bin").read_bytes() == b"".join(good)
    page.resize(375)
    assert page.overflow() <= 0


def test_a_dropped_file_shows_its_repairs_and_its_failed_block(page: Page) -> None:
    received = encoded(page, "dvb-rs-204-188", random.Random(1).randbytes(188 * 10))
    received[510] ^= 1
    received[1430:1470] = bytes(40)
    drop = """
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([Uint8Array.from(atob(arguments[0]), (c) => c.charCodeAt(0))], "<b>.bin"));
        document.querySelector("h1").dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
    """
    page.open("#/decode?code=dvb-rs-204-188")
    page.browser.execute_script(drop, base64.b64encode(received).decode())
    page.sees("<b>.bin", ".held-file")
    page.submit()
    page.sees("1 block failed", ".verdict")
    assert (page.facts()["Repaired bytes"], page.facts()["Failed blocks"]) == ("510", "7")
    whole = page.all(".strip")[0].rect
    places = [(mark.rect["x"] - whole["x"]) / whole["width"] for mark in page.all(".strip span")]
    assert places == pytest.approx([0.25, 0.7], abs=0.01)
    page.click("Remove")
    assert page.field("Received").is_displayed() and not page.all(".verdict")


def test_recordings_and_text_files_are_read_as_they_say(page: Page, tmp_path: Path) -> None:
    signal = levels(encoded(page, "conv-7-5", b"hello"))[:84]
    signal[30] *= -1
    for name, kind in {"floats": "<f4", "swapped": ">f8", "bytes": "i1"}.items():
        np.save(tmp_path / name, signal.astype(kind))
    np.save(tmp_path / "complex", signal.view(np.complex128))
    np.save(tmp_path / "bits", (signal < 0).astype(np.uint8))
    for width, samples in {1: (128 + 50 * signal).astype("u1"), 2: (999 * signal).astype("<i2")}.items():
        with wave.open(str(tmp_path / f"{width}.wav"), "wb") as recording:
            recording.setparams((1, width, 9600, 0, "NONE", ""))
            recording.writeframes(samples.tobytes())
    np.savetxt(tmp_path / "column.txt", signal, header="soft symbols")
    page.open("#/decode?code=conv-7-5")
    for file in sorted(tmp_path.iterdir()):
        page.upload(file)
        page.submit()
        facts = page.facts()
        assert (facts.get("Decoded"), facts.get("Repaired bits")) == ("5 bytes", "30"), (
            file.name,
            page.texts(".panel"),
        )

    np.save(tmp_path / "wide", signal.astype(np.int64))
    page.upload(tmp_path / "wide.npy")
    page.submit()
    page.sees("save it as float32 or int8", "[role=alert]")
