"""Connecting to a Dask scheduler, and naming the true cause when that fails."""

from __future__ import annotations

import asyncio
import logging
import ssl
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any

from equations.base.errors import InputError, quoted
from equations.base.mentions import mention

_SECONDS_TO_CONNECT = 5.0
_SECONDS_TO_ANSWER = 5.0
_TLS_SETTINGS = (
    "DASK_DISTRIBUTED__COMM__TLS__CA_FILE, DASK_DISTRIBUTED__COMM__TLS__CLIENT__CERT and "
    "DASK_DISTRIBUTED__COMM__TLS__CLIENT__KEY"
)


def connect(address: str) -> Any:
    """A Dask client of the scheduler at `address`, which the caller must `disconnect`."""
    from distributed import Client

    uses_tls = _uses_tls(address)
    security = _connection_arguments(address, uses_tls)
    try:
        # A Client waits for ever on a port that accepts and stays silent, so ask first with a
        # deadline. That takes a thread, since a notebook's own thread already runs an event loop.
        with ThreadPoolExecutor(1) as thread:
            identity = thread.submit(asyncio.run, _identity(address, security)).result()
    except Exception as error:  # another kind of server can make Dask's reader raise anything
        raise InputError(_diagnosis(address, uses_tls, error)) from None
    if "workers" not in identity:
        raise InputError(
            f"{address} is a Dask worker. Give {mention('scheduler')} its scheduler's address."
        )
    try:
        return Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except OSError as error:
        raise InputError(_diagnosis(address, uses_tls, error)) from None


def disconnect(client: Any) -> None:
    """Close a client in silence.

    One whose scheduler is gone logs the tracebacks of its attempts to reconnect, and may time out.
    Either would bury the error that names the cause.
    """
    with silenced("distributed.client"), suppress(OSError):
        client.close()


@contextmanager
def silenced(logger_name: str) -> Iterator[None]:
    """Drop what one of Dask's loggers says, for a time."""

    def drop(record: logging.LogRecord) -> bool:
        return False

    logger = logging.getLogger(logger_name)
    logger.addFilter(drop)
    try:
        yield
    finally:
        logger.removeFilter(drop)


def _uses_tls(address: str) -> bool:
    from distributed.comm import get_address_host_port, parse_address

    try:
        scheme, _ = parse_address(address)
        _, port = get_address_host_port(address)
    except (ValueError, NotImplementedError):
        port = 0
    if not 0 < port < 2**16:
        raise InputError(
            f"{mention('scheduler')} takes an address such as tcp://127.0.0.1:8786, not "
            f"{quoted(address)}."
        )
    return scheme in ("tls", "wss")


def _connection_arguments(address: str, uses_tls: bool) -> dict[str, Any]:
    """The TLS settings in Dask's configuration, which must suit the address."""
    from distributed import Security

    try:
        arguments: dict[str, Any] = Security().get_connection_args("client")
    except (OSError, ValueError) as error:
        raise InputError(
            f"Dask's TLS settings cannot be used ({error}). Check {_TLS_SETTINGS}."
        ) from None
    if uses_tls and arguments["ssl_context"] is None:
        raise InputError(
            f"{address} needs TLS, which is not set up here. Name the cluster's certificate "
            f"authority, your certificate and its key in {_TLS_SETTINGS}."
        )
    if arguments["require_encryption"] and not uses_tls:
        raise InputError(
            f"Dask is set to require encryption, and {address} has none. Use a tls:// address."
        )
    return arguments


async def _identity(address: str, security: dict[str, Any]) -> Any:
    """What the Dask server at an address says of itself."""
    from distributed.comm import connect as open_comm

    async with asyncio.timeout(_SECONDS_TO_CONNECT + _SECONDS_TO_ANSWER):
        comm = await open_comm(address, timeout=_SECONDS_TO_CONNECT, **security)
        try:
            await comm.write({"op": "identity"})
            return await comm.read()
        finally:
            comm.abort()


def _diagnosis(address: str, uses_tls: bool, error: BaseException) -> str:
    """Why a connection failed. Dask wraps the system's error, so look through all the causes."""
    causes = [error]
    while cause := causes[-1].__cause__ or causes[-1].__context__:
        causes.append(cause)
    if any(isinstance(cause, ssl.SSLCertVerificationError) for cause in causes):
        return (
            f"the TLS certificate of {address} has expired, or is not from the authority that is "
            f"trusted here. Check {_TLS_SETTINGS}."
        )
    if isinstance(error, TimeoutError):
        return f"{address} takes the connection and then says nothing. Is it a Dask scheduler?"
    # When its attempts run out, Dask raises a plain OSError from the last one's failure.
    was_cut_off = any(isinstance(c, ssl.SSLError | ConnectionResetError) for c in causes)
    if type(error) is OSError and not was_cut_off:
        return f"no Dask scheduler answers at {address}. Is it running?"
    if uses_tls:
        return (
            f"{address} answers, but the TLS handshake failed. If the scheduler has no TLS, use a "
            f"tcp:// address. If it has, it must accept your certificate: check {_TLS_SETTINGS}."
        )
    return (
        f"{address} answers, but not as a Dask scheduler without TLS. Check the port. If the "
        "scheduler uses TLS, give a tls:// address."
    )
