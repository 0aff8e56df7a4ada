"""Exploring fields, reading the reference, and what holds for every page."""

import json
import subprocess
from urllib.request import urlopen

import pytest
from page import Page
from selenium.webdriver import Keys


def test_a_field_has_tables_cosets_and_a_calculator(page: Page) -> None:
    page.expected_statuses = {400}
    page.open("#/field")
    assert page.texts("tbody tr:nth-child(5) td")[:4] == ["α^4", "3", "x + 1", "0011"]
    page.click("Cosets")
    page.sees("x^4 + x^3 + x^2 + x + 1", "td")
    page.type("Expression", "a^14 * a^5" + Keys.ENTER)
    page.sees("= 3= α^4", ".result")

    page.type("Order", "12" + Keys.ENTER)
    page.sees("prime", "[role=alert]")
    assert not page.all(".result")
    page.type("Order", "512" + Keys.ENTER)
    page.click("Load more")
    assert len(page.texts("tbody tr")) == 511


def test_a_code_shows_its_encoder_and_both_state_diagrams(page: Page) -> None:
    page.open("#/codes?name=conv-7-5")
    page.sees("Moore", "figcaption")
    page.click("Encoder circuit")
    assert "Convolutional%20encoder" in (page.all("figure img")[0].get_attribute("src") or "")


def test_the_reference_has_every_route_and_examples_that_run(page: Page) -> None:
    with urlopen(f"{page.url}/openapi.json") as answer:
        routes = [path for path, methods in json.load(answer)["paths"].items() for _ in methods]
    page.open("#/api")
    assert sorted(page.texts(".routes > details > summary code")) == sorted(routes)
    page.named("/v1/codes/{code}/encode", "code").click()
    page.click("Fields of Data")
    page.sees("Two hex digits a byte")
    shell = subprocess.run(["sh", "-c", page.curl(0)], capture_output=True, check=True, timeout=20)
    assert json.loads(shell.stdout)["data"]["hex"].startswith(b"hello".hex())
    page.named("/v1/simulate/stream", "code").click()
    page.sees("Each event", "h3")
    page.sees("The share of the work that is done")


@pytest.mark.parametrize(
    "address",
    ["repair", "decode", "checksums", "codes", "create", "compare", "field", "api"]
    + [f"codes?name={name}" for name in ("conv-7-5", "crc-82-darc", "u482c", "ft8")],
)
def test_a_page_fits_a_phone_and_labels_its_controls(page: Page, address: str) -> None:
    page.resize(375)
    page.open(f"#/{address}")
    assert len(page.all("h1")) == 1 and not page.all("[role=alert]")
    assert page.overflow() <= 0
    unlabelled = (
        "return [...document.querySelectorAll('input, select, textarea')].filter((each) => !each.labels.length)"
    )
    assert page.browser.execute_script(unlabelled) == []


def test_a_phone_shows_whole_state_diagrams_and_a_short_list(page: Page) -> None:
    page.resize(375)
    page.open("#/codes?name=conv-7-5")
    page.until(lambda: all(image.get_property("naturalWidth") for image in page.all("figure img")), "the drawings")
    assert page.overflow("[aria-label='State diagram']") == page.overflow("[aria-label*='Moore']") == 0
    page.open("#/codes")
    assert page.all("html")[0].size["height"] < 2500
    first = page.texts(".listing a")
    page.click("Show more")
    more = page.texts(".listing a")
    assert more[: len(first)] == first and len(set(more)) == 2 * len(first)
    assert page.texts("a:focus") == [more[len(first)]]
    page.click("Show all")
    page.sees(f"{len(set(page.texts('.listing a')))} codes", ".extras")


def test_the_page_follows_a_dark_preference(page: Page) -> None:
    def brightness(css_property: str) -> int:
        colour = page.all("html" if css_property == "background-color" else "h1")[0].value_of_css_property(css_property)
        return int(colour.split("(")[1].split(",")[1])

    page.open()
    assert brightness("color") < 64 and brightness("background-color") > 192
    page.prefer("dark")
    assert brightness("color") > 192 and brightness("background-color") < 64
