"""Browsing, creating, changing and deleting codes, with and without keys."""

from pathlib import Path

from page import ADMIN_KEY, USER_KEY, Page
from selenium.webdriver import Keys

MARKUP = "<script>document.title = 'ran'</script><img src=x onerror=alert(1)>"


def save(page: Page, name: str) -> None:
    page.type("Name", name)
    page.click("Save")


def test_a_search_leads_to_a_code_and_its_matrices(page: Page) -> None:
    page.open("#/codes")
    page.type("Search", "no such thing")
    page.sees("No code matches")
    page.type("Search", "hamming-7")
    page.until(lambda: page.texts(".listing a") == ["hamming-7-4"], "one match")
    page.click("hamming-7-4")
    page.sees("1 0 0 0 1 0 1\n0 1 0 0 1 1 1", ".matrix")
    page.click("Weights")
    assert page.texts("tbody td") == ["0", "1", "3", "7", "4", "7", "7", "1"]
    page.browser.back()
    page.until(lambda: page.texts(".listing a") == ["hamming-7-4"], "the same search")


def test_a_code_described_as_a_script_stays_text(page: Page) -> None:
    page.open("#/create")
    page.click("Build")
    page.type("Description", MARKUP)
    save(page, "markup")
    page.click("markup")
    page.sees(MARKUP, ".description")
    assert not page.all("main script, main img")
    page.click("← All codes")
    page.sees(MARKUP, ".listing p")
    assert not page.all("main script, main img")
    assert page.browser.title == "Codes · erratad"


def test_markup_in_an_address_stays_text(page: Page) -> None:
    page.expected_statuses = {400, 404}
    page.open("#/repair?message=<img src=x>")
    assert page.texts(".decoded") == ["<img src=x>"]
    page.open("#/codes?name=<img src=x>")
    page.sees("<img src=x>", "[role=alert]")
    assert not page.all("main img")


def test_a_code_is_found_from_requirements_then_revised_and_deleted(page: Page) -> None:
    page.expected_statuses = {409}
    page.open("#/create")
    page.click("Requirements")
    page.click("Search")
    page.sees("BCH (292, 256)", "h2")
    save(page, "sector")
    page.sees("Saved as sector, revision 1")

    page.type("Description", "A sector")
    page.click("Save")
    page.sees("with another description", "[role=alert]")
    page.all(".candidates input")[1].click()
    page.sees("Reed–Solomon", "h2")
    page.click("Save")
    page.sees("That name is taken", "[role=alert]")
    page.click("Save as its next revision")
    page.sees("Saved as sector, revision 2")

    page.click("sector")
    page.sees("sector@1", "table")
    page.click("Edit")
    page.type("Description", "A flash sector")
    page.click("Save as its next revision")
    page.click("sector")
    page.sees("A flash sector", ".description")
    page.click("Delete this code")
    page.click("Delete sector")
    page.click("Show all")
    page.sees("ccsds-conv", ".listing")
    assert "sector" not in page.texts(".listing a")


def test_every_family_builds_from_its_form(page: Page) -> None:
    page.open("#/create")
    for family, built in {
        "BCH": "BCH (31, 16)",
        "Hamming": "Hamming (7, 4)",
        "Cyclic": "Cyclic (15, 7)",
        "Linear, by its matrix": "Linear (6, 3)",
        "CRC": "CRC of 16 bits",
        "Convolutional": "K = 4, rate 0.50, free distance 6",
    }.items():
        page.choose("Family", family)
        page.click("Build")
        page.sees(built, "h2")
    page.click("Damage a message")
    page.sees("Arrived intact", ".verdict")


def test_an_edit_that_was_not_built_cannot_be_saved(page: Page) -> None:
    page.open("#/create")
    page.click("Build")
    page.sees("Save it", "h2")
    page.type("Message k", "30")
    page.sees("That has changed")
    assert "Save it" not in page.texts("h2")


def test_a_link_goal_follows_its_channel(page: Page) -> None:
    page.open("#/create")
    page.click("Requirements")
    page.choose("Goal", "Meet a frame error rate")
    page.choose("Channel", "Bit flips (BSC)")
    page.click("Search")
    page.sees("Candidates, best first", "h2")


