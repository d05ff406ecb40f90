"""`siasim.view()` in a program that has Solara or an event loop of its own. No browser is used."""

import http.client
import os
import socket
import sys
import time
from contextlib import closing
from subprocess import PIPE

import psutil
import pytest

import siasim
from tests.support import browser
from tests.support.inputs import ROOT

# Every Python that a test starts runs this first. Solara's telemetry goes through `requests`, so
# nothing leaves the machine even if it is on.
SITECUSTOMIZE = """
import atexit, os, pathlib, requests, sys

def record(line):
    with pathlib.Path(__file__).with_name("record").open("a") as file:
        print(line, file=file)

def refuse(session, method, url, **options):
    record(f"request to {url}")
    raise requests.ConnectionError

def record_settings():
    if "solara.server.starlette" in sys.modules:
        from solara import settings
        from solara.server.settings import kernel, main, telemetry
        record(f"telemetry {telemetry.mixpanel_enable}, proxy {settings.assets.proxy}")
        record(f"{main.mode}, hooks {settings.main.check_hooks}, cull {kernel.cull_timeout}")

requests.Session.request = refuse
atexit.register(record_settings)
"""
VIEW = "siasim.view(port=0, no_browser=True)"
AFTER_MESA = f"import mesa.visualization, solara.server.settings, siasim; {VIEW}"
IN_AN_EVENT_LOOP = f"""
import asyncio, siasim
async def cell():
    {VIEW}
asyncio.new_event_loop().run_until_complete(cell())
"""


@pytest.fixture
def record(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text(SITECUSTOMIZE)
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join(map(str, [tmp_path, ROOT])))
    monkeypatch.setenv("SOLARA_ASSETS_PROXY", "false")  # Solara's own choice in VS Code and Colab
    return tmp_path / "record"


def page_at(address):
    with closing(http.client.HTTPConnection(address.removeprefix("http://"), timeout=120)) as link:
        link.request("GET", "/")
        return link.getresponse().read().decode()


@pytest.mark.parametrize("script", [AFTER_MESA, IN_AN_EVENT_LOOP], ids=["after Mesa", "in a loop"])
def test_the_view_serves_with_our_settings_and_stops_at_an_interrupt(record, script):
    with browser.server([sys.executable, "-c", script]) as (address, output):
        page = page_at(address)
        assert output().endswith(f"The view is at {address}. Ctrl-C stops it.\n")
    assert record.read_text().splitlines() == [
        "telemetry False, proxy True",
        "production, hooks off, cull 10m",
    ]
    assert "<title>siasim</title>" in page
    assert 'src="/_solara/cdn/' in page


def test_the_server_does_not_outlive_a_notebook_that_is_killed(record):
    notebook = psutil.Popen([sys.executable, "-c", IN_AN_EVENT_LOOP], stderr=PIPE, text=True)
    with notebook:
        try:
            assert notebook.stderr.readline().startswith("The view is at")
            (server,) = notebook.children()
        finally:
            notebook.kill()
    for _ in range(600):
        if not is_alive(server):
            return
        time.sleep(0.1)
    server.kill()
    pytest.fail("the server is still running")


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_a_port_in_use_is_an_input_error_in_a_notebook_too():
    import IPython  # noqa: F401 (every notebook has it)

    taken = socket.create_server(("127.0.0.1", 0))
    with taken, pytest.raises(siasim.InputError, match="in use"):
        siasim.view(port=taken.getsockname()[1], no_browser=True)
