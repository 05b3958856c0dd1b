"""The `fuzzy` key: scales and rules that replace parts of the bundled ones, checked for gaps and conflicts."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from itertools import pairwise, product
from pathlib import Path
from typing import Any

from pydantic import Field

from ...solvers.protection import STATES
from ..document import Node, read_yaml
from ..entries import Entry, Filled, Names, Section, amount, listed, validate
from ..files import read_source
from ..imports import Files
from ..problems import Place, Problems, SchemeError
from ..units import NUMBER
from .entries import TOP_MARK, mark
from .model import Corners, FuzzyBase, FuzzyRule

# Data only: no code of the rules folder is imported from here.
BUNDLED = Path(__file__).parents[2] / "rules" / "fuzzy.yaml"
MAX_TERMS = 15
MAX_RULES = MAX_TERMS**2


class FuzzyEntry(Entry):
    """Scales and rules for rating protections. Each part that is given replaces the bundled one."""

    occurrence: Section = Field({}, description="Terms for a branch's probability, rising, by their peaks or corners")
    severity: Section = Field({}, description="Terms for a severity out of 10, rising, by their peaks or corners")
    safety: Section = Field({}, description="Terms for a safety out of 10, rising, by their peaks or corners")
    states: Section = Field({}, description="The severity terms of a sound, degraded, unavailable and critical system")
    rules: Section = Field({}, description="The rules, by name")


class FuzzyRuleEntry(Entry):
    """A rule that concludes a safety."""

    occurrence: Names = Field([], description="The terms that it applies to; all, if left out")
    severity: Names = Field([], description="The terms that it applies to; all, if left out")
    safety: Filled = Field(description="The term that it concludes")


def read_fuzzy(files: Files, problems: Problems) -> FuzzyBase | None:
    """The scheme's rule base, or None if it has mistakes."""
    before = len(problems.found)
    own = _own_parts(files, problems)
    parts = _bundled() | own
    scales = {
        "occurrence": _scale("occurrence", parts["occurrence"], problems),
        "severity": _scale("severity", parts["severity"], problems),
        "safety": _scale("safety", parts["safety"], problems),
    }
    if len(problems.found) > before:
        return None
    found = {key: Problems() for key in ("states", "rules")}
    states = _states(parts["states"], list(scales["severity"]), found["states"])
    rules = _rules(parts["rules"], scales, found["rules"])
    for key, mistakes in found.items():
        if key in own or not own:
            problems.found += mistakes.found
        elif mistakes.found:
            message = f"fuzzy: the bundled {key} do not fit these scales, so give {key!r} too"
            problems.add(next(iter(own.values())).place, f"{message} ({mistakes.found[0].message})")
    return None if len(problems.found) > before else FuzzyBase(**scales, states=states, rules=rules, bundled=not own)


def check_terms(terms: Iterable[str], known: Iterable[str], place: Place, what: str, problems: Problems) -> bool:
    """Report the terms that a scale lacks. True if there are none."""
    unknown = [term for term in terms if term not in known]
    for term in unknown:
        problems.unknown(place, f"{what}: {term!r} is not one of {', '.join(known)}", term, known)
    return not unknown


@cache
def _bundled() -> dict[str, Node]:
    source = read_source(BUNDLED)
    return read_yaml(source, Problems()).value["fuzzy"].value


def _own_parts(files: Files, problems: Problems) -> dict[str, Node]:
    parts: dict[str, Node] = {}
    for node in files.nodes["fuzzy"]:
        if isinstance(node.value, str):
            try:
                node = read_yaml(files.beside(node.value, node.place), problems)
            except SchemeError as error:
                problems.found += error.problems
                continue
            if node.value is None:
                problems.add(node.place, "the file is empty")
            elif isinstance(node.value, dict) and list(node.value) == ["fuzzy"]:
                node = node.find("fuzzy")
        entry, _ = validate(FuzzyEntry, node, "fuzzy", problems)
        for key in sorted(entry.model_fields_set) if entry else ():
            part = node.find(key)
            if not part.value:
                problems.add(part.place, f"fuzzy: {key} is empty; leave it out to keep the bundled one")
            elif parts.setdefault(key, part) is not part:
                problems.add(part.place, f"fuzzy: {key} is already given at {parts[key].place}")
    return parts


def _logarithm(value: Any) -> float:
    return math.log10(amount(value, NUMBER, positive=True)[0])


def _scale(name: str, node: Node, problems: Problems) -> dict[str, Corners]:
    what, logarithmic = f"the {name} scale", name == "occurrence"
    if not 2 <= len(node.value) <= MAX_TERMS:
        problems.add(node.place, f"{what} needs from 2 to {MAX_TERMS} terms, not {len(node.value)}")
        return {}
    points: dict[str, list[float]] = {}
    for term, written in node.value.items():
        try:
            points[term] = _points(term, listed(written.plain()), _logarithm if logarithmic else mark)
        except ValueError as error:
            problems.add(written.place, f"{what}: {term!r}: {error}")
    if len(points) < len(node.value):
        return {}
    ends = (min(map(min, points.values())), 0.0) if logarithmic else (0.0, TOP_MARK)
    scale = _trapezoids(points, *ends)
    for term, mistake in _scale_mistakes(scale, *ends):
        problems.add(node.find(term).place, f"{what}: {mistake}")
    return scale


