"""The `protections` section."""

from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter

from ...solvers.errors import BudgetError
from ...solvers.interval import ZERO, Interval
from ...solvers.protection import ALWAYS, EventTree, Logic
from ..document import Node
from ..entries import validate
from ..expressions import And, AtLeast, Expression, Name, Or, names, walk, written
from ..faults import check_fault
from ..model import Element
from ..problems import Place, Problems
from ..reading import Reading
from ..units import RATE_PER_LENGTH
from .entries import ProtectionEntry
from .fuzzy import check_terms, read_fuzzy
from .model import FuzzyBase, Protection, Protections

MAX_BLOCKS = 64
MAX_LOGIC = 2_000
MAX_BRANCHES_IN_ALL = 300_000


def read_protections(reading: Reading) -> Protections:
    files, standby = reading.files, reading.catalogue.standby
    nodes = files.sections["protections"]
    marked = {name: data for name, data in standby.items() if data.occurrence or isinstance(data.severity, Mapping)}
    fuzzy = read_fuzzy(files, reading.problems) if nodes or marked or files.nodes["fuzzy"] else None
    for name, data in marked.items():
        for key in ("occurrence", "severity"):
            if fuzzy and isinstance(terms := getattr(data, key), Mapping):
                place = _place_of(key, files.sections["components"][name], files.sections["types"])
                check_terms(terms, getattr(fuzzy, key), place, key, reading.problems)

    systems = {name: _protection(name, node, fuzzy, reading) for name, node in nodes.items()}
    sound = {name: system for name, system in systems.items() if system}
    _check_sizes(sound, reading.problems)
    for name, data in marked.items():
        # Terms are no data for the other sections, which must not take such a block for one that never fails.
        component = reading.components.get(name)
        if data.occurrence and component and not any(isinstance(value, Interval) for value in vars(component).values()):
            del reading.components[name]
    # The catalogue goes on filling `standby` as the network's elements are read.
    return Protections(sound, standby, fuzzy)


def _place_of(key: str, component: Node, types: Mapping[str, Node]) -> Place:
    return (component if key in component.value else types[component.value["type"].value]).find(key).place


def _protection(name: str, node: Node, fuzzy: FuzzyBase | None, reading: Reading) -> Protection | None:
    what, problems = f"protection {name!r}", reading.problems
    entry, sound = validate(ProtectionEntry, node, what, problems)
    reading.claim(name, Element("protection", node.place, entry.label if entry else ""))
    if entry is None:
        return None
    given = bool(entry.safety or entry.probability)
    if sound and bool(entry.blocks) == given:
        message = f"{what} needs either blocks, or a probability or a safety" + ", not both" * given
        problems.add(node.place, message)
        return None
    for key in ("needs", "fails_when") if given and not entry.blocks else ():
        if getattr(entry, key):
            problems.add(node.find(key).place, f"{what}: {key} goes with blocks")
    if "fails_when" in entry.model_fields_set and entry.fails_when is None:
        problems.add(node.find("fails_when").place, f"{what}: fails_when has no expression")
    if entry.false_trip_rate and entry.false_trip_rate.dimension == RATE_PER_LENGTH:
        problems.add(node.find("false_trip_rate").place, f"{what}: false_trip_rate cannot be per length")
    if entry.safety and fuzzy:
        check_terms(entry.safety, fuzzy.safety, node.find("safety").place, f"{what}: safety", problems)
    structure = _structure(entry, node, what, reading) if entry.blocks else ((), (), (1, ()))
    probability, time, false_trips = (
        reading.catalogue.ranged(figure) if figure else None
        for figure in (entry.probability, entry.operating_time, entry.false_trip_rate)
    )
    return structure and Protection(node.place, *structure, entry.safety, probability, time, false_trips or ZERO)


