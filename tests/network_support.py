"""The reliability of a network that is not stored."""

from dataclasses import replace

from gridsage.kb.network.stored import named_grid
from gridsage.solvers.network.analysis import analyse
from gridsage.solvers.network.indices import Reliability


def network_reliability(network, components, duties=None, *, growth=1.0, quick=False):
    """The measures per hour, with every load's power times `growth`. `quick` bounds the overlaps through ties."""
    grid = named_grid(network, components, duties or {}).grid
    return Reliability(analyse(replace(grid, power=grid.power * growth), quick=quick))
