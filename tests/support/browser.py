"""A real server and a real Chromium, for the tests and the benchmark of the view."""

import os
import re
import shutil
import signal
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import sync_playwright

from tests.support.processes import interruptible

VIEW = [sys.executable, "-m", "siasim", "view", "--no-browser", "--port", "0"]
_ANY_APP = (
    "import sys; from viz.view.server import listen, serve_app; listener = listen(0);"
    "print('http://127.0.0.1:%d' % listener.getsockname()[1], flush=True);"
    "serve_app(sys.argv[1], listener)"
)
_CLOCK = "document.querySelector('.sia-page:not([hidden]) .sia-clock')"
_IS_SETTLED = """() => {
    const page = document.querySelector(".sia-page:not([hidden])");
    const waits = document.querySelectorAll(":is(.sia-wait, .sia-sending):not(:empty)");
    const title = document.querySelector("[aria-current]")?.textContent;
    if (!page || page.ariaLabel !== title) return false;
    const isDrawn = page.querySelector(".sia-cards")
        || (page.querySelector(".sia-status") && page.querySelector(".sia-controls"));
    return isDrawn && ![...waits].some((wait) => !wait.closest(".sia-page[hidden]"));
}"""
_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


def find_chromium():
    names = ("chromium", "chromium-browser", "google-chrome", "chrome")
    return os.environ.get("SIASIM_BROWSER") or next(filter(None, map(shutil.which, names)), None)


def other_app(path):
    return [sys.executable, "-c", _ANY_APP, str(path)]


@contextmanager
def server(command=VIEW):
    """Gives the address and a function that reads the output. It runs in an empty folder."""
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "log")
        with log.open("w") as file:
            process = interruptible(command, cwd=folder, stdout=file, stderr=file)
        try:
            while not (address := re.search(r"http://[\d.]+:\d+", log.read_text())):
                assert process.poll() is None, log.read_text()
                time.sleep(0.1)
            yield address[0], log.read_text
            process.send_signal(signal.SIGINT)
            assert process.wait(30) == 0, log.read_text()
        finally:
            process.kill()
            process.wait()


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=find_chromium(), args=_QUIET)


def shown(page, selector):
    """Pages that have been left stay in the document, hidden."""
    return page.locator(selector).locator("visible=true")


def settle(page):
    """Waits until the page is there, and waits for nothing itself."""
    page.wait_for_function(_IS_SETTLED)


def control(page, label):
    """The control with this label, with its group unfolded."""
    found = shown(page, ".sia-page").get_by_label(label, exact=True)
    found.evaluate("control => control.closest('details')?.setAttribute('open', '')")
    return found


def enter(page, label, text):
    field = control(page, label)
    field.fill(text)
    field.press("Enter")
    settle(page)


def choose(page, label, value):
    control(page, label).select_option(value)
    settle(page)


def tick(page, label):
    control(page, label).click()
    settle(page)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def go_to(page, title):
    page.get_by_role("link", name=title, exact=True).click()
    settle(page)


def drop(page, path):
    """The file comes as a drag from outside the browser."""
    event = {
        "x": 600,
        "y": 300,
        "data": {"items": [], "files": [str(path)], "dragOperationsMask": 1},
    }
    session = page.context.new_cdp_session(page)
    for kind in ("dragEnter", "dragOver", "drop"):
        session.send("Input.dispatchDragEvent", {"type": kind, **event})


def open_file(page, path):
    with page.expect_file_chooser() as event:
        press(page, "Open a file")
    event.value.set_files(path)
    settle(page)


def play_until(page, time):
    press(page, "Play")
    page.wait_for_function(f"{_CLOCK}.dataset.time >= {time}")


def play_to_the_end(page):
    control(page, "Speed").fill("7")
    press(page, "Play")
    page.wait_for_function(f"{_CLOCK}.textContent.endsWith('the end')")


def download(page, name):
    with page.expect_download() as event:
        press(page, name)
    return Path(event.value.path()).read_bytes()


def copied(page):
    """The command at the foot, as its button copies it, less the program's name."""
    press(page, "Copy command")
    return page.evaluate("navigator.clipboard.readText()").removeprefix("siasim ")
