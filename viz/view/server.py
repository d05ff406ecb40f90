"""Serving the pages on this machine alone, with no request to any other."""

from __future__ import annotations

import os
import socket
import sys
import threading
import warnings
import webbrowser
from contextlib import suppress
from typing import Any, NoReturn
from urllib.parse import urlsplit

from equations.base.errors import InputError

HOST = "127.0.0.1"

# Solara reads these when it is first imported.
_SETTINGS = {
    "SOLARA_MODE": "production",
    "SOLARA_TELEMETRY_MIXPANEL_ENABLE": "false",
    "SOLARA_ASSETS_PROXY": "true",
    "SOLARA_CHECK_HOOKS": "off",
    "SOLARA_THEME_TITLE": "siasim",
    "SOLARA_THEME_LOADER": "plain",
    "SOLARA_THEME_SHOW_BANNER": "false",
    "SOLARA_KERNEL_CULL_TIMEOUT": "10m",
}


def listen(port: int) -> socket.socket:
    try:
        listener = socket.create_server((HOST, port))
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno else error
        raise InputError(
            f"cannot listen on port {port}: {reason}. Choose another with --port."
        ) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # else each frame waits 40 ms
    return listener


def serve(app: str, listener: socket.socket, open_browser: bool = False) -> None:
    """Serve a Solara app, named as a module or a file, until Ctrl-C."""
    if "solara" in sys.modules:
        raise RuntimeError("Solara is imported already, and would ignore our settings.")
    os.environ.update(_SETTINGS, SOLARA_APP=app)
    warnings.filterwarnings("ignore", "Cookies with samesite=none")  # it concerns embedded pages
    import solara.server.cdn_helper
    import solara.server.starlette
    import uvicorn

    solara.server.cdn_helper.fetch_from_cdn = _never_fetch
    guarded = _OwnPagesOnly(solara.server.starlette.app)
    config = uvicorn.Config(
        guarded, log_level="warning", ws_per_message_deflate=False, timeout_graceful_shutdown=2
    )
    if open_browser:
        address = f"http://{HOST}:{listener.getsockname()[1]}"
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
    with suppress(KeyboardInterrupt):
        uvicorn.Server(config).run([listener])


def _never_fetch(url: str) -> NoReturn:
    """Solara would download an asset that is not installed, and has no setting to stop that."""
    raise FileNotFoundError(url)


class _OwnPagesOnly:
    """Any web site that the user has open can send requests to 127.0.0.1. They are turned away."""

    def __init__(self, app: Any) -> None:
        self._app = app

    async def __call__(self, scope: Any, receive: Any, send: Any) -> None:
        headers = {name: value.decode("latin-1") for name, value in scope.get("headers", ())}
        host, origin = headers.get(b"host", ""), headers.get(b"origin")
        is_ours = host.partition(":")[0] in (HOST, "localhost") and (
            origin is None or urlsplit(origin).netloc == host
        )
        if scope["type"] == "lifespan" or is_ours:
            await self._app(scope, receive, send)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})
        else:
            await send({"type": "http.response.start", "status": 403})
            await send(
                {"type": "http.response.body", "body": f"Open this page at {HOST}.".encode()}
            )
