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


def enter(page, label, text):
    field = page.get_by_label(label, exact=True)
    field.fill(text)
    field.press("Enter")


def choose(page, label, option):
    page.locator(".v-select", has=page.get_by_text(label, exact=True)).click()
    page.get_by_role("option", name=option, exact=True).click()


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def drop(page, path):
    """Solara's drop zone has no <input>, so the file comes as a drag from outside."""
    box = page.locator(".solara-file-drop").bounding_box()
    event = {"x": box["x"] + 9, "y": box["y"] + 9}
    event["data"] = {"items": [], "files": [str(path)], "dragOperationsMask": 1}
    session = page.context.new_cdp_session(page)
    for kind in ("dragEnter", "dragOver", "drop"):
        session.send("Input.dispatchDragEvent", {"type": kind, **event})
