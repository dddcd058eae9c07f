"""One way to drive Debian's Chromium and Firefox, so that the same checks run in both."""

import base64
import gc
import json
import shutil
import socket
import sys
import time
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from marionette_driver.marionette import Marionette
from playwright.sync_api import Page, sync_playwright

QUIET_CHROMIUM = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
PATIENCE_S = 30.0
# What the checks' expressions may call, beside the page's own names.
HELPERS = """
window.faults = [];
addEventListener("error", (event) => faults.push(event.message));
window.one = (selector) => document.querySelector(selector);
window.every = (selector) => [...document.querySelectorAll(selector)];
window.named = (selector, text) => every(selector).find((it) => it.textContent.startsWith(text));
window.field = (label) => named("label", label).querySelector("input, select");
window.figureOf = (title) => figures.find((it) => it.title === title && it.card.isConnected);
"""


def program(name: str) -> str:
    return shutil.which(name) or sys.exit(f"{name} is not on PATH")


def in_page(code: str) -> str:
    """A function body that runs `code` as a script of the page, which sees the page's names."""
    return f"""const script = document.createElement("script");
        window.answer = undefined;
        script.textContent = {json.dumps(code)};
        document.head.append(script);
        script.remove();
        return window.answer;"""


class Tab(ABC):
    """A page in a browser. Elements are given as JavaScript expressions."""

    @abstractmethod
    def go(self, url: str) -> None: ...

    @abstractmethod
    def run(self, body: str) -> Any: ...

    @abstractmethod
    def click(self, element: str) -> None: ...

    @abstractmethod
    def fill(self, element: str, text: str) -> None: ...

    @abstractmethod
    def pdf(self) -> bytes: ...

    def value(self, expression: str) -> Any:
        return self.run(in_page(f"window.answer = ({expression});"))

    def choose(self, label: str, option: str) -> None:
        self.value(f"""(list => {{
            list.selectedIndex = [...list.options].findIndex(it => it.text.startsWith({json.dumps(option)}));
            list.dispatchEvent(new Event("change"));
        }})(field({json.dumps(label)}))""")

    def text(self, selector: str) -> str:
        return str(self.value(f"every({json.dumps(selector)}).map(it => it.textContent).join('\\n')"))

    def shows(self, selector: str, *wanted: str) -> None:
        """Waits until the elements hold each of the texts."""
        deadline = time.monotonic() + PATIENCE_S
        while not all(text in self.text(selector) for text in wanted):
            assert time.monotonic() < deadline, (selector, wanted, self.text(selector)[:3000])
            time.sleep(0.1)

    @contextmanager
    def opened(self, folder: Path) -> Iterator[None]:
        """Opens the folder's report, which must load whole and must not fail while it is used."""
        self.go((folder / "report.html").as_uri())
        self.run(in_page(HELPERS))
        assert self.value("one('footer') !== null && figures.every(it => it.sheet.width > 0)"), folder
        yield
        markup = self.value("one('main').innerHTML")
        faults = [f"the page shows {word}" for word in ("NaN", "undefined", "null") if word in markup]
        faults += self.value("faults")
        assert not faults, (folder, faults)


class Chromium(Tab):
    """It also notes whatever a page logs or asks for."""

    def __init__(self, page: Page) -> None:
        self.page = page
        self.url = ""
        self.faults: list[str] = []
        page.on("console", lambda message: self.faults.append(f"console: {message.text}"))
        page.on("pageerror", lambda error: self.faults.append(f"error: {error.stack}"))
        page.on("request", lambda sent: self.faults.append(sent.url) if sent.url != self.url else None)

    def go(self, url: str) -> None:
        self.url = url
        self.page.goto(url)
        assert not self.faults, self.faults

    def run(self, body: str) -> Any:
        return self.page.evaluate(f"() => {{ {body} }}")

    def click(self, element: str) -> None:
        found = self.page.evaluate_handle(element).as_element()
        assert found, element
        found.click()

    def fill(self, element: str, text: str) -> None:
        found = self.page.evaluate_handle(element).as_element()
        assert found, element
        found.fill(text)

    def pdf(self) -> bytes:
        return self.page.pdf(format="A4")


class Firefox(Tab):
    def __init__(self, client: Marionette) -> None:
        self.client = client

    def go(self, url: str) -> None:
        self.client.navigate(url)

    def run(self, body: str) -> Any:
        return self.client.execute_script(body, sandbox=None, script_timeout=int(4000 * PATIENCE_S))

    def reached(self, element: str) -> Any:
        # In the middle of the window, the bar at the top cannot cover it.
        self.value(f"({element}).scrollIntoView({{ block: 'center' }})")
        return self.value(element)

    def click(self, element: str) -> None:
        self.reached(element).click()

    def fill(self, element: str, text: str) -> None:
        found = self.reached(element)
        found.clear()
        found.send_keys(text)

    def pdf(self) -> bytes:
        # The client has no method for this command of WebDriver's.
        a4_cm = {"page": {"width": 21.0, "height": 29.7}}
        return base64.b64decode(self.client._send_message("WebDriver:Print", a4_cm, key="value"))


@contextmanager
def chromium() -> Iterator[Chromium]:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program("chromium"), args=QUIET_CHROMIUM)
        tab = Chromium(browser.new_page(viewport={"width": 1280, "height": 900}))
        yield tab
        assert not tab.faults, tab.faults


@contextmanager
def firefox(workspace: Path) -> Iterator[Firefox]:
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    client = Marionette(
        bin=program("firefox-esr"), headless=True, port=port, gecko_log=str(workspace / "firefox.log")
    )
    try:
        client.start_session()
        client.set_window_rect(width=1280, height=900)
        yield Firefox(client)
    finally:
        client.cleanup()
        # Its profile complains if it is not collected until Python exits.
        client.instance = None
        gc.collect()