def test_a_box_suggests_names_once_it_is_used_and_after_a_save(page: Page) -> None:
    def suggests(name: str) -> None:
        page.click("Decode")
        page.field("Code").click()
        page.until(lambda: page.all(f"#code-names [value='{name}']"), f"the suggestion {name}")

    page.open()
    assert not page.all("#code-names option")
    suggests("ccsds-conv")
    page.click("Create")
    page.click("Build")
    save(page, "suggested")
    suggests("suggested")


def test_a_bad_parameter_is_marked(page: Page) -> None:
    page.expected_statuses = {400}
    page.open("#/create")
    page.type("Message k", "41" + Keys.ENTER)
    page.sees("That cannot be built", "[role=alert]")
    assert page.all("[aria-invalid=true]") == [page.field("Message k")]


def test_a_problem_speaks_of_the_page_and_quotes_the_user_as_typed(page: Page) -> None:
    page.expected_statuses = {404}
    page.open("#/codes?name=zzzz_auto_sync_zzzz")
    assert page.texts("[role=alert] p") == ['There is no code "zzzz_auto_sync_zzzz"; the Codes page lists them all.']


def test_a_chain_is_drawn_as_its_stages(page: Page) -> None:
    page.open("#/codes?name=ccsds-concatenated-depth-2")
    assert page.texts(".stage strong") == ["Frame", "Code", "Randomiser", "Marker", "Code"]
    assert page.texts(".stage small")[:3] == ["446 bytes", "ccsds-rs-255-223", "interleaved to depth 2"]
    assert page.texts("figure:has(.stages)")[1] == "Then across framesCodeccsds-conv"
    page.click("ccsds-conv")
    page.sees("ccsds-conv", "h1")


def test_every_built_in_chain_is_drawn(page: Page) -> None:
    page.open("#/codes?family=chain")
    page.click("Show all")
    for name in page.texts(".listing a"):
        page.browser.get(f"{page.url}/#/codes?name={name}")
        page.sees(name, "h1")
        stages = page.texts(".stage")
        assert len(stages) > 1 and not any(flaw in "".join(stages) for flaw in ("undefined", "[object")), name


def test_a_code_is_given_as_c_and_verilog(page: Page, tmp_path: Path) -> None:
    def files(**request: object) -> list[str]:
        return [file["text"] for file in page.call("generate", code="crc-16-modbus", **request)["files"]]

    page.resize(375)
    page.open("#/codes?name=crc-16-modbus")
    page.click("C")
    assert page.texts(".source-file pre") == files(language="C")
    page.click("A bit at a time, without a table")
    assert page.texts(".source-file pre") == files(language="C", bitwise=True) != files(language="C")
    page.click("Verilog")
    page.type("Bits a clock", "32" + Keys.TAB)
    page.settle()
    name = page.texts(".source-file h3")[0]
    assert page.download(f"Download {name}", tmp_path / name).decode() == files(language="VERILOG", data_width=32)[0]
    assert page.overflow() <= 0


def test_a_code_without_verilog_says_so_and_has_vectors(page: Page) -> None:
    page.expected_statuses = {400}
    page.open("#/codes?name=ax25")
    page.click("Verilog")
    page.sees("Not for this code", ".empty")
    assert "VECTORS_" not in page.texts(".empty")[0]
    page.click("JSON vectors")
    page.sees(".json", ".source-file h3")


def test_a_key_is_asked_for_and_kept_out_of_commands(locked_page: Page) -> None:
    page = locked_page
    page.expected_statuses = {401, 403}
    page.open()
    assert page.texts("[role=alert] p") == ["This server needs an API key."]
    page.click("Enter a key")
    page.type("Secret", USER_KEY + Keys.ENTER)
    page.sees("Arrived intact", ".verdict")
    command = page.curl(0)
    assert "Bearer $ERRATAD_API_KEY" in command and USER_KEY not in command

    page.click("Create")
    page.click("Build")
    save(page, "guarded")
    page.click("Enter a key")
    page.type("Secret", ADMIN_KEY + Keys.ENTER)
    page.click("Save")
    page.sees("Saved as guarded, revision 1")
