"""Paying for the first AC power flow, whose import takes seconds, before a crisis asks for one."""

import contextlib

from ...solvers.errors import GridsageError
from ..live import Live

_WITH_IMPEDANCES = """
select s.name from stored_artefacts a join stored_schemes s on s.id = scheme_id where a.name = 'electrical' order by 1
"""


def warm_up(live: Live) -> bool:
    """Run a power flow for the live schemes that have one, or else for any. Returns whether there was such a scheme."""
    with contextlib.suppress(GridsageError):  # Whoever asks about that scheme is told what is wrong.
        schemes = [row["name"] for row in live.advisor.kb.query(_WITH_IMPEDANCES)]
        if schemes:
            for scheme in [name for name in live.schemes() if name in schemes] or schemes[:1]:
                live.advisor.ask(scheme=scheme, ac=True)
            return True
    return False
