"""A running service: the web server, the journal and the links, started and stopped together."""

import asyncio
import socket
import ssl
import threading
from collections.abc import Sequence
from concurrent.futures import Future
from contextlib import AsyncExitStack, ExitStack, closing
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Self

import uvicorn
from fastapi import FastAPI

from ..advisor import Advisor
from ..solvers.errors import GridsageError
from .access import Access, is_loopback, needs_token
from .journal import Journal
from .links import prepare
from .live import SETTLE_SECONDS, Live
from .web.app import create_app

PORT = 8104
File = str | PathLike[str]


class Service:
    """The advisor as a service, in threads of its own. Use it in a `with` statement.

    `journal` is by default beside the knowledge base. `links` and `display` are addresses, as `gridsage serve` takes
    them. Port 0 is any free one. With a `certificate` it speaks TLS; `key` may be left out if that file holds it too.
    An answer waits `settle` seconds for the rest of a burst of events.

    Its attribute `url` is where it listens, and `journal` the path of its journal.
    """

    def __init__(
        self,
        kb: File | None = None,
        *,
        host: str = "127.0.0.1",
        port: int = PORT,
        journal: File | None = None,
        links: Sequence[str] = (),
        display: str | None = None,
        access: Access | None = None,
        certificate: File | None = None,
        key: File | None = None,
        settle: float = SETTLE_SECONDS,
    ) -> None:
        access = access or Access()
        if not needs_token(access) and not (is_loopback(host) and all(map(is_loopback, access.hosts))):
            raise GridsageError(
                "any address but loopback needs a token: set GRIDSAGE_READ_TOKEN, GRIDSAGE_WRITE_TOKEN or both"
            )
        _check_tls(certificate, key)
        with ExitStack() as stack:
            advisor = stack.enter_context(Advisor(kb))
            self._parts = prepare(advisor.kb, [links] if isinstance(links, str) else links, display)
            self._socket = stack.enter_context(_listening(host, port))
            self.journal = Path(journal or advisor.kb.path.with_suffix(".journal.db"))
            self._live = Live(advisor, stack.enter_context(closing(Journal(self.journal))), settle=settle)
            app = create_app(self._live, replace(access, hosts=(*access.hosts, host)))
            self._server = _web_server(app, certificate, key)
            shown = f"[{host}]" if ":" in host else host
            self.url = f"{'https' if certificate else 'http'}://{shown}:{self._socket.getsockname()[1]}"
            self._resources = stack.pop_all()
        self._started: Future[None] = Future()
        self._thread = threading.Thread(target=lambda: asyncio.run(self._run()), name="gridsage-service", daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        try:
            self._started.result()
        except BaseException:
            self.close()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def wait(self) -> None:
        """Block until the service ends, or the program is interrupted."""
        while self._thread.is_alive():
            self._thread.join(0.5)
        if not self._live.stopped or not self._server.should_exit:
            raise GridsageError("the service has ended unasked; its log has the details")

    def close(self) -> None:
        """Stop, and close its files. The end of the `with` statement does so too."""
        self._live.stop()
        self._server.should_exit = True
        if self._thread.is_alive():
            self._thread.join()
        self._resources.close()

    async def _run(self) -> None:
        try:
            async with AsyncExitStack() as stack:
                for part in self._parts:
                    await stack.enter_async_context(part.running(self._live))
                serving = asyncio.create_task(self._server.serve([self._socket]))
                while not (self._server.started or serving.done()):
                    await asyncio.sleep(0.005)
                if self._server.started:
                    self._started.set_result(None)
                await serving
        except Exception as error:
            if self._started.done():
                raise
            self._started.set_exception(error)
        finally:
            if not self._started.done():
                self._started.set_exception(GridsageError("the web server did not start"))


def live_of(service: Service) -> Live:
    """For the simulated station. Users' programs go through the HTTP API."""
    return service._live


def _web_server(app: FastAPI, certificate: File | None, key: File | None) -> uvicorn.Server:
    config = uvicorn.Config(
        app,
        log_config=None,
        access_log=False,
        server_header=False,
        ws="none",
        timeout_graceful_shutdown=2,
        ssl_certfile=certificate and str(certificate),
        ssl_keyfile=key and str(key),
    )
    return uvicorn.Server(config)


def _listening(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, OverflowError) as error:
        raise GridsageError(f"cannot listen on {host}:{port} ({error}); choose another with --port or --host") from None
    # Connections inherit this. Without it a reply's body waits some 40 ms for its headers to be acknowledged.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _check_tls(certificate: File | None, key: File | None) -> None:
    if key and not certificate:
        raise GridsageError("a key needs its certificate: add --certificate")
    if certificate:
        try:
            ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(certificate, key, password="")
        except OSError as error:
            raise GridsageError(f"TLS needs a certificate with its unencrypted key, both as PEM: {error}") from None
