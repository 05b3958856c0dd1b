"""What the parts of the advisor find in one situation: the answer so far, and the facts and values for rules."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from functools import partial
from typing import Any, NamedTuple

from ..rules.facts import Fact, Row, Step, Value
from ..schemes.units import rounded
from ..solvers.interval import Interval

MOST_NEXT = 5


class Reason(NamedTuple):
    """Why a fact holds: what gives it, the same in a sentence, and the facts that it rests on."""

    by: str
    text: str
    causes: tuple[Fact, ...] = ()


class Figure(NamedTuple):
    """A value with what must be said wherever it is shown, such as that it is a bound."""

    value: Value
    caveat: str = ""


class Risk(NamedTuple):
    """A probability with its range. `caveat` is a word or two, and is empty if it is exact."""

    figure: Interval
    caveat: str = ""


Rows = Collection[Row]


class Findings:
    """Parts add to this in turn, and the rules then see it as their world.

    A part may put further keys into `answer`, whose values must be plain JSON data. Each entry of `answer["next"]`
    has at least `component` and `text`, and each part adds at most MOST_NEXT to a list.
    """

    def __init__(self, scheme: str) -> None:
        self.answer: dict[str, Any] = {
            "scheme": scheme,
            "occurred": [],
            "tripped": [],
            "lost": [],
            "plan": [],
            "restored": [],
            "unrestored": [],
            "advice": [],
            "risk": {},
            "risk_detail": {},
            "suspects": [],
            "next": {"failures": [], "repairs": []},
            "why": [],
            "notes": [],
        }
        self._rows: dict[str, Rows] = {}
        self._sources: dict[str, list[tuple[Callable[[], Rows], Callable[[Row], Reason]]]] = defaultdict(list)
        self._reasons: dict[Fact, Reason] = {}
        self._explained: dict[Fact, tuple[tuple[Fact, ...], Step]] = {}
        self._values: dict[str, list[Callable[..., Figure | Value]]] = defaultdict(list)
        self._risks: dict[str, Risk] = {}
        self._risk_sources: list[Callable[[str], Risk | None]] = []
        for function, end in ("risk_low", 0), ("risk", 1), ("risk_high", 2):
            self.offer(function, partial(self._risk_end, end))

    # For the parts.

    def state(self, predicate: str, *row: str, reason: Reason) -> Fact:
        """Say that a fact holds. The first reason that is given for it stands."""
        fact = Fact(predicate, row)
        if fact not in self._reasons:
            self._reasons[fact] = reason
            self._rows.pop(predicate, None)
        return fact

    def state_all(self, predicate: str, rows: Callable[[], Rows], reason: Callable[[Row], Reason]) -> None:
        """Say that many facts hold. The functions run only if needed; `rows` gives a dict or the like, to search."""
        cached: list[Rows] = []

        def once() -> Rows:
            if not cached:
                cached.append(rows())
            return cached[0]

        self._sources[predicate].append((once, reason))
        self._rows.pop(predicate, None)

    def offer(self, function: str, value: Callable[..., Figure | Value]) -> None:
        """Give rules a value, as a function of its arguments' names. Where that gives None, an earlier offer stands."""
        self._values[function].append(value)

    def report_risk(self, name: str, risk: Risk, normal: float | None, method: str) -> None:
        """Put a risk into the answer, beside the `normal` one, which holds when nothing is known."""
        low, value, high = map(float, risk.figure)
        self._risks[name] = risk
        self.answer["risk"][name] = value
        self.answer["risk_detail"][name] = {"low": low, "high": high, "normal": normal, "method": method}

    def offer_risks(self, risk: Callable[[str], Risk | None]) -> None:
        """Give rules the risks that are not in the answer. Where this gives None, an earlier offer stands."""
        self._risk_sources.append(risk)

    def add_suspects(self, suspects: Iterable[dict[str, Any]]) -> None:
        """Add entries with `component` and `probability`. The list stays most likely first, with each name once."""
        listed, earlier = self.answer["suspects"], len(self.answer["suspects"])
        listed += suspects
        if earlier and len({entry["component"] for entry in listed}) < len(listed):
            self.note("The trip and the observation are weighed apart, and a suspect of both has the higher figure.")
        ranked = sorted(listed, key=lambda entry: -rounded(entry["probability"]))
        listed[:] = _first_of_each(ranked)

    def note(self, text: str) -> None:
        """Tell the dispatcher of a limit or an assumption of this answer."""
        if text not in self.answer["notes"]:
            self.answer["notes"].append(text)

    def risk(self, name: str) -> Risk | None:
        offered = (source(name) for source in reversed(self._risk_sources))
        return self._risks.get(name) or next(filter(None, offered), None)

    # For the rules.

    def rows(self, predicate: str) -> Rows:
        if predicate not in self._rows:
            stated = {fact.row: None for fact in self._reasons if fact.predicate == predicate}
            groups = [rows for rows in (stated, *(source() for source, _ in self._sources[predicate])) if rows]
            self._rows[predicate] = groups[0] if len(groups) == 1 else {row: None for rows in groups for row in rows}
        return self._rows[predicate]

    def value(self, function: str, arguments: Row) -> Value:
        found = self._offered(function, arguments)
        return found.value if isinstance(found, Figure) else found

    def caveat(self, function: str, arguments: Row) -> str:
        found = self._offered(function, arguments)
        return found.caveat if isinstance(found, Figure) else ""

    def why(self, fact: Fact) -> Iterator[Step]:
        return self.trace([fact])

    def trace(self, facts: Iterable[Fact]) -> Iterator[Step]:
        """The steps that lead to these facts, each once, and after those that it rests on."""
        pending, done, begun = list(facts)[::-1], set[Fact](), set[Fact]()
        while pending:
            if (fact := pending.pop()) in done:
                continue
            causes, step = self._explained.get(fact) or self._explain(fact)
            if done.issuperset(causes) or fact in begun:
                done.add(fact)
                yield step
            else:
                begun.add(fact)
                pending += [fact, *reversed(causes)]

    def _explain(self, fact: Fact) -> tuple[tuple[Fact, ...], Step]:
        by, text, causes = self._reasons.get(fact) or next(
            reason(fact.row) for rows, reason in self._sources[fact.predicate] if fact.row in rows()
        )
        explained = self._explained[fact] = causes, Step(str(fact), by, tuple(map(str, causes)), text)
        return explained

    def _offered(self, function: str, arguments: Row) -> Figure | Value:
        for offered in reversed(self._values[function]):
            if (found := offered(*arguments)) is not None:
                return found
        return None

    def _risk_end(self, end: int, name: str) -> Figure | None:
        risk = self.risk(name)
        return risk and Figure(float(risk.figure[end]), risk.caveat)


def _first_of_each(suspects: list[dict[str, Any]]) -> list[dict[str, Any]]:
    found: dict[str, dict[str, Any]] = {}
    for entry in suspects:
        found.setdefault(entry["component"], entry)
    return list(found.values())
