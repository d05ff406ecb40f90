"""Serving the pages on this machine alone, with no request to any other."""

from __future__ import annotations

import os
import socket
import sys
import threading
import warnings
import webbrowser
from contextlib import suppress
from types import ModuleType
from typing import TYPE_CHECKING, Any, NoReturn
from urllib.parse import urlsplit

from equations.base.errors import InputError
from equations.base.mentions import mention

if TYPE_CHECKING:
    from viz.view.backend import Backend

HOST = "127.0.0.1"

_APP_MODULE = "siasim_view"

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
    """A socket that listens on this machine alone. Port 0 takes any that is free."""
    try:
        listener = socket.create_server((HOST, port))
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno else error
        raise InputError(
            f"cannot listen on port {port}: {reason}. Choose another with {mention('port')}."
        ) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # else each frame waits 40 ms
    return listener


def serve(backend: Backend, listener: socket.socket, open_browser: bool = False) -> None:
    """Serve the pages until Ctrl-C. They get their answers from `backend`."""
    # Solara takes an app only as the `Page` of a module, so a module is made for this one.
    module: Any = ModuleType(_APP_MODULE)
    module.__file__ = __file__
    sys.modules[_APP_MODULE] = module
    web_app = _start_solara(_APP_MODULE)
    from viz.view.app import make_app  # it imports Solara, which must have its settings first

    module.Page = make_app(backend)
    _run(web_app, listener, open_browser)


def serve_app(app: str, listener: socket.socket) -> None:
    """Serve any other Solara app, named as a module or a file, with the same guards."""
    _run(_start_solara(app), listener, open_browser=False)


def _start_solara(app: str) -> Any:
    """Import Solara with our settings, and return its web application."""
    if "solara" in sys.modules:
        raise RuntimeError("Solara is imported already, and would ignore our settings.")
    os.environ.update(_SETTINGS, SOLARA_APP=app)
    warnings.filterwarnings("ignore", "Cookies with samesite=none")  # it concerns embedded pages
    import solara.server.cdn_helper
    import solara.server.starlette

    solara.server.cdn_helper.fetch_from_cdn = _never_fetch
    return solara.server.starlette.app


def _run(web_app: Any, listener: socket.socket, open_browser: bool) -> None:
    import uvicorn

    guarded = _OwnPagesOnly(web_app)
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
