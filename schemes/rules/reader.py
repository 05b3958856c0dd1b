"""From the `facts`, `documents`, `rules` and `tests` of a scheme to checked instructions."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

from ..document import Node, read_yaml
from ..entries import validate
from ..expressions import And, Call, Expression, Name, Or, Variable, names, rebuilt, walk, written
from ..files import read_source
from ..problems import Place, Problems, SchemeError
from ..reading import Reading
from .documents import Document, cited, read_document
from .entries import RuleEntry, TestEntry, fact_kind
from .meaning import Meaning
from .model import BUILTIN, FactKind, Instructions, Rule, RuleTest
from .scopes import binds, ordered
from .templates import read_template
from .vocabulary import ONE_WORD, REGISTERED, RESERVED, WORDS, Word, words_with


class _Draft(NamedTuple):
    node: Node
    entry: RuleEntry


def read_instructions(reading: Reading) -> Instructions:
    problems, before = reading.problems, len(reading.problems.found)
    facts, documents = _facts(reading), list(_documents(reading))
    words, drafts = words_with(facts), _drafts(reading.files.nodes["rules"], problems)
    # A file of rules alone serves many schemes, and its names are checked with each of them.
    names_known = reading.files.whole and reading.elements and not reading.broken
    symbols = {name for draft in drafts for fact in _conclusions(draft.entry) for name in names(fact)}
    meaning = Meaning(words, _concluded(drafts, words, problems), reading.elements if names_known else None, symbols)
    rules = [_rule(draft, meaning, documents, problems) for draft in drafts]
    if rules and len(problems.found) == before and reading.files.whole:
        rules = _checked_together(rules, [draft.node.place for draft in drafts], words, problems)
    bundled = builtin_rules() if any(element.kind == "load" for element in reading.elements.values()) else ()
    advises = {draft.entry.name: bool(draft.entry.advise) for draft in drafts} | {rule.name: True for rule in bundled}
    tests, rules = _tests(reading, advises), [*rules, *bundled]
    return Instructions(tuple(rules), tests, facts, tuple(c for document in documents for c in document.clauses))


@cache
def builtin_rules() -> tuple[Rule, ...]:
    """The general advice for networks. It names no element and concludes nothing, so it fits every scheme."""
    problems, meaning = Problems(), Meaning(WORDS, {}, None)
    listing = read_yaml(read_source(Path(__file__).with_name("builtin.yaml")), problems)
    rules = [_rule(draft, meaning, [], problems) for draft in _drafts(listing.value, problems)]
    problems.raise_if_any()
    return tuple(replace(rule, name=BUILTIN + rule.name) for rule in rules)


@contextmanager
def _reported(problems: Problems, place: Place, what: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        problems.add(place, f"{what}: {error}")


def _facts(reading: Reading) -> dict[str, FactKind]:
    facts = {}
    for name, node in reading.files.sections["facts"].items():
        with _reported(reading.problems, node.place, f"fact {name!r}"):
            if name in RESERVED or name in reading.elements or not ONE_WORD.fullmatch(name):
                raise ValueError("its name must be one word that names no element and is no word of the language")
            facts[name] = fact_kind(node.plain())
    return facts


def _documents(reading: Reading) -> Iterator[Document]:
    titles: dict[str, Document] = {}
    for listing in reading.files.nodes["documents"]:
        for node in listing.value if isinstance(listing.value, list) else [listing]:
            try:
                document = read_document(reading.files.legible(reading.files.beside(node.value, node.place)))
            except SchemeError as error:
                reading.problems.found.extend(error.problems)
                continue
            if titles.setdefault(document.names[0], document) is document:
                yield document
            elif titles[document.names[0]] != document:
                reading.problems.add(node.place, f"two documents have the title {document.names[0]!r}")


def _drafts(nodes: list[Node], problems: Problems) -> list[_Draft]:
    drafts: dict[str, _Draft] = {}
    for node in nodes:
        name = node.find("name").value
        what = f"rule {name!r}" if isinstance(name, str) else "a rule"
        entry, sound = validate(RuleEntry, node, what, problems)
        if entry is None:
            continue
        if entry.name in drafts:
            problems.add(node.place, f"{what} is already defined at {drafts[entry.name].node.place}")
        elif entry.name.startswith(BUILTIN):
            problems.add(node.place, f"{what}: names that start with {BUILTIN!r} are kept for bundled rules")
        elif sound and not (entry.advise or (entry.conclude and not entry.steps)):
            problems.add(node.place, f"{what} needs 'advise'" + " or 'conclude'" * (not entry.steps))
        drafts.setdefault(entry.name, _Draft(node, entry))
    return list(drafts.values())


def _conclusions(entry: RuleEntry) -> list[Expression]:
    parts = [part for each in entry.conclude for part in (each.operands if isinstance(each, And) else [each])]
    return [Call(part.text, ()) if isinstance(part, Name) else part for part in parts]


def _concluded(drafts: list[_Draft], words: Mapping[str, Word], problems: Problems) -> dict[str, int]:
    """The number of arguments of each predicate that the rules conclude."""
    found: dict[str, int] = {}
    for node, entry in drafts:
        for fact in _conclusions(entry):
            with _reported(problems, node.find("conclude").place, f"rule {entry.name!r}"):
                plain = isinstance(fact, Call) and all(isinstance(each, Name | Variable) for each in fact.operands)
                if not (isinstance(fact, Call) and plain and ONE_WORD.fullmatch(fact.function)):
                    raise ValueError(f"a conclusion is one fact, such as emergency(?load), not {written(fact)}")
                if fact.function in RESERVED or fact.function in words or fact.function in REGISTERED:
                    raise ValueError(f"{fact.function!r} already has a meaning, so it cannot be concluded")
                if found.setdefault(fact.function, len(fact.operands)) != len(fact.operands):
                    raise ValueError(f"{fact.function} is concluded elsewhere with {found[fact.function]} arguments")
    return found


def _rule(draft: _Draft, meaning: Meaning, documents: list[Document], problems: Problems) -> Rule:
    node, entry = draft
    what, bound = f"rule {entry.name!r}", binds(entry.when)
    conclude = tuple(fact for fact in _conclusions(entry) if isinstance(fact, Call))
    condition = " ".join(node.find("when").value.split())
    rule = Rule(
        entry.name, meaning.condition(entry.when), condition, conclude, priority=entry.priority, source=entry.source
    )
    with _reported(problems, node.find("when").place, what):
        rule = rule if meaning.mistakes else replace(rule, when=ordered(rule.when))
    _report_mistakes(meaning, node.find("when").place, what, problems)
    with _reported(problems, node.find("conclude").place, what):
        for part in (part for fact in conclude for part in walk(fact)):
            if isinstance(part, Variable) and part.name not in bound:
                raise ValueError(f"?{part.name} is unbound: the condition gives it no value")
    with _reported(problems, node.find("advise").place, what):
        rule = replace(rule, advise=read_template(entry.advise, bound, meaning))
    with _reported(problems, node.find("steps").place, what):
        rule = replace(rule, steps=tuple(read_template(step, bound, meaning) for step in entry.steps))
    _report_mistakes(meaning, node.find("advise").place, what, problems)
    with _reported(problems, node.find("source").place, what):
        rule = replace(rule, clause=cited(entry.source, documents))
    return rule


def _report_mistakes(meaning: Meaning, place: Place, what: str, problems: Problems) -> None:
    while meaning.mistakes:
        problems.add(place, f"{what}: {meaning.mistakes.pop(0)}")


def _checked_together(
    rules: list[Rule], places: list[Place], words: Mapping[str, Word], problems: Problems
) -> list[Rule]:
    from .layers import dead_rules, layers

    heights, cycles = layers(rules)
    for number, cycle in cycles:
        problems.add(
            places[number], f"the rules form a cycle through 'not' or a count, which has no one meaning: {cycle}"
        )
    for number, reason in dead_rules(rules, words):
        problems.add(places[number], f"rule {rules[number].name!r} can never fire: {reason}")
    first: dict[tuple[object, ...], int] = {}
    for number, rule in enumerate(rules):
        earlier = first.setdefault((_unordered(rule.when), frozenset(rule.conclude), rule.advise, rule.steps), number)
        if earlier != number:
            problems.add(
                places[number], f"rule {rule.name!r} is a duplicate of {rules[earlier].name!r} at {places[earlier]}"
            )
    return [replace(rule, layer=height) for rule, height in zip(rules, heights, strict=True)]


def _unordered(condition: Expression) -> Expression:
    condition = rebuilt(condition, _unordered)
    return (
        type(condition)(tuple(sorted(condition.operands, key=written)))
        if isinstance(condition, And | Or)
        else condition
    )


def _tests(reading: Reading, advises: Mapping[str, bool]) -> tuple[RuleTest, ...]:
    tests, problems = [], reading.problems
    for node in reading.files.nodes["tests"]:
        name = node.find("name").value
        what = f"test {name!r}" if isinstance(name, str) else "a test"
        entry, _ = validate(TestEntry, node, what, problems)
        if entry is None:
            continue
        for rule in entry.expect:
            place = node.find("expect").place
            if advises.get(rule) is False:
                problems.add(place, f"{what}: {rule!r} only concludes; expect a rule that advises")
            elif rule not in advises and reading.elements and not problems.found:
                problems.unknown(place, f"{what}: unknown rule {rule!r}", rule, advises)
        tests.append(RuleTest(node.place, entry.name, entry.given, tuple(entry.expect), tuple(entry.says)))
    return tuple(tests)
