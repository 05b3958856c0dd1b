"""The `redundancy` section."""

from collections import Counter
from collections.abc import Collection

from ...solvers.interval import Interval
from ...solvers.planning.fronts import SLACK
from ..document import Node
from ..entries import keys, validate
from ..expressions import And, AtLeast, Expression, Name, Or, names, walk, written
from ..faults import check_fault
from ..model import Element
from ..problems import Place, Problems, suggestion
from ..reading import Reading
from ..tables import read_table
from ..tables.headings import split_heading
from ..tables.numbers import is_number
from .entries import OptionEntry, RedundancyEntry, quantity
from .model import Option, Redundancy

MOST_STAGES = 500
MOST_OPTIONS = 5000
MOST_LIMITS = 10


def read_redundancy(reading: Reading, node: Node) -> Redundancy | None:
    problems = reading.problems
    before = len(problems.found)
    entry, sound = validate(RedundancyEntry, node, "redundancy", problems)
    if entry is None:
        return None
    if sound and not entry.limits and entry.required_reliability is None:
        problems.add(node.place, "redundancy needs 'limits', such as {cost: 100}, or a 'required_reliability'")
    limits = _limits(entry, node.find("limits"), problems)
    resources = tuple(dict.fromkeys(["cost", *(name for name in entry.limits if name not in keys(OptionEntry))]))
    rows = _rows(reading, node.find("options"), resources[1:])
    if len(rows) > MOST_OPTIONS or len(resources) > MOST_LIMITS:
        problems.add(node.place, f"redundancy takes at most {MOST_OPTIONS:,} options and {MOST_LIMITS} limits")
        return None
    priced = "cost" in limits or any("cost" in _cells(row) for row in rows)
    price = "cost" if priced else next(iter(resources[1:]), "cost")
    if price != "cost":
        reading.notes.append(f"The options of the redundancy have no cost, so their {price} stands for it.")
    options = _options(reading, rows, (price, *resources[1:]))
    if len(problems.found) > before:
        return None
    stages = dict.fromkeys(option.stage for option in options)
    if not 0 < len(stages) <= MOST_STAGES:
        problems.add(node.find("options").place, f"redundancy takes from 1 to {MOST_STAGES} stages, not {len(stages)}")
    if entry.fails_when:
        _check_structure(entry.fails_when, stages, node.find("fails_when").place, problems)
    for at, name in enumerate(resources):
        leanest = sum(min(option.uses[at] for option in options if option.stage == stage) for stage in stages)
        if name in limits and leanest > limits[name] * SLACK:
            message = f"the limit of {limits[name]:.12g} on {name} cannot be met: one part a stage takes {leanest:.12g}"
            problems.add(node.find("limits", name).place, message)
    return Redundancy(
        node.place, options, resources, limits, entry.most, entry.mixing, entry.required_reliability, entry.fails_when
    )


def _limits(entry: RedundancyEntry, node: Node, problems: Problems) -> dict[str, float]:
    limits = {}
    for name, value in entry.limits.items():
        try:
            if name != "cost" and name in keys(OptionEntry):
                raise ValueError("is no resource; a reliability to reach goes under 'required_reliability'")
            limits[name] = quantity(value, positive=True)
        except ValueError as error:
            problems.add(node.find(name).place, f"redundancy: limits: {name}: {error}")
    return limits


def _rows(reading: Reading, node: Node, limited: tuple[str, ...]) -> list[Node]:
    """The options, without the resources that have no limit, so that one table serves under any limits."""
    known = [*keys(OptionEntry), *keys(RedundancyEntry), *(split_heading(name)[0] for name in limited)]
    whole = read_table(node, OptionEntry, "options", reading.files, Problems(), extra=True, notes=[])
    numbers = {key for row in whole for key, cell in _cells(row).items() if is_number(str(cell.value))}
    names = {key: split_heading(key)[0] for key in sorted(numbers)}
    # What looks like a misspelt key stays a mistake.
    free = {key: name for key, name in names.items() if name not in known and not suggestion(name, known)}
    extra = (*limited, *free.values())
    rows = read_table(node, OptionEntry, "options", reading.files, reading.problems, extra=extra, notes=reading.notes)
    reading.notes += [f"The redundancy has no limit on {name!r}." for name in dict.fromkeys(free.values())]
    return [_without(row, {*free, *free.values()}) for row in rows]


