"""Opens the workbench in a headless Chromium."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pytest
from page import ADMIN_KEY, USER_KEY, Page
from selenium.webdriver.chrome.options import Options
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.chrome.webdriver import WebDriver
from serving import serving


def program(name: str) -> str:
    return shutil.which(name) or pytest.fail(f"{name} is not installed")


@contextmanager
def watched(browser: WebDriver, url: str) -> Iterator[Page]:
    """A page whose test fails if the console complains."""
    page = Page(browser, url)
    page.resize(1280)
    page.prefer("light")
    yield page
    browser.get("about:blank")
    assert page.complaints() == []


@pytest.fixture(scope="session")
def browser() -> Iterator[WebDriver]:
    options = Options()
    options.binary_location = program("chromium")
    # Chromium's sandbox cannot start as root, which is how containers run the tests.
    for argument in ("--headless", "--no-sandbox", "--disable-gpu", "--disable-dev-shm-usage"):
        options.add_argument(argument)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    # With a driver named, Selenium downloads nothing.
    with WebDriver(options=options, service=Service(program("chromedriver"))) as driver:
        yield driver


@pytest.fixture(scope="session")
def open_server(tmp_path_factory: pytest.TempPathFactory) -> Iterator[str]:
    with serving(tmp_path_factory.mktemp("server")) as url:
        yield url


@pytest.fixture
def page(browser: WebDriver, open_server: str) -> Iterator[Page]:
    with watched(browser, open_server) as page:
        yield page


@pytest.fixture
def locked_page(browser: WebDriver, tmp_path: Path) -> Iterator[Page]:
    """A page of a server that needs a key."""
    keys = f"admin:{ADMIN_KEY},user:{USER_KEY}"
    with serving(tmp_path, "--api-keys", keys) as url, watched(browser, url) as page:
        yield page
