"""What lets the advisor plan switching by looking at the surroundings of a fault alone."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from ...schemes.model import Scheme
from ..results import Results

if TYPE_CHECKING:
    from ...schemes.network.model import Network

VIEWS: dict[str, type] = {}


def study(scheme: Scheme, results: Results) -> None:
    if (network := scheme.network) is None:
        return
    from ..network.operation import Guard, keep_imported, keep_operation
    from ..network.stored import own_failure, switch_duties

    guards: dict[str, list[Guard]] = {}
    duties = switch_duties(scheme)
    for name, switch in network.switches.items():
        if switch.protection:
            guards.setdefault(switch.protection, []).append(Guard(name, own_failure(name, switch, duties).value))
    electrical = network.electrical
    if electrical and (foreign := _without_impedances(network, electrical)):
        results.note(f"Plans cannot be checked by AC power flow, as {foreign!r} is not in the pandapower file.")
        electrical = None
    keep_operation(results, guards, electrical)
    keep_imported(results, network.out_of_service, network.generation)


def _without_impedances(network: "Network", electrical: Mapping[str, Any]) -> str | None:
    """The first element of which a power flow would know nothing."""
    known = {f"{table}:{index}" for table, frame in electrical["tables"].items() for index in frame["index"]}
    known.update(electrical["added_switches"])
    names = (*network.buses, *network.sources, *network.branches, *network.switches, *network.loads)
    return next((name for name in names if name not in known), None)
