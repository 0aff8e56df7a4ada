"""One input under every CRC, and a CRC's own page."""

import binascii
import random
import zlib
from pathlib import Path

from page import Page


def rows(page: Page) -> dict[str, str]:
    """Both columns are read at once, since the table may appear between two reads."""
    cells = page.texts("td:nth-child(-n+2)")
    return dict(zip(cells[::2], cells[1::2], strict=True))


def test_text_hex_and_a_file_get_every_checksum(page: Page, tmp_path: Path) -> None:
    page.expected_statuses = {400}
    page.open("#/checksums")
    assert len(rows(page)) >= 113 and page.texts("td:nth-child(2)") == page.texts("td:nth-child(3)")

    def shows(data: bytes) -> None:
        page.until(lambda: rows(page).get("crc-32-iso-hdlc") == f"{zlib.crc32(data):#010x}", "the CRC-32")
        assert rows(page)["crc-16-xmodem"] == f"{binascii.crc_hqx(data, 0):#06x}"

    page.type("Input", "héllo")
    shows("héllo".encode())
    page.choose("Written as", "Hex")
    page.sees("hex digit", "[role=alert]")
    page.type("Input", "c0 ff ee")
    shows(b"\xc0\xff\xee")
    image = tmp_path / "firmware.bin"
    image.write_bytes(random.Random(1).randbytes(100_000))
    page.upload(image)
    shows(image.read_bytes())


def test_a_crc_is_found_by_its_checksum_name_or_polynomial(page: Page) -> None:
    page.open("#/checksums")
    for sought, found in {
        "0x4B37": {"crc-16-modbus": "0x4b37"},
        "37 4b": {"crc-16-modbus": "0x4b37 bytes swapped"},
        "CRC32 Castagnoli": {"crc-32-iscsi": "0xe3069283"},
        "1edc6f41": {"crc-32-iscsi": "0xe3069283"},
        "nothing": {},
    }.items():
        page.type("Find", sought)
        assert rows(page) == found
    page.sees("No CRC matches")


def test_a_crc_shows_its_parameters_and_check_value(page: Page) -> None:
    page.open("#/codes?name=crc-16-modbus")
    assert (
        page.facts().items()
        >= {
            "Width": "16",
            "Polynomial": "0x8005",
            "Initial value": "0xffff",
            "Reflect input": "Yes",
            "Reflect output": "Yes",
            "Final XOR": "0x0000",
            "Appended": "Lowest byte first",
            "Check value": "0x4b37 for the text 123456789",
        }.items()
    )