def _cells(row: Node) -> dict[str, Node]:
    return row.value if isinstance(row.value, dict) else {}


def _without(row: Node, names: Collection[str]) -> Node:
    kept = {key: cell for key, cell in _cells(row).items() if key not in names}
    return Node(kept, row.place) if isinstance(row.value, dict) else row


def _options(reading: Reading, rows: list[Node], resources: tuple[str, ...]) -> tuple[Option, ...]:
    problems, further = reading.problems, resources[1:]
    options: dict[tuple[str, str], Option] = {}
    counts: Counter[str] = Counter()
    lacking = [name for name in further if not any(name in _cells(row) for row in rows)]
    if resources[0] == "cost" and not any("cost" in _cells(row) for row in rows) and any(map(_cells, rows)):
        problems.add(rows[0].place, "redundancy: the options need a 'cost'")
        return ()
    for name in lacking if rows else ():
        problems.add(rows[0].place, f"redundancy: {name!r} has a limit, but no option says how much of it it takes")
    for row in rows:
        entry, sound = validate(OptionEntry, _without(row, further), "option", problems)
        if entry is None or not sound or lacking:
            continue
        counts[entry.stage] += 1
        if counts[entry.stage] == 1:
            reading.claim(entry.stage, Element("stage", row.place))
        name = entry.option or str(counts[entry.stage])
        try:
            if (entry.stage, name) in options:
                raise ValueError("is listed twice")
            uses = tuple(_use(row, resource) for resource in resources)
            options[entry.stage, name] = Option(entry.stage, name, _down(reading, entry), uses)
        except ValueError as error:
            problems.add(row.place, f"option {name!r} of stage {entry.stage!r} {error}")
    return tuple(options.values())


def _use(row: Node, resource: str) -> float:
    try:
        return quantity(row.value[resource].plain() if resource in row.value else None)
    except ValueError as error:
        raise ValueError(f"needs its {resource}: {error}") from None


def _down(reading: Reading, entry: OptionEntry) -> Interval:
    if bool(entry.reliability) == bool(entry.probability):
        raise ValueError("needs either a reliability or a probability")
    if entry.probability:
        if entry.probability.interval.value > 1 - 1e-9:
            raise ValueError("is always down")
        return reading.catalogue.ranged(entry.probability)
    if len(entry.reliability) == 2:
        return Interval.between(*entry.reliability)
    down = entry.reliability[0]
    spread = reading.uncertainty * (1 - down)  # A figure is widened as it is written, here as a reliability.
    return Interval(max(down - spread, 0.0), down, down + spread)


def _check_structure(when: Expression, stages: Collection[str], place: Place, problems: Problems) -> None:
    before = len(problems.found)
    check_fault("fails_when", when, place, None, problems)
    for part in walk(when) if len(problems.found) == before else ():
        if not isinstance(part, Name | And | Or | AtLeast):
            message = (
                f"fails_when: {written(part)!r} is not coherent; join stages with 'and', 'or' and at_least(k, ...)"
            )
            problems.add(place, message)
        elif isinstance(part, AtLeast) and not 0 < part.count <= len(part.operands):
            problems.add(place, f"fails_when: {written(part)!r} does not depend on its stages")
        elif isinstance(part, Name) and part.text not in stages:
            problems.unknown(place, f"fails_when: unknown stage {part.text!r}", part.text, stages)
    named = set(names(when))
    for stage in stages if len(problems.found) == before else ():
        if stage not in named:
            problems.add(place, f"fails_when leaves out the stage {stage!r}")
