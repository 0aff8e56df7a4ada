"""The workbench as a user meets it: by labels, button names and visible text."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar
from urllib.request import urlopen

from selenium.common.exceptions import StaleElementReferenceException
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.chrome.webdriver import WebDriver
from selenium.webdriver.common.by import By
from selenium.webdriver.remote.webelement import WebElement
from selenium.webdriver.support.select import Select
from selenium.webdriver.support.wait import WebDriverWait

T = TypeVar("T")
PATIENCE_SECONDS = 20
ADMIN_KEY = "admin-secret-for-tests"
USER_KEY = "user-secret-for-tests"


class Page:
    def __init__(self, browser: WebDriver, url: str) -> None:
        self.browser = browser
        self.url = url
        # The HTTP statuses that the test provokes, which the browser logs as errors.
        self.expected_statuses: set[int] = set()
        self.console: list[str] = []

    def open(self, address: str = "") -> None:
        self.console += self.read_console()
        for _ in range(3):
            self.browser.get("about:blank")
            self.browser.get(f"{self.url}/{address}")
            # Chromium drops its requests when any network interface changes, as one does when a container starts.
            logged = self.read_console()
            if not any("ERR_NETWORK_CHANGED" in message for message in logged):
                break
        self.console += logged
        self.settle()

    def resize(self, width: int, height: int = 900) -> None:
        metrics = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)

    def prefer(self, scheme: str) -> None:
        features = [{"name": "prefers-color-scheme", "value": scheme}]
        self.browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"features": features})

    def until(self, condition: Callable[[], T], what: str) -> T:
        wait = WebDriverWait(self.browser, PATIENCE_SECONDS, 0.03, [StaleElementReferenceException])
        return wait.until(lambda _: condition(), f"waited in vain for {what}")

    def settle(self) -> None:
        self.until(lambda: not self.all("#loading, [aria-busy]"), "the page to settle")

    def all(self, selector: str) -> list[WebElement]:
        return self.browser.find_elements(By.CSS_SELECTOR, selector)

    def texts(self, selector: str) -> list[str]:
        script = "return [...document.querySelectorAll(arguments[0])].map((element) => element.textContent)"
        return list(self.browser.execute_script(script, selector))

    def sees(self, text: str, selector: str = "main") -> None:
        self.until(lambda: any(text in each for each in self.texts(selector)), f"{text!r} in {selector}")

    def named(self, name: str, path: str) -> WebElement:
        xpath = f'//{path}[normalize-space()="{name}"]'

        def visible() -> list[WebElement]:
            return [each for each in self.browser.find_elements(By.XPATH, xpath) if each.is_displayed()]

        return self.until(visible, repr(name))[0]

    def click(self, name: str) -> None:
        self.named(name, "*[self::button or self::a or self::summary or self::label]").click()
        self.settle()

    def field(self, label: str) -> WebElement:
        return self.browser.find_element(By.ID, self.named(label, "label").get_attribute("for") or "")

    def type(self, label: str, text: str) -> None:
        field = self.field(label)
        field.send_keys(Keys.CONTROL, "a")
        field.send_keys(text)

    def choose(self, label: str, option: str) -> None:
        Select(self.field(label)).select_by_visible_text(option)
        self.settle()

    def press(self, *keys: str) -> None:
        ActionChains(self.browser, duration=0).send_keys(*keys).perform()

    def damage(self, *positions: int) -> None:
        tiles = self.all("button.tile")
        for position in positions:
            tiles[position].click()
        self.settle()

    def submit(self) -> None:
        """Presses the main button, whose name may be a page's too."""
        self.all("button.primary")[0].click()
        self.settle()

    def upload(self, file: Path) -> None:
        self.all("input[type=file]")[0].send_keys(str(file))
        self.settle()

    def download(self, button: str, file: Path) -> bytes:
        """Presses a button that saves a file of this name, into this folder."""
        saving = {"behavior": "allow", "downloadPath": str(file.parent)}
        self.browser.execute_cdp_cmd("Browser.setDownloadBehavior", saving)
        self.click(button)
        self.until(lambda: file.exists() and file.stat().st_size, f"the download of {file.name}")
        return file.read_bytes()

    def facts(self) -> dict[str, str]:
        return dict(zip(self.texts("dt"), self.texts("dd"), strict=True))

    def overflow(self, selector: str = "html") -> int:
        """The pixels by which an element's content is too wide for it."""
        element = self.all(selector)[0]
        return int(self.browser.execute_script("return arguments[0].scrollWidth - arguments[0].clientWidth", element))

    def call(self, route: str, **request: object) -> Any:
        """The server's own answer, to prepare an input or to compare with the page."""
        with urlopen(f"{self.url}/v1/{route}", json.dumps(request).encode()) as answer:
            return json.load(answer)

    def curl(self, index: int) -> str:
        """The command behind one of the page's "Copy as curl" buttons."""
        self.all(".curl button")[index].click()
        return self.texts(".curl pre")[index]

    def read_console(self) -> list[str]:
        entries = self.browser.execute("getLog", {"type": "browser"})["value"]
        return [entry["message"] for entry in entries if entry["level"] in ("WARNING", "SEVERE")]

    def complaints(self) -> list[str]:
        """The exceptions, policy violations and unexpected failed requests that the console has logged."""
        self.console += self.read_console()
        expected = [f"responded with a status of {status}" for status in self.expected_statuses]
        return [message for message in self.console if not any(each in message for each in expected)]
