"""The analysis of a network whose switches share parts, and the figures in which those count as separate copies."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ...schemes.wording import some
from ...solvers.arrays import Flags
from ...solvers.errors import BudgetError
from ...solvers.network.analysis import Analysis, analyse, lost_only_together
from ...solvers.network.effects import BACKUP
from ...solvers.network.indices import Reliability
from .shared_parts import SharedParts
from .stored import NamedGrid


class Shortfall(NamedTuple):
    """Why the figures of some loads can be too low."""

    loads: Flags
    reason: str


def reliability_with(shared: SharedParts, named: NamedGrid) -> tuple[Reliability, list[Shortfall]]:
    analysis, neglected = _analysed(shared, named)
    reliability = Reliability(analysis)
    return reliability, [each for each in _shortfalls(shared, reliability, neglected) if each.loads.any()]


def _analysed(shared: SharedParts, named: NamedGrid) -> tuple[Analysis, list[str]]:
    if shared.sharing.group:
        with suppress(BudgetError):
            analysis = analyse(named.grid, shared.sharing)
            return analysis, shared.names(analysis.neglected)
    return analyse(named.grid), shared.names()


def _shortfalls(shared: SharedParts, reliability: Reliability, neglected: list[str]) -> Iterator[Shortfall]:
    analysis, grid = reliability.analysis, reliability.grid
    if neglected:
        reason = f"each switch counts its own copy of {some(neglected)}, since joint failures were too many to follow"
        yield Shortfall(np.ones(len(grid.power), bool), reason)
    breakers = shared.sharing.of_breakers(grid)
    if breakers and analysis.ties_bounded:
        bounded = reliability.by_load((analysis.modes.kind == BACKUP)[:, None] * 1.0)[:, 0] > 0.5
        yield Shortfall(bounded, f"in that bound each breaker counts its own copy of {some(shared.names(breakers))}")
    lost = dict(zip(shared.tripping, lost_only_together(analysis.layout, shared.tripping.values()), strict=True))
    if causes := [cause for cause, loads in lost.items() if len(loads)]:
        loads = np.isin(np.arange(len(grid.power)), np.concatenate(list(lost.values())))
        yield Shortfall(loads, f"a false trip of {some(causes)} is taken to open one switch at a time")
