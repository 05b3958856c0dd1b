"""Protections: their probability, life and fuzzy safety, with every branch of their event trees."""

import json
import math
from collections.abc import Iterable
from functools import cache
from itertools import compress
from typing import Any

import numpy as np

from ...rules.fuzzy import SCALES, FuzzyRules
from ...rules.fuzzy_trees import Block, FuzzyTree, Rating
from ...schemes.model import Scheme
from ...schemes.wording import joined, some
from ...solvers.fuzzy import centroid, quick_centroid
from ...solvers.interval import Interval
from ...solvers.protection import STATES, holds
from ..protections.blocks import Rater, duties, rater_of, unmarked
from ..protections.reading import reliability_curve
from ..protections.standby import study_tests
from ..protections.views import DEFAULT_SEVERITY, VIEWS, BlockRow, Branch, CurvePoint, RuleRow, SafetyTerm, Term
from ..results import Results

__all__ = ["VIEWS", "duties", "study"]

# R(t) is stored at these multiples of the mean time to failure.
_CURVE = np.linspace(0, 3, 61)


def study(scheme: Scheme, results: Results) -> None:
    study_tests(scheme, results)
    if not (rater := rater_of(scheme)):
        return
    _rule_base(rater.rules, results)
    kept = {}
    for name, system in rater.systems.items():
        if tree := rater.trees.get(name):
            rating, defaulted = tree.rate(), unmarked(scheme, [name])
            degrees, method = rating.general_safety, _inference(name, rater, defaulted, results)
            vague, partial = rater.indicative(name), rater.partly_used(name)
            _probability(name, tree, vague, partial, results)
            _life(name, tree, results)
            for block in tree.blocks:
                caveat = _mark(block.name in vague, block.name in partial, block.name in defaulted)
                results.add(_block(name, block, caveat))
            _branches(name, tree, rating, _mark(bool(vague), bool(partial), bool(defaulted)), results)
        else:
            degrees, method = rater.safety(name), "centroid of the given safety"
            if system.probability:
                results.estimate(name, "probability", system.probability, "as given")
        safety = None if degrees is None else _safety(name, rater.rules, degrees, method, results)
        if (false_trips := rater.false_trip_rate(name)).high:
            results.estimate(name, "false_trip_rate", false_trips, "sum of the given rates, with no credit for voting")
        kept[name] = {
            "safety": safety,
            "probability": rater.probability(name),
            "tree": tree and tree.to_data(),
            "indicative": rater.indicative(name),
            "partly_used": rater.partly_used(name),
        }
    results.keep("protections", {"rules": rater.rules.to_data(), "systems": kept})


def _rule_base(rules: FuzzyRules, results: Results) -> None:
    for name in SCALES:
        scale = getattr(rules, name)
        for term, corners in zip(scale.terms, scale.corners.tolist(), strict=True):
            results.add(Term(name, term, *(10**corner if name == "occurrence" else corner for corner in corners)))
    for rule in rules.rules:
        results.add(RuleRow(rule.name, _json(rule.occurrence), _json(rule.severity), rule.safety))


def _safety(name: str, rules: FuzzyRules, degrees: np.ndarray, method: str, results: Results) -> float:
    safety = centroid(rules.safety.union(degrees))
    results.estimate(name, "safety", safety, method)
    for term, degree in rules.safety.named(degrees).items():
        results.add(SafetyTerm(name, term, degree))
    return safety


def _inference(name: str, rater: Rater, defaulted: list[str], results: Results) -> str:
    whose = "bundled" if rater.bundled else "scheme's own"
    method = f"centroid of the branches' union, by the {whose} fuzzy rules"
    if defaulted:
        results.note(f"No severity is given for {some(defaulted)}, so the greatest is assumed.", name)
    return joined(method, DEFAULT_SEVERITY * bool(defaulted))


def _mark(vague: bool, partial: bool, defaulted: bool) -> str:
    """The `method` of a block or a branch. It is short, as there can be many."""
    return joined("indicative" * vague, "approximate" * partial, "default severity" * defaulted) or "exact"


def _probability(name: str, tree: FuzzyTree, vague: list[str], partial: list[str], results: Results) -> None:
    method = "by event tree" if partial else "exact, by event tree"
    if vague:
        method = "by event tree; a rough approximation from occurrence terms, indicative only"
        results.note(f"Its probability is indicative only: there are terms, but no rates, for {some(vague)}.", name)
    if partial:
        method += f"; approximate, and can be too low, as it leaves out some data of {some(partial)}"
        results.note(f"Its probability leaves out some data of {some(partial)}; the scheme's notes say which.", name)
    results.estimate(name, "probability", tree.probability(), method)
    events = tree.tree
    for branch in np.flatnonzero(events.fails & ~holds(tree.fails_when, events.failed))[:1]:
        failed = some([block.name for block in compress(tree.blocks, events.failed[branch])])
        results.note(
            f"The failure of {failed} counts as its failure although 'fails_when' does not say so, "
            "because blocks that it does name are then never called on.",
            name,
        )


def _life(name: str, tree: FuzzyTree, results: Results) -> None:
    mttf = tree.mttf()
    if mttf.value == math.inf:
        return
    method = "from the failure rates alone, with no repair"
    if rateless := [block.name for block in tree.blocks if not block.failure_rate]:
        method = f"upper bound, {method}; there is none for {some(rateless)}"
        mttf = Interval(0.0, mttf.value, mttf.high)
    results.estimate(name, "mttf", mttf, method)
    for point in reliability_curve(tree, (_CURVE * mttf.value).tolist()):
        results.add(CurvePoint(name, **point))


def _block(name: str, block: Block, method: str) -> BlockRow:
    low, value, high = block.probability
    occurrence = _json(block.occurrence) if block.occurrence else None
    return BlockRow(name, block.name, value, low, high, occurrence, _json(block.severity), method)


def _branches(name: str, tree: FuzzyTree, rating: Rating, method: str, results: Results) -> None:
    events, rules = tree.tree, tree.rules
    results.estimate(name, "branches", len(events), "exact count")

    @cache
    def centre(degrees: tuple[float, ...]) -> float | None:
        return quick_centroid(rules.safety.union(np.array(degrees))) if any(degrees) else None

    blocks = [block.name for block in tree.blocks]
    low, value, high = tree.branch_probabilities().T.tolist()
    columns = [
        [STATES[state] for state in events.states],
        [_json(list(compress(blocks, row))) for row in events.failed.tolist()],
        [_json(list(compress(blocks, row))) for row in (~(events.failed | events.worked)).tolist()],
        *(value, low, high),
        _degrees(rules.occurrence.terms, rating.occurrence),
        _degrees(rules.severity.terms, rating.severity),
        _degrees([rule.name for rule in rules.rules], rating.strengths),
        _degrees(rules.safety.terms, rating.safety),
        [centre(tuple(row)) for row in rating.safety.tolist()],
    ]
    for number, row in enumerate(zip(*columns, strict=True), 1):
        results.add(Branch(name, number, *row, method=method))


def _degrees(names: Iterable[str], table: np.ndarray) -> list[str]:
    return [_json(dict(compress(zip(names, row, strict=True), row))) for row in table.tolist()]


def _json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)
