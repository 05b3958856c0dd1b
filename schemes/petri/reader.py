"""A scheme's one net: an imported file, if there is one, and then the `petri` sections."""

from dataclasses import replace
from typing import Any

from ...solvers.petri.net import Formula, Net, Op, Transition
from ..document import Node
from ..entries import validate
from ..problems import Place, SchemeError
from ..reading import Reading
from .draft import Draft
from .entries import PetriEntry, RewardEntry
from .formulas import chained, condition, quantity, truth
from .model import PetriNet
from .section import read_place, read_transition

_SETTINGS = ("available", "rewards", "times", "state_limit")


def read_petri(reading: Reading) -> PetriNet | None:
    files, problems = reading.files, reading.problems
    sources = [*files.foreign["pnml"], *files.foreign["pnpro"]]
    if not (sources or files.nodes["petri"]):
        return None
    draft = Draft(reading)
    if sources:
        _import(draft)
    for extra in sources[1:]:
        problems.add(extra.place(), f"a scheme has one net, and {sources[0].path.name!r} holds it already")
    checked = [(validate(PetriEntry, node, "petri", problems)[0], node) for node in files.nodes["petri"]]
    sections = [(entry, node) for entry, node in checked if entry]
    for key, read, imported in [
        ("places", read_place, set(draft.places)),
        ("transitions", read_transition, set(draft.transitions)),
    ]:
        for entry, node in sections:
            for name in getattr(entry, key):
                read(name, node.find(key, name), draft, name in imported)
                imported.discard(name)

    net = Net(draft.places, _guarded(draft), draft.capacities)
    petri = PetriNet(net, draft.paces, draft.protections, **_settings(sections, draft))
    if not problems.found:
        _check_whole(petri, sections[-1][1].place if sections else sources[0].place(), reading)
    return petri


def _import(draft: Draft) -> None:
    from .pnml import read_pnml
    from .pnpro import read_pnpro

    files = draft.reading.files
    try:
        if files.foreign["pnml"]:
            read_pnml(files.foreign["pnml"][0], draft)
        else:
            read_pnpro(files.foreign["pnpro"][0], draft)
    except SchemeError as error:
        draft.reading.problems.found.extend(error.problems)
        draft.whole = files.whole = False


def _guarded(draft: Draft) -> dict[str, Transition]:
    """A transition is not enabled where its rate or weight is zero."""
    transitions = {}
    for name, transition in draft.transitions.items():
        conditions = [transition.guard, transition.factor and truth(transition.factor)]
        guard = chained(filter(None, conditions), Op.MIN) if draft.paces[name].figure.value else (0.0,)
        transitions[name] = replace(transition, guard=guard)
    return transitions


def _settings(sections: list[tuple[PetriEntry, Node]], draft: Draft) -> dict[str, Any]:
    """The fields of PetriNet that the sections give. A file's replace those of its imports."""
    given = {
        key: (entry, node.find(key)) for entry, node in sections for key in _SETTINGS if key in entry.model_fields_set
    }
    settings = {key: getattr(given[key][0], key) for key in given.keys() & {"times", "state_limit"}}
    if "available" in given and draft.whole:
        entry, node = given["available"]
        with draft.checking(node.place, "petri: available"):
            settings["available"] = condition(entry.available, draft.places)
    if "rewards" in given and draft.whole:
        entry, node = given["rewards"]
        parts = (_reward(node.find(at), draft) for at in range(len(entry.rewards)))
        settings["reward"] = chained(parts, Op.ADD)
    return settings


def _reward(node: Node, draft: Draft) -> Formula:
    full = Node({"value": node}, node.place) if isinstance(node.value, str) else node
    if entry := validate(RewardEntry, full, "reward", draft.reading.problems)[0]:
        with draft.checking(node.place, "reward"):
            return chained([condition(entry.when, draft.places), quantity(entry.value, draft.places)], Op.MULTIPLY)
    return (0.0,)


def _check_whole(petri: PetriNet, place: Place, reading: Reading) -> None:
    net = petri.net
    if not (net.places and net.transitions):
        reading.problems.add(place, f"the net has no {'transitions' if net.places else 'places'}")
    elif not net.timed and (petri.available or petri.reward or petri.times or petri.protections):
        message = "rewards, availability, times and protections need a transition with a 'rate' or a 'mean_time'"
        reading.problems.add(place, message)
    elif petri.available and _gets_a_probability("system", reading):
        element = reading.elements["system"]
        message = f"'system' stands for the whole Petri net in the results; give the {element.kind} another name"
        reading.problems.add(element.place, message)


def _gets_a_probability(name: str, reading: Reading) -> bool:
    """Of the measures of a whole net, network or design, only those of `available` are also an element's."""
    if event := reading.events.get(name):
        return event.role in ("top", "chain")
    if component := reading.components.get(name):
        return bool(component.failure_rate and component.test_interval and not component.probability)
    return name in reading.elements and reading.elements[name].kind in ("place", "study", "protection")
