"""The reliability of a network that is not stored: for trying out changes to it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from ...solvers.network.analysis import analyse
from ...solvers.network.indices import Reliability
from .stored import Duty, named_grid

if TYPE_CHECKING:
    from ...schemes.model import Component
    from ...schemes.network.model import Network


def network_reliability(
    network: "Network",
    components: Mapping[str, "Component"],
    duties: Mapping[str, Duty] | None = None,
    *,
    growth: float = 1.0,
    quick: bool = False,
) -> Reliability:
    """The measures of a network at its own order, with every load's power times `growth`. Nothing is changed or kept.

    `duties` must hold each protection that a switch names. The result's `probability`, `frequency`, `ens`, `damage` and
    `misses` are arrays (loads, 3) in the order of `network.loads`, with the low, nominal and high value, and `system`
    holds the sums. All are per hour: times 8,760 they give h/yr, /yr, kWh/yr and damage a year. The damage of a load
    with no rate is NaN.

    With `quick`, the overlapping outages on paths through ties are an upper bound however small the network is. That
    costs little more than order 1, and treats all variants of a network alike. Raises BudgetError past the limits.
    """
    grid = named_grid(network, components, duties or {}).grid
    return Reliability(analyse(replace(grid, power=grid.power * growth), quick=quick))
