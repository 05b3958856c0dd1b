"""A stochastic Petri net: its markings, its long-run measures and its curves."""

from ...schemes.model import Scheme
from ..petri.reading import PetriCurve, PetriState, structure
from ..results import Results

VIEWS: dict[str, type] = {"petri_states": PetriState, "petri_curves": PetriCurve}


def study(scheme: Scheme, results: Results) -> None:
    if scheme.petri is None:
        return
    from ...solvers.petri.reachability import explore

    graph = explore(scheme.petri.net, scheme.petri.state_limit)
    for measure, count in [("states", len(graph.markings)), ("edges", graph.edges), ("deadlocks", graph.deadlocks)]:
        results.estimate("system", measure, count, "exact; enumeration")
    results.keep("petri", structure(scheme.petri))
    if scheme.petri.net.timed:
        from ..petri.performability import Performability

        Performability(scheme, scheme.petri, graph).report(results)