def _points(term: str, written: Any, number: Callable[[Any], float]) -> list[float]:
    if not (term[:1].isalpha() and term.isprintable()):
        raise ValueError("a term's name starts with a letter, and holds no invisible character")
    if not isinstance(written, list) or len(written) not in (1, 3, 4):
        raise ValueError("a term is a peak, or the three corners of a triangle, or the four of a trapezoid")
    points = [number(point) for point in written]
    if points != sorted(points):
        raise ValueError("its corners must be in rising order")
    return [points[0], points[1], points[-2], points[-1]] if len(points) > 1 else points


def _trapezoids(points: Mapping[str, list[float]], start: float, end: float) -> dict[str, Corners]:
    tops = [(each[1], each[2]) if len(each) > 1 else (each[0], each[0]) for each in points.values()]
    scale: dict[str, Corners] = {}
    for index, (term, each) in enumerate(points.items()):
        rise = (tops[index - 1][1], each[0]) if index else (start, start)
        fall = (each[0], tops[index + 1][0]) if index + 1 < len(tops) else (end, end)
        scale[term] = (each[0], each[1], each[2], each[3]) if len(each) > 1 else (*rise, *fall)
    return scale


def _scale_mistakes(scale: Mapping[str, Corners], start: float, end: float) -> Iterable[tuple[str, str]]:
    terms = list(scale)
    for lower, higher in pairwise(terms):
        if scale[lower][2] >= scale[higher][1]:
            yield higher, f"the peak of {higher!r} must be above that of {lower!r}, which comes before it"
            return
        if scale[lower][3] <= scale[higher][0]:
            yield higher, f"there is a gap: {lower!r} must reach into {higher!r}"
    for term, (rise, top, shoulder, foot) in scale.items():
        if rise == top != start or shoulder == foot != end:
            yield term, f"{term!r} has an upright side, which only the ends of a scale may have"
    if scale[terms[0]][1] != start:
        yield terms[0], f"there is a gap: {terms[0]!r} must have its peak at the start of the scale"
    if scale[terms[-1]][2] != end:
        yield terms[-1], f"there is a gap: {terms[-1]!r} must have its peak at the end of the scale"


def _states(node: Node, terms: list[str], problems: Problems) -> dict[str, tuple[str, str]]:
    check_terms(node.value, STATES, node.place, "fuzzy: states", problems)
    states = {}
    for state in STATES:
        place, limits = node.find(state).place, listed(node.plain().get(state))
        if not (isinstance(limits, list) and len(limits) in (1, 2) and all(isinstance(term, str) for term in limits)):
            problems.add(place, f"fuzzy: the state {state!r} needs a severity term, or [least, greatest]")
        elif check_terms(limits, terms, place, f"the state {state!r}", problems):
            states[state] = (limits[0], limits[-1])
            if terms.index(limits[0]) > terms.index(limits[-1]):
                problems.add(place, f"the state {state!r}: [{', '.join(limits)}] is reversed")
    return states


def _rules(node: Node, scales: Mapping[str, Mapping[str, Corners]], problems: Problems) -> tuple[FuzzyRule, ...]:
    if len(node.value) > MAX_RULES:
        problems.add(node.place, f"fuzzy: there are more rules than the limit of {MAX_RULES}")
        return ()
    rules = []
    for name, written in node.value.items():
        what = f"fuzzy rule {name!r}"
        if not name.isprintable():
            problems.add(written.place, f"{what}: the name holds an invisible character")
        if entry := validate(FuzzyRuleEntry, written, what, problems)[0]:
            for key, scale in scales.items():
                check_terms(listed(getattr(entry, key)), scale, written.find(key).place, f"{what}: {key}", problems)
            premises = (tuple(dict.fromkeys(getattr(entry, key) or scales[key])) for key in ("occurrence", "severity"))
            rules.append(FuzzyRule(name, *premises, safety=entry.safety))
    if not problems.found:
        _check_cover(rules, scales, node, problems)
    return tuple(rules)


def _check_cover(
    rules: list[FuzzyRule], scales: Mapping[str, Mapping[str, Corners]], node: Node, problems: Problems
) -> None:
    """Each pair of terms has one conclusion, and a likelier or graver pair never has a safer one."""
    occurrences, severities, safeties = map(list, scales.values())
    cells: dict[tuple[str, str], FuzzyRule] = {}
    conflicts: dict[tuple[FuzzyRule, FuzzyRule], str] = {}
    for rule in rules:
        for cell in product(rule.occurrence, rule.severity):
            if cells.setdefault(cell, rule).safety != rule.safety:
                conflicts.setdefault((rule, cells[cell]), "both cover occurrence {} with severity {}".format(*cell))
    gaps = defaultdict(list)
    for severity, occurrence in product(severities, occurrences):
        if (occurrence, severity) not in cells:
            gaps[severity].append(occurrence)
    for severity, missing in gaps.items():
        problems.add(
            node.place, f"fuzzy: a gap: no rule covers severity {severity} with occurrence {', '.join(missing)}"
        )
    steps = [("occurrence", (a, term), (b, term)) for a, b in pairwise(occurrences) for term in severities]
    steps += [("severity", (term, a), (term, b)) for a, b in pairwise(severities) for term in occurrences]
    for scale, milder, worse in steps if not (gaps or conflicts) else ():
        if safeties.index(cells[worse].safety) > safeties.index(cells[milder].safety):
            conflicts.setdefault((cells[worse], cells[milder]), f"the safety must not rise with the {scale}")
    for (rule, other), reason in conflicts.items():
        message = f"fuzzy rule {rule.name!r} ({rule.safety}) conflicts with {other.name!r} ({other.safety}): {reason}"
        problems.add(node.find(rule.name).place, message)
