"""A stochastic Petri net: its markings, its long-run measures and its curves."""

import math

from ...schemes.model import Scheme
from ...schemes.petri.model import PetriNet
from ..petri.reading import PetriCurve, PetriState
from ..reading import Record
from ..results import Results

VIEWS: dict[str, type] = {"petri_states": PetriState, "petri_curves": PetriCurve}


def study(scheme: Scheme, results: Results) -> None:
    if scheme.petri is None:
        return
    from ...solvers.petri.reachability import explore

    graph = explore(scheme.petri.net, scheme.petri.state_limit)
    for measure, count in [("states", len(graph.markings)), ("edges", graph.edges), ("deadlocks", graph.deadlocks)]:
        results.estimate("system", measure, count, "exact; enumeration")
    results.keep("petri", _structure(scheme.petri))
    if scheme.petri.net.timed:
        from ..petri.performability import Performability

        Performability(scheme, scheme.petri, graph).report(results)


def _structure(petri: PetriNet) -> Record:
    """The net as `describe_petri` gives it."""
    net = petri.net
    places = [
        {"place": name, "tokens": count, "capacity": net.capacities.get(name)} for name, count in net.places.items()
    ]
    return {"places": places, "transitions": [_transition(petri, name) for name in net.transitions]}


def _transition(petri: PetriNet, name: str) -> Record:
    transition, rate = petri.net.transitions[name], petri.paces[name].rate()
    if transition.timed:
        timing = {"rate": rate, "servers": "infinite" if math.isinf(transition.servers) else transition.servers}
    else:
        timing = {"weight": rate, "priority": transition.priority}
    return {
        "transition": name,
        "take": dict(transition.take),
        "give": dict(transition.give),
        "unless": dict(transition.unless),
        **timing,
        "guarded": bool(transition.guard),
        "varies": bool(transition.factor),
        "protection": petri.protections.get(name),
    }
