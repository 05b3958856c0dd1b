"""A running service: the web server, the journal and the links, started and stopped together."""

import asyncio
import socket
import ssl
import threading
from collections.abc import Sequence
from concurrent.futures import Future
from contextlib import AsyncExitStack, ExitStack, closing
from os import PathLike
from typing import Self

import uvicorn

from ..advisor import Advisor
from ..solvers.errors import GridsageError
from .journal import Journal
from .links import prepare
from .live import SETTLE, Live
from .web.app import create_app
from .web.guards import Access, is_loopback, is_open

PORT = 8104
File = str | PathLike[str]


class Service:
    """The advisor as a service, in threads of its own. Use it in a `with` statement; `url` is where it listens.

    `journal` is by default beside the knowledge base. `links` and `display` are addresses, as `gridsage serve` takes
    them. Port 0 is any free one. With a `certificate` it speaks TLS; `key` may be left out if that file holds it too.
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
        settle: float = SETTLE,
    ) -> None:
        access = access or Access()
        if is_open(access) and not (is_loopback(host) and all(map(is_loopback, access.hosts))):
            raise GridsageError(
                "any address but loopback needs a token: set GRIDSAGE_READ_TOKEN, GRIDSAGE_WRITE_TOKEN or both"
            )
        if not 0 <= settle <= 60:
            raise GridsageError("the settling time must be from 0 to 60 seconds")
        _check_tls(certificate, key)
        with ExitStack() as stack:
            advisor = stack.enter_context(Advisor(kb))
            self._parts = prepare(advisor.kb, links, display)
            self._socket = stack.enter_context(_listening(host, port))
            path = journal or advisor.kb.path.with_suffix(".journal.db")
            self.live = Live(advisor, stack.enter_context(closing(Journal(path))), settle=settle)
            app = create_app(advisor, self.live, Access(access.read_token, access.write_token, (*access.hosts, host)))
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
            self._server = uvicorn.Server(config)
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
        if not self.live.stopped or not self._server.should_exit:
            raise GridsageError("the service has ended unasked; its log has the details")

    def close(self) -> None:
        self.live.stop()
        self._server.should_exit = True
        if self._thread.is_alive():
            self._thread.join()
        self._resources.close()

    async def _run(self) -> None:
        try:
            async with AsyncExitStack() as stack:
                for part in self._parts:
                    await stack.enter_async_context(part.running(self.live))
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
