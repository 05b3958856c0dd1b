"""gridsage serve"""

import contextlib
import gc
import logging
import os
import signal
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from .options import kb_option
from .output import plain, say

_FILE = click.Path(dir_okay=False, path_type=Path)
port_option = click.option(
    "--port", type=click.IntRange(0, 65535), default=8104, show_default=True, help="The console's port; 0 for any."
)
settle_option = click.option(
    "--settle",
    type=click.FloatRange(0, 60),
    default=0.25,
    show_default=True,
    metavar="SECONDS",
    help="How long to wait for the rest of a burst before answering.",
)


@click.command()
@kb_option
@port_option
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option("--allow-host", multiple=True, metavar="NAME", help="A name under which browsers reach the service.")
@click.option("--certificate", type=_FILE, help="Speak TLS, with this PEM certificate.")
@click.option("--key", type=_FILE, help="The certificate's key, if it is in a file of its own.")
@click.option("--journal", type=_FILE, help="The journal [default: beside the knowledge base, as NAME.journal.db].")
@click.option(
    "--link", "links", multiple=True, metavar="[NAME=]URL", help="A station: iec104://HOST or opc.tcp://HOST:PORT."
)
@click.option("--display", metavar="URL", help="Offer the advice by a read-only OPC UA server at opc.tcp://HOST:PORT.")
@settle_option
def serve(allow_host: tuple[str, ...], **options: Any) -> None:
    """Run the console, the HTTP API and the SCADA links.

    \b
        gridsage serve --kb plant.db
        gridsage serve --kb plant.db --link 'iec104://127.0.0.1:2404?zone=Europe/Kyiv'

    Any address but loopback needs a token in GRIDSAGE_READ_TOKEN, GRIDSAGE_WRITE_TOKEN or both. They are not
    options, as other users of the machine could read those.
    """
    from ..service import Access, Service
    from ..service.access import is_loopback

    read_token, write_token = os.environ.get("GRIDSAGE_READ_TOKEN"), os.environ.get("GRIDSAGE_WRITE_TOKEN")
    access = Access(read_token=read_token, write_token=write_token, hosts=allow_host)
    with until_interrupted(), Service(access=access, **options) as service:
        say(f"The console is at {service.url}/ and the journal is {service.journal}. Ctrl-C ends.", err=True)
        if not (options["certificate"] or is_loopback(options["host"])):
            say("Tokens cross the network in the clear; add --certificate, or put a TLS proxy in front.", err=True)
        gc.freeze()  # A full collection of all that is loaded by now would hold up an answer.
        # While an answer is worked out, each read from a link waits this long for its turn, and a station sends only a
        # dozen frames before it waits for us. Python's own 5 ms would let a flood pile up there.
        sys.setswitchinterval(0.0005)
        service.wait()


class _PlainFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return plain(super().format(record))


@contextlib.contextmanager
def until_interrupted() -> Iterator[None]:
    """Log to standard error, and end quietly on Ctrl-C or SIGTERM."""
    handler = logging.StreamHandler()
    handler.setFormatter(_PlainFormatter("%(asctime)s %(message)s"))
    logging.basicConfig(handlers=[handler])
    logging.getLogger("gridsage").setLevel(logging.INFO)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with contextlib.suppress(KeyboardInterrupt):
        yield
