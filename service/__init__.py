"""The running advisor: HTTP API, console, SCADA links and journal. It listens and advises, and operates nothing."""

from typing import TYPE_CHECKING

from ..solvers.lazy import exports

if TYPE_CHECKING:
    from .access import Access
    from .console.pages.documents import report
    from .journal import JournalError
    from .recordings.replay import replay
    from .server import Service
    from .simulation import Simulation

__all__ = ["Access", "JournalError", "Service", "Simulation", "replay", "report"]

__getattr__ = exports(
    __name__,
    {
        "console.pages.documents": "report",
        "access": "Access",
        "journal": "JournalError",
        "recordings.replay": "replay",
        "server": "Service",
        "simulation": "Simulation",
    },
)