def _structure(
    entry: ProtectionEntry, node: Node, what: str, reading: Reading
) -> tuple[tuple[str, ...], tuple[Logic, ...], Logic] | None:
    """The blocks in an order in which they can be called on, their needs, and when the system fails."""
    problems, before = reading.problems, len(reading.problems.found)
    if len(entry.blocks) > MAX_BLOCKS:
        problems.add(node.find("blocks").place, f"{what} has more blocks than the limit of {MAX_BLOCKS}")
        return None
    _check_blocks(entry.blocks, node.find("blocks"), what, reading)
    needs, fails_when = entry.needs, entry.fails_when or Or(tuple(map(Name, entry.blocks)))
    if sum(1 for expression in (fails_when, *needs.values()) for _ in walk(expression)) > MAX_LOGIC:
        problems.add(node.place, f"{what}: its expressions have more parts than the limit of {MAX_LOGIC:,}")
        return None
    _check_logic(fails_when, entry.blocks, node.find("fails_when").place, f"{what}: fails_when", problems)
    for block, need in needs.items():
        _check_logic(
            And((Name(block), need)), entry.blocks, node.find("needs", block).place, f"{what}: needs", problems
        )
    if len(problems.found) > before:
        return None
    try:
        blocks = _in_order(entry.blocks, {block: names(need) for block, need in needs.items()})
        logic = tuple(_logic(needs[block], blocks) if block in needs else ALWAYS for block in blocks)
        return blocks, logic, _logic(fails_when, blocks)
    except CycleError as error:
        problems.add(node.find("needs").place, f"{what}: the needs form a cycle: {' → '.join(error.args[1])}")
        return None


def _check_sizes(systems: Mapping[str, Protection], problems: Problems) -> None:
    branches = 0
    for name, system in systems.items():
        try:
            branches += len(EventTree(system.needs, system.fails_when))
            if branches > MAX_BRANCHES_IN_ALL:
                raise BudgetError(
                    f"the scheme's event trees have more branches in all than the limit of {MAX_BRANCHES_IN_ALL:,}"
                )
        except BudgetError as error:
            remedy = "say what each block needs, or join blocks that are in series"
            problems.add(system.place, f"protection {name!r}: {error}; {remedy}")
            return


def _check_blocks(blocks: list[str], node: Node, what: str, reading: Reading) -> None:
    for index, block in enumerate(blocks):
        place = node.find(index).place
        if block in blocks[:index]:
            reading.problems.add(place, f"{what}: the block {block!r} is listed twice")
        elif reading.files.whole and block not in reading.components and block not in reading.broken:
            message = f"{what}: the block {block!r} is not among the 'components'"
            reading.problems.unknown(place, message, block, reading.components)


def _check_logic(expression: Expression, blocks: list[str], place: Place, what: str, problems: Problems) -> None:
    for part in walk(expression):
        if not isinstance(part, Name | And | Or | AtLeast):
            problems.add(place, f"{what}: {written(part)!r} is not allowed; join blocks with and, or and at_least")
            return
    check_fault(what, expression, place, None, problems)
    for name in names(expression):
        if name not in blocks:
            problems.unknown(place, f"{what}: {name!r} is not one of its blocks", name, blocks)


def _in_order(blocks: list[str], needed: Mapping[str, list[str]]) -> tuple[str, ...]:
    """As they are listed, except that a block waits for those that it needs."""
    TopologicalSorter(needed).prepare()
    ordered: list[str] = []
    for _ in blocks:
        waiting = (block for block in blocks if block not in ordered)
        ordered.append(next(block for block in waiting if all(other in ordered for other in needed.get(block, ()))))
    return tuple(ordered)


def _logic(expression: Expression, blocks: tuple[str, ...]) -> Logic:
    if isinstance(expression, Name):
        return blocks.index(expression.text)
    assert isinstance(expression, And | Or | AtLeast)
    parts = tuple(_logic(part, blocks) for part in expression.operands)
    if isinstance(expression, AtLeast):
        return expression.count, parts
    return 1 if isinstance(expression, Or) else len(parts), parts
